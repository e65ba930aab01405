//! Which inputs and models move an answer, as a table and a tornado chart.

use std::path::Path;

use super::numbers::{counted, key_in_words, range, result_in_words, with_bounds};
use super::page::{Axis, Page, Plot};
use crate::Result;
use crate::campaign::{Factor, Ranking};

pub fn write_sensitivity(ranking: &Ranking, to: &Path) -> Result<()> {
    let mut page = Page::new(format!("What moves the {}", result_in_words(&ranking.result).to_lowercase()));
    page.section("Ranking");
    add_ranking(&mut page, ranking);
    page.write(to)
}

pub(super) fn add_ranking(page: &mut Page, ranking: &Ranking) {
    page.text(&format!(
        "Each input and each model was moved alone, on the same {} flashes. {}.",
        counted(ranking.flashes),
        ranking.doubt_in_words()
    ));
    page.plot(
        &tornado(ranking),
        "Each bar covers the results of one input or model. The line is the study's own.",
    );
    let rows = ranking.factors.iter().flat_map(|factor| {
        factor.trials.iter().map(|trial| {
            let change = trial.difference.map(|change| range(change.low, change.high));
            let [result, ..] = with_bounds(trial.result.value, trial.result.low, trial.result.high);
            vec![key_in_words(&factor.key), trial.setting.clone(), result, change.unwrap_or_default()]
        })
    });
    page.table(
        &["Input or model", "Setting", &format!("Result [{}]", ranking.unit), "Change, 95 % interval"],
        rows,
    );
    page.facts(ranking.not_tried.iter().map(|reason| ("Not tried", reason)));
}

fn tornado(ranking: &Ranking) -> Plot {
    let count = ranking.factors.len() as f64;
    let rows = Axis::categories("", vec![String::new()]).to(count);
    let mut plot = Plot::new(
        Axis::linear(format!("{} [{}]", result_in_words(&ranking.result), ranking.unit)).from(0.0),
        rows,
    );
    let largest = ranking.factors.iter().map(|factor| factor.highest).fold(ranking.base.value, f64::max);
    for (rank, Factor { key, is_model, lowest, highest, .. }) in (1..).zip(&ranking.factors) {
        let row = count - f64::from(rank);
        let bar = [lowest, highest].map(|&x| (x, row - 0.4, row));
        plot.band(if *is_model { "model" } else { "input" }, bar);
        plot.label(
            (((lowest + highest) / 2.0).clamp(0.2 * largest, 0.8 * largest), row - 0.2),
            &key_in_words(key),
        );
    }
    plot.line("", [(ranking.base.value, -0.5), (ranking.base.value, count)]);
    plot
}
