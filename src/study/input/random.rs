//! A random variable as the study file writes it.

use std::fmt;
use std::ops::RangeInclusive;

use schemars::JsonSchema;
use serde::de::value::MapAccessDeserializer;
use serde::de::{self, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use super::document::Key;
use super::quantity::{Quantity, QuantityVisitor};
use crate::Result;
use crate::lightning::{Distribution, Shape};
use crate::scenario::Unit;

/// A constant, or one distribution with optional bounds.
#[derive(Debug, Serialize, JsonSchema)]
#[serde(untagged)]
pub enum Random {
    Constant(Quantity),
    Drawn(Box<Drawn>),
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Drawn {
    normal: Option<Normal>,
    #[serde(alias = "log_normal", alias = "log-normal")]
    lognormal: Option<LogNormal>,
    #[serde(alias = "log_logistic", alias = "log-logistic")]
    loglogistic: Option<LogLogistic>,
    uniform: Option<Uniform>,
    weibull: Option<Skewed>,
    gamma: Option<Skewed>,
    beta: Option<Beta>,
    exponential: Option<Exponential>,
    empirical: Option<Empirical>,
    /// Nothing below this is drawn.
    min: Option<Quantity>,
    /// Nothing above this is drawn.
    max: Option<Quantity>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
struct Normal {
    mean: Quantity,
    /// In per cent, it is a share of the mean.
    sd: Quantity,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
struct LogNormal {
    median: Quantity,
    /// The standard deviation of the natural logarithm.
    sigma: f64,
}

/// The probability of more than x is 1 / (1 + (x/median)^shape).
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
struct LogLogistic {
    median: Quantity,
    shape: f64,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
struct Uniform {
    min: Quantity,
    max: Quantity,
}

/// Either `mean` and `sd`, or `shape` and `scale`.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
struct Skewed {
    mean: Option<Quantity>,
    sd: Option<Quantity>,
    shape: Option<f64>,
    scale: Option<Quantity>,
}

/// On 0 to 1, unless `min` and `max` stretch it.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
struct Beta {
    alpha: f64,
    beta: f64,
    min: Option<Quantity>,
    max: Option<Quantity>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
struct Exponential {
    mean: Quantity,
}

/// Equally likely values or, with `cumulative`, straight lines between them.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
struct Empirical {
    values: Vec<Quantity>,
    /// The probability of each value or less, from 0 to 1.
    cumulative: Option<Vec<f64>>,
}

impl Random {
    pub fn resolve(&self, key: &Key, unit: Unit) -> Result<Distribution> {
        let drawn = match self {
            Self::Constant(value) => {
                return Ok(Distribution::new(Shape::Discrete(vec![key.quantity(*value, unit)?])));
            }
            Self::Drawn(drawn) => drawn,
        };
        let (min, max) = bounds(key, unit, (drawn.min, drawn.max), (f64::NEG_INFINITY, f64::INFINITY))?;
        let kept = Distribution::new(drawn.shape(key, unit)?).truncated(min, max);
        kept.ok_or_else(|| key.error("`min` and `max` leave next to nothing of the distribution"))
    }

    /// For a physical quantity: it is never zero or negative, and its median lies in `typical`.
    pub fn positive(&self, key: &Key, unit: Unit, typical: RangeInclusive<f64>) -> Result<Distribution> {
        if let Self::Constant(value) = self {
            key.measure(*value, unit, typical.clone())?;
        }
        let distribution = self.resolve(key, unit)?;
        let median = distribution.quantile(0.5);
        if !typical.contains(&median) {
            let (low, high, symbol) = (typical.start(), typical.end(), unit.symbol());
            let cause = format!("the median must be between {low:e} and {high:e} {symbol}, not {median:.3e}");
            return Err(key.error(cause).help("a number without a unit is in SI units"));
        }
        let is_positive = distribution.cumulative(0.0) < 1e-9;
        let kept = distribution.truncated(f64::MIN_POSITIVE, f64::INFINITY).filter(|_| is_positive);
        kept.ok_or_else(|| key.error("it can be zero or negative").help("add a positive `min`"))
    }
}

impl Drawn {
    fn shape(&self, key: &Key, unit: Unit) -> Result<Shape> {
        let mut shapes = Vec::new();
        if let Some(normal) = &self.normal {
            let (mean, sd) = moments(&key.at("normal"), unit, normal.mean, normal.sd)?;
            shapes.push(if sd > 0.0 { Shape::Normal { mean, sd } } else { Shape::Discrete(vec![mean]) });
        }
        if let Some(LogNormal { median, sigma }) = self.lognormal {
            let key = key.at("lognormal");
            let median = above_zero(&key.at("median"), unit, median)?;
            let sigma = key.at("sigma").within(sigma, 0.0..=10.0)?;
            shapes.push(if sigma > 0.0 {
                Shape::LogNormal { median, sigma }
            } else {
                Shape::Discrete(vec![median])
            });
        }
        if let Some(LogLogistic { median, shape }) = self.loglogistic {
            let key = key.at("loglogistic");
            let median = above_zero(&key.at("median"), unit, median)?;
            shapes.push(Shape::LogLogistic { median, shape: key.at("shape").within(shape, 0.5..=100.0)? });
        }
        if let Some(Uniform { min, max }) = self.uniform {
            let (min, max) = bounds(&key.at("uniform"), unit, (Some(min), Some(max)), (0.0, 1.0))?;
            shapes.push(Shape::Piecewise(vec![(min, 0.0), (max, 1.0)]));
        }
        if let Some(weibull) = &self.weibull {
            let shaped = |shape, scale| Shape::Weibull { shape, scale };
            shapes.push(weibull.shape(&key.at("weibull"), unit, shaped, Shape::weibull)?);
        }
        if let Some(gamma) = &self.gamma {
            let shaped = |shape, scale| Shape::Gamma { shape, scale };
            let from_moments = |mean: f64, sd: f64| shaped((mean / sd).powi(2), sd * (sd / mean));
            shapes.push(gamma.shape(&key.at("gamma"), unit, shaped, from_moments)?);
        }
        if let Some(Beta { alpha, beta, min, max }) = self.beta {
            let key = key.at("beta");
            let alpha = key.at("alpha").within(alpha, SHAPES)?;
            let beta = key.at("beta").within(beta, SHAPES)?;
            let (low, high) = bounds(&key, unit, (min, max), (0.0, 1.0))?;
            shapes.push(Shape::Beta { alpha, beta, low, high });
        }
        if let Some(Exponential { mean }) = self.exponential {
            shapes.push(Shape::Weibull {
                shape: 1.0,
                scale: above_zero(&key.at("exponential").at("mean"), unit, mean)?,
            });
        }
        if let Some(empirical) = &self.empirical {
            shapes.push(empirical.shape(&key.at("empirical"), unit)?);
        }
        shapes.pop().filter(|_| shapes.is_empty()).ok_or_else(|| {
            key.error("give exactly one of normal, lognormal, loglogistic, uniform, weibull, gamma, beta, exponential and empirical")
        })
    }
}

/// The shape parameters for which the special functions are accurate.
const SHAPES: RangeInclusive<f64> = 0.05..=1e4;

impl Skewed {
    fn shape(
        &self,
        key: &Key,
        unit: Unit,
        from_shape: impl Fn(f64, f64) -> Shape,
        from_moments: impl Fn(f64, f64) -> Shape,
    ) -> Result<Shape> {
        match *self {
            Self { mean: Some(mean), sd: Some(sd), shape: None, scale: None } => {
                above_zero(&key.at("mean"), unit, mean)?;
                match moments(key, unit, mean, sd)? {
                    (mean, 0.0) => Ok(Shape::Discrete(vec![mean])),
                    (mean, sd) if (1e-3..=3.0).contains(&(sd / mean)) => Ok(from_moments(mean, sd)),
                    _ => Err(key.at("sd").error("must be 0, or between 0.1 % and 300 % of the mean")),
                }
            }
            Self { mean: None, sd: None, shape: Some(shape), scale: Some(scale) } => Ok(from_shape(
                key.at("shape").within(shape, SHAPES)?,
                above_zero(&key.at("scale"), unit, scale)?,
            )),
            _ => Err(key.error("give either `mean` and `sd`, or `shape` and `scale`")),
        }
    }
}

impl Empirical {
    fn shape(&self, key: &Key, unit: Unit) -> Result<Shape> {
        let value = |(index, value): (usize, &Quantity)| key.at("values").at(index).quantity(*value, unit);
        let mut values = self.values.iter().enumerate().map(value).collect::<Result<Vec<f64>>>()?;
        if values.is_empty() {
            return Err(key.at("values").error("needs at least one value"));
        }
        let Some(levels) = &self.cumulative else {
            values.sort_by(f64::total_cmp);
            return Ok(Shape::Discrete(values));
        };
        if !values.is_sorted() {
            return Err(key.at("values").error("must be in rising order"));
        }
        if levels.len() != values.len()
            || !levels.is_sorted()
            || (levels[0], levels[levels.len() - 1]) != (0.0, 1.0)
        {
            return Err(key.at("cumulative").error("must rise from 0 to 1, with one entry for each value"));
        }
        Ok(Shape::Piecewise(values.into_iter().zip(levels.iter().copied()).collect()))
    }
}

fn above_zero(key: &Key, unit: Unit, value: Quantity) -> Result<f64> {
    Some(key.quantity(value, unit)?)
        .filter(|&value| value > 0.0)
        .ok_or_else(|| key.error("must be above zero"))
}

fn moments(key: &Key, unit: Unit, mean: Quantity, sd: Quantity) -> Result<(f64, f64)> {
    let relative = sd.percentage().filter(|_| mean.percentage().is_none());
    let mean = key.at("mean").quantity(mean, unit)?;
    match relative.map_or_else(|| key.at("sd").quantity(sd, unit), |share| Ok(share * mean.abs()))? {
        sd if sd < 0.0 => Err(key.at("sd").error("must not be negative")),
        sd => Ok((mean, sd)),
    }
}

fn bounds(
    key: &Key,
    unit: Unit,
    given: (Option<Quantity>, Option<Quantity>),
    usual: (f64, f64),
) -> Result<(f64, f64)> {
    let min = given.0.map_or(Ok(usual.0), |min| key.at("min").quantity(min, unit))?;
    let max = given.1.map_or(Ok(usual.1), |max| key.at("max").quantity(max, unit))?;
    if min < max { Ok((min, max)) } else { Err(key.at("max").error("must be above `min`")) }
}

/// Written by hand, because an untagged enum would lose the path to a mistake inside the table.
impl<'de> Deserialize<'de> for Random {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(RandomVisitor)
    }
}

struct RandomVisitor;

impl<'de> Visitor<'de> for RandomVisitor {
    type Value = Random;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number, or a distribution such as { normal = { mean = 15, sd = 3 } }")
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Random, E> {
        self.visit_f64(value as f64)
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Random, E> {
        QuantityVisitor.visit_f64(value).map(Random::Constant)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Random, E> {
        QuantityVisitor.visit_str(text).map(Random::Constant)
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Random, A::Error> {
        Box::deserialize(MapAccessDeserializer::new(map)).map(Random::Drawn)
    }
}
