#!/usr/bin/env python3
"""Hold a deck of each ready study against BPA EMTP, ATP's ancestor.

BPA EMTP lacks MODELS, controlled resistors and Heidler sources, so both solvers get the deck without them. TACS
formulas then drive the controlled switches, and a two-slope source stands for the stroke.
The exit code is 1 if BPA EMTP stops, or if a channel differs by more than 1e-4 of its peak.
"""

import argparse
import csv
import os
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks.harness import Bench

TOLERANCE = 1e-4
# A channel this far below the largest of its kind holds rounding noise, and is held to that level.
NOISE_FLOOR = 1e-6
WATCHED_NODES = 26
STROKE_A = -1e5
STRONG = "lightning.negative.peak={ lognormal = { median = '120 kA', sigma = 0.5 } }"
# Without its scenarios, the station has all of its arresters.
STATION = (STRONG, "lightning.negative.front=1 us", "scenario=[]")
WIRE = "height = 38, midspan_height = 30, conductor = 'opgw-185'"
TWO_WIRES = f"line.shield_wires={{ left = {{ x = -6, {WIRE} }}, right = {{ x = 6, {WIRE} }} }}"


def arresters(gap: str) -> tuple[str, ...]:
    return (
        f"arresters.mine={{ rated_voltage = '198 kV'{gap} }}",
        "line.arresters={ type = 'mine', phases = ['A', 'B', 'C'] }",
        "lightning.negative.tail=20 us",
        "lightning.negative.front=2 us",
    )


# The name of each deck, its study, and what is set in it. A building has no circuit.
DECKS: dict[str, tuple[str, ...]] = {
    "line": ("line", STRONG),
    "line-corona": ("line", STRONG, "simulation.corona=true", "simulation.section_length=100"),
    "line-counterpoises": ("line", STRONG, "line.footing={ counterpoises = 4, counterpoise_length = 40 }"),
    # With the IEEE model on all its strings, BPA EMTP reaches its iteration limit.
    "line-arresters": ("line", STRONG, *arresters(""), "line.arresters.model=pinceti"),
    "line-gapped-arresters": ("line", STRONG, *arresters(", gap = 1.2")),
    "route": ("route", STRONG, "sampling.method=plain", "route.critical_currents=false"),
    "line-400kv": ("line-400kv", STRONG),
    "line-345kv": ("line-345kv", STRONG),
    "correlation-sweep": ("correlation-sweep", STRONG),
    "own-deck": ("own-deck", STRONG),
    "substation": ("substation-400kv", *STATION),
    "substation-two-shield-wires": ("substation-400kv", *STATION, TWO_WIRES),
    "distribution-line": ("distribution-line",),
    "distribution-arresters": ("distribution-line", "distribution.arrester_spacing=200 m"),
    "mv-cable": ("mv-cable",),
    "mv-cable-long-run": ("mv-cable", "simulation.duration_factor=10"),
    "lv-installation": ("lv-installation", "--flashes=100", "installation.reach=100 m"),
}


class Stopped(Exception):
    """BPA EMTP gave no waveforms."""


class Crashed(Stopped):
    """BPA EMTP ended abnormally."""


@dataclass
class Waveform:
    name: str
    unit: str
    values: list[float]
    switching_steps: list[int] = field(default_factory=list)


def first_deck(bench: Bench, template: str, *settings: str) -> str:
    flashes = [] if any(setting.startswith("--flashes") for setting in settings) else ["--flashes=12"]
    bench.study(template, *flashes, *settings)
    bench.keraunos("replay", "results", "--case=0", "--engine=builtin", "--out=replayed")
    return (bench.folder / "replayed" / "case.atp").read_text()


def miscellaneous_cards(deck: str) -> str:
    """The first two in a row that start with a number. The sizes of the TACS tables may stand before them."""
    return str(re.findall(r"(?m)^(?<!DIMENSIONS\n)[ .\d].*\n[ \d].*\n", deck)[0])


def duration_s(deck: str) -> float:
    return float(miscellaneous_cards(deck)[8:16])


