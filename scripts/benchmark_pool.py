#!/usr/bin/env python3
"""Measure what the ATP process pool costs, on Linux.

Usage: benchmark_pool.py BINARY [--cases N]

The solver is a stand-in that copies the outputs of one real solution of the 400 kV deck, so that
every case is rendered, written, started, read and stored in full.
"""

import argparse
import json
import os
import shlex
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

STUDY = Path(__file__).resolve().parent.parent / "templates" / "line-400kv" / "study.toml"
TICK = os.sysconf("SC_CLK_TCK")
JOBS = 2

# Spends 200 ms of processor time in all, its own start included.
BUSY = "import time\nwhile time.process_time() < 0.2: pass"


@dataclass
class Sample:
    seconds: float
    own_cpu: float
    solver_cpu: float
    megabytes: float
    open_files: int
    folders: int


def keraunos(binary: str, *words: str | Path) -> Any:
    done = subprocess.run([binary, *map(str, words), "--json"], capture_output=True, check=True)
    return json.loads(done.stdout)


def sample(pid: int, started: float, temporary: Path) -> Sample:
    fields = Path(f"/proc/{pid}/stat").read_text().rsplit(")", 1)[1].split()
    user, system, children_user, children_system = (int(field) / TICK for field in fields[11:15])
    return Sample(
        seconds=time.monotonic() - started,
        own_cpu=user + system,
        solver_cpu=children_user + children_system,
        megabytes=int(fields[21]) * os.sysconf("SC_PAGE_SIZE") / 1e6,
        open_files=len(os.listdir(f"/proc/{pid}/fd")),
        folders=sum(1 for run in temporary.iterdir() for case in run.iterdir() if case.is_dir()),
    )


def watch(binary: str, home: Path, script: str, flashes: int) -> tuple[int, list[Sample]]:
    """The number of cases, and samples of the running process, the last one taken at its end."""
    temporary = Path(tempfile.mkdtemp(dir=home))
    solver = home / "solver.sh"
    solver.write_text(script)
    command = [binary, "run", str(STUDY), "--json", "--overwrite", f"--out={home / 'results'}"]
    command += [f"--flashes={flashes}", f"--jobs={JOBS}", f"--atp=sh {shlex.quote(str(solver))}"]
    environment = {**os.environ, "TMPDIR": str(temporary)}
    started, samples = time.monotonic(), []
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=environment) as run:
        # WNOWAIT leaves the ended process in place, so that its times can still be read.
        while not os.waitid(os.P_PID, run.pid, os.WEXITED | os.WNOHANG | os.WNOWAIT):
            try:
                samples.append(sample(run.pid, started, temporary))
            except FileNotFoundError:
                pass
            time.sleep(0.1)
        samples.append(sample(run.pid, started, temporary))
        output = run.communicate()[0]
    if run.returncode != 0 or any(temporary.iterdir()):
        sys.exit("the run failed or left temporary folders")
    return json.loads(output)["simulated"], samples


def flashed_case(binary: str, home: Path) -> tuple[Path, float]:
    """The outputs of a case that flashes over, and so needs no second run, and the cases per flash."""
    summary = keraunos(binary, "run", STUDY, "--engine=builtin", "--flashes=4000", "--out", home / "sample")
    for case in range(summary["simulated"]):
        words = ["--engine=builtin", f"--case={case}", f"--out={home / 'case'}"]
        readings = keraunos(binary, "replay", home / "sample", *words)["readings"]
        if any(value is not None for name, value in readings.items() if name.endswith("flashover_time")):
            return home / "case", summary["simulated"] / summary["flashes"]
    sys.exit("no case flashes over")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("--cases", type=int, default=50_000, help="cases of the long run")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        home = Path(name)
        case, cases_per_flash = flashed_case(arguments.binary, home)
        copy = "exec cp " + shlex.join(str(case / file) for file in ("case.lis", "case.pl4")) + " ."
        busy = shlex.join([sys.executable, "-S", "-c", BUSY])

        cases, samples = watch(arguments.binary, home, f"{busy}\n{copy}", round(200 / cases_per_flash))
        end = samples[-1]
        load = end.solver_cpu / (JOBS * end.seconds)
        print(f"{cases} cases of 200 ms: solvers keep {JOBS} cores {load:.1%} busy (goal: over 95%)")

        cases, samples = watch(arguments.binary, home, copy, round(1.02 * arguments.cases / cases_per_flash))
        own = 1e3 * samples[-1].own_cpu / cases
        peer = 1e3 * samples[-1].solver_cpu / cases
        print(f"{cases} cases: {own:.2f} ms of our own CPU time each (goal: under 2 ms)")
        print(f"  that is {own / peer:.2f} times the {peer:.2f} ms of a solver that only copies two files")
        for label, part in ("first", samples[: len(samples) // 2]), ("second", samples[len(samples) // 2 :]):
            print(
                f"  at most in the {label} half: {max(s.megabytes for s in part):.0f} MB,",
                f"{max(s.open_files for s in part)} open files,",
                f"{max(s.folders for s in part)} case folders",
            )
    return int(load <= 0.95 or own >= 2)


if __name__ == "__main__":
    sys.exit(main())
