#!/usr/bin/env python3
"""Open what keraunos writes in the programs that users open it with.

Usage: check_outputs.py BINARY

It needs chromium and octave-cli, and the Python packages playwright, comtrade, jsonschema and openpyxl.
"""

import csv
import json
import os
import random
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

import comtrade  # type: ignore[import-untyped]
import jsonschema  # type: ignore[import-untyped]
import openpyxl
from playwright.sync_api import Browser, Page, sync_playwright

ROOT = Path(__file__).resolve().parent.parent
ODD_FOLDER = "it's $(a) study"
ODD_SCENARIO = """
[[scenario]]
name = "</script><script>alert('é')</script><img src=x onerror=alert(1)>"
set = { "variables.footing.normal.mean" = 30 }
"""
# What sticks out of the window, its table or its drawing, and the texts of a drawing that lie on each other.
MISPLACED = """() => {
  const faults = [], width = document.documentElement.clientWidth;
  const box = (element) => element.getBoundingClientRect();
  for (const element of document.querySelectorAll("body > *, .answer, .table, td, th, dd, dt, .u-legend")) {
    if (box(element).right > width + 1 || element.scrollWidth > element.clientWidth + 1 && element.clientWidth)
      faults.push(`too wide: ${element.textContent.slice(0, 60)}`);
  }
  for (const drawing of document.querySelectorAll("figure > svg")) {
    const texts = [...drawing.querySelectorAll("text")].filter((text) => text.textContent), frame = box(drawing);
    const common = (a, b, from, to) => Math.min(a[to], b[to]) - Math.max(a[from], b[from]);
    const boxes = texts.map(box);
    boxes.forEach((own, at) => {
      if (common(own, frame, "left", "right") < own.width - 2 || common(own, frame, "top", "bottom") < own.height - 3)
        faults.push(`clipped: ${texts[at].textContent}`);
      const under = boxes.findIndex((other, earlier) => earlier < at && common(own, other, "left", "right") > 1
        && common(own, other, "top", "bottom") > 0.25 * Math.min(own.height, other.height));
      if (under >= 0) faults.push(`${texts[at].textContent} lies on ${texts[under].textContent}`);
    });
  }
  return faults;
}"""
# Notices and commands tell the user what to type, and so they name keys.
PROSE = """() => {
  const body = document.body.cloneNode(true);
  body.querySelectorAll("details, .warning, code, script, style, #s0 ~ dl:last-of-type").forEach((part) => part.remove());
  const walker = document.createTreeWalker(body, NodeFilter.SHOW_TEXT), texts = [];
  while (walker.nextNode()) texts.push(walker.currentNode.data);
  return texts.join(" ");
}"""
INTERNAL_NAME = re.compile(r"\w+_\w+|\b[vipe]\(\w+[,)]|\b(?:MODELS\(|tower\d|NaN|inf\b|null\b)|\dk[VA]\b")


def write_workbook(table: Path, to: Path) -> None:
    """As another program saves it, with a title, and with a first name that looks like a formula."""
    sheet = (book := openpyxl.Workbook()).worksheets[0]
    sheet.append(["Our line"])
    with table.open() as rows:
        for row in csv.reader(rows):
            sheet.append([cell if cell[:1].isalpha() else float(cell) if cell else None for cell in row])
    sheet["A3"] = "=T1"
    sheet["A3"].data_type = "s"
    book.save(to)


