//! The first screen: what each scenario comes to, side by side.

use super::kinds::figures;
use super::run::Run;
use super::scenarios;
use crate::Result;
use crate::analysis::Estimate;
use crate::campaign::{ScenarioSummary, Summary};
use crate::report::numbers::{counted, interval, result_in_words, unit_in_words, value, years};
use crate::report::page::{Card, Page};

/// More scenarios are the rows of a table.
pub const MOST_SIDE_BY_SIDE: usize = 4;
const MOST_ROWS: usize = 24;

/// What a scenario comes to.
pub struct Answer {
    /// What its value is, such as `Flashover rate`.
    pub question: String,
    pub card: Card,
}

impl Answer {
    /// The main result, with its interval and its difference from the scenario that it is compared with.
    pub fn of_main_result(scenario: &ScenarioSummary) -> Self {
        let Some((name, main)) = scenario.results.main() else {
            return Self { question: String::new(), card: Card::default() };
        };
        let mut remarks = vec![match interval(&main) {
            bounds if bounds.is_empty() => "Computed without sampling".to_owned(),
            bounds => format!("95 % interval: {bounds}"),
        }];
        let compared = scenario.differences.get(name).zip(scenario.compared_with.as_ref());
        remarks.extend(compared.map(|(difference, baseline)| difference_in_words(difference, baseline)));
        let card = Card { value: value(&main), unit: unit_in_words(main.unit), remarks, ..Card::default() };
        Self { question: result_in_words(name), card }
    }
}

fn difference_in_words(difference: Estimate, baseline: &str) -> String {
    let Estimate { value: size, low, high, .. } = difference;
    let (size, word) = match (low > 0.0, high < 0.0) {
        (true, _) => (difference, "more"),
        (_, true) => (Estimate { value: -size, low: -high, high: -low, ..difference }, "less"),
        _ if low == high => return format!("The same as {baseline}"),
        _ => return format!("No difference from {baseline} is shown"),
    };
    format!("{} {word} than {baseline}", value(&size))
}

pub fn write(page: &mut Page, run: &Run<'_>) -> Result<()> {
    let summary = run.summary;
    let count = summary.scenarios.len();
    page.section("Answer");
    let mut answers = Vec::new();
    for (at, scenario) in run.scenarios().iter().enumerate().take(MOST_ROWS) {
        let mut answer = figures(scenario).answer(run, at)?;
        if count > 1 {
            answer.card.name.clone_from(&scenario.name);
        }
        answers.push(answer);
    }
    let Some(question) = answers.first().map(|first| first.question.clone()) else { return Ok(()) };
    for answer in answers.iter_mut().filter(|answer| answer.question != question) {
        answer.card.remarks.insert(0, answer.question.clone());
    }
    let cards: Vec<Card> = answers.into_iter().map(|answer| answer.card).collect();
    let is_side_by_side = count <= MOST_SIDE_BY_SIDE;
    if is_side_by_side {
        page.cards(&question, &cards);
    } else {
        scenarios::draw(page, summary);
        page.heading(&question);
        let row =
            |card: Card| vec![card.name, format!("{} {}", card.value, card.unit), card.remarks.join("\n")];
        page.table(&["Scenario", "Value", "Remarks"], cards.into_iter().map(row));
        if count > MOST_ROWS {
            page.text(&format!(
                "These are the first {MOST_ROWS} of {count} scenarios. All are listed further down."
            ));
        }
    }
    if summary.failed > 0 {
        page.warning(&format!(
            "{} of {} cases failed. The intervals cover both verdicts for them.",
            counted(summary.failed),
            counted(summary.simulated)
        ));
    }
    let figures = figures(&run.scenarios()[0]);
    if is_side_by_side {
        scenarios::side_by_side(page, summary, |name| figures.is_leading(name));
    }
    page.text(&reservations(summary, run.notices().len()));
    if is_side_by_side && summary.sweep.is_some() {
        scenarios::draw(page, summary);
    }
    figures.lead(page, run)
}

fn reservations(summary: &Summary, notice_count: usize) -> String {
    let years =
        summary.years.map_or(String::new(), |span| format!(", which stand for {} years", years(span)));
    // Nothing in a table of cases is sampled.
    let sampling = match summary.scenarios[0].details.rows.is_empty() {
        true => format!(
            "{} flashes were sampled{years}. The intervals cover sampling error only: they say nothing of the model \
             or its data.",
            counted(summary.flashes)
        ),
        false => String::new(),
    };
    match notice_count {
        0 => sampling,
        1 => format!("{sampling} Read the notice below."),
        count => format!("{sampling} Read the {count} notices below."),
    }
}
