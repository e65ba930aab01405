//! Holds a key's value to its unit and its range, and notes it for `check`.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use super::document::Key;
use super::journal::{Fallback, Note};
use super::quantity::{Quantity, readable};
use crate::Result;
use crate::scenario::Unit;

impl Key<'_> {
    fn note(&self, value: f64, unit: Unit) {
        self.journal().add(self.path(), Note { value: value.into(), unit, fallback: Fallback::Default });
    }

    /// The file that this key names, from the study's `folder`.
    pub fn existing_file(&self, folder: &Path, name: &Path) -> Result<PathBuf> {
        let forward = || folder.join(name.to_string_lossy().replace('\\', "/"));
        let path = Some(folder.join(name)).filter(|path| path.exists()).unwrap_or_else(forward);
        if path.is_file() {
            return Ok(path);
        }
        Err(crate::text::with_hidden_ending(
            self.error(format!("there is no file {}", path.display())),
            &path,
        ))
    }

    pub fn required<T>(&self, value: Option<T>) -> Result<T> {
        value.ok_or_else(|| self.error("this key is missing"))
    }

    pub fn quantity(&self, quantity: Quantity, unit: Unit) -> Result<f64> {
        quantity
            .measured_in(unit)
            .inspect(|&value| self.note(value, unit))
            .ok_or_else(|| self.error(format!("the unit must be one of {}", unit.symbol())))
    }

    /// A quantity in a range that is wide enough for any real case, and catches slips of unit.
    pub fn measure(&self, quantity: Quantity, unit: Unit, range: RangeInclusive<f64>) -> Result<f64> {
        let symbol = if unit == Unit::Share { "" } else { unit.symbol() };
        self.bounded(self.quantity(quantity, unit)?, range, symbol)
    }

    /// As [`Self::measure`], for a key that may be absent.
    pub fn optional(
        &self,
        quantity: Option<Quantity>,
        unit: Unit,
        range: RangeInclusive<f64>,
    ) -> Result<Option<f64>> {
        quantity.map(|quantity| self.measure(quantity, unit, range)).transpose()
    }

    /// As [`Self::measure`], for a key that only some studies must have.
    pub fn needed(&self, quantity: Option<Quantity>, unit: Unit, range: RangeInclusive<f64>) -> Result<f64> {
        self.measure(self.required(quantity)?, unit, range)
    }

    /// As [`Self::measure`], for a list whose values must rise.
    pub fn rising(&self, list: &[Quantity], unit: Unit, range: RangeInclusive<f64>) -> Result<Vec<f64>> {
        let values =
            list.iter().enumerate().map(|(index, &value)| self.at(index).measure(value, unit, range.clone()));
        let values = values.collect::<Result<Vec<f64>>>()?;
        match values.windows(2).position(|pair| pair[1] <= pair[0]) {
            Some(index) => Err(self.at(index + 1).error("each value must be above the one before it")),
            None if values.len() > 40 => Err(self.error("the list has more than 40 values")),
            None => Ok(values),
        }
    }

    /// Checks the value in force, which is a default if the key is absent.
    pub fn within(&self, value: f64, range: RangeInclusive<f64>) -> Result<f64> {
        if self.journal().get(self.path()).is_none() {
            self.note(value, Unit::Any);
        }
        self.bounded(value, range, "")
    }

    fn bounded(&self, value: f64, range: RangeInclusive<f64>, symbol: &str) -> Result<f64> {
        if range.contains(&value) {
            return Ok(value);
        }
        let [low, high, value] = [*range.start(), *range.end(), value].map(readable);
        let symbol = if symbol.is_empty() { String::new() } else { format!(" {symbol}") };
        Err(self.error(format!("must be between {low} and {high}{symbol}, not {value}{symbol}")))
    }

    /// Checks a name that will stand in tables and messages.
    pub fn name(&self, name: &str) -> Result<()> {
        if name.trim().is_empty() || name.contains(char::is_control) {
            return Err(self.error("a name must be one line of text, and not empty"));
        }
        Ok(())
    }
}
