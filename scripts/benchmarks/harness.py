"""Runs programs, and measures what they cost."""

import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent.parent


@dataclass
class Cost:
    cpu_s: float
    wall_s: float
    megabytes: float
    output: str

    def result(self) -> Any:
        return json.loads(self.output)

    def estimate(self, name: str, scenario: int = 0) -> dict[str, float]:
        estimate: dict[str, float] = self.result()["scenarios"][scenario]["results"][name]
        return estimate

    def step_s(self) -> float:
        """The whole process' processor time, over the steps that its cases took."""
        return self.cpu_s / int(self.result()["solver_steps"])

    def runs_for_unit_interval(self, name: str) -> float:
        """An interval shrinks with the square root of the solver runs."""
        estimate = self.estimate(name)
        return int(self.result()["simulated"]) * (estimate["high"] - estimate["low"]) ** 2


def half_width(estimate: dict[str, float]) -> float:
    return (estimate["high"] - estimate["low"]) / 2 / estimate["value"]


def measure(command: list[str], folder: Path) -> Cost:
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
            sys.exit(f"{' '.join(command)} failed: {errors.read()}")
    return Cost(usage.ru_utime + usage.ru_stime, time.monotonic() - started, usage.ru_maxrss / 1e3, output)


@contextmanager
def on_one_core(turn: int) -> Iterator[None]:
    """Holds for the programs that are started meanwhile. The cores take turns, since their speeds may differ."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {sorted(cores)[turn % len(cores)]})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


class Bench:
    """Works in a folder, whose `results` are those of the latest study."""

    def __init__(self, binary: str, folder: Path) -> None:
        self.binary, self.folder = binary, folder

    def keraunos(self, *words: str | Path) -> Cost:
        return measure([self.binary, *map(str, words), "--json"], self.folder)

    def study(self, template: str, *options: str) -> Cost:
        """A ready study, or a file of the checkout. An option with no dashes in front is a KEY=VALUE to set."""
        words = [option if option.startswith("--") else f"--set={option}" for option in options]
        study = ROOT / (template if template.endswith(".toml") else f"templates/{template}/study.toml")
        return self.keraunos("run", study, "--engine=builtin", "--out=results", "--overwrite", *words)

    def cases(self) -> list[dict[str, str]]:
        self.keraunos("export", "results", "--to=cases.csv")
        with (self.folder / "cases.csv").open() as table:
            return list(csv.DictReader(table))
