#!/usr/bin/env python3
"""Print the figures of the docs, on Linux: speed and memory beside other solvers, and the ready studies' results.

The peers are OpenETran if OPENETRAN names its binary, and ngspice if that is installed.
RELEASE may name a binary of the last release.
The exit code is 1 if a part misses its goal.
"""

import argparse
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from benchmarks import answers, critical, intervals, pool, results, routes, speed
from benchmarks.harness import Bench

GROUPS: dict[str, list[Callable[[Bench], bool | None]]] = {
    "speed": [
        speed.line,
        speed.towers,
        speed.spans,
        speed.station,
        speed.report,
        speed.reader,
        speed.claims,
        pool.pool,
    ],
    "answers": [answers.answer_line, answers.answer_design, answers.answer_station, answers.answer_cable],
    "routes": [
        critical.critical_currents,
        routes.route,
        routes.route_case,
        routes.route_size,
        routes.remedies,
        routes.rules_of_thumb,
        routes.every_plan,
    ],
    "intervals": [intervals.adaptive_lines, intervals.adaptive_station, intervals.adaptive_cable],
    "results": [
        results.line_400kv,
        results.line_345kv,
        results.substation,
        results.distribution,
        results.cable_counts,
        results.cable_risks,
        results.installation,
        results.building,
    ],
}


def main() -> int:
    parts = {part.__name__.replace("_", "-"): (group, part) for group, own in GROUPS.items() for part in own}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("binary")
    parser.add_argument(
        "--only", choices=[*GROUPS, *parts], action="append", help="run just this group or part"
    )
    arguments = parser.parse_args()
    missed = []
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(os.path.abspath(arguments.binary), Path(folder))
        for name, (group, part) in parts.items():
            if {name, group} & set(arguments.only or GROUPS) and part(bench) is False:
                missed.append(name)
            sys.stdout.flush()
    if missed:
        print(f"goals missed in: {', '.join(missed)}")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
