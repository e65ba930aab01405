"""Invents a route over hills, of any length, for the study in templates/route."""

import csv
import math
import random
from pathlib import Path

METRES_PER_DEGREE = 111_195.0


def ground(chainage: float) -> float:
    """Farmland, with a range of hills every 20 km or so."""
    hills: float = max(0.0, math.sin(chainage / 3300 - 1.1)) ** 1.5
    ridges = 55 * math.sin(chainage / 410) + 30 * math.sin(chainage / 170 + 2)
    return 180 + 12 * math.sin(chainage / 900) + hills * (260 + ridges)


def write_towers(path: Path, count: int, seed: int = 1) -> None:
    draw = random.Random(seed)
    chainage, north, east, bearing = 0.0, 44.1, 3.2, 70.0
    rows = []
    for number in range(1, count + 1):
        elevation = ground(chainage)
        hilly = min(1.0, max(0.0, (elevation - 195) / 200))
        span = draw.uniform(290, 370) + hilly * draw.uniform(-90, 230)
        valley = (elevation + ground(chainage + span)) / 2 - ground(chainage + span / 2)
        # Builders keep the phases 8 m above the ground, by shorter spans over a crest.
        while 10 * (span / 350) ** 2 - valley > 12:
            span -= 10
            valley = (elevation + ground(chainage + span)) / 2 - ground(chainage + span / 2)
        is_angle = number in (1, count) or draw.random() < 0.12
        soil = math.exp(draw.gauss(5.6 + 2.0 * hilly, 0.45))
        hillside = hilly * 22 * math.sin(chainage / 1250)
        crest = hilly * draw.uniform(0, 10)
        has_trees = hilly < 0.3 and math.sin(chainage / 1500) > 0.6
        rows.append(
            {
                "tower": f"T{number}",
                "type": "tension" if is_angle else "suspension",
                "latitude": f"{north:.6f}",
                "longitude": f"{east:.6f}",
                "elevation": f"{elevation:.1f}",
                "extra_height": draw.choice([0, 0, 0, 3, 6, 12 if hilly > 0.5 else 3]),
                "valley_depth": f"{round(valley, 1) + 0.0:.1f}" if number < count else "",
                "slope_left": round(crest + hillside),
                "slope_right": round(crest - hillside),
                "obstacle_height_left": 18 if has_trees else "",
                "obstacle_distance_left": 30 if has_trees else "",
                "soil_resistivity": int(round(soil, -1)),
                "footing_resistance": f"{soil**0.75 / 8 * math.exp(draw.gauss(0, 0.35)):.1f}",
                "earthing_cost": int(round(3000 + 5000 * hilly, -2)),
            }
        )
        if is_angle:
            bearing = min(130.0, max(10.0, bearing + draw.uniform(-35, 35)))
        east += span * math.sin(math.radians(bearing)) / METRES_PER_DEGREE / math.cos(math.radians(north))
        north += span * math.cos(math.radians(bearing)) / METRES_PER_DEGREE
        chainage += span
    with path.open("w", newline="") as file:
        table = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        table.writeheader()
        table.writerows(rows)
