"""The processor time to an answer of a given precision, beside the release's if RELEASE names its binary."""

import os
from statistics import median

from .harness import Bench, Cost, half_width
from .speed import spread

ADAPTIVE = "sampling.method=adaptive"


def release_of(bench: Bench) -> Bench | None:
    binary = os.environ.get("RELEASE")
    if not binary:
        print("  the release is not measured, since RELEASE does not name its binary")
    return Bench(os.path.abspath(binary), bench.folder) if binary else None


def ready(bench: Bench, name: str, *options: str) -> Cost:
    """The program's own ready study, since the same models may take other keys in another version."""
    folder = bench.folder / f"{name}-{abs(hash(bench.binary))}"
    if not folder.exists():
        bench.keraunos("init", name, folder)
    return bench.study(str(folder / "study.toml"), *options)


def seconds_to(bench: Bench, name: str, result: str, precision: float, *options: str) -> float:
    """A run ends with a whole block, so its time is scaled back to the precision that was asked for."""
    cost = ready(bench, name, ADAPTIVE, "--flashes=100000000", f"--precision={precision:.1%}", *options)
    reached = half_width(cost.estimate(result))
    print(
        f"    {cost.cpu_s:.2f} s and {cost.megabytes:.0f} MB for {cost.result()['simulated']} runs: "
        f"{cost.estimate(result)['value']:.4g} within {reached:.1%}",
        flush=True,
    )
    return cost.cpu_s * (reached / precision) ** 2


def beside_release(
    bench: Bench, name: str, result: str, precision: float, seeds: int, *options: str
) -> float:
    """Returns our time over the release's, or 0 without one."""
    print(f"{name}, to {precision:.0%}:")
    release, ours, shares = release_of(bench), [], []
    for seed in range(1, seeds + 1):
        ours.append(seconds_to(bench, name, result, precision, f"--seed={seed}", *options))
        if release:
            shares.append(ours[-1] / seconds_to(release, name, result, precision, f"--seed={seed}", *options))
    print(f"  {spread(ours, 1)} s of processor time")
    if shares:
        print(f"  {spread(shares, 2)} of the release's, whose runs are every second one")
    return median(shares or [0.0])


def answer_line(bench: Bench) -> bool:
    return beside_release(bench, "line-400kv", "flashover_rate", 0.02, 5) <= 0.25


def answer_design(bench: Bench) -> None:
    """The release has neither study."""
    for name, result, options in (
        ("line", "flashover_rate", []),
        ("route", "flashovers_per_year", ["route.critical_currents=false"]),
    ):
        print(f"{name}, to 2%:")
        times = [seconds_to(bench, name, result, 0.02, f"--seed={seed}", *options) for seed in (1, 2, 3)]
        print(f"  {spread(times, 1)} s of processor time")


def answer_station(bench: Bench) -> bool:
    """With all its arresters, which is the slowest scenario and the one with the fewest failures."""
    return beside_release(bench, "substation-400kv", "station_failure_rate", 0.2, 1, "scenario=[]") <= 0.25


def answer_cable(bench: Bench) -> bool:
    """The release's interval of a cable's risk was too narrow, so both solve today's study on the same flashes.

    The goal is for adaptive sampling: the plain study's interval spans orders of magnitude.
    """
    release, share, megabytes = release_of(bench), 0.0, []
    for label, options in ("plain", []), ("adaptive", [ADAPTIVE]):
        ours = bench.study("mv-cable", *options)
        print(f"MV cable, {label}: {ours.cpu_s:.1f} s of processor time and {ours.megabytes:.0f} MB")
        megabytes.append(ours.megabytes)
        if release:
            old = release.study("mv-cable", *options)
            share = ours.cpu_s / old.cpu_s
            print(f"  {share:.2f} of the release's time, which takes {old.megabytes:.0f} MB")
    return share <= 0.5 and max(megabytes) < 400
