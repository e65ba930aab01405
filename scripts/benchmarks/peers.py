"""Other solvers on the seven-tower line.

A peer's cost per step is the difference between a long and a short run, which leaves out its start.
"""

from collections.abc import Callable
from pathlib import Path

from .harness import ROOT, Cost, measure

SEVEN_TOWERS = ROOT / "fixtures" / "solver" / "seven-towers-linear"
STEP_S = 1e-8


def cost_per_step(run: Callable[[int], Cost], short: int, long: int) -> float:
    return (run(long).cpu_s - run(short).cpu_s) / (long - short)


def openetran_step_s(binary: str, folder: Path) -> float:
    def run(steps: int) -> Cost:
        text = (SEVEN_TOWERS / "openetran.dat").read_text()
        (folder / "line.dat").write_text(text.replace("10e-9 20e-6", f"{STEP_S} {steps * STEP_S}"))
        return measure([binary, "-plot", "none", "line.dat"], folder)

    return cost_per_step(run, 2_000, 100_000)


def spice_netlist(steps: int) -> str:
    """The seven-tower deck for ngspice: each span is a lossless line for each mode, between controlled sources."""
    cards = (SEVEN_TOWERS / "deck.atp").read_text().splitlines()[4:]
    cards = cards[: next(at for at, card in enumerate(cards) if card.startswith("BLANK"))]
    lines, at = ["seven towers"], 0

    def nodes(card: str) -> list[str]:
        return [card[start : start + 6].strip() or "0" for start in (2, 8)]

    while at < len(cards):
        card = cards[at]
        if not card.startswith("-1"):
            lines.append(f"R{at} {' '.join(nodes(card))} {float(card[26:32])}")
            at += 1
        elif not card[54:56].strip():
            ends = " 0 ".join(nodes(card))
            lines.append(f"T{at} {ends} 0 Z0={float(card[32:38])} TD={float(card[38:44])} REL=1e9 ABS=1e30")
            at += 1
        else:
            count = int(card[54:56])
            modes, rows = cards[at : at + count], cards[at + count : at + 3 * count : 2]
            ti = [[float(row[12 * mode : 12 * mode + 12]) for mode in range(count)] for row in rows]
            for k, own in enumerate(modes):
                name, delay = f"{at}m{k}", float(own[44:50]) / float(own[38:44])
                lines.append(
                    f"T{name} b{name}0 0 b{name}1 0 Z0={float(own[32:38])} TD={delay} REL=1e9 ABS=1e30"
                )
                for end in range(2):
                    voltage = "+".join(f"({ti[p][k]})*v({nodes(modes[p])[end]})" for p in range(count))
                    current = "+".join(f"({ti[k][m]})*i(V{at}m{m}{end})" for m in range(count))
                    lines.append(f"BV{name}{end} a{name}{end} 0 V={voltage}")
                    lines.append(f"V{name}{end} a{name}{end} b{name}{end} 0")
                    lines.append(f"BI{name}{end} {nodes(own)[end]} 0 I={current}")
            at += 3 * count
    lines += ["I1 0 S4 PWL(0 0 2u 150k 77.5u 75k)", f".tran {STEP_S} {steps * STEP_S} 0 {STEP_S}"]
    return "\n".join([*lines, ".meas tran top MAX v(S4)", ".end", ""])


def ngspice_step_s(folder: Path) -> float:
    def run(steps: int) -> Cost:
        (folder / "line.cir").write_text(spice_netlist(steps))
        return measure(["ngspice", "-b", "line.cir"], folder)

    return cost_per_step(run, 500, 4_000)
