//! The figures of studies of induced voltages: rates against strength, and maps of the ground that matters.

use crate::Result;
use crate::analysis::{Curve, Estimate};
use crate::report::numbers::{kilovolts, value};
use crate::report::page::{Axis, Page, Plot};
use crate::report::study::answer::Answer;
use crate::report::study::figures::Figures;
use crate::report::study::run::Run;
use crate::scenario::{CaseValues, DistributionSpec, Input, NetworkSpec, ScenarioRecord};

const MOST_DOTS: usize = 2000;

pub const COUPLED_FIELD: &str = "A vertical channel over flat ground, with Cooray and Rubinstein's correction for the \
    soil. It couples by Agrawal's equations to lossless wires with no power-frequency voltage of their own";
pub const WITHOUT_DIRECT_STROKES: &str = "Direct strokes are counted, but their overvoltages are left out";

pub fn assumptions(field: &str, verdict: &str) -> Vec<(&'static str, String)> {
    let incidence = "Flashes fall evenly, with the striking distances of IEEE 1410";
    vec![("Incidence", incidence.to_owned()), ("Field", field.to_owned()), ("Verdict", verdict.to_owned())]
}

/// Against kilovolts. A rate of zero has no place on a logarithmic axis.
pub fn draw_curve(plot: &mut Plot, name: &str, run: &Run<'_>, scenario: usize, curve: Curve) {
    let seen = || run.summary.scenarios[scenario].results.curve(curve).filter(|(_, rate)| rate.value > 0.0);
    plot.line(name, seen().map(|(volts, rate)| (volts / 1e3, rate.value)));
    plot.error_bars(
        name,
        seen().map(|(volts, rate)| (volts / 1e3, rate.low.max(rate.value / 100.0), rate.high)),
    );
}

impl Figures for DistributionSpec {
    fn answer(&self, run: &Run<'_>, scenario: usize) -> Result<Answer> {
        let answer = Answer::of_main_result(&run.summary.scenarios[scenario]);
        Ok(Answer { question: format!("{} at a CFO of {}", answer.question, kilovolts(self.cfo)), ..answer })
    }

    fn is_leading(&self, result: &str) -> bool {
        !result.ends_with("kV") && result != "edge_share"
    }

    fn lead(&self, page: &mut Page, run: &Run<'_>) -> Result<()> {
        let scenarios = &run.summary.scenarios;
        for (scenario, summary) in scenarios.iter().enumerate() {
            if summary.results.curve(Curve::INDUCED_FLASHOVERS).next().is_none() {
                continue;
            }
            let mut plot = Plot::new(Axis::linear("CFO [kV]"), Axis::log("Flashovers per 100 km and year"));
            draw_curve(&mut plot, "induced", run, scenario, Curve::INDUCED_FLASHOVERS);
            draw_curve(&mut plot, "direct", run, scenario, Curve::DIRECT_FLASHOVERS);
            let whose =
                if scenarios.len() > 1 { format!(" in scenario {}", summary.name) } else { String::new() };
            page.plot(
                &plot,
                &format!("Flashovers against the insulation's CFO{whose}, with 95 % intervals."),
            );
        }
        Ok(())
    }

    fn assumptions(&self, _: &ScenarioRecord) -> Vec<(&'static str, String)> {
        let field = match self.peak_reading {
            Some(_) => COUPLED_FIELD,
            None => {
                "Rusck's formula for a step of current beside an endless line, with Darveniza's allowance for the soil"
            }
        };
        let verdict = format!(
            "A peak above {} times the CFO of {} kV is a flashover. Direct strokes enter at the nearest pole",
            self.cfo_factor,
            self.cfo / 1e3
        );
        assumptions(field, &verdict)
    }

    fn overview(&self, _: &mut Page, _: &Run<'_>) -> Result<()> {
        Ok(())
    }

    fn draw(&self, page: &mut Page, run: &Run<'_>, scenario: usize) -> Result<()> {
        let mut dots = Dots::default();
        run.each(scenario, |case| {
            let input = |input| case.input(input).unwrap_or(f64::NAN);
            let has_flashed = self.peak(case).is_some_and(|peak| peak > self.cfo_factor * self.cfo);
            dots.add(case, has_flashed, (input(Input::Distance).max(1.0), input(Input::Peak) / 1e3));
        })?;
        let mut plot = Plot::new(Axis::log("Distance from the line [m]"), Axis::log("Peak current [kA]"));
        dots.draw(&mut plot);
        page.plot(&plot, "The first flashes of each kind, at the line's own CFO. Near ones are drawn more often, and weigh less.");
        Ok(())
    }

    fn severities(&self, _: &CaseValues) -> Vec<(&'static str, f64)> {
        Vec::new()
    }
}

