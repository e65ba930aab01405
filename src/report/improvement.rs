//! A plan of remedies: its page, and the list for the crew.

use std::path::PathBuf;

use super::numbers::{counted, in_words, interval, result_in_words, significant, unit_in_words, value};
use super::page::{Axis, Page, Plot};
use super::route;
use super::sheet::write_sheet;
use crate::Result;
use crate::campaign::improve::{Improvement, Objective, Step};
use crate::scenario::{Cell, Coordinates, TowerTable};

fn outages(improvement: &Improvement) -> &'static str {
    match improvement.objective {
        Objective::Flashovers => "flashovers",
        Objective::DoubleOutages => "double-circuit outages",
    }
}

fn money(cost: f64) -> String {
    if cost.fract() == 0.0 { counted(cost as u64) } else { format!("{cost:.2}") }
}

/// The plan and what it achieves, in a few sentences.
pub fn verdict(improvement: &Improvement) -> String {
    let Improvement { plan, before, after, .. } = improvement;
    let what = outages(improvement);
    let mut text = match plan.len() {
        0 => format!(
            "The plan changes no tower, and leaves {} {what} a year ({}).",
            value(after),
            interval(after)
        ),
        count => format!(
            "Work on {count} of {} towers, for {}, takes the {what} from {} a year ({}) to {} ({}).",
            improvement.route.towers.len(),
            money(improvement.cost),
            value(before),
            interval(before),
            value(after),
            interval(after)
        ),
    };
    match improvement.target {
        Some(target) if after.value > target => {
            text += &format!(" No plan was found that reaches the target of {target}: this is the best.")
        }
        Some(target) if after.high > target => {
            text += &format!(" That meets the target of {target}, though its interval reaches above it.")
        }
        Some(target) => text += &format!(" That meets the target of {target}."),
        None => {}
    }
    text
}

/// Returns the page and the list.
pub fn write_improvement(improvement: &Improvement) -> Result<[PathBuf; 2]> {
    let list =
        improvement.out.join("work-list").with_extension(improvement.table.extension().unwrap_or_default());
    write_sheet(&work_list(improvement), &list)?;
    let path = improvement.out.join("report.html");
    page(improvement).write(&path)?;
    Ok([path, list])
}

/// In the order of the route.
fn work_list(improvement: &Improvement) -> TowerTable {
    let route = &improvement.route;
    let (position_headings, unit): (&[&str], f64) = match route.coordinates {
        Some(Coordinates::Degrees) => (&["longitude", "latitude"], 1.0),
        Some(Coordinates::Projected { metres_per_unit, .. }) => (&["easting", "northing"], metres_per_unit),
        None => (&[], 1.0),
    };
    let row = |step: &Step| {
        let tower = &route.towers[step.index];
        let mut cells = [&step.tower, &step.remedy, &step.work].map(|text| Cell::Text(text.clone())).to_vec();
        cells.extend([step.cost, (step.saves * 1e5).round() / 1e5, tower.chainage.round()].map(Cell::Number));
        let coordinate =
            |at: usize| tower.position.map_or(Cell::Text(String::new()), |own| Cell::Number(own[at] / unit));
        cells.extend((0..position_headings.len()).map(coordinate));
        cells
    };
    let headings = ["tower", "remedy", "work", "cost", "outages saved a year", "from the first tower [m]"];
    TowerTable {
        headings: headings.iter().chain(position_headings).map(|&heading| heading.to_owned()).collect(),
        rows: improvement.plan.iter().map(row).collect(),
        sheet: Some("Work".to_owned()),
        ..route.table
    }
}

fn page(improvement: &Improvement) -> Page {
    let Improvement { route, judged, after, .. } = improvement;
    let what = outages(improvement);
    let mut page = Page::new("Which towers to improve");
    page.section("Answer");
    page.answer(
        &format!("{} after the work", in_words(what)),
        &format!("{} a year, from {}", value(after), value(&improvement.before)),
        &format!("For a cost of {}", money(improvement.cost)),
    );
    match improvement.target_reached {
        Some(false) => page.warning(&verdict(improvement)),
        _ => page.text(&verdict(improvement)),
    }
    judged.notices().iter().for_each(|notice| page.warning(notice));

    let mut plot = Plot::new(
        Axis::linear("Spending").from(0.0),
        Axis::linear(format!("{} a year", in_words(what))).from(0.0),
    );
    plot.line(
        "the best plans, on the flashes that chose them",
        improvement.curve.iter().map(|point| (point.cost, point.rate)),
    );
    let fresh = [(0.0, improvement.before), (improvement.cost, *after)];
    plot.markers("on fresh flashes", fresh.map(|(cost, rate)| (cost, rate.value)));
    plot.error_bars("on fresh flashes", fresh.map(|(cost, rate)| (cost, rate.low, rate.high)));
    if let Some((target, last)) = improvement.target.zip(improvement.curve.last()) {
        plot.dashed("target", [(0.0, target), (last.cost, target)]);
    }
    page.plot(
        &plot,
        "The rate against spending. Choosing flatters the line a little, and cannot flatter the points.",
    );
    let scenarios =
        Vec::from_iter(judged.scenarios.iter().map(|own| (own.name.as_str(), &own.details.towers[..])));
    route::rates(&mut page, route, &scenarios);

    page.section("The plan");
    if improvement.plan.is_empty() {
        page.text("No remedy that fits the goal lowers the rate.");
    } else {
        page.text("A step saves what the plan would lose without it. Neighbours that need each other each count the same flashes.");
        let row = |step: &Step| {
            vec![
                step.tower.clone(),
                step.remedy.clone(),
                step.work.clone(),
                money(step.cost),
                significant(step.saves, 2),
            ]
        };
        page.table(&["Tower", "Remedy", "Work", "Cost", "Saves a year"], improvement.plan.iter().map(row));
    }

    page.section("Before and after");
    page.text(&format!(
        "On {} flashes that had no part in the choice. The intervals cover sampling error only.",
        counted(judged.flashes)
    ));
    let [before, changed] = [0, 1].map(|at| &judged.scenarios[at].results);
    let row = |(name, after): (&str, crate::analysis::Estimate)| {
        let [earlier, bounds] = before.get(name).map(|own| [value(&own), interval(&own)]).unwrap_or_default();
        vec![
            result_in_words(name),
            earlier,
            bounds,
            value(&after),
            interval(&after),
            unit_in_words(after.unit),
        ]
    };
    page.table(
        &["Result", "Before", "95 % interval", "After", "95 % interval", "Unit"],
        changed.iter().map(row),
    );
    page.section("Provenance");
    page.facts([
        ("The changed table", improvement.table.display().to_string()),
        ("The fresh flashes", format!("Seed {}, in {}", judged.seed, judged.out)),
        ("Solver", judged.engine.clone()),
    ]);
    page
}
