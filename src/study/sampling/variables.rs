//! `[variables]`: the user's own random variables, for a deck's expressions.

use std::collections::BTreeMap;

use super::streams::{Stream, Variable};
use super::stroke_table::StrokeTable;
use crate::Result;
use crate::scenario::{InputRow, Inputs, Unit};
use crate::study::input::{Key, Random};

#[derive(Debug)]
struct UserVariable {
    name: String,
    /// Among the scenario's inputs.
    column: usize,
    variable: Variable,
}

#[derive(Debug)]
pub struct UserVariables(Vec<UserVariable>);

impl UserVariables {
    /// Adds each to `inputs`.
    pub fn declare(
        table: &BTreeMap<String, Random>,
        key: &Key,
        seed: u64,
        inputs: &mut Inputs,
    ) -> Result<Self> {
        let mut variables = Vec::new();
        for (name, random) in table {
            let key = key.at(name);
            if !name.starts_with(char::is_alphabetic)
                || !name.chars().all(|c| c.is_alphanumeric() || c == '_')
            {
                return Err(key.error("a variable's name is a letter, then letters, digits and underscores"));
            }
            let stream = Stream::new(seed, &format!("variables.{name}"));
            let variable = Variable { stream, distribution: random.resolve(&key, Unit::Any)? };
            variables.push(UserVariable { name: name.clone(), column: inputs.add_variable(name), variable });
        }
        Ok(Self(variables))
    }

    /// Each one's name and its column among the inputs.
    pub fn columns(&self) -> impl Iterator<Item = (&str, usize)> {
        self.0.iter().map(|user| (user.name.as_str(), user.column))
    }

    /// Values from the user's table replace the random draws.
    pub fn draw(&self, flash: u64, table: &StrokeTable, row: &mut InputRow) {
        for UserVariable { name, column, variable } in &self.0 {
            row.set_variable(*column, table.variable(name, flash).unwrap_or_else(|| variable.draw(flash)));
        }
    }

    pub fn write_medians(&self, row: &mut InputRow) {
        for user in &self.0 {
            row.set_variable(user.column, user.variable.distribution.quantile(0.5));
        }
    }

    pub fn uniform_draws(&self, flash: u64) -> impl Iterator<Item = f64> {
        self.0.iter().map(move |user| user.variable.stream.uniform_draw(flash))
    }
}
