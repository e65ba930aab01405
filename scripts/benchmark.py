#!/usr/bin/env python3
"""Measure the built-in solver beside a peer, in one run, on Linux.

Usage: benchmark.py BINARY

The peer is OpenETran if OPENETRAN names its binary, and ngspice if that is installed. Each solves
the seven-tower line; its cost per step is the difference between a long and a short run, which
leaves out its start. Ours is the processor time of the whole process over the steps that it took.
"""

import argparse
import json
import os
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
SEVEN_TOWERS = ROOT / "fixtures" / "solver" / "seven-towers-linear"
STEP_S = 1e-8
REPEATS = 3
SEEDS = 200


@dataclass
class Cost:
    cpu_s: float
    wall_s: float
    megabytes: float
    output: str

    def result(self) -> Any:
        return json.loads(self.output)


def measure(command: list[str], folder: Path, repeats: int = REPEATS) -> Cost:
    """The least disturbed of several runs."""
    costs = []
    for _ in range(repeats):
        started = time.monotonic()
        with (
            tempfile.TemporaryFile("w+") as errors,
            subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=errors, text=True) as run,
        ):
            assert run.stdout is not None
            output = run.stdout.read()
            _, status, usage = os.wait4(run.pid, 0)
            run.returncode = os.waitstatus_to_exitcode(status)
            if run.returncode != 0:
                errors.seek(0)
                sys.exit(f"{command[0]} failed: {errors.read()}")
        wall_s = time.monotonic() - started
        costs.append(Cost(usage.ru_utime + usage.ru_stime, wall_s, usage.ru_maxrss / 1e3, output))
    return min(costs, key=lambda cost: cost.wall_s)


def cost_per_step(run: Callable[[int], Cost], short: int, long: int) -> float:
    return (run(long).cpu_s - run(short).cpu_s) / (long - short)


def openetran_step_s(binary: str, folder: Path) -> float:
    def run(steps: int) -> Cost:
        text = (SEVEN_TOWERS / "openetran.dat").read_text()
        (folder / "line.dat").write_text(text.replace("10e-9 20e-6", f"{STEP_S} {steps * STEP_S}"))
        return measure([binary, "-plot", "none", "line.dat"], folder)

    return cost_per_step(run, 2_000, 100_000)


def spice_netlist(steps: int) -> str:
    """The seven-tower deck for ngspice: each span is a lossless line for each mode, between controlled sources."""
    cards = (SEVEN_TOWERS / "deck.atp").read_text().splitlines()[4:]
    cards = cards[: next(at for at, card in enumerate(cards) if card.startswith("BLANK"))]
    lines, at = ["seven towers"], 0

    def nodes(card: str) -> list[str]:
        return [card[start : start + 6].strip() or "0" for start in (2, 8)]

    while at < len(cards):
        card = cards[at]
        if not card.startswith("-1"):
            lines.append(f"R{at} {' '.join(nodes(card))} {float(card[26:32])}")
            at += 1
        elif not card[54:56].strip():
            ends = " 0 ".join(nodes(card))
            lines.append(f"T{at} {ends} 0 Z0={float(card[32:38])} TD={float(card[38:44])} REL=1e9 ABS=1e30")
            at += 1
        else:
            count = int(card[54:56])
            modes, rows = cards[at : at + count], cards[at + count : at + 3 * count : 2]
            ti = [[float(row[12 * mode : 12 * mode + 12]) for mode in range(count)] for row in rows]
            for k, own in enumerate(modes):
                name, delay = f"{at}m{k}", float(own[44:50]) / float(own[38:44])
                lines.append(
                    f"T{name} b{name}0 0 b{name}1 0 Z0={float(own[32:38])} TD={delay} REL=1e9 ABS=1e30"
                )
                for end in range(2):
                    voltage = "+".join(f"({ti[p][k]})*v({nodes(modes[p])[end]})" for p in range(count))
                    current = "+".join(f"({ti[k][m]})*i(V{at}m{m}{end})" for m in range(count))
                    lines.append(f"BV{name}{end} a{name}{end} 0 V={voltage}")
                    lines.append(f"V{name}{end} a{name}{end} b{name}{end} 0")
                    lines.append(f"BI{name}{end} {nodes(own)[end]} 0 I={current}")
            at += 3 * count
    lines += ["I1 0 S4 PWL(0 0 2u 150k 77.5u 75k)", f".tran {STEP_S} {steps * STEP_S} 0 {STEP_S}"]
    return "\n".join([*lines, ".meas tran top MAX v(S4)", ".end", ""])