impl Figures for NetworkSpec {
    fn answer(&self, run: &Run<'_>, scenario: usize) -> Result<Answer> {
        let summary = &run.summary.scenarios[scenario];
        let mut answer = Answer::of_main_result(summary);
        let Some((cable, (_, failures))) = self.cable.as_ref().zip(summary.results.main()) else {
            return Ok(answer);
        };
        let allowed = Estimate::exact(cable.allowed_per_year, failures.unit);
        let card = &mut answer.card;
        card.remarks.insert(
            0,
            format!("{} failures {}, where {} are allowed", card.value, card.unit, value(&allowed)),
        );
        let verdict = match (failures.high <= allowed.value, failures.low > allowed.value) {
            (true, _) => "Within what is allowed",
            (_, true) => "Above what is allowed",
            _ => {
                card.remarks.push(
                    "The interval holds the allowed rate: run more flashes, with adaptive sampling"
                        .to_owned(),
                );
                "Not decided"
            }
        };
        card.is_met = Some(failures.high <= allowed.value);
        card.value = verdict.to_owned();
        card.unit.clear();
        Ok(Answer { question: "The cable's failures from induced voltages".to_owned(), ..answer })
    }

    fn is_leading(&self, result: &str) -> bool {
        !result.starts_with("cable_failures_") && result != "edge_share"
    }

    fn lead(&self, _: &mut Page, _: &Run<'_>) -> Result<()> {
        Ok(())
    }

    fn assumptions(&self, _: &ScenarioRecord) -> Vec<(&'static str, String)> {
        let verdict = match self.cable {
            Some(_) => "The cable's risk leaves out direct strokes, and strokes that flash the line over",
            None => WITHOUT_DIRECT_STROKES,
        };
        assumptions(COUPLED_FIELD, verdict)
    }

    fn overview(&self, _: &mut Page, _: &Run<'_>) -> Result<()> {
        Ok(())
    }

    fn draw(&self, page: &mut Page, run: &Run<'_>, scenario: usize) -> Result<()> {
        const RISKIEST: usize = 10;
        let mut dots = Dots::default();
        // Each with its place.
        let mut riskiest: Vec<(f64, (f64, f64))> = Vec::new();
        let mut total_risk = 0.0;
        run.each(scenario, |case| {
            let kilometres = |input| case.input(input).unwrap_or(f64::NAN) / 1e3;
            let place = (kilometres(Input::X), kilometres(Input::Y));
            let readings = case.readings.unwrap_or_default();
            dots.add(case, self.is_flashover(readings), place);
            if let Some(risk) = self.risk(readings).map(|risk| case.weight * risk) {
                total_risk += risk;
                riskiest.insert(riskiest.partition_point(|known| known.0 >= risk), (risk, place));
                riskiest.truncate(RISKIEST);
            }
        })?;
        let mut plot = Plot::new(Axis::linear("x [km]"), Axis::linear("y [km]"));
        dots.draw(&mut plot);
        plot.equal_scales().line("the line", self.route.iter().map(|[x, y]| (x / 1e3, y / 1e3)));
        let mut caption = "Where the first flashes of each kind fall.".to_owned();
        if total_risk > 0.0 {
            plot.markers("highest risk to the cable", riskiest.iter().map(|(_, place)| *place));
            let percent = 100.0 * riskiest.iter().map(|(risk, _)| risk).sum::<f64>() / total_risk;
            caption +=
                &format!(" The {} marked ones carry {percent:.0} % of the cable's risk.", riskiest.len());
        }
        page.plot(&plot, &caption);
        Ok(())
    }

    fn severities(&self, case: &CaseValues) -> Vec<(&'static str, f64)> {
        let risk = case.readings.and_then(|readings| self.risk(readings));
        risk.map(|risk| ("the highest risk to the cable", risk)).into_iter().collect()
    }
}

/// The first few thousand flashes of each kind.
#[derive(Default)]
struct Dots {
    harmless: Vec<(f64, f64)>,
    induced_flashovers: Vec<(f64, f64)>,
    direct_strokes: Vec<(f64, f64)>,
}

impl Dots {
    fn add(&mut self, case: &CaseValues, has_flashed: bool, point: (f64, f64)) {
        let group = match case.index(Input::Wire) {
            Some(_) => &mut self.direct_strokes,
            None if has_flashed => &mut self.induced_flashovers,
            None => &mut self.harmless,
        };
        if group.len() < MOST_DOTS {
            group.push(point);
        }
    }

    fn draw(self, plot: &mut Plot) {
        let groups = [
            ("", self.harmless),
            ("induced flashovers", self.induced_flashovers),
            ("direct strokes", self.direct_strokes),
        ];
        for (name, points) in groups.into_iter().filter(|(_, points)| !points.is_empty()) {
            plot.dots(name, points);
        }
    }
}
