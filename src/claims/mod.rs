//! Whether lightning explains a claim: the statistics of Kern and Dikta, "Probability of damage of electrical and
//! electronic systems due to indirect lightning flashes" (2008).

mod assess;
mod cells;
mod em;
mod fit;
mod mixture;
mod rows;
#[cfg(test)]
mod tests;

use std::path::Path;

use serde::{Deserialize, Serialize};

pub use self::assess::{Assessment, Claim, Services, Surroundings, assess};
pub use self::fit::{Fit, TAIL_KM, fit};
pub use self::mixture::Mixture;
pub use self::rows::{FARTHEST_KM, Reading, Rows, Skipped};
use crate::error::Place;
use crate::{Error, Result, text};

/// All that `claims fit` finds. `claims assess` reads it back from JSON.
#[derive(Debug, Serialize, Deserialize)]
pub struct Fits {
    #[serde(flatten)]
    pub overall: Fit,
    #[serde(default)]
    pub groups: Vec<GroupFit>,
    #[serde(skip_deserializing)]
    pub skipped: Vec<Skipped>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct GroupFit {
    pub name: String,
    #[serde(flatten)]
    pub fit: Fit,
}

impl Fits {
    pub fn read(path: &Path) -> Result<Self> {
        let json = text::read_string(path)?;
        let help = "`keraunos claims fit --to FILE.json` writes one";
        let fits: Self = serde_json::from_str(&json).map_err(|error| {
            let start: usize =
                json.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
            let place = Place::in_text(path, &json, start + error.column().saturating_sub(1));
            Error::input(format!("this is not a fit: {error}")).at(place).help(help)
        })?;
        let is_valid =
            |(_, fit): (&str, &Fit)| fit.estimate.as_ref().is_none_or(|found| found.mixture.is_valid());
        match fits.overall.estimate.is_some() && fits.named().all(is_valid) {
            true => Ok(fits),
            false => Err(Error::input("this fit has no usable parameters").in_file(path).help(help)),
        }
    }

    /// The overall fit, and then each group's.
    pub fn named(&self) -> impl Iterator<Item = (&str, &Fit)> {
        let groups = self.groups.iter().map(|group| (group.name.as_str(), &group.fit));
        std::iter::once(("all claims", &self.overall)).chain(groups)
    }

    /// The fit of the group that is named for these surroundings, or else the overall one.
    pub fn for_surroundings(&self, surroundings: Surroundings) -> (&str, &Fit) {
        let named = |wanted| {
            self.named().skip(1).find(|(name, fit)| name.parse() == Ok(wanted) && fit.estimate.is_some())
        };
        named(surroundings)
            .or_else(|| named(surroundings.with_parameters()))
            .unwrap_or(("all claims", &self.overall))
    }
}
