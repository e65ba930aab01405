"""A run's results, and its cases."""

import csv
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._program import PathLike, call, command, path_argument

if TYPE_CHECKING:
    import pandas

_WHOLE_NUMBERS = ("case_number", "flash", "solved", "failed")


@dataclass(frozen=True)
class Estimate:
    """A result with its 95 % interval."""

    value: float
    low: float
    high: float
    unit: str = ""

    @classmethod
    def of(cls, found: dict[str, Any]) -> "Estimate":
        # JSON has null for what is not finite.
        value, low, high = (np.nan if found[key] is None else found[key] for key in ("value", "low", "high"))
        return cls(value, low, high, found.get("unit", ""))


@dataclass(frozen=True)
class Tower:
    name: str
    flashovers_per_year: Estimate
    #: All that `--json` gives of it.
    details: dict[str, Any] = field(repr=False)


@dataclass(frozen=True)
class Scenario:
    """`scenario["flashover_rate"]` is one of its results."""

    name: str
    results: dict[str, Estimate]
    #: From the scenario that it is compared with.
    differences: dict[str, Estimate]
    #: Of a route.
    towers: list[Tower] = field(repr=False)
    #: Of a table of cases: each with its `row`, `label`, `inputs`, `readings`, `failed` and `flashover`.
    rows: list[dict[str, Any]] = field(repr=False)

    @classmethod
    def of(cls, found: dict[str, Any]) -> "Scenario":
        def estimates(key: str) -> dict[str, Estimate]:
            return {name: Estimate.of(each) for name, each in found.get(key, {}).items()}

        towers = [
            Tower(each["name"], Estimate.of(each["flashovers_per_year"]), each)
            for each in found.get("towers", [])
        ]
        return cls(
            found["name"], estimates("results"), estimates("differences"), towers, found.get("rows", [])
        )

    def __getitem__(self, name: str) -> Estimate:
        return self.results[name]


class Results:
    """A results folder. `results["flashover_rate"]` is a result of the first scenario."""

    def __init__(self, summary: dict[str, Any], notices: list[str]) -> None:
        #: What `keraunos run --json` prints.
        self.summary = summary
        self.notices = notices
        self.folder = Path(summary["out"]).absolute()
        self.flashes: int = summary["flashes"]
        self.failed: int = summary["failed"]
        self.scenarios = {each["name"]: Scenario.of(each) for each in summary["scenarios"]}

    def __getitem__(self, name: str) -> Estimate:
        return self._first()[name]

    def __repr__(self) -> str:
        return f"<Results of {self.flashes} flashes in {self.folder}: {', '.join(self.scenarios)}>"

    def _first(self) -> Scenario:
        for scenario in self.scenarios.values():
            return scenario
        raise LookupError("a shard has no results of its own: merge the shards first")

    @property
    def towers(self) -> list[Tower]:
        """Of a route's first scenario."""
        return self._first().towers

    @property
    def rows(self) -> list[dict[str, Any]]:
        """Of a table of cases, in its first scenario."""
        return self._first().rows

    def cases(self) -> dict[str, NDArray[Any]]:
        """An array for each column of `keraunos export`, from what the folder holds now. Gaps are NaN."""
        with tempfile.TemporaryDirectory() as scratch:
            table = Path(scratch, "cases.csv")
            exported = command("export", self.folder, to=table, quiet=True)
            with table.open(newline="", encoding="utf-8") as file:
                rows = list(csv.reader(file))[1:]
        names = [column["name"] for column in exported["columns"]] + ["failure"]
        return {name: self._column(name, [row[at] for row in rows]) for at, name in enumerate(names)}

    def _column(self, name: str, cells: list[str]) -> NDArray[Any]:
        if name in ("scenario", "failure"):
            # The table has an apostrophe before text that a spreadsheet would run.
            texts = [cell if cell in self.scenarios else cell.removeprefix("'") for cell in cells]
            return np.array(texts, dtype=object)
        numbers = np.array([float(cell or "nan") for cell in cells])
        return numbers.astype(np.int64) if name in _WHOLE_NUMBERS else numbers

    def frame(self) -> "pandas.DataFrame":
        """The cases as a pandas frame."""
        import pandas

        return pandas.DataFrame(self.cases())


def results(folder: PathLike) -> Results:
    """Opens the results of a run that has ended."""
    with tempfile.TemporaryDirectory() as scratch:
        answer = call(["export", path_argument(folder)], {"to": Path(scratch, "cases.csv")}, quiet=True)
    return Results(answer.value["summary"], answer.notices)