def without_models(deck: str) -> str:
    """One controlled switch closes after a third of the run, and the first controlled source carries a stroke."""
    deck, found = re.subn(r"(?ms)^(/MODELS\n)?MODELS$.*^ENDMODELS\n", "", deck)
    deck = re.sub(r"(?m)^(91.{12}TACS.*|BLANK MODELS)\n", "", deck)
    if not found or "TACS HYBRID" in deck:
        return deck
    # A source of no amplitude is KILL 73.
    peaks = iter([STROKE_A])
    deck = re.sub(r"(?m)^60(.{8}).*", lambda card: two_slopes(card[1], next(peaks, 1e-20), 2e-6, 5e-5), deck)
    signals = [card[70:76] for card in re.findall(r"(?m)^13.{68}\w.*", deck) if card[70].isalpha()]
    if not signals:
        return deck
    miscellaneous = miscellaneous_cards(deck)
    formulas = dict.fromkeys(signals, "0.")
    formulas[signals[len(signals) // 2]] = f"TIMEX.GT.{duration_s(deck) / 3:.4E}"
    tacs = "".join(f"98{name:6}  ={formula}\n" for name, formula in formulas.items())
    return deck.replace(miscellaneous, f"{miscellaneous}TACS HYBRID\n{tacs}BLANK TACS\n", 1)


def two_slopes(connection: str, peak: float, front_s: float, half_s: float) -> str:
    """A type-13 source. `connection` is columns 3 to 10 of its card."""
    return f"13{connection}{peak:10.3E}{'':10}{front_s:10.3E}{peak / 2:10.3E}{half_s:10.3E}"


def without_heidler(deck: str) -> str:
    pattern = r"(?m)^15(.{8})(.{10})(.{10})(.{10}).*"
    return re.sub(pattern, lambda card: two_slopes(card[1], *map(float, card.groups()[1:])), deck)


def without_flashover_switches(deck: str) -> str:
    """Each closes by time instead.

    BPA EMTP gives both nodes of such a switch one voltage within the step of its flashover, a step before ATP does.
    """

    def timed(switches: re.Match[str]) -> str:
        times = f"{duration_s(deck) / 3:10.3E}{1.0:10.1f}{'':20}"
        return re.sub(r"(?m)^(  .{12}).{39}[.\d]", lambda card: card[1] + times, switches[0])

    return re.sub(r"(?ms)^BLANK BRANCH$.*^BLANK SWITCH$", timed, deck)


def without_type_60(deck: str) -> str:
    """The TACS tables drive nothing, and some are put out instead. Each source keeps its table's peak."""
    tables = dict(re.findall(r"(?ms)^98(.{6})56.*?\n(.*?)^ +9999", deck))

    def stand_in(card: re.Match[str]) -> str:
        peak = max((float(row[16:]) for row in tables[card[1][:6]].splitlines()), key=abs)
        return two_slopes(card[1], peak or 1e-20, 2e-6, 5e-5)

    outputs = f"33{''.join(list(tables)[:13])}\n"
    return re.sub(r"(?m)^60(.{8}).*", stand_in, deck).replace("BLANK TACS", f"{outputs}BLANK TACS")


def with_node_voltages(deck: str) -> str:
    """Adds outputs at line ends all over the network."""
    ends = (card[at : at + 6] for card in re.findall(r"(?m)^-\d[A-Z].{11}", deck) for at in (2, 8))
    nodes = [node for node in dict.fromkeys(ends) if node.strip()]
    chosen = nodes[:: -(-len(nodes) // WATCHED_NODES)]
    cards = "".join(f"  {''.join(chosen[at : at + 13])}\n" for at in range(0, len(chosen), 13))
    return deck.replace("\nBLANK OUTPUT", f"\n{cards}BLANK OUTPUT")


def solve_builtin(bench: Bench) -> list[Waveform]:
    solved = bench.keraunos("solve", "deck.dat", "--out=solved").result()
    bench.keraunos("read", "solved/deck.pl4", "--to=solved/deck.csv")
    with (bench.folder / "solved" / "deck.csv").open() as table:
        rows = list(csv.reader(table))[1:]
    time_step_s = float(rows[1][0])
    waveforms = []
    for at, channel in enumerate(solved["channels"], 1):
        nodes = (channel["from"], channel["to"])
        times_s = [event["time"] for event in solved["switching"] if (event["from"], event["to"]) == nodes]
        steps = [round(time_s / time_step_s) for time_s in times_s]
        waveforms.append(Waveform(">".join(nodes), channel["kind"], [float(row[at]) for row in rows], steps))
    return waveforms


def solve_bpa(binary: str, folder: Path) -> list[Waveform]:
    """The C++ port takes the deck's name, and writes a listing to NAME.log and a table to NAME.out."""
    listing, table = folder / "deck.dat.log", folder / "deck.dat.out"
    listing.unlink(missing_ok=True)
    table.unlink(missing_ok=True)
    run = subprocess.run(
        [binary, "deck.dat"], cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, check=False
    )
    if run.returncode != 0:
        raise Crashed(f"exit code {run.returncode}")
    text = listing.read_text(errors="replace") if listing.exists() else ""
    if kill := re.search(r"KILL CODE NUMBER.*\n\s*(\d+)", text):
        raise Stopped(f"KILL {kill[1]}")
    lines = table.read_text().splitlines() if table.exists() else []
    rows = [line.split(",") for line in lines if "," in line]
    if len(rows) < 2:
        raise Stopped(f"no waveforms: {' '.join(text.split())[-100:]}")
    waveforms = []
    for at, heading in enumerate(rows[0][1:], 1):
        first, is_branch, second = heading.partition("->")
        values = [float(row[at]) for row in rows[1:]]
        waveforms.append(Waveform(f"{first.rstrip()}>{second.rstrip()}", "" if is_branch else "node", values))
    return waveforms


def worst_difference(own: list[Waveform], bpa: list[Waveform]) -> tuple[float, str]:
    # ATP lists the voltages across branches first, and BPA EMTP those of nodes.
    nodes = sum(waveform.unit == "node" for waveform in bpa)
    voltages = sum(waveform.unit in ("voltage", "power") for waveform in own)
    bpa = bpa[nodes:voltages] + bpa[:nodes] + bpa[voltages:]
    # The port gives every TACS output the name of the first.
    shapes = [[(each.name.partition("TACS>")[0], len(each.values)) for each in side] for side in (own, bpa)]
    if shapes[0] != shapes[1]:
        raise Stopped("other channels or steps than the built-in solver's")
    differences = []
    for ours, theirs in zip(own, bpa, strict=True):
        largest = max(max(map(abs, other.values)) for other in own if other.unit == ours.unit)
        scale = max(*map(abs, theirs.values), NOISE_FLOOR * largest, sys.float_info.min)
        gaps = [abs(a - b) / scale for a, b in zip(ours.values, theirs.values, strict=True)]
        # In the row after which a switch moves, BPA EMTP already prints its voltage or current as zero.
        for step in ours.switching_steps:
            gaps[step] = 0.0
        # A sum keeps a NaN, which `max` may lose.
        differences.append((max(gaps) if sum(gaps) >= 0 else float("inf"), f"{ours.unit} {ours.name}"))
    return max(differences)


def check(bench: Bench, bpa: str, deck: str) -> tuple[bool, str]:
    (bench.folder / "deck.dat").write_text(deck)
    own = solve_builtin(bench)
    size = f"{len(deck.splitlines()):6} cards {len(own):3} channels {len(own[0].values) - 1:5} steps"
    try:
        difference, channel = worst_difference(own, solve_bpa(bpa, bench.folder))
    except Stopped as cause:
        if isinstance(cause, Crashed) and "\n60" in deck:
            agrees, text = check(bench, bpa, without_type_60(deck))
            return agrees, f"{text}, without the type-60 sources on which this BPA EMTP crashes"
        return False, f"{size}  {cause}"
    return difference <= TOLERANCE, f"{size}  {difference:.1e} in {channel.rstrip('>')}"


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("binary", help="keraunos")
    parser.add_argument("bpa", nargs="?", default=os.environ.get("BPA_EMTP"), help="[default: BPA_EMTP]")
    parser.add_argument("--only", choices=DECKS, action="append", help="check just this deck")
    parser.add_argument("--keep", type=Path, help="work in this folder, with one inside it for each deck")
    arguments = parser.parse_args()
    if not arguments.bpa or not os.access(arguments.bpa, os.X_OK):
        parser.error("give the path of a BPA EMTP binary, or set BPA_EMTP")
    failures = 0
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.only or DECKS:
            folder = (arguments.keep or Path(scratch)) / name
            folder.mkdir(parents=True, exist_ok=True)
            bench = Bench(os.path.abspath(arguments.binary), folder)
            deck = first_deck(bench, *DECKS[name])
            for change in (without_models, without_heidler, without_flashover_switches, with_node_voltages):
                deck = change(deck)
            agrees, text = check(bench, os.path.abspath(arguments.bpa), deck)
            print(f"{'ok  ' if agrees else 'FAIL'} {name:28}{text}", flush=True)
            failures += not agrees
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
