//! The keys of `[sampling]`.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::scenario::ModelSet;
use crate::study::input::{Idle, Key, Notices, check_idle};

pub(super) const PILOT_STAGES: usize = 8;
pub(super) const STAGE_FLASHES: usize = 48;

/// Which flashes are solved.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
pub struct SamplingTable {
    method: Option<SamplingMethod>,
    /// Adaptive sampling draws flashes in blocks of this many.
    block: Option<u64>,
    /// It solves about this many of each block.
    runs: Option<u64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum SamplingMethod {
    /// Every flash that hits.
    Plain,
    /// Those that a pilot run shows to matter, with weights.
    Adaptive,
}

#[derive(Debug, Clone, Copy)]
pub struct Adaptive {
    /// In flashes.
    pub block: u64,
    pub runs: u64,
    /// Whether strokes to phases have a model and runs of their own, and the pilot climbs to rare events.
    pub(super) has_strata: bool,
}

impl Adaptive {
    pub const PILOT_FLASHES: usize = PILOT_STAGES * STAGE_FLASHES;

    /// `None` for plain sampling.
    pub(in crate::study) fn read(
        table: &SamplingTable,
        key: &Key,
        models: ModelSet,
        notices: &Notices,
    ) -> Result<Option<Self>> {
        if key.at("method").or_usual(table.method, SamplingMethod::Plain) != SamplingMethod::Adaptive {
            for name in ["block", "runs"] {
                check_idle(&key.at(name), "it is for method = \"adaptive\"", Idle::Refused, notices)?;
            }
            return Ok(None);
        }
        Ok(Some(Self {
            has_strata: models != ModelSet::First,
            block: key.at("block").within(table.block.unwrap_or(500_000) as f64, 1e3..=5e6)? as u64,
            runs: key.at("runs").within(table.runs.unwrap_or(400) as f64, 50.0..=1e5)? as u64,
        }))
    }
}
