"""Routes and their remedies. Each part returns whether it meets its goals."""

import csv
import itertools
import json
from pathlib import Path
from statistics import median
from typing import Any

from .harness import ROOT, Bench, Cost, half_width
from .invented import write_towers
from .speed import spread

STUDY = ROOT / "templates/route/study.toml"
Row = dict[str, str]
# A tower's number, and the name of its remedy.
Plan = dict[int, str]


def invented(bench: Bench, count: int) -> str:
    """The setting that gives the ready route so many towers."""
    path = bench.folder / f"towers-{count}.csv"
    write_towers(path, count)
    return f"route.towers={path}"


def route(bench: Bench) -> bool:
    run = bench.study("route", invented(bench, 300), "--jobs=2")
    towers = sorted(run.result()["scenarios"][0]["towers"], key=lambda tower: tower["rank"])
    total = half_width(run.estimate("flashovers_per_year"))
    worst = max(half_width(tower["flashovers_per_year"]) for tower in towers[:20])
    print(f"300 towers: {run.wall_s:.0f} s, {run.cpu_s:.0f} s of processor time and {run.megabytes:.0f} MB")
    print(
        f"  {run.result()['simulated']} cases give the total within {total:.1%}, and 20 towers within {worst:.1%}"
    )
    return run.wall_s < 60 and total <= 0.03 and worst <= 0.2


