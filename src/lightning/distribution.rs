//! Random variables, drawn through their quantile functions.
//!
//! One uniform level gives one value, so truncation is exact, and scenarios that share a level
//! get values of the same rank.

use std::f64::consts::SQRT_2;

use statrs::function::beta::checked_beta_reg;
use statrs::function::erf::{erfc, erfc_inv};
use statrs::function::gamma::{checked_gamma_lr, ln_gamma};

use crate::math::bisect;

#[derive(Debug, Clone, PartialEq)]
pub enum Shape {
    Normal {
        mean: f64,
        sd: f64,
    },
    /// `sigma` is the standard deviation of the natural logarithm.
    LogNormal {
        median: f64,
        sigma: f64,
    },
    /// Two log-normal laws, as (median, sigma): the wider below their crossing, the narrower above.
    TwoSlope([(f64, f64); 2]),
    /// The probability of more than x is 1 / (1 + (x/median)^shape).
    LogLogistic {
        median: f64,
        shape: f64,
    },
    Weibull {
        shape: f64,
        scale: f64,
    },
    Gamma {
        shape: f64,
        scale: f64,
    },
    Beta {
        alpha: f64,
        beta: f64,
        low: f64,
        high: f64,
    },
    /// Equally likely values, in rising order. There is at least one.
    Discrete(Vec<f64>),
    /// Straight lines through (value, cumulative probability), from probability 0 to 1.
    Piecewise(Vec<(f64, f64)>),
}

impl Shape {
    /// The Weibull law of this mean and standard deviation, which is at most three means.
    pub fn weibull(mean: f64, sd: f64) -> Self {
        // 1 + (sd/mean)² = Γ(1 + 2/k) / Γ(1 + 1/k)², which rises with 1/k.
        let spread = |inverse: f64| ln_gamma(1.0 + 2.0 * inverse) - 2.0 * ln_gamma(1.0 + inverse);
        let inverse = bisect(0.0, 10.0, |inverse| spread(inverse) < (sd / mean).powi(2).ln_1p());
        Self::Weibull { shape: 1.0 / inverse, scale: mean / ln_gamma(1.0 + inverse).exp() }
    }

    /// The probability of `x` or less.
    fn cumulative(&self, x: f64) -> f64 {
        let log_normal = |(median, sigma): (f64, f64)| normal_level((x.max(0.0) / median).ln() / sigma);
        match *self {
            _ if x == f64::INFINITY => 1.0,
            Self::Normal { mean, sd } => normal_level((x - mean) / sd),
            Self::LogNormal { median, sigma } => log_normal((median, sigma)),
            Self::TwoSlope([below, above]) => log_normal(below).max(log_normal(above)),
            Self::LogLogistic { median, shape } => 1.0 / (1.0 + (median / x.max(0.0)).powf(shape)),
            Self::Weibull { shape, scale } => -(-(x.max(0.0) / scale).powf(shape)).exp_m1(),
            Self::Gamma { shape, scale } => checked_gamma_lr(shape, x / scale).unwrap_or(0.0),
            Self::Beta { alpha, beta, low, high } => {
                checked_beta_reg(alpha, beta, ((x - low) / (high - low)).clamp(0.0, 1.0)).unwrap_or(0.0)
            }
            Self::Discrete(ref values) => values.partition_point(|&v| v <= x) as f64 / values.len() as f64,
            Self::Piecewise(ref points) => interpolate(points, x, |point| point),
        }
    }

    fn quantile(&self, level: f64) -> f64 {
        let log_normal = |(median, sigma): (f64, f64)| median * (sigma * normal_score(level)).exp();
        match *self {
            Self::Normal { mean, sd } => mean + sd * normal_score(level),
            Self::LogNormal { median, sigma } => log_normal((median, sigma)),
            Self::TwoSlope([below, above]) => log_normal(below).min(log_normal(above)),
            Self::LogLogistic { median, shape } => median * (level / (1.0 - level)).powf(1.0 / shape),
            Self::Weibull { shape, scale } => scale * (-(-level).ln_1p()).powf(1.0 / shape),
            Self::Gamma { scale, .. } => {
                scale * bisect(-700.0, 20.0, |log| self.cumulative(scale * log.exp()) < level).exp()
            }
            Self::Beta { low, high, .. } => bisect(low, high, |x| self.cumulative(x) < level),
            Self::Discrete(ref values) => {
                values[((level * values.len() as f64) as usize).min(values.len() - 1)]
            }
            Self::Piecewise(ref points) => interpolate(points, level, |(value, level)| (level, value)),
        }
    }
}

/// A shape, cut off at both ends and scaled back to a probability of 1.
#[derive(Debug, Clone, PartialEq)]
pub struct Distribution {
    shape: Shape,
    range: (f64, f64),
    /// The shape's cumulative probability at the ends of the range.
    levels: (f64, f64),
}

impl Distribution {
    pub fn new(shape: Shape) -> Self {
        Self { shape, range: (f64::NEG_INFINITY, f64::INFINITY), levels: (0.0, 1.0) }
    }

