//! `[strokes]`: the user's own table of strokes. Row n is flash n, and what the table lacks is drawn as usual.

mod cases;
mod read;

use std::path::Path;
use std::sync::Arc;

pub use self::cases::CasesTable;
use self::read::Loaded;
pub use self::read::StrokesTable;
use crate::Result;
use crate::scenario::Input;
use crate::study::input::{Idle, Key, Notices, check_idle};
use crate::table::Fault;

/// The keys of the study file that a column makes idle.
const REPLACED_KEYS: [(&str, Input); 12] = [
    ("lightning.correlation", Input::Front),
    ("lightning.positive_share", Input::Polarity),
    ("lightning.max_peak", Input::Peak),
    ("line.footing.resistance", Input::FootingResistance),
    ("lightning.negative.peak", Input::Peak),
    ("lightning.negative.front", Input::Front),
    ("lightning.negative.tail", Input::Tail),
    ("line.insulator.negative.gradient", Input::LeaderGradient),
    ("lightning.positive.peak", Input::Peak),
    ("lightning.positive.front", Input::Front),
    ("lightning.positive.tail", Input::Tail),
    ("line.insulator.positive.gradient", Input::LeaderGradient),
];

/// The table's values in SI units. The default has none, and no limit to its rows.
#[derive(Debug, Clone, Default)]
pub struct StrokeTable(Option<Arc<Loaded>>);

impl StrokeTable {
    /// Beside a stroke's own quantities, the table may give `further_inputs` and the user's `variables`.
    pub fn read(
        strokes: &StrokesTable,
        further_inputs: &[Input],
        variables: &[&str],
        root: &Key,
        folder: &Path,
        notices: &Notices,
    ) -> Result<Self> {
        let table =
            Self(Some(Arc::new(Loaded::read(strokes, further_inputs, variables, root, folder, notices)?)));
        let replaced =
            REPLACED_KEYS.iter().filter(|(_, input)| table.has(*input)).map(|(path, _)| root.at_path(path));
        let given_variables = variables.iter().filter(|name| table.variable(name, 0).is_some());
        for key in replaced.chain(given_variables.map(|name| root.at("variables").at(name))) {
            check_idle(&key, "[strokes] gives the values", Idle::Noted, notices)?;
        }
        Ok(table)
    }

    /// A table of cases, and each row's label. All its columns are variables, with `known` names.
    pub fn of_cases(
        cases: &CasesTable,
        known: &[&str],
        key: &Key,
        folder: &Path,
        notices: &Notices,
    ) -> Result<(Self, Vec<String>)> {
        cases.read(known, key, folder, notices).map(|(loaded, labels)| (Self(Some(loaded)), labels))
    }

    /// The names of the user's variables that it gives.
    pub fn variables(&self) -> impl Iterator<Item = &str> {
        let columns = self.0.iter().flat_map(|loaded| &loaded.columns);
        columns.filter(|column| column.input.is_none()).map(|column| column.name.as_str())
    }

    /// `None` without a table.
    pub fn rows(&self) -> Option<u64> {
        self.0.as_ref().map(|loaded| loaded.table.rows() as u64)
    }

    /// Whether there is such a flash.
    pub fn holds(&self, flash: u64) -> bool {
        self.rows().is_none_or(|rows| flash < rows)
    }

    /// Empty if the table does not give this input.
    pub fn column(&self, input: Input) -> &[f64] {
        self.0.as_ref().and_then(|loaded| loaded.column(input)).map_or(&[], |column| &column.values)
    }

    pub fn has(&self, input: Input) -> bool {
        !self.column(input).is_empty()
    }

    pub fn value(&self, input: Input, flash: u64) -> Option<f64> {
        self.column(input).get(flash as usize).copied()
    }

    /// The value of one of the user's variables.
    pub fn variable(&self, name: &str, flash: u64) -> Option<f64> {
        let columns = &self.0.as_ref()?.columns;
        let column = columns.iter().find(|column| column.input.is_none() && column.name == name)?;
        column.values.get(flash as usize).copied()
    }

    /// Its path and content.
    pub fn file(&self) -> Option<(&Path, &[u8])> {
        self.0.as_ref().map(|loaded| (loaded.path.as_path(), &loaded.content[..]))
    }

    /// Refuses the rows in which `fault` finds a cause, pointing at the column of `input` or else at the peak's.
    pub fn check_rows(
        &self,
        input: Input,
        advice: &str,
        fault: impl Fn(u64) -> Option<String>,
    ) -> Result<()> {
        let Some(loaded) = &self.0 else { return Ok(()) };
        let column = loaded.column(input).or(loaded.column(Input::Peak)).map_or(0, |column| column.place);
        let faults =
            (0..loaded.table.rows()).filter_map(|row| Some(Fault { row, column, cause: fault(row as u64)? }));
        loaded.table.refuse(&faults.collect::<Vec<_>>(), advice)
    }
}
