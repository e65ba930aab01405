//! The standard methods' figures beside ours.

use crate::campaign::Summary;
use crate::report::numbers::{interval, significant, unit_in_words, value};
use crate::report::page::Page;

pub fn write(page: &mut Page, summary: &Summary) {
    if summary.scenarios.iter().all(|scenario| scenario.details.standard_methods.is_empty()) {
        return;
    }
    page.section("Standard methods");
    page.text("These are hand formulas, each with its own statistics. They catch gross errors, and know no line arresters.");
    write_lines(page, summary);
    write_stations(page, summary);
}

fn write_lines(page: &mut Page, summary: &Summary) {
    let mut headings = vec!["Scenario", "Simulated"];
    let mut rows = Vec::new();
    for scenario in &summary.scenarios {
        let methods: Vec<_> = scenario.details.standard_methods.line_rates().collect();
        let Some(ours) = scenario.results.get("backflashover_rate").filter(|_| !methods.is_empty()) else {
            continue;
        };
        if rows.is_empty() {
            page.heading(&format!(
                "Backflashovers {}, with each method's critical current",
                unit_in_words(ours.unit)
            ));
            headings.extend(methods.iter().map(|(name, _)| name));
        }
        let mut row = vec![scenario.name.clone(), format!("{}\n{}", value(&ours), interval(&ours))];
        row.extend(methods.iter().map(|(_, method)| {
            format!("{}\n{:.0} kA", significant(method.backflashover_rate, 2), method.critical_current / 1e3)
        }));
        rows.push(row);
    }
    page.table(&headings, rows);
}

fn write_stations(page: &mut Page, summary: &Summary) {
    for scenario in &summary.scenarios {
        let Some(estimate) = &scenario.details.standard_methods.iec_60071_2 else { continue };
        let of = if summary.scenarios.len() > 1 { format!(": {}", scenario.name) } else { String::new() };
        page.heading(&format!("The voltage that is exceeded once in {} years{of}", estimate.mtbf));
        let kilovolts = |volts: f64| format!("{:.0} kV", volts / 1e3);
        let rows = estimate.points.iter().map(|point| {
            vec![
                point.name.clone(),
                format!("{:.0} m", point.separation),
                kilovolts(point.withstand_voltage),
                point.simulated_voltage.map_or("too few years".to_owned(), kilovolts),
            ]
        });
        page.table(&["Point", "To an arrester", "IEC 60071-2", "Simulated"], rows);
    }
}
