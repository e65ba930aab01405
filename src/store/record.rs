//! What a results file holds.

use std::fmt;
use std::str::FromStr;

use rusqlite::types::Type;
use rusqlite::{Row, Statement, params};
use serde::{Deserialize, Serialize};

use crate::engine::{Failure, Outcome};
use crate::scenario::{CaseValues, ModelSet, ScenarioRecord, Sweep, upgrade_from_format_1};

/// What was run. It is stored as JSON, so its keys stay as they are.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Header {
    /// A SHA-256 of all that affects a case.
    pub fingerprint: String,
    #[serde(default = "ModelSet::first")]
    pub models: ModelSet,
    pub seed: u64,
    pub engine: String,
    /// A hash of STARTUP and the other files that ATP got.
    pub solver_files: Option<String>,
    pub shard: Option<Shard>,
    /// The study file's absolute path, and each `--set` as typed.
    pub study: String,
    pub set: Vec<String>,
    pub scenarios: Vec<ScenarioRecord>,
    pub sweep: Option<Sweep>,
    /// What loading the study had to say.
    #[serde(default)]
    pub notices: Vec<String>,
}

impl Header {
    pub(super) fn parse(json: &str, format: i32) -> serde_json::Result<Self> {
        let mut header: serde_json::Value = serde_json::from_str(json)?;
        if format == 1 {
            for scenario in
                header.get_mut("scenarios").and_then(|list| list.as_array_mut()).into_iter().flatten()
            {
                *scenario = serde_json::to_value(upgrade_from_format_1(scenario)?)?;
            }
        }
        serde_json::from_value(header)
    }

    /// Why cases under `other` may not be mixed with these, if there is a reason.
    pub fn conflict(&self, other: &Self) -> Option<String> {
        let reading_counts = |header: &Self| {
            Vec::from_iter(header.scenarios.iter().map(|scenario| scenario.readings.columns().len()))
        };
        if self.seed != other.seed {
            Some(format!("seed {}, not {}", other.seed, self.seed))
        } else if self.fingerprint != other.fingerprint {
            Some("a different study, deck, include or --set".into())
        } else if self.models != other.models {
            Some(other.models.description().into())
        } else if reading_counts(self) != reading_counts(other) {
            Some("a keraunos that stored other readings".into())
        } else if self.engine != other.engine {
            Some(format!("the {} engine, not {}", other.engine, self.engine))
        } else if self.solver_files != other.solver_files {
            Some("a different STARTUP or other files for ATP".into())
        } else {
            None
        }
    }
}

/// Part `index` of `count`, from 1. The parts take the cases in turn.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    pub index: u32,
    pub count: u32,
}

impl Shard {
    pub fn holds(self, case: u64) -> bool {
        case.checked_rem(self.count.into()).map(|turn| turn + 1) == Some(self.index.into())
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parts =
            text.split_once('/').and_then(|(index, count)| Some((index.parse().ok()?, count.parse().ok()?)));
        let shard = parts.map(|(index, count)| Self { index, count });
        shard
            .filter(|shard| (1..=shard.count).contains(&shard.index))
            .ok_or("expected I/N with I from 1 to N, such as 2/8")
    }
}

/// How far a finished run went: its flashes, and their cases in all shards together.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Extent {
    pub flashes: u64,
    pub cases: u64,
}

/// An input file as it was at the time of the run.
#[derive(Debug, Clone, PartialEq)]
pub struct InputFile {
    pub path: String,
    pub sha256: String,
    pub content: Option<Vec<u8>>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Record {
    pub number: u64,
    pub flash: u64,
    /// An index into [`Header::scenarios`].
    pub scenario: usize,
    pub weight: f64,
    pub inputs: Vec<f64>,
    /// `None` for a case that is counted but not solved.
    pub result: Option<Result<Outcome, Failure>>,
}

impl Record {
    /// `scenario` is its own.
    pub fn values<'a>(&'a self, scenario: &'a ScenarioRecord) -> CaseValues<'a> {
        CaseValues {
            columns: &scenario.inputs,
            inputs: &self.inputs,
            weight: self.weight,
            readings: self.readings(),
        }
    }

