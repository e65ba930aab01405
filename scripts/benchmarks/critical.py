"""`critical` on a route, beside OpenETran's own search on the same towers."""

import os
import random
import re
from statistics import median

from .harness import ROOT, Bench, measure
from .peers import SEVEN_TOWERS
from .speed import spread

TOWERS = 120
# OpenETran searches at every so manyth tower only, which spares minutes.
STRIDE = 12
# Its flags for the struck wire, and the duration that it needs: after 20 us the phase's current is 1.7 % too high.
SEARCHES = [("tower", "00010", "20e-6"), ("A", "10000", "40e-6")]
STUDY = ROOT / "fixtures/studies/seven-towers-route.toml"


def neighbourhood(spans_m: list[int], footings_ohm: list[int]) -> str:
    """The seven-tower deck, with these six spans and seven footings."""
    text = (SEVEN_TOWERS / "openetran.dat").read_text()
    for first, span in enumerate(spans_m, 1):
        text = text.replace(f"line {first} {first + 1} 1 400 ", f"line {first} {first + 1} 1 {span} ")
    grounds = [
        f"ground {ohms} 500 400000 0 0\npairs 4 0\npoles {at}\n" for at, ohms in enumerate(footings_ohm, 8)
    ]
    return re.sub(r"ground .*\npairs .*\npoles .*\n", "".join(grounds), text)


def critical_currents(bench: Bench) -> bool:
    """For a stroke to each tower, and for one to its outer phase."""
    draw = random.Random(1)
    spans = [draw.randrange(300, 500) for _ in range(TOWERS)]
    footings = [draw.randrange(15, 80) for _ in range(TOWERS)]
    rows = [f"T{at},{spans[at] if at < TOWERS - 1 else ''},{footings[at]}\n" for at in range(TOWERS)]
    table = bench.folder / "seven-towers.csv"
    table.write_text("tower,span,footing_resistance\n" + "".join(rows))
    openetran = os.environ.get("OPENETRAN")
    peer_s, theirs = [], {}
    for at in range(STRIDE // 2, TOWERS, STRIDE) if openetran else []:
        deck = neighbourhood(spans[at - 3 : at + 3], footings[at - 3 : at + 4])
        peer_s.append(0.0)
        for hit, wires, duration in SEARCHES:
            (bench.folder / "line.dat").write_text(deck.replace("20e-6", duration))
            command = [os.path.abspath(openetran or ""), "-icrit", "4", "4", *wires, "line.dat"]
            cost = measure(command, bench.folder)
            peer_s[-1] += cost.cpu_s
            theirs[f"T{at}", hit] = float(cost.output.split()[-1])
    leads = []
    for label, switch in ("constant spans, as OpenETran's", "false"), ("frequency-dependent spans", "true"):
        settings = [f"--set=route.towers={table}", f"--set=simulation.frequency_dependent={switch}"]
        cost = bench.keraunos("critical", STUDY, "--hit=tower", "--hit=A", "--tail=104us", *settings)
        print(f"critical currents of {TOWERS} towers, {label}: {1e3 * cost.cpu_s / TOWERS:.1f} ms a tower")
        if not openetran:
            print("  OpenETran: not measured, since OPENETRAN does not name its binary")
            continue
        leads.append([peer * TOWERS / cost.cpu_s for peer in peer_s])
        ours = {(found["tower"], found["hit"]): found["current"] for found in cost.result()["critical"]}
        print(f"  OpenETran: {1e3 * median(peer_s):.0f} ms, so {spread(leads[-1], 1)} times ours")
        for hit in "tower", "A":
            shares = [ours[place] / current for place, current in theirs.items() if place[1] == hit]
            print(f"  our currents for strokes to {hit} are {spread(shares, 2)} of its")
    return all(median(lead) >= 20 for lead in leads)