def route_case(bench: Bench) -> bool:
    """The cost of a further case, so that neither loading the route nor writing each tower's decks counts."""

    def case_s(study: str, flashes: int, *options: str) -> float:
        few, many = (bench.study(study, f"--flashes={count}", *options) for count in (flashes // 3, flashes))
        return (many.cpu_s - few.cpu_s) / int(many.result()["simulated"] - few.result()["simulated"])

    plain = [invented(bench, 300), "sampling.method=plain", "route.critical_currents=false"]
    ratios = [case_s("route", 210_000, *plain) / case_s("line", 105_000) for _ in range(3)]
    print(f"a case of 300 unlike towers costs {spread(ratios, 2)} times one of the plain line")
    return median(ratios) <= 1.5


def route_size(bench: Bench) -> bool:
    """With the same flashes for each tower."""
    short, long = (
        bench.study(
            "route", invented(bench, count), f"--flashes={100 * count}", "sampling.method=plain", "--jobs=2"
        )
        for count in (300, 3000)
    )
    print(
        f"3,000 towers take {long.cpu_s / short.cpu_s:.1f} times the processor time of 300, and {long.megabytes:.0f} MB"
    )
    return long.cpu_s <= 12 * short.cpu_s and long.megabytes < 500


def improve(bench: Bench, study: Path, budget: float, *options: str) -> Cost:
    words = [option if option.startswith("--") else f"--set={option}" for option in options]
    return bench.keraunos(
        "improve", study, f"--budget={budget}", "--engine=builtin", "--out=improved", "--overwrite", *words
    )


def remedies(bench: Bench) -> bool:
    run = improve(bench, STUDY, 375_000, invented(bench, 300), "--jobs=2")
    print(
        f"300 towers with four remedies: {run.wall_s:.0f} s, {run.cpu_s:.0f} s of processor time, {run.megabytes:.0f} MB"
    )
    print(
        f"  {run.result()['runs']} runs try the remedies, and {run.result()['judged']['simulated']} judge the plan"
    )
    return run.wall_s < 300 and run.megabytes < 1000


def with_plans(bench: Bench, rows: list[Row], cells: dict[str, Row], plans: dict[str, Plan]) -> str:
    """The setting that makes each plan a scenario. `cells` has what each remedy writes into a row.

    The first plan must be called base, so that the others are compared with it.
    """
    headings = list(dict.fromkeys(itertools.chain(rows[0], *cells.values())))
    scenarios = []
    for number, (name, plan) in enumerate(plans.items()):
        path = bench.folder / f"plan-{number}.csv"
        with path.open("w", newline="") as file:
            table = csv.DictWriter(file, headings)
            table.writeheader()
            table.writerows(row | cells[plan[at]] if at in plan else row for at, row in enumerate(rows))
        scenarios.append(f"{{ name = '{name}', set = {{ 'route.towers' = {json.dumps(str(path))} }} }}")
    return f"scenario=[{', '.join(scenarios)}]"


def plan_of(found: Any, rows: list[Row]) -> Plan:
    names = [row["tower"] for row in rows]
    return {names.index(step["tower"]): step["remedy"] for step in found["plan"]}


def rules_of_thumb(bench: Bench) -> bool:
    """Each rule is given whichever single remedy serves it best."""
    budget = 150_000
    with (STUDY.parent / "towers.csv").open() as file:
        rows = list(csv.DictReader(file))
    cells: dict[str, Row] = {
        "counterpoises": {"footing_resistance": "", "counterpoises": "4", "counterpoise_length": "50"},
        "longer strings": {"insulator_length": "2.6"},
        "outer arresters": {"arresters": "A C"},
        "all arresters": {"arresters": "all"},
    }
    prices = {"longer strings": 5000, "outer arresters": 8000, "all arresters": 11000}
    found = improve(bench, STUDY, budget, "simulation.arrester_charge=false").result()
    rates = [tower["flashovers_per_year"]["value"] for tower in found["judged"]["scenarios"][0]["towers"]]
    orders = {
        "worst footings first": sorted(
            range(len(rows)), key=lambda at: -float(rows[at]["footing_resistance"])
        ),
        "worst towers first": sorted(range(len(rows)), key=lambda at: -rates[at]),
    }
    plans = {"base": plan_of(found, rows)}
    for (rule, order), remedy in itertools.product(orders.items(), cells):
        spent = itertools.accumulate(prices.get(remedy) or float(rows[at]["earthing_cost"]) for at in order)
        plans[f"{rule}, {remedy}"] = {
            at: remedy for at, cost in zip(order, spent, strict=True) if cost <= budget
        }
    quick = [
        "route.critical_currents=false",
        "simulation.arrester_charge=false",
        "--seed=7",
        "--flashes=500000",
    ]
    scenarios = bench.study("route", with_plans(bench, rows, cells, plans), *quick).result()["scenarios"]
    print(f"the ready route has {found['before']['value']:.3f} flashovers a year, and for {budget}:")
    print(f"  the plan: {scenarios[0]['results']['flashovers_per_year']['value']:.3f}")
    for scenario in scenarios[1:]:
        rate, more = (scenario[key]["flashovers_per_year"] for key in ("results", "differences"))
        print(f"  {scenario['name']}: {rate['value']:.3f}, more by {more['low']:.3f} to {more['high']:.3f}")
    return all(scenario["differences"]["flashovers_per_year"]["value"] >= 0 for scenario in scenarios[1:])


# Each route's spans and footings, the costs of its remedies, and its budget.
SHORT_ROUTES: dict[str, tuple[list[int], list[int], dict[str, int], int]] = {
    "uneven footings": (
        [250, 420, 300, 180, 380, 330, 290],
        [35, 80, 20, 60, 55, 15, 70, 40],
        {"earthing": 1},
        3,
    ),
    "a rocky ridge": ([200] * 7, [60, 10, 10, 400, 500, 400, 10, 50], {"arresters": 1}, 3),
    "two remedies": (
        [300, 300, 450, 200, 350, 300, 260],
        [25, 150, 30, 70, 12, 90, 110, 20],
        {"string": 2, "arresters": 3},
        6,
    ),
}
SHORT_CELLS: dict[str, Row] = {
    "earthing": {"footing_resistance": "10"},
    "string": {"insulator_length": "3"},
    "arresters": {"arresters": "all"},
}


def rates_of(
    bench: Bench, study: Path, rows: list[Row], plans: dict[str, Plan], *options: str
) -> dict[str, float]:
    run = bench.study(str(study), with_plans(bench, rows, SHORT_CELLS, plans), *options)
    return {own["name"]: own["results"]["flashovers_per_year"]["value"] for own in run.result()["scenarios"]}


def every_plan(bench: Bench) -> bool:
    """The plan beside all those that leave no money for another remedy, on flashes that had no part in the choice."""
    strong = "lightning.negative.peak={ lognormal = { median = '55 kA', sigma = 0.5 } }"
    settings = [
        strong,
        "simulation.spans_each_side=2",
        "simulation.arrester_charge=false",
        "route.critical_currents=false",
    ]
    excesses = []
    for name, (spans, footings, costs, budget) in SHORT_ROUTES.items():
        rows = [
            {"tower": f"T{at + 1}", "span": str(span or ""), "footing_resistance": str(ohms)}
            for at, (span, ohms) in enumerate(zip([*spans, 0], footings, strict=True))
        ]
        with_plans(bench, rows, {}, {"as it is": {}})
        (bench.folder / "plan-0.csv").rename(bench.folder / "short.csv")
        text = (ROOT / "templates/line/study.toml").read_text() + "[route]\ntowers = 'short.csv'\n"
        for remedy, cost in costs.items():
            [(column, value)] = SHORT_CELLS[remedy].items()
            text += f"[[remedy]]\nname = '{remedy}'\ncost = {cost}\nset = {{ {column} = '{value}' }}\n"
        study = bench.folder / "short.toml"
        study.write_text(text)
        found = improve(bench, study, budget, *settings, "--flashes=40000").result()
        plans = {"base": plan_of(found, rows)}
        for choice in itertools.product(["", *costs], repeat=len(rows)):
            if 0 <= budget - sum(costs.get(remedy, 0) for remedy in choice) < min(costs.values()):
                plans[f"plan {len(plans)}"] = {at: remedy for at, remedy in enumerate(choice) if remedy}
        # The least of many rough rates is too low, so the most promising plans are run again, on more flashes.
        rough = rates_of(bench, study, rows, plans, *settings, "--seed=7", "--flashes=3000")
        finalists = {name: plans[name] for name in ["base", *sorted(rough, key=rough.__getitem__)[:7]]}
        fine = rates_of(bench, study, rows, finalists, *settings, "--seed=8", "--flashes=60000")
        excesses.append(fine["base"] / min(fine.values()) - 1)
        worst = max(rough.values()) / min(rough.values())
        print(f"{name}: the plan is {excesses[-1]:.1%} above the best of {len(plans) - 1}")
        print(f"  the worst has {worst:.1f} times the rate of the best")
        for before, after in zip(
            *(scenario["towers"] for scenario in found["judged"]["scenarios"]), strict=True
        ):
            old, new = before["flashovers_per_year"], after["flashovers_per_year"]
            if new["low"] > old["high"]:
                print(
                    f"  flashovers move to {after['name']}: from {old['value']:.4f} to {new['value']:.4f} a year"
                )
    return max(excesses) <= 0.03
