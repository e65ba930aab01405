"""Time and memory. Each part returns whether it meets its goals."""

import os
import random
import shutil
import struct
import sys
from collections.abc import Callable
from statistics import median

from .harness import Bench, Cost, on_one_core
from .peers import ngspice_step_s, openetran_step_s

# A shared machine's speed drifts, so the two sides of a ratio take turns, and the median counts.
ROUNDS = 24


def spread(ratios: list[float], digits: int) -> str:
    return f"{median(ratios):.{digits}f} ({min(ratios):.{digits}f} to {max(ratios):.{digits}f})"


def line(bench: Bench) -> bool:
    openetran = os.environ.get("OPENETRAN")
    if not openetran and not shutil.which("ngspice"):
        sys.exit("there is no peer: set OPENETRAN to its binary, or install ngspice")
    peer_s, ones, helped, twos = [], [], [], []
    for turn in range(ROUNDS):
        with on_one_core(turn):
            peer_s += [openetran_step_s(os.path.abspath(openetran), bench.folder)] if openetran else []
            ones.append(bench.study("line-400kv", "--jobs=1"))
        twos.append(bench.study("line-400kv", "--jobs=2"))
        # Left free, a run with one solver thread stores and reports on a second core.
        helped.append(bench.study("line-400kv", "--jobs=1"))
    step_s, wall_s = median(one.step_s() for one in ones), median(two.wall_s for two in twos)
    print(f"400 kV line, 40,000 flashes: {step_s * 1e9:.0f} ns a step, whole process")
    leads = [peer / one.step_s() for peer, one in zip(peer_s, ones, strict=False)]
    if openetran:
        print(f"  OpenETran: {median(peer_s) * 1e6:.2f} us a step, so {spread(leads, 1)} times ours")
    else:
        print("  OpenETran: not measured, since OPENETRAN does not name its binary")
    if shutil.which("ngspice"):
        spice_s = ngspice_step_s(bench.folder)
        print(f"  ngspice: {spice_s * 1e6:.0f} us a step, so {spice_s / step_s:.0f} times ours")
    gains = [one.wall_s / two.wall_s for one, two in zip(ones, twos, strict=True)]
    print(f"  two threads: {wall_s:.2f} s, {spread(gains, 2)} times as fast as one on one core")
    lesser = [one.wall_s / two.wall_s for one, two in zip(helped, twos, strict=True)]
    print(f"    and {spread(lesser, 2)} times as fast as --jobs=1 with a second core free")
    print(f"    with {median(two.cpu_s / two.wall_s for two in twos):.2f} cores busy")
    for jobs in (jobs for jobs in (4, 8, 16, 32, 64) if jobs <= len(os.sched_getaffinity(0))):
        more_s = bench.study("line-400kv", f"--jobs={jobs}").wall_s
        print(f"  {jobs} threads: {wall_s / more_s:.2f} times as fast as two")
    many = bench.study("line-400kv", "--jobs=2", "--flashes=400000")
    print(f"  ten times the flashes: {many.wall_s / wall_s:.1f} times as long")
    print(f"  memory: {twos[0].megabytes:.0f} MB, and {many.megabytes:.0f} MB at ten times the flashes")
    return (not leads or median(leads) >= 45) and median(gains) >= 1.8 and many.megabytes < 200


def towers(bench: Bench) -> bool:
    """Whole spans on each side of the stroke, so 2n + 1 towers. Both have the same flashes."""

    def step_s(spans: int) -> float:
        options = [f"simulation.spans_each_side={spans}", "--flashes=10000", "--jobs=1"]
        return bench.study("line-400kv", *options).step_s()

    ratios = [step_s(25) / step_s(2) for _ in range(3)]
    print(f"400 kV line, 51 towers beside 5: {spread(ratios, 1)} times the cost of a step")
    return median(ratios) <= 12


def spans(bench: Bench) -> bool:
    """The processor time of the same flashes, with and without frequency dependence."""
    medians = []
    for study in "line", "line-400kv", "fixtures/studies/132kv.toml":

        def cpu_s(switch: str, study: str = study) -> float:
            return bench.study(study, f"simulation.frequency_dependent={switch}", "--flashes=40000").cpu_s

        ratios = [cpu_s("true") / cpu_s("false") for _ in range(5)]
        print(f"{study}: frequency-dependent spans cost {spread(ratios, 2)} times constant ones")
        medians.append(median(ratios))
    return max(medians) <= 2


def station(bench: Bench) -> bool:
    """The thesis' size: the scenario with all arresters, its incidence model, and every span in sections."""
    thesis = ["lightning.attachment=three-sphere", "scenario=[]", "simulation.spans_each_side=10"]
    two = bench.study("substation-400kv", "--jobs=2", *thesis)
    print(
        f"400 kV station, 60,000 flashes: {two.result()['simulated']} cases, {two.step_s() * 1e6:.2f} us a step"
    )
    print(
        f"  two threads: {two.wall_s:.0f} s, with {two.cpu_s:.0f} s of processor time and {two.megabytes:.0f} MB"
    )
    return two.wall_s < 90 and two.megabytes < 500


def report(bench: Bench) -> bool:
    study = bench.study("line-400kv", "--flashes=400000")
    cost = bench.keraunos("report", "results")
    megabytes = (bench.folder / "results" / "report.html").stat().st_size / 1e6
    print(f"report at 400,000 flashes: {megabytes:.2f} MB in {cost.wall_s:.2f} s")
    print(f"  {100 * cost.cpu_s / study.cpu_s:.1f} % of the run's processor time")
    return megabytes < 3 and cost.wall_s < 1


def reader(bench: Bench) -> bool:
    """A Pisa plot file of 199 voltages, past the 2 GB at which its header can no longer say where it ends."""
    channels, rows, path = 199, 2_750_000, bench.folder / "large.pl4"
    with path.open("wb") as file:
        file.write(b"\x8411-Nov-18  11.00.00" + struct.pack("<4i2f", 15, 0, 1, 0, rows - 1, 1.0))
        file.write(struct.pack("<9i", 2 * channels, 2 * channels, 81 + 16 * channels, 1, 0, 0, 0, 0, 0))
        file.writelines(f"   4N{channel:<11}".encode() for channel in range(channels))
        values = struct.pack(f"<{channels}f", *range(channels))
        file.writelines(struct.pack("<f", row) + values for row in range(rows))
    cost = bench.keraunos("read", path)
    print(
        f"a plot file of {path.stat().st_size / 1e9:.1f} GB: read in {cost.wall_s:.1f} s and {cost.megabytes:.0f} MB"
    )
    path.unlink()
    return cost.megabytes < 100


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
        return bench.keraunos("claims", "fit", "synthetic.csv")

    few, many = fit(74_000), fit(740_000)
    table_3 = [56.00, 33.50, 22.27, 14.93, 9.98, 6.64]
    error = max(abs(a - b) for a, b in zip(few.result()["percent_beyond_km"].values(), table_3, strict=True))
    print(f"74,000 synthetic claims: {few.wall_s:.2f} s, with the tail within {error:.2f} points")
    print(f"  ten times the claims: {many.wall_s / few.wall_s:.1f} times as long")
    return few.wall_s < 3 and many.wall_s <= 12 * few.wall_s and error < 1.5
