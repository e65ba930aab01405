//! The figures of a low-voltage installation: its overvoltages against their level, and where they come from.

use super::induced::{COUPLED_FIELD, WITHOUT_DIRECT_STROKES, assumptions, draw_curve};
use crate::Result;
use crate::analysis::{Curve, InstallationTally, Tally};
use crate::report::page::{Axis, Page, Plot};
use crate::report::study::answer::Answer;
use crate::report::study::figures::Figures;
use crate::report::study::run::Run;
use crate::scenario::{CaseValues, InstallationSpec, ScenarioRecord};

impl Figures for InstallationSpec {
    fn answer(&self, run: &Run<'_>, scenario: usize) -> Result<Answer> {
        Ok(Answer::of_main_result(&run.summary.scenarios[scenario]))
    }

    fn is_leading(&self, result: &str) -> bool {
        result.starts_with("overvoltages_above_") && result.ends_with("kV")
    }

    fn lead(&self, _: &mut Page, _: &Run<'_>) -> Result<()> {
        Ok(())
    }

    fn assumptions(&self, _: &ScenarioRecord) -> Vec<(&'static str, String)> {
        assumptions(COUPLED_FIELD, WITHOUT_DIRECT_STROKES)
    }

    fn overview(&self, _: &mut Page, _: &Run<'_>) -> Result<()> {
        Ok(())
    }

    fn draw(&self, page: &mut Page, run: &Run<'_>, scenario: usize) -> Result<()> {
        let mut plot = Plot::new(Axis::linear("Level [kV]"), Axis::log("Overvoltages above it per year"));
        draw_curve(&mut plot, "numerical integration", run, scenario, Curve::INTEGRATED_OVERVOLTAGES);
        draw_curve(&mut plot, "Monte Carlo on the grid", run, scenario, Curve::INTERPOLATED_OVERVOLTAGES);
        draw_curve(&mut plot, "direct Monte Carlo", run, scenario, Curve::SOLVED_OVERVOLTAGES);
        page.plot(&plot, "The yearly number of overvoltages above each level, with 95 % intervals.");
        let mut tally = InstallationTally::new(self, run.scenarios()[scenario].flashes_per_year);
        run.each(scenario, |case| tally.add(case))?;
        for &current in &self.area_currents {
            let mut plot = Plot::new(Axis::linear("x [km]"), Axis::linear("y [km]"));
            for (level, contour) in self.levels.iter().zip(tally.contours(current)) {
                plot.line(
                    &format!("{} kV", level / 1e3),
                    contour.into_iter().map(|[x, y]| (x / 1e3, y / 1e3)),
                );
            }
            plot.equal_scales().line("", [(0.0, 0.0), (self.mesh.line_length / 1e3, 0.0)]);
            let caption = format!(
                "How far out a stroke of {} kA exceeds each level. The installation is at the line's right end.",
                current / 1e3
            );
            page.plot(&plot, &caption);
        }
        Ok(())
    }

    fn severities(&self, _: &CaseValues) -> Vec<(&'static str, f64)> {
        Vec::new()
    }
}
