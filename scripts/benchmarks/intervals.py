"""How often adaptive sampling's intervals cover a long run's results, and how many solver runs it saves."""

import os
from dataclasses import dataclass
from statistics import mean, median

from .harness import Bench

# SEEDS=10 gives a quick look.
SEEDS = int(os.environ.get("SEEDS", "100"))
FIRST_SEED = 201


@dataclass
class Trial:
    label: str
    study: list[str]
    plain_flashes: int
    plain_seed: int = 1000
    block: int = 500_000


LINES = [
    Trial("220 kV on 5 ohm", ["line", "line.footing.resistance=5"], 6_000_000),
    Trial("132 kV double circuit", ["fixtures/studies/132kv.toml"], 3_000_000, plain_seed=2000),
    Trial("400 kV", ["line-400kv"], 2_000_000),
    Trial("220 kV", ["line"], 4_000_000),
    Trial("138 kV", ["fixtures/studies/138kv-adaptive.toml", "sampling={}"], 1_500_000),
]
# These two are cheap to solve, and fail often enough for a plain run to be sharp. Their blocks are short,
# since the plain run must be much longer than one.
STATION = Trial(
    "220 kV station",
    [
        "fixtures/studies/220kv-station.toml",
        "lightning.statistics=cigre-two-slope",
        "station.spans=2",
        "station.bil=750 kV",
        "simulation.constants_frequency=500 kHz",
        "line.footing.ionisation=false",
        "line.shield_wires.l.x=-2",
        "line.shield_wires.r.x=2",
    ],
    300_000,
    block=50_000,
)
CABLE = Trial(
    "MV cable",
    [
        "mv-cable",
        "overhead.length=300 m",
        "cable.line_cfo=75 kV",
        'overhead.area={ x = ["-200 m", "500 m"], y = [0, "300 m"] }',
    ],
    250_000,
    block=25_000,
)


def cover(bench: Bench, trial: Trial, seeds: int) -> tuple[float, float]:
    """Returns the lowest coverage of any result, and the main result's median gain."""
    reference = bench.study(*trial.study, f"--flashes={trial.plain_flashes}", f"--seed={trial.plain_seed}")
    truths = reference.result()["scenarios"][0]["results"]
    adaptive = ["sampling.method=adaptive", f"sampling.block={trial.block}", f"--flashes={trial.block}"]
    costs = [bench.study(*trial.study, *adaptive, f"--seed={FIRST_SEED + at}") for at in range(seeds)]
    main = next(name for name in truths if name != "strokes_to_line")
    gains = [reference.runs_for_unit_interval(main) / cost.runs_for_unit_interval(main) for cost in costs]
    print(
        f"{trial.label}, {seeds} seeds: {median(gains):.0f} times fewer runs for {main} "
        f"({min(gains):.0f} to {max(gains):.0f}) than a plain run of {trial.plain_flashes} flashes"
    )
    counts = []
    for name, truth in truths.items():
        estimates = [cost.estimate(name) for cost in costs]
        counts.append(sum(own["low"] <= truth["value"] <= own["high"] for own in estimates))
        value = mean(own["value"] for own in estimates)
        print(
            f"  {name}: {counts[-1]} cover {truth['value']:.4g} "
            f"({truth['low']:.3g} to {truth['high']:.3g}); their mean is {value:.4g}",
            flush=True,
        )
    return min(counts) / seeds, median(gains)


def adaptive_lines(bench: Bench) -> bool:
    found = [cover(bench, line, SEEDS) for line in LINES]
    return all(coverage >= 0.9 and gain >= 30 for coverage, gain in found)


def adaptive_station(bench: Bench) -> bool:
    return cover(bench, STATION, min(SEEDS, 40))[0] >= 0.9


def adaptive_cable(bench: Bench) -> bool:
    return cover(bench, CABLE, min(SEEDS, 40))[0] >= 0.9
