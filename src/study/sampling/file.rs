//! The keys of `[lightning]`.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::lightning::{Attachment, Formula, Statistics, Waveform};
use crate::scenario::Unit;
use crate::study::input::{Key, Quantity, Random, flash_density};

/// The flashes and where they land.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
pub struct LightningTable {
    /// Flashes per km² and year, or text such as "10 /mi2/yr".
    #[serde(deserialize_with = "flash_density")]
    #[schemars(with = "Option<Quantity>")]
    pub ground_flash_density: Option<f64>,
    /// The keraunic level, in place of `ground_flash_density`.
    pub thunder_days: Option<f64>,
    /// Strokes per 100 km and year, for a deck without a line's geometry.
    pub strokes_to_line: Option<f64>,
    pub statistics: Statistics,
    /// Between the logarithms of peak and front.
    pub correlation: Option<f64>,
    /// The share of positive flashes.
    pub positive_share: Option<Quantity>,
    /// The peak current's distribution is cut off here.
    pub max_peak: Option<Quantity>,
    pub negative: PolarityTable,
    pub positive: PolarityTable,
    /// The later strokes of negative flashes. Without this table there are none.
    pub subsequent: Option<SubsequentTable>,
    /// The shape of the current in a generated circuit.
    pub waveform: Option<Waveform>,
    /// The steepness factor n of the Heidler wave.
    pub heidler_exponent: Option<f64>,
    /// The striking distances.
    pub incidence: Option<Formula>,
    /// The points of a wire to which a leader can jump.
    pub attachment: Option<Attachment>,
    /// The width of the strip on which flashes fall.
    pub strip_width: Option<Quantity>,
}

impl LightningTable {
    /// `key` is this table's.
    pub fn largest_peak(&self, key: &Key) -> crate::Result<f64> {
        key.at("max_peak").measure_or(self.max_peak, Unit::Ampere, 1e3..=2e6, 500e3)
    }
}

/// Replaces the statistics of one polarity.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct PolarityTable {
    /// The peak current's magnitude.
    pub peak: Option<Random>,
    /// 1.67 (t90 − t30).
    pub front: Option<Random>,
    /// The time to half value.
    pub tail: Option<Random>,
}

/// Strokes that follow the first down its channel.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct SubsequentTable {
    /// How many a flash has on average, not counting its first stroke.
    pub mean_count: f64,
    pub peak: Option<Random>,
    pub front: Option<Random>,
    pub tail: Option<Random>,
}
