"""The commands that solve something. Further keywords become flags, as in `command`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ._program import Error, PathLike, call, checked, path_argument
from ._results import Estimate, Results

Changes = Mapping[str, object] | None


def run(
    study: PathLike,
    *,
    flashes: int | None = None,
    out: PathLike | None = None,
    set: Changes = None,
    quiet: bool = False,
    **options: object,
) -> Results:
    """Runs a study, or what is left of it. Failed cases give a warning.

    `set` changes the study's keys, as in `{"line.footing.resistance": "20 ohm"}`.
    After Ctrl-C, the same call goes on from where the run stopped.
    """
    answer = call(
        ["run", path_argument(study)], {"flashes": flashes, "out": out, "set": set, **options}, quiet
    )
    return Results(checked(answer), answer.notices)


@dataclass(frozen=True)
class CriticalCurrent:
    scenario: str
    #: Of a route.
    tower: str | None
    #: "tower", "midspan" or a phase's name.
    hit: str
    #: None if nothing up to the search's bound flashes over.
    current: float | None
    #: All that `--json` gives of it.
    details: dict[str, Any] = field(repr=False)


def critical(
    study: PathLike,
    *,
    front: float | str | None = None,
    tail: float | str | None = None,
    phase_angle: float | Sequence[float] | None = None,
    set: Changes = None,
    quiet: bool = False,
    **options: object,
) -> list[CriticalCurrent]:
    """The least currents that flash over. Times are in seconds, or text such as "2 us"."""
    flags = {"front": front, "tail": tail, "phase_angle": phase_angle, "set": set, **options}
    answer = call(["critical", path_argument(study)], flags, quiet)
    # A search that failed has no current either, and must not pass for a tower that holds.
    if answer.complaint is not None:
        raise Error(answer.complaint)
    return [
        CriticalCurrent(each["scenario"], each.get("tower"), each["hit"], each["current"], each)
        for each in answer.value["critical"]
    ]


@dataclass(frozen=True)
class Improvement:
    #: Each tower with a remedy that it gets.
    plan: list[tuple[str, str]]
    cost: float
    #: Flashovers per year.
    before: Estimate
    after: Estimate
    #: All that `--json` gives.
    details: dict[str, Any] = field(repr=False)


def improve(
    study: PathLike,
    *,
    budget: float | None = None,
    target: float | None = None,
    set: Changes = None,
    quiet: bool = False,
    **options: object,
) -> Improvement:
    """Which towers of a route get which remedy, within a budget or to reach a target rate."""
    found = checked(
        call(
            ["improve", path_argument(study)],
            {"budget": budget, "target": target, "set": set, **options},
            quiet,
        )
    )
    plan = [(each["tower"], each["remedy"]) for each in found["plan"]]
    return Improvement(plan, found["cost"], Estimate.of(found["before"]), Estimate.of(found["after"]), found)


def solve(
    deck: PathLike, *, out: PathLike | None = None, quiet: bool = False, **options: object
) -> list[Path]:
    """Solves a deck on the built-in solver. Returns its plot files, or the files that its routines punch."""
    found = checked(call(["solve", path_argument(deck)], {"out": out, **options}, quiet))
    files: list[str] = []
    for case in [found, *found["further_cases"]]:
        files += case["routine"]["punched_files"] if "routine" in case else [case["plot_file"]]
    return [Path(file).absolute() for file in files]
