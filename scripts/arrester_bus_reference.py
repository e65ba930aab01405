#!/usr/bin/env python3
"""Solve the arrester-protected bus with ngspice, and write the case's expected values.

Usage: arrester_bus_reference.py

The netlist is translated from the deck's cards, so both solvers get the same numbers.
"""

import re
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

CASE = Path(__file__).resolve().parent.parent / "fixtures" / "solver" / "arrester-bus"
# By the first node of ATP's channel: two voltages, the current in the lead, and the power in A1.
MEASURES = {"BUS": "v(BUS)", "TRAFO": "v(TRAFO)", "LEAD": "i(LLEAD_ZT1)", "ZB1": "v(power)"}


def number(card: str, first: int, width: int) -> float:
    return float(card[first - 1 : first - 1 + width].strip() or 0)


def elements(cards: Iterator[str]) -> Iterator[str]:
    for card in cards:
        if card.startswith(("$", "/", "C ")):
            continue
        start, end = (card[at : at + 6].strip() or "0" for at in (2, 8))
        name = f"{start}_{end}"
        if card.startswith("-1"):
            delay = number(card, 63, 12) / number(card, 51, 12)
            yield f"T{name} {start} 0 {end} 0 Z0={number(card, 39, 12)} TD={delay} REL=1e9 ABS=1e30"
        elif card.startswith("92"):
            next(cards)
            points = []
            while (row := next(cards)).strip() != "9999":
                points.append((number(row, 26, 25), number(row, 1, 25)))
            points = [(-volts, -amperes) for volts, amperes in reversed(points)] + points
            curve = f"pwl(v({start}),{','.join(f'{volts},{amperes}' for volts, amperes in points)})"
            yield f"B{name} {start} {end} I={curve}"
            if start == "ZB1":
                yield f"Bpower power 0 V=v({start})*{curve}"
        elif card.startswith("13"):
            peak, front, later, tail = (number(card, first, 10) for first in (11, 31, 41, 51))
            yield f"I{start} 0 {start} PWL(0 0 {front} {peak} {tail} {later})"
        else:
            ohms, millihenries, microfarads = (number(card, first, 16) for first in (27, 43, 59))
            middle = f"m{name}" if ohms and millihenries else start
            if ohms:
                yield f"R{name} {start} {middle if millihenries else end} {ohms}"
            if millihenries:
                yield f"L{name} {middle} {end} {millihenries * 1e-3}"
            if microfarads:
                yield f"C{name} {start} {end} {microfarads * 1e-6}"


def main() -> None:
    cards = (CASE / "deck.atp").read_text().splitlines()
    network = elements(iter(cards[cards.index("/BRANCH") : cards.index("/OUTPUT")]))
    measures = [f".meas tran m{node} MAX {quantity}" for node, quantity in MEASURES.items()]
    netlist = ["arrester bus", *network, ".tran 1n 20u 0 1n", *measures, ".end", ""]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "bus.cir"
        path.write_text("\n".join(netlist))
        output = subprocess.run(
            ["ngspice", "-b", str(path)], capture_output=True, text=True, check=True
        ).stdout
    found = dict(re.findall(r"^m(\w+)\s*=\s*(\S+)", output, re.MULTILINE))
    lines = ['source = "ngspice at a step of 1 ns, by scripts/arrester_bus_reference.py"', "tolerance = 0.01"]
    lines += ["", "[maxima]", *(f"{node} = {found[node.lower()]}" for node in MEASURES), ""]
    (CASE / "expected.toml").write_text("\n".join(lines))


if __name__ == "__main__":
    main()
