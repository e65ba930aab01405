//! Scenarios side by side.

use crate::campaign::Summary;
use crate::report::numbers::{in_words, interval, rounded};
use crate::report::page::Page;

pub fn write(page: &mut Page, summary: &Summary) {
    let [first, _, ..] = &summary.scenarios[..] else { return };
    page.section("Scenarios");
    for (name, result) in &first.results {
        page.heading(&format!("{} [{}]", in_words(name), result.unit));
        let rows = summary.scenarios.iter().filter_map(|scenario| {
            let (_, own) = scenario.results.iter().find(|(known, _)| known == name)?;
            Some(vec![scenario.name.clone(), rounded(own.value), interval(own)])
        });
        page.table(&["Scenario", "Value", "95 % interval"], rows);
    }
}