    /// `None` if it failed, and empty if it is counted but not solved.
    pub fn readings(&self) -> Option<&[Option<f64>]> {
        match &self.result {
            Some(Ok(outcome)) => Some(&outcome.readings),
            Some(Err(_)) => None,
            None => Some(&[]),
        }
    }

    /// The readings of a case that was solved.
    pub fn outcome(&self) -> Option<&[Option<f64>]> {
        Some(&self.result.as_ref()?.as_ref().ok()?.readings)
    }

    /// The cause, for a case that failed.
    pub fn failure(&self) -> Option<&str> {
        Some(&self.result.as_ref()?.as_ref().err()?.cause)
    }

    /// A failed case may be replaced, and nothing else.
    pub(super) const INSERT: &str = "INSERT INTO cases VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET \
        readings = excluded.readings, steps = excluded.steps, failure = excluded.failure, kept = excluded.kept \
        WHERE failure IS NOT NULL";

    pub(super) fn insert(&self, statement: &mut Statement<'_>) -> rusqlite::Result<()> {
        let outcome = self.result.as_ref().and_then(|result| result.as_ref().ok());
        let failure = self.result.as_ref().and_then(|result| result.as_ref().err());
        let values = params![
            self.number as i64,
            self.flash as i64,
            self.scenario as i64,
            self.weight,
            packed(self.inputs.iter().copied()),
            outcome.map(|outcome| packed(outcome.readings.iter().map(|reading| reading.unwrap_or(f64::NAN)))),
            outcome.map_or(0, |outcome| outcome.steps as i64),
            failure.map(|failure| &failure.cause),
            failure.and_then(|failure| failure.kept.as_ref()).map(|folder| folder.to_string_lossy()),
        ];
        statement.execute(values).map(drop)
    }

    /// Refuses a row that does not fit its scenario, since missing readings would pass for "no flashover".
    pub(super) fn from_row(row: &Row<'_>, scenarios: &[ScenarioRecord]) -> rusqlite::Result<Self> {
        let misfit = |column| {
            rusqlite::Error::FromSqlConversionFailure(
                column,
                Type::Blob,
                "a case does not fit its scenario".into(),
            )
        };
        let scenario = row.get::<_, u32>(2)? as usize;
        let columns = scenarios.get(scenario).ok_or_else(|| misfit(2))?;
        let floats = |column, count: usize| match row.get_ref(column)?.as_blob_or_null()? {
            Some(bytes) if bytes.len() != 8 * count => Err(misfit(column)),
            bytes => Ok(bytes.map(|bytes| bytes.as_chunks().0.iter().map(|&word| f64::from_le_bytes(word)))),
        };
        let count = |column| row.get::<_, i64>(column).map(|count| count as u64);
        let result = match (floats(5, columns.readings.columns().len())?, row.get(7)?) {
            (_, Some(cause)) => {
                Some(Err(Failure { cause, kept: row.get::<_, Option<String>>(8)?.map(Into::into) }))
            }
            (Some(readings), None) => {
                let readings =
                    readings.map(|reading| Some(reading).filter(|value| !value.is_nan())).collect();
                Some(Ok(Outcome { readings, steps: count(6)? }))
            }
            (None, None) => None,
        };
        let inputs = floats(4, columns.inputs.columns().len())?.ok_or_else(|| misfit(4))?.collect();
        Ok(Self { number: count(0)?, flash: count(1)?, scenario, weight: row.get(3)?, inputs, result })
    }
}

fn packed(values: impl ExactSizeIterator<Item = f64>) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(8 * values.len());
    values.for_each(|value| bytes.extend(value.to_le_bytes()));
    bytes
}
