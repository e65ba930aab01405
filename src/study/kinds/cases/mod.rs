//! A table of cases: each row sets the parameters of the user's deck. There is no stroke.

use std::path::Path;

use crate::Result;
use crate::atp::deck::LineEnd;
use crate::engine::{Job, Outcome};
use crate::scenario::{CaseTableSpec, Inputs, ResultSpec};
use crate::study::case::{Case, CaseSource, FollowUp, Layout};
use crate::study::context::Context;
use crate::study::critical::CriticalSource;
use crate::study::deck::{DeckSetting, UserDeck};
use crate::study::input::refuse_keys_outside;
use crate::study::sampling::adaptive::AdaptiveScenario;
use crate::study::sampling::{CasesTable, StrokeTable};

#[derive(Debug)]
pub struct CaseTableStudy {
    table: StrokeTable,
    deck: UserDeck,
    inputs: Inputs,
    spec: CaseTableSpec,
}

impl CaseTableStudy {
    pub fn new(cases: &CasesTable, context: &Context) -> Result<Self> {
        let Context { root, folder, notices, .. } = context;
        refuse_keys_outside(root, &["cases", "deck", "monitor"], "[cases]", notices)?;
        let Some(deck_table) = context.deck else {
            return Err(context
                .key("cases")
                .error("a table of cases needs a [deck] whose parameters it sets"));
        };
        if deck_table.strikes.is_some() {
            return Err(context.key("deck.strikes").error("a table of cases has no strokes"));
        }
        let parameters = UserDeck::unset_parameters(deck_table, root, folder)?;
        let known: Vec<&str> =
            parameters.iter().map(String::as_str).chain(deck_table.names_in_expressions()).collect();
        let (table, labels) = StrokeTable::of_cases(cases, &known, &context.key("cases"), folder, notices)?;
        let mut inputs = Inputs::default();
        for name in std::iter::once(CaseTableSpec::ROW).chain(table.variables()) {
            if inputs.names().any(|known| known == name) {
                return Err(context
                    .key("cases.file")
                    .error("`row` is each row's number, so no column can have that name"));
            }
            inputs.add_variable(name);
        }
        let direct: Vec<&str> =
            table.variables().filter(|name| parameters.iter().any(|known| known == name)).collect();
        let rows = (0..).take_while(|&row| !deck_table.spans.is_empty() && table.holds(row));
        let layouts = rows.map(|row| inputs_of(&table, row)).collect();
        let deck = context.user_deck_in(
            deck_table,
            &inputs,
            DeckSetting { columns: &direct, line: None, layouts },
        )?;
        let spec =
            CaseTableSpec { criteria: deck.criteria.clone(), labels, keeps_waveforms: cases.waveforms };
        let study = Self { table, deck, inputs, spec };
        if let Some((_, name)) =
            study.inputs.names().enumerate().skip(1).find(|(at, _)| !study.deck.uses(*at))
        {
            return Err(context
                .key("cases.file")
                .error(format!("nothing in the deck uses the column {name}")));
        }
        for job in study.sample_jobs() {
            job.model
                .template
                .render(&job.values, LineEnd::Lf)
                .map_err(|error| context.key("deck").blame(error))?;
        }
        Ok(study)
    }
}

fn inputs_of(table: &StrokeTable, row: u64) -> Vec<f64> {
    let columns = table.variables().filter_map(|name| table.variable(name, row));
    std::iter::once((row + 1) as f64).chain(columns).collect()
}

impl CaseSource for CaseTableStudy {
    fn layout(&self) -> Layout {
        Layout {
            inputs: self.inputs.clone(),
            readings: self.deck.readings.clone(),
            flashes_per_year: None,
            results: ResultSpec::Cases(self.spec.clone()),
        }
    }

    fn cases(&self, flash: u64) -> Vec<Case> {
        if !self.table.holds(flash) {
            return Vec::new();
        }
        let inputs = inputs_of(&self.table, flash);
        let job = Job { label: format!("row-{}", flash + 1), ..self.deck.job(flash, &inputs) };
        vec![Case { inputs, weight: 1.0, job: Some(job) }]
    }

    fn follow_up(&self, _: &Case, _: &Outcome) -> FollowUp<'_> {
        FollowUp::Decided
    }

    fn needs_solver(&self) -> bool {
        true
    }

    fn sample_jobs(&self) -> Vec<Job> {
        self.cases(0).into_iter().filter_map(|case| case.job).collect()
    }

    fn uniform_draws(&self, _: u64) -> Vec<f64> {
        Vec::new()
    }

    fn adaptive(&self) -> Option<AdaptiveScenario<'_>> {
        None
    }

    fn critical(&self) -> Option<&dyn CriticalSource> {
        None
    }

    fn stroke_table(&self) -> Option<&StrokeTable> {
        Some(&self.table)
    }

    fn strip_width(&self) -> Option<f64> {
        None
    }

    fn deck_files(&self) -> Vec<(&Path, &[u8])> {
        self.deck.files()
    }
}
