//! The duty of arresters.

use super::run::Run;
use crate::report::numbers::{ratings_in_words, significant, unit_in_words, value};
use crate::report::page::Page;

pub fn write(page: &mut Page, run: &Run<'_>) {
    let [mut by_stroke, mut by_flash, mut rates] = [(); 3].map(|()| Vec::new());
    let mut shares = &[][..];
    for scenario in &run.summary.scenarios {
        for duty in &scenario.details.arresters {
            let row = |cells: Vec<String>| [vec![scenario.name.clone(), duty.name.clone()], cells].concat();
            let in_thousands = |value: f64| significant(value / 1e3, 3);
            let [current, energy] = [duty.largest_current, duty.largest_energy].map(in_thousands);
            by_stroke.push(row(vec![duty.r#type.clone(), current, energy]));
            let Some(flash) = &duty.per_flash else { continue };
            let charge = significant(flash.largest_flash_charge, 3);
            by_flash.push(row(vec![
                ratings_in_words(&flash.ratings),
                charge,
                in_thousands(flash.largest_flash_energy),
            ]));
            rates.push(row(flash.duty.iter().map(|point| value(&point.rate)).collect()));
            shares = &flash.duty;
        }
    }
    if by_stroke.is_empty() {
        return;
    }
    page.section("Arresters");
    page.text("These are the largest values that any one arrester saw. More flashes would find larger ones.");
    page.heading("From one stroke");
    page.table(&["Scenario", "Place", "Type", "Current [kA]", "Energy [kJ]"], by_stroke);
    page.heading("From a whole flash");
    page.table(&["Scenario", "Place", "Ratings", "Charge [C]", "Energy [kJ]"], by_flash);
    if let Some(first) = shares.first() {
        page.heading(&format!("Flashes above each share of the rating, {}", unit_in_words(first.rate.unit)));
        let headings = shares.iter().map(|point| format!("{} %", 100.0 * point.share_of_rating));
        page.table(
            &Vec::from_iter(["Scenario".to_owned(), "Place".to_owned()].into_iter().chain(headings)),
            rates,
        );
    }
}