    /// Keeps only `min..=max`. `None` if next to nothing is left.
    pub fn truncated(self, min: f64, max: f64) -> Option<Self> {
        let range = (self.range.0.max(min), self.range.1.min(max));
        let levels = (self.shape.cumulative(range.0.next_down()), self.shape.cumulative(range.1));
        (levels.1 - levels.0 > 1e-9).then_some(Self { shape: self.shape, range, levels })
    }

    /// The probability of `x` or less.
    pub fn cumulative(&self, x: f64) -> f64 {
        ((self.shape.cumulative(x) - self.levels.0) / (self.levels.1 - self.levels.0)).clamp(0.0, 1.0)
    }

    /// The value below which the share `level` of all draws falls.
    pub fn quantile(&self, level: f64) -> f64 {
        let level = self.levels.0 + level * (self.levels.1 - self.levels.0);
        let inside = level.clamp(f64::MIN_POSITIVE, 1.0f64.next_down());
        self.shape.quantile(inside).clamp(self.range.0, self.range.1)
    }
}

/// A uniform level whose normal score has the given correlation with that of `leading`.
/// For log-normal variables that is the correlation of their logarithms.
pub fn correlated_level(leading: f64, own: f64, correlation: f64) -> f64 {
    if correlation == 0.0 {
        return own;
    }
    let independent = (1.0 - correlation * correlation).sqrt();
    normal_level(correlation * normal_score(leading) + independent * normal_score(own))
}

fn normal_level(score: f64) -> f64 {
    0.5 * erfc(-score / SQRT_2)
}

pub fn normal_score(level: f64) -> f64 {
    -SQRT_2 * erfc_inv(2.0 * level)
}

/// Straight lines through the points that `axes` gives, flat beyond both ends.
fn interpolate(points: &[(f64, f64)], x: f64, axes: impl Fn((f64, f64)) -> (f64, f64)) -> f64 {
    match points.partition_point(|&point| axes(point).0 <= x) {
        0 => axes(points[0]).1,
        next if next == points.len() => axes(points[next - 1]).1,
        next => {
            let ((x0, y0), (x1, y1)) = (axes(points[next - 1]), axes(points[next]));
            y0 + (y1 - y0) * (x - x0) / (x1 - x0)
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    fn mean_and_sd(distribution: &Distribution) -> (f64, f64) {
        const COUNT: usize = 20_000;
        let draws: Vec<f64> =
            (0..COUNT).map(|k| distribution.quantile((k as f64 + 0.5) / COUNT as f64)).collect();
        let mean = draws.iter().sum::<f64>() / COUNT as f64;
        (mean, (draws.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / COUNT as f64).sqrt())
    }

    #[test]
    fn each_shape_has_its_textbook_moments() {
        let log_mean = 2.0 * 0.125f64.exp();
        for (shape, mean, sd) in [
            (Shape::Normal { mean: 50.0, sd: 5.0 }, 50.0, 5.0),
            (Shape::LogNormal { median: 2.0, sigma: 0.5 }, log_mean, log_mean * 0.25f64.exp_m1().sqrt()),
            (Shape::Weibull { shape: 2.0, scale: 1.0 }, PI.sqrt() / 2.0, (1.0 - PI / 4.0).sqrt()),
            (Shape::weibull(570e3, 28.5e3), 570e3, 28.5e3),
            (Shape::Gamma { shape: 0.5, scale: 4.0 }, 2.0, 8f64.sqrt()),
            (Shape::Beta { alpha: 2.0, beta: 3.0, low: 10.0, high: 20.0 }, 14.0, 2.0),
            (Shape::Discrete(vec![1.0, 1.0, 4.0, 6.0]), 3.0, 4.5f64.sqrt()),
            (Shape::Piecewise(vec![(2.0, 0.0), (5.0, 0.5), (8.0, 1.0)]), 5.0, 3f64.sqrt()),
        ] {
            let found = mean_and_sd(&Distribution::new(shape.clone()));
            assert!(
                (found.0 / mean - 1.0).abs() < 1e-3 && (found.1 / sd - 1.0).abs() < 2e-3,
                "{shape:?}: {found:?}"
            );
        }
    }

    #[test]
    fn truncation_rescales_rather_than_piles_up() {
        let normal = Distribution::new(Shape::Normal { mean: 0.0, sd: 1.0 });
        let (mean, sd) = mean_and_sd(&normal.clone().truncated(0.0, f64::INFINITY).unwrap());
        assert!((mean - (2.0 / PI).sqrt()).abs() < 1e-4 && (sd - (1.0 - 2.0 / PI).sqrt()).abs() < 1e-3);
        assert_eq!(normal.truncated(9.0, 10.0), None);
        let kept = Distribution::new(Shape::Discrete(vec![1.0, 2.0, 3.0, 4.0])).truncated(2.0, 3.5).unwrap();
        assert_eq!(mean_and_sd(&kept), (2.5, 0.5));
    }

    #[test]
    fn two_slopes_meet_near_20_ka() {
        let peak = Distribution::new(Shape::TwoSlope([(61.0, 1.33), (33.3, 0.605)]));
        assert!((peak.quantile(0.5) - 33.3).abs() < 1e-9);
        assert!((peak.quantile(normal_level(-2.0)) - 61.0 * (-2.66f64).exp()).abs() < 1e-6);
        assert!((peak.cumulative(20.0) - 0.2).abs() < 0.002);
    }
}
