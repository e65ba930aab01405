//! The figures of studies of induced voltages: rates against strength, and maps of the ground that matters.

use super::Run;
use super::kinds::Kind;
use crate::Result;
use crate::analysis::{Estimate, Tally};
use crate::report::numbers::rounded;
use crate::report::page::{Axis, Page, Plot};
use crate::store::Record;
use crate::study::{InducedAccounting, InstallationAccounting, NetworkAccounting, Outline};

const MOST_DOTS: usize = 2000;

impl Kind for InducedAccounting {
    fn assumptions(&self, outline: &Outline) -> Vec<(&'static str, String)> {
        let is_rusck = outline.settings["distribution"]["method"] == "rusck";
        let field = match is_rusck {
            true => {
                "Rusck's formula for a step of current beside an endless line, with Darveniza's allowance for the soil"
            }
            false => {
                "A vertical channel over flat ground, with Cooray and Rubinstein's correction for the soil. \
                      It couples by Agrawal's equations to lossless wires with no power-frequency voltage of their own"
            }
        };
        let verdict = match self {
            Self::Distribution(line) => format!(
                "A peak above {} times the CFO of {} kV is a flashover. Direct strokes enter at the nearest pole",
                line.cfo_factor,
                line.cfo / 1e3
            ),
            Self::Network(NetworkAccounting { cable: Some(_), .. }) => {
                "The cable's risk leaves out direct strokes, and strokes that flash the line over".to_owned()
            }
            _ => "Direct strokes are counted, but their overvoltages are left out".to_owned(),
        };
        let density = &outline.settings["lightning"]["ground_flash_density"];
        let incidence =
            format!("{density} flashes per km² and year, with the striking distances of IEEE 1410");
        vec![("Incidence", incidence), ("Field", field.to_owned()), ("Verdict", verdict)]
    }

    fn figures(&self, page: &mut Page, run: &Run<'_>, scenario: usize) -> Result<()> {
        match self {
            Self::Distribution(line) => {
                let mut plot =
                    Plot::new(Axis::linear("CFO [kV]"), Axis::log("Flashovers per 100 km and year"));
                for side in ["induced", "direct"] {
                    draw_curve(&mut plot, side, &curve(run, scenario, &format!("{side}_flashovers_at_"), ""));
                }
                if !line.cfo_curve.is_empty() {
                    page.plot(&plot, "Flashovers against the insulation's CFO, with 95 % intervals.");
                }
                draw_threats(self, page, run, scenario)
            }
            Self::Network(network) => draw_map(network, page, run, scenario),
            Self::Installation(installation) => draw_installation(installation, page, run, scenario),
        }
    }

    fn severities(&self, _: &Record, readings: &[Option<f64>]) -> Vec<(&'static str, f64)> {
        let Self::Network(network) = self else { return Vec::new() };
        network.risk(readings).map(|risk| ("the highest risk to the cable", risk)).into_iter().collect()
    }

    fn flashover(&self, readings: &[Option<f64>]) -> Option<bool> {
        match self {
            Self::Network(network) if network.criteria.is_empty() => None,
            Self::Installation(_) => None,
            _ => Some(self.is_flashover(readings)).filter(|_| !readings.is_empty()),
        }
    }
}

/// The results whose names hold a voltage between `before` and `after`, with that voltage in kV.
fn curve(run: &Run<'_>, scenario: usize, before: &str, after: &str) -> Vec<(f64, Estimate)> {
    let point = |(name, result): &(String, Estimate)| {
        Some((name.strip_prefix(before)?.strip_suffix(after)?.strip_suffix("kV")?.parse().ok()?, *result))
    };
    run.summary.scenarios[scenario]
        .results
        .iter()
        .filter_map(point)
        .filter(|(_, rate)| rate.value > 0.0)
        .collect()
}

fn draw_curve(plot: &mut Plot, name: &str, curve: &[(f64, Estimate)]) {
    plot.line(name, curve.iter().map(|(kilovolts, rate)| (*kilovolts, rate.value)));
    plot.error_bars(
        name,
        curve.iter().map(|(kilovolts, rate)| (*kilovolts, rate.low.max(rate.value / 100.0), rate.high)),
    );
}

/// The scenario's inputs of these names, for each case.
fn inputs<const N: usize>(outline: &Outline, names: [&str; N]) -> impl Fn(&Record) -> [f64; N] + use<N> {
    let columns = names.map(|name| outline.inputs.iter().position(|input| input == name));
    move |record| {
        columns.map(|column| column.and_then(|at| record.inputs.get(at)).copied().unwrap_or(f64::NAN))
    }
}

