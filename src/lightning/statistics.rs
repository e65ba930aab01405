//! Published statistics of first return strokes.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Distribution, Shape};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Statistics {
    /// Martínez-Velasco and Castro-Aranda, table 4: negative flashes.
    #[default]
    MartinezNegative,
    /// Martínez-Velasco and Castro-Aranda, table 4: positive flashes.
    MartinezPositive,
    /// CIGRE's first negative stroke, as others quote it.
    Cigre,
    /// The same, with assumed values for the two-slope form of the peak current.
    CigreTwoSlope,
    /// The peak current of IEEE 1410, with CIGRE's front and tail.
    #[serde(rename = "ieee-1410")]
    Ieee1410,
}

/// The strokes of one polarity, in amperes and seconds.
#[derive(Debug, Clone)]
pub struct Population {
    pub peak: Distribution,
    /// 1.67 (t90 − t30).
    pub front: Distribution,
    /// From the start of the wave to half its peak.
    pub tail: Distribution,
    /// Between the logarithms of peak and front.
    pub correlation: f64,
}

impl Statistics {
    pub fn population(self) -> Population {
        let law = |median, sigma| Shape::LogNormal { median, sigma };
        let (peak, front, tail, correlation) = match self {
            Self::MartinezNegative => (law(34e3, 0.740), law(2e-6, 0.494), law(77.5e-6, 0.577), 0.0),
            Self::MartinezPositive => (law(40e3, 0.980), law(10e-6, 1.210), law(230e-6, 1.330), 0.0),
            Self::Cigre => (law(31.1e3, 0.484), law(3.83e-6, 0.55), law(77.5e-6, 0.577), 0.47),
            Self::Ieee1410 => {
                let peak = Distribution::new(Shape::LogLogistic { median: 31e3, shape: 2.6 });
                return Population { peak, ..Self::Cigre.population() };
            }
            Self::CigreTwoSlope => {
                let peak = Distribution::new(Shape::TwoSlope([(61e3, 1.33), (33.3e3, 0.605)]));
                return Population { peak, ..Self::Cigre.population() };
            }
        };
        let [peak, front, tail] = [peak, front, tail].map(Distribution::new);
        Population { peak, front, tail, correlation }
    }
}