def ngspice_step_s(folder: Path) -> float:
    def run(steps: int) -> Cost:
        (folder / "line.cir").write_text(spice_netlist(steps))
        return measure(["ngspice", "-b", "line.cir"], folder)

    return cost_per_step(run, 500, 4_000)


class Bench:
    def __init__(self, binary: str, folder: Path) -> None:
        self.binary, self.folder = binary, folder

    def study(self, template: str, *options: str, repeats: int = REPEATS) -> Cost:
        study = ROOT / "templates" / template / "study.toml"
        command = [
            self.binary,
            "run",
            str(study),
            "--json",
            "--engine=builtin",
            "--out=results",
            "--overwrite",
        ]
        return measure([*command, *options], self.folder, repeats)


def line_study(bench: Bench) -> bool:
    peers = {}
    if "OPENETRAN" in os.environ:
        peers["OpenETran"] = openetran_step_s(os.path.abspath(os.environ["OPENETRAN"]), bench.folder)
    if shutil.which("ngspice"):
        peers["ngspice"] = ngspice_step_s(bench.folder)
    if not peers:
        sys.exit("there is no peer: set OPENETRAN to its binary, or install ngspice")
    one = bench.study("line-400kv", "--jobs=1")
    steps = one.result()["solver_steps"]
    step_s = one.cpu_s / steps
    print(f"400 kV line, 40,000 flashes: {steps} steps at {step_s * 1e9:.0f} ns each, whole process")
    for name, peer_s in peers.items():
        print(f"  {name}: {peer_s * 1e6:.2f} us a step, so {peer_s / step_s:.1f} times ours")
    two = bench.study("line-400kv", "--jobs=2")
    print(f"  two threads: {two.wall_s:.2f} s, {one.wall_s / two.wall_s:.2f} times as fast as one")
    many = bench.study("line-400kv", "--jobs=2", "--flashes=400000", repeats=1)
    print(f"  ten times the flashes: {many.wall_s / two.wall_s:.1f} times as long")
    print(f"  memory: {two.megabytes:.0f} MB, and {many.megabytes:.0f} MB at ten times the flashes")
    return peers.get("OpenETran", float("inf")) / step_s >= 12 and many.megabytes < 200


def station_study(bench: Bench) -> bool:
    """The thesis' size: the scenario with all arresters, its incidence model, and every span in sections."""
    keys = ["lightning.attachment=three-sphere", "scenario=[]", "simulation.spans_each_side=10"]
    thesis = [f"--set={key}" for key in keys]
    two = bench.study("substation-400kv", "--jobs=2", *thesis, repeats=1)
    cases, steps = two.result()["simulated"], two.result()["solver_steps"]
    print(
        f"400 kV station, 60,000 flashes: {cases} cases, {steps} steps at {two.cpu_s / steps * 1e6:.2f} us each"
    )
    print(
        f"  two threads: {two.wall_s:.0f} s, with {two.cpu_s:.0f} s of processor time and {two.megabytes:.0f} MB"
    )
    print(f"  the thesis: 1,009 s on 40 processors, {40 * 1009 / two.cpu_s:.0f} times our processor time")
    return two.wall_s < 180 and two.megabytes < 500


def cable_study(bench: Bench) -> bool:
    two = bench.study("mv-cable", "--jobs=2", repeats=1)
    cases, steps = two.result()["simulated"], two.result()["solver_steps"]
    print(f"MV cable, 40,000 flashes: {cases} cases, {steps} steps at {two.cpu_s / steps * 1e6:.2f} us each")
    print(f"  two threads: {two.wall_s:.0f} s and {two.megabytes:.0f} MB, fields included")
    return two.wall_s < 60 and two.megabytes < 500


def towers(bench: Bench) -> bool:
    """Whole spans on each side of the stroke, so 2n + 1 towers."""
    steps_s: list[float] = []
    for spans, flashes in (2, 10_000), (25, 1_000):
        options = [f"--set=simulation.spans_each_side={spans}", f"--flashes={flashes}", "--jobs=1"]
        cost = bench.study("line-400kv", *options, repeats=1)
        steps_s.append(cost.cpu_s / cost.result()["solver_steps"])
    print(f"400 kV line, 51 towers beside 5: {steps_s[1] / steps_s[0]:.1f} times the cost of a step")
    return steps_s[1] <= 12 * steps_s[0]