/// Points in named groups, each with only its first few thousand.
struct Groups<const N: usize>([(&'static str, Vec<(f64, f64)>); N]);

impl<const N: usize> Groups<N> {
    fn new(names: [&'static str; N]) -> Self {
        Self(names.map(|name| (name, Vec::new())))
    }

    fn add(&mut self, group: usize, point: (f64, f64)) {
        let points = &mut self.0[group].1;
        points.extend((points.len() < MOST_DOTS).then_some(point));
    }

    fn draw(self, plot: &mut Plot) {
        for (name, points) in self.0.into_iter().filter(|(_, points)| !points.is_empty()) {
            plot.dots(name, points);
        }
    }
}

fn draw_threats(
    accounting: &InducedAccounting,
    page: &mut Page,
    run: &Run<'_>,
    scenario: usize,
) -> Result<()> {
    let InducedAccounting::Distribution(line) = accounting else { return Ok(()) };
    let read = inputs(run.outline(scenario), ["stroke.distance", "stroke.peak", "stroke.wire", "rusck_peak"]);
    let mut groups = Groups::new(["", "induced flashovers", "direct strokes"]);
    run.each(scenario, |record| {
        let [distance, peak, wire, rusck_peak] = read(record);
        let flashed = rusck_peak > line.cfo_factor * line.cfo
            || accounting.is_flashover(record.readings().unwrap_or_default());
        groups.add(if wire > 0.0 { 2 } else { flashed.into() }, (distance.max(1.0), peak / 1e3));
    })?;
    let mut plot = Plot::new(Axis::log("Distance from the line [m]"), Axis::log("Peak current [kA]"));
    groups.draw(&mut plot);
    page.plot(&plot, "The first flashes of each kind, at the line's own CFO. Near ones are drawn more often, and weigh less.");
    Ok(())
}

fn draw_map(network: &NetworkAccounting, page: &mut Page, run: &Run<'_>, scenario: usize) -> Result<()> {
    const RISKIEST: usize = 10;
    let read = inputs(run.outline(scenario), ["stroke.x", "stroke.y", "stroke.wire"]);
    let mut groups = Groups::new(["", "induced flashovers", "direct strokes"]);
    let (mut riskiest, mut total) = (Vec::<(f64, (f64, f64))>::new(), 0.0);
    run.each(scenario, |record| {
        let ([x, y, wire], readings) = (read(record), record.readings().unwrap_or_default());
        let flashed = network.criteria.iter().any(|criterion| criterion.is_met(readings));
        groups.add(if wire > 0.0 { 2 } else { flashed.into() }, (x / 1e3, y / 1e3));
        if let Some(risk) = network.risk(readings).map(|risk| record.weight * risk) {
            total += risk;
            riskiest.insert(riskiest.partition_point(|known| known.0 >= risk), (risk, (x / 1e3, y / 1e3)));
            riskiest.truncate(RISKIEST);
        }
    })?;
    let mut plot = Plot::new(Axis::linear("x [km]"), Axis::linear("y [km]"));
    groups.draw(&mut plot);
    plot.equal_scales().line("the line", network.route.iter().map(|[x, y]| (x / 1e3, y / 1e3)));
    let mut caption = "Where the first flashes of each kind fall.".to_owned();
    if total > 0.0 {
        plot.markers("highest risk to the cable", riskiest.iter().map(|(_, place)| *place));
        let percent = 100.0 * riskiest.iter().map(|(risk, _)| risk).sum::<f64>() / total;
        caption += &format!(" The {} marked ones carry {percent:.0} % of the cable's risk.", riskiest.len());
    }
    page.plot(&plot, &caption);
    Ok(())
}

fn draw_installation(
    installation: &InstallationAccounting,
    page: &mut Page,
    run: &Run<'_>,
    scenario: usize,
) -> Result<()> {
    let mut plot = Plot::new(Axis::linear("Level [kV]"), Axis::log("Overvoltages above it per year"));
    for (name, after) in [
        ("numerical integration", ""),
        ("Monte Carlo on the grid", "_monte_carlo"),
        ("direct Monte Carlo", "_direct"),
    ] {
        draw_curve(&mut plot, name, &curve(run, scenario, "overvoltages_above_", after));
    }
    page.plot(&plot, "The yearly number of overvoltages above each level, with 95 % intervals.");
    let mut tally = Tally::new(run.outline(scenario));
    run.each(scenario, |record| tally.add(&record.inputs, record.weight, record.readings()))?;
    for &current in &installation.area_currents {
        let mut plot = Plot::new(Axis::linear("x [km]"), Axis::linear("y [km]"));
        for (level, contour) in installation.levels.iter().zip(tally.contours(current)) {
            plot.line(&format!("{} kV", level / 1e3), contour.into_iter().map(|[x, y]| (x / 1e3, y / 1e3)));
        }
        plot.equal_scales().line("", [(0.0, 0.0), (installation.mesh.line_length / 1e3, 0.0)]);
        let caption = format!(
            "How far out a stroke of {} kA exceeds each level. The installation is at the line's right end.",
            rounded(current / 1e3)
        );
        page.plot(&plot, &caption);
    }
    Ok(())
}
