//! The duty of arresters.

use super::run::Run;
use crate::report::numbers::{ratings_in_words, rounded};
use crate::report::page::Page;

pub fn write(page: &mut Page, run: &Run<'_>) {
    let mut by_stroke = Vec::new();
    let mut by_flash = Vec::new();
    let mut headings =
        ["Scenario", "Place", "Ratings", "Charge [C]", "Energy [kJ]"].map(String::from).to_vec();
    let mut unit = None;
    for scenario in &run.summary.scenarios {
        for duty in &scenario.details.arresters {
            let [current, energy] =
                [duty.largest_current, duty.largest_energy].map(|value| rounded(value / 1e3));
            by_stroke.push(vec![
                scenario.name.clone(),
                duty.name.clone(),
                duty.r#type.clone(),
                current,
                energy,
            ]);
            let Some(flash) = &duty.per_flash else { continue };
            if unit.is_none() {
                unit = flash.duty.first().map(|point| point.rate.unit);
                headings.extend(
                    flash.duty.iter().map(|point| format!("Above {} %", 100.0 * point.share_of_rating)),
                );
            }
            let mut row = vec![scenario.name.clone(), duty.name.clone(), ratings_in_words(&flash.ratings)];
            row.extend([flash.largest_flash_charge, flash.largest_flash_energy / 1e3].map(rounded));
            row.extend(flash.duty.iter().map(|point| rounded(point.rate.value)));
            by_flash.push(row);
        }
    }
    if !by_stroke.is_empty() {
        page.section("Arresters");
        page.text("The largest values that any one arrester saw from one stroke. More flashes would find larger ones.");
        page.table(&["Scenario", "Place", "Type", "Current [kA]", "Energy [kJ]"], by_stroke);
    }
    if let Some(unit) = unit {
        page.text(&format!(
            "The largest duty from a whole flash, and how often, in {unit}, it is above each share of the rating."
        ));
        page.table(&Vec::from_iter(headings.iter().map(String::as_str)), by_flash);
    }
}
