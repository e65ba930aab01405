"""Run with KERAUNOS naming the program. The study's outcomes follow from Ohm's law."""

import contextlib
import io
import os
import shutil
import signal
import sys
import tempfile
import unittest
from pathlib import Path

import numpy as np

import keraunos

FIXTURES = Path(__file__).parents[3] / "fixtures"


class Interrupting(io.StringIO):
    """Presses Ctrl-C for this process alone, as a notebook does, at the first line of progress."""

    def write(self, text: str) -> int:
        if text.startswith("progress: "):
            signal.raise_signal(signal.SIGINT)
        return super().write(text)


class PackageTest(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="it's $(an) étude "))
        self.addCleanup(shutil.rmtree, self.folder)
        shutil.copytree(FIXTURES / "campaign", self.folder, dirs_exist_ok=True)
        self.study = self.folder / "study.toml"

    def test_a_run_gives_its_rates_and_cases(self) -> None:
        changes = {
            "variables.footing": {"uniform": {"min": np.float64(25), "max": "35 ohm"}},
            "scenario": [{"name": '=a "b"'}],
        }
        run = keraunos.run(self.study, flashes=200, out=self.folder / "out", set=changes, quiet=True)
        cases = run.cases()
        volts = cases["stroke.peak"] * cases["footing"]
        self.assertTrue(25 <= cases["footing"].min() < cases["footing"].max() <= 35)
        np.testing.assert_allclose(cases["top"], volts, rtol=1e-6)
        np.testing.assert_array_equal(np.isnan(cases["gap"]), volts < 1e6)
        self.assertAlmostEqual(run["flashover_rate"].value, 100 * np.mean(volts > 1e6))
        frame = keraunos.results(run.folder).frame()
        self.assertEqual(list(frame["flash"]), list(range(200)))
        self.assertEqual(set(frame["scenario"]), {'=a "b"'})

    def test_a_mistake_is_raised_with_its_place(self) -> None:
        self.study.write_text(self.study.read_text().replace("flashes = 40", "flashs = 40"))
        with self.assertRaises(keraunos.InputError) as raised:
            keraunos.run(self.study)
        self.assertEqual((raised.exception.file, raised.exception.line), (self.study, 2))
        self.assertIn("flashes", str(raised.exception))
        with self.assertRaisesRegex(keraunos.InputError, "--no-such"):
            keraunos.run(self.study, no_such=1)

    def test_a_table_of_cases_gives_rows_and_waveforms_and_warns_of_failures(self) -> None:
        (self.folder / "cases.csv").write_text("IPEAK,RFOOT\n1000,5\n2000,7\n1000,0\n")
        self.study.write_text(
            "cases = { file = 'cases.csv', waveforms = true }\ndeck = { template = 'tower.atp' }\n"
            "monitor = [{ name = 'top', voltage = 'TOP' }]\n"
        )
        with self.assertWarnsRegex(RuntimeWarning, "1 of 3 cases failed"):
            run = keraunos.run(self.study, quiet=True)
        np.testing.assert_allclose([row["readings"]["top"] for row in run.rows[:2]], [5e3, 14e3], rtol=1e-6)
        self.assertTrue(run.rows[2]["failed"])
        waveforms = keraunos.read(run.folder / "waveforms/row-2/case.pl4")
        np.testing.assert_allclose(waveforms["v(TOP)"][1:], 14e3, rtol=1e-6)

    def test_a_deck_is_solved_to_arrays(self) -> None:
        [plot] = keraunos.solve(self.folder / "tower.atp", quiet=True)
        waveforms = keraunos.read(plot)
        np.testing.assert_allclose(waveforms.t, np.arange(21) * 1e-7, rtol=1e-6)
        self.assertEqual((waveforms.names, waveforms.units), (["v(TOP)"], ["V"]))
        self.assertEqual(waveforms.frame()["v(TOP)"].max(), 30e3 * 20)

    def test_the_critical_current_falls_with_the_footing(self) -> None:
        keraunos.command("init", "line", self.folder / "line", quiet=True)
        currents = []
        for ohms in (10, 80):
            changes = {"line.footing.resistance": ohms, "simulation.spans_each_side": 1}
            [found] = keraunos.critical(
                self.folder / "line/study.toml",
                front=2e-6,
                phase_angle=-30,
                hit="tower",
                set=changes,
                quiet=True,
            )
            self.assertEqual((found.hit, found.details["phase_angle"]), ("tower", -30))
            currents.append(found.current or 0.0)
        self.assertTrue(currents[0] > currents[1] > 0, currents)

    def test_a_routes_worst_tower_gets_the_remedy(self) -> None:
        keraunos.command("init", "route", self.folder / "route", quiet=True)
        study = self.folder / "route/study.toml"
        study.with_name("towers.csv").write_text(
            "tower,span,footing_resistance\nT1,300,5\nT2,300,200\nT3,300,5\n"
        )
        changes = {
            "sampling": {},
            "soil.resistivity": 100,
            "simulation.spans_each_side": 1,
            "remedy": [{"name": "earthing", "cost": 4000, "set": {"footing_resistance": "5 ohm"}}],
        }
        run = keraunos.run(study, flashes=400, set=changes, quiet=True)
        rates = {tower.name: tower.flashovers_per_year.value for tower in run.towers}
        self.assertEqual(max(rates, key=rates.__getitem__), "T2")
        self.assertAlmostEqual(sum(rates.values()), run["flashovers_per_year"].value)
        found = keraunos.improve(study, budget=5000, flashes=400, set=changes, quiet=True)
        self.assertEqual((found.plan, found.cost), ([("T2", "earthing")], 4000))
        self.assertLess(found.after.value, found.before.value)
        [weakest] = keraunos.critical(study, tower="T2", hit="tower", set=changes, quiet=True)
        self.assertEqual(weakest.tower, "T2")

    @unittest.skipIf(sys.platform == "win32", "it waits for children as Unix does")
    def test_progress_is_shown_and_ctrl_c_leaves_no_process(self) -> None:
        with contextlib.redirect_stderr(Interrupting()), self.assertRaises(KeyboardInterrupt):
            keraunos.run(self.study, flashes=10**11, jobs=1)
        with self.assertRaises(ChildProcessError):
            os.waitpid(-1, os.WNOHANG)