def adaptive(bench: Bench) -> bool:
    """The interval of plain sampling shrinks with the square root of its runs."""

    def rate(cost: Cost) -> dict[str, float]:
        result: dict[str, float] = cost.result()["scenarios"][0]["results"]["flashover_rate"]
        return result

    def runs_for_unit_interval(cost: Cost) -> float:
        return float(cost.result()["simulated"] * (rate(cost)["high"] - rate(cost)["low"]) ** 2)

    def sample(seed: int, *options: str) -> Cost:
        return bench.study(
            "line-400kv", "--set=sampling.method=adaptive", f"--seed={seed}", *options, repeats=1
        )

    plain = bench.study("line-400kv", "--flashes=2000000", "--seed=1000", repeats=1)
    truth = rate(plain)["value"]
    costs = [sample(seed) for seed in range(1, SEEDS + 1)]
    gain = runs_for_unit_interval(plain) / statistics.mean(map(runs_for_unit_interval, costs))
    covered = sum(rate(cost)["low"] <= truth <= rate(cost)["high"] for cost in costs) / SEEDS
    values = [rate(cost)["value"] for cost in costs]
    longer = runs_for_unit_interval(plain) / runs_for_unit_interval(sample(1, "--flashes=4000000"))
    print(
        f"adaptive sampling, {SEEDS} seeds: {gain:.0f} times fewer runs, and {longer:.0f} over eight blocks"
    )
    print(
        f"  the intervals cover the {truth:.4f} of 2,000,000 plain flashes {100 * covered:.1f} % of the time"
    )
    print(f"  mean {statistics.mean(values):.4f}, standard deviation {statistics.stdev(values):.4f}")
    return gain >= 30 and 0.9 <= covered <= 0.99


def report(bench: Bench) -> bool:
    study = bench.study("line-400kv", "--flashes=400000", repeats=1)
    cost = measure([bench.binary, "report", "results"], bench.folder)
    megabytes = (bench.folder / "results" / "report.html").stat().st_size / 1e6
    print(f"report at 400,000 flashes: {megabytes:.2f} MB in {cost.wall_s:.2f} s")
    print(f"  {100 * cost.cpu_s / study.cpu_s:.1f} % of the run's processor time")
    return megabytes < 3 and cost.wall_s < 1


def claims(bench: Bench) -> bool:
    """Synthetic claims from Kern and Dikta's total mixture."""
    draw = random.Random(1)
    parts: list[Callable[[], float]] = [
        lambda: draw.gammavariate(2.44, 1 / 6.56),
        lambda: draw.gammavariate(1.17, 1 / 0.86),
        lambda: abs(draw.gauss(9.08, 2.83)),
        lambda: abs(draw.gauss(4.34, 1.24)),
    ]

    def fit(count: int) -> Cost:
        chosen = draw.choices(parts, [0.3127, 0.5985, 0.0442, 0.0446], k=count)
        rows = "".join(f"{row},{part():.5f}\n" for row, part in enumerate(chosen))
        (bench.folder / "synthetic.csv").write_text("id,distance_km\n" + rows)
        return measure([bench.binary, "claims", "fit", "synthetic.csv", "--json"], bench.folder)

    few, many = fit(74_000), fit(740_000)
    table_3 = [56.00, 33.50, 22.27, 14.93, 9.98, 6.64]
    error = max(abs(a - b) for a, b in zip(few.result()["percent_beyond_km"].values(), table_3, strict=True))
    print(f"74,000 synthetic claims: {few.wall_s:.2f} s, with the tail within {error:.2f} points")
    print(f"  ten times the claims: {many.wall_s / few.wall_s:.1f} times as long")
    return few.wall_s < 3 and many.wall_s <= 12 * few.wall_s and error < 1.5


PARTS: dict[str, Callable[[Bench], bool]] = {
    "line": line_study,
    "station": station_study,
    "cable": cable_study,
    "towers": towers,
    "adaptive": adaptive,
    "report": report,
    "claims": claims,
}


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("binary")
    parser.add_argument("--only", choices=PARTS, action="append", help="run just this part")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(os.path.abspath(arguments.binary), Path(folder))
        missed = [name for name in arguments.only or PARTS if not PARTS[name](bench)]
    if missed:
        print(f"goals missed in: {', '.join(missed)}")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