def write_outputs(binary: str) -> None:
    def keraunos(*arguments: str) -> None:
        done = subprocess.run([binary, *arguments], check=False, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr

    keraunos("init", "line-400kv", "line")
    keraunos("run", "line/study.toml", "--flashes=3000")
    keraunos("init", "route", "route")
    keraunos("init", "route", "hills")
    quick = ["--flashes=3000", "--set=sampling.method=plain", "--set=route.critical_currents=false"]
    write_workbook(Path("hills/towers.csv"), Path("hills/towers.xlsx"))
    keraunos("run", "hills/study.toml", "--set=route.towers=towers.xlsx", *quick)
    keraunos("improve", "hills/study.toml", "--budget=30000", *quick)
    keraunos("init", "own-deck", ODD_FOLDER)
    with open(f"{ODD_FOLDER}/study.toml", "a") as study:
        study.write(ODD_SCENARIO)
    keraunos("run", f"{ODD_FOLDER}/study.toml", "--flashes=500", "--out=odd")
    keraunos("run", str(ROOT / "templates/structure/study.toml"), "--out=structure")
    keraunos("run", str(ROOT / "templates/correlation-sweep/study.toml"), "--flashes=500", "--out=sweep")
    station = str(ROOT / "templates/substation-400kv/study.toml")
    keraunos("run", station, "--flashes=40", "--set=station.spans=1", "--out=station")
    keraunos("run", str(ROOT / "templates/mv-cable/study.toml"), "--flashes=20", "--out=cable")
    keraunos("check", "line/study.toml", "--to=check.html")
    keraunos("solve", str(ROOT / "fixtures/solver/seven-towers-linear/deck.atp"), "--out=.")
    for ending in ["csv", "cfg", "html"]:
        keraunos("read", "deck.pl4", f"--to=deck.{ending}")
    for ending in ["csv", "mat"]:
        keraunos("export", "line/results", f"--to=cases.{ending}")
    keraunos("compare", "deck.pl4", "deck.pl4", "--to=compare.html")
    keraunos("validate", "line/study.toml", "--cases=2", f'--atp="{binary}" tpbig', "--to=validate.html")
    draw = random.Random(1)
    Path("synthetic.csv").write_text(
        "distance_km\n" + "".join(f"{draw.expovariate(1):.4f}\n" for _ in range(2000))
    )
    keraunos("claims", "fit", "synthetic.csv", "--to=fit.html")


def check_zoom(page: Page) -> None:
    chart = page.locator(".waveforms").first

    def span() -> float:
        page.evaluate("new Promise(requestAnimationFrame)")
        return float(chart.evaluate("({chart}) => chart.scales.x.max - chart.scales.x.min"))

    whole = span()
    chart.scroll_into_view_if_needed()
    box = chart.locator(".u-over").bounding_box()
    assert box is not None
    page.mouse.move(box["x"] + 0.25 * box["width"], box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.5 * box["width"], box["y"] + 50, steps=4)
    page.mouse.up()
    assert abs(span() / whole - 0.25) < 0.02, "dragging does not zoom"
    page.mouse.dblclick(box["x"] + 20, box["y"] + 50)
    assert span() == whole, "a double click does not zoom out"


def check_layout(page: Page, name: str) -> None:
    """On a wide screen, on A4 within its margins, and on a telephone."""
    for width, is_printed in [(1200, False), (680, True), (360, False)]:
        page.emulate_media(media="print" if is_printed else "screen")
        page.set_viewport_size({"width": width, "height": 800})
        page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
        faults = page.evaluate(MISPLACED)
        assert not faults, f"{name}, {width} pixels wide: {faults}"


def check_names(page: Page, name: str) -> None:
    """A study's report shows no name but those that its user wrote."""
    if page.locator("details").count():
        written = page.locator("details").text_content() or ""
        internal = {found for found in INTERNAL_NAME.findall(page.evaluate(PROSE)) if found not in written}
        assert not internal, f"{name}: {internal}"


def check_page(browser: Browser, name: str, plots: int, charts: int) -> None:
    """The page has at least so many plots and charts, each with something drawn in it."""
    page, url = browser.new_page(viewport={"width": 1200, "height": 900}), Path(name).resolve().as_uri()
    faults: list[str] = []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("dialog", lambda dialog: faults.append(f"a name ran as a script: {dialog.message}"))
    page.on("request", lambda request: faults.extend({request.url} - {url}))
    page.goto(url)
    widths = page.locator("svg.plot > svg").evaluate_all("all => all.map(marks => marks.getBBox().width)")
    assert len(widths) >= plots and all(width > 50 for width in widths), f"{name}: plots {widths}"
    coloured = page.locator(".waveforms canvas").evaluate_all(
        """all => all.map(canvas => canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height)
            .data.filter((red, at, data) => at % 4 == 0 && Math.abs(red - data[at + 2]) > 50).length)"""
    )
    assert len(coloured) >= charts and all(pixels > 200 for pixels in coloured), f"{name}: charts {coloured}"
    if charts:
        check_zoom(page)
    check_layout(page, name)
    check_names(page, name)
    assert not faults, f"{name}: {faults}"
    page.close()


def check_pages(_: str) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for name, plots, charts in [
            ("line/results/report.html", 6, 2),
            ("hills/results/report.html", 7, 1),
            ("hills/improved/report.html", 2, 0),
            ("odd/report.html", 10, 1),
            ("sweep/report.html", 6, 1),
            ("structure/report.html", 4, 0),
            ("station/report.html", 12, 2),
            ("cable/report.html", 1, 1),
            ("check.html", 0, 0),
            ("fit.html", 2, 0),
            ("deck.html", 0, 1),
            ("compare.html", 0, 1),
            ("validate.html", 0, 2),
        ]:
            check_page(browser, name, plots, charts)


def check_client(binary: str) -> None:
    paths = [f"--path={ROOT / folder}" for folder in ["scripts", "scripts/matlab"]]
    command = ["octave-cli", "--no-history", "--norc", *paths, "--eval", "check_client"]
    done = subprocess.run(
        command, env={**os.environ, "KERAUNOS": binary}, check=False, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr


def check_comtrade(_: str) -> None:
    record = comtrade.load("deck.cfg", "deck.dat", use_double_precision=True)
    with open("deck.csv") as table:
        times, *channels = zip(
            *([float(cell) for cell in row] for row in list(csv.reader(table))[1:]), strict=True
        )
    assert record.cfg.analog_channels[0].uu == "V"
    for ours, theirs in zip([times, *channels], [record.time, *record.analog], strict=True):
        allowed = 1e-5 * max(map(abs, ours))
        assert all(abs(a - b) <= allowed for a, b in zip(ours, theirs, strict=True))


def check_workbook(_: str) -> None:
    sheet = openpyxl.load_workbook("hills/results/towers.xlsx").worksheets[0]
    assert (sheet["A2"].value, sheet["A2"].data_type) == ("=T1", "s")
    headings, *rows = sheet.iter_rows(values_only=True)
    features = json.loads(Path("hills/results/towers.geojson").read_text())["features"]
    for row, feature in zip(rows, features, strict=True):
        cells = dict(zip(headings, row, strict=True))
        assert [cells["longitude"], cells["latitude"]] == feature["geometry"]["coordinates"]
        assert cells["flashovers_per_year"] == feature["properties"]["flashovers_per_year"]
    assert len(rows) == 120


def check_schema(binary: str) -> None:
    schema = json.loads(subprocess.check_output([binary, "schema"]))
    jsonschema.Draft7Validator.check_schema(schema)
    validator = jsonschema.Draft7Validator(schema)
    for study in ROOT.glob("templates/*/study.toml"):
        validator.validate(tomllib.loads(study.read_text()))
    assert not validator.is_valid({"lightning": {"corelation": 0.4}})


def main() -> None:
    binary = os.path.abspath(sys.argv[1])
    checks = [write_outputs, check_pages, check_client, check_comtrade, check_workbook, check_schema]
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for check in checks:
            check(binary)
            print(f"{check.__name__}: ok", flush=True)


if __name__ == "__main__":
    main()
