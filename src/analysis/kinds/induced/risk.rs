//! A sum of probabilities that rests on its few largest terms.
//!
//! Its interval is that of Fay and Feuer, "Confidence intervals for directly standardized rates: a method
//! based on the gamma distribution". Their upper end allows for one more term as large as the largest.
//! But a risk goes with the tenth power of a voltage, and a sample that lacks the large terms does not know it. So
//! that term is raised. The logarithm's step from one record to the next has the mean ξ and the standard deviation
//! ξ, where ξ is the tail's index by Hill's estimate. A factor of e^2ξ covers log-normal terms up to σ = 3.
//!
//! Where one or two terms carry the sum, the next may be a hundred times larger, and the sample says nothing of
//! the tail. The upper end then allows for the flashes that it could have missed, each with a sure breakdown.

use std::collections::BTreeMap;

use crate::analysis::interval::Events;
use crate::analysis::results::Estimate;
use crate::analysis::verdicts::Scale;
use crate::lightning::{Distribution, Shape};

/// Smaller terms have no square in floating point, and no meaning.
const NEGLIGIBLE: f64 = 1e-100;
/// With fewer terms in effect, (Σx)²/Σx², the tail is not known.
const FEWEST_TERMS: f64 = 3.0;
/// So many events are missed one time in forty.
const UNSEEN_EVENTS: f64 = 3.689;
/// Hill's estimate is the mean logarithm of this many of the largest terms, over the next.
const TAIL_TERMS: usize = 10;
const MANTISSA_BITS: i32 = 32;

#[derive(Debug, Clone, Default)]
pub struct Risk {
    /// By power of two, the sums of mantissas and of their squares: whole numbers, so their order cannot matter.
    sums: BTreeMap<i32, [u128; 2]>,
    /// The largest terms, in falling order, each with its case's weight.
    top: Vec<(f64, f64)>,
    failed: Events,
}

impl Risk {
    /// `probability` is `None` for a case that failed.
    pub fn add(&mut self, weight: f64, probability: Option<f64>) {
        match probability.map(|probability| weight * probability) {
            None => self.failed = self.failed + Events::one(weight),
            Some(term) if term > NEGLIGIBLE => {
                let power = term.log2().floor() as i32 - MANTISSA_BITS;
                let mantissa = (term / 2f64.powi(power)).round() as u128;
                let sums = self.sums.entry(power).or_default();
                *sums = [sums[0] + mantissa, sums[1] + mantissa * mantissa];
                self.top.insert(self.top.partition_point(|known| *known > (term, weight)), (term, weight));
                self.top.truncate(TAIL_TERMS + 1);
            }
            Some(_) => {}
        }
    }

    fn moment(&self, order: usize) -> f64 {
        self.sums.iter().map(|(&power, sums)| sums[order - 1] as f64 * 2f64.powi(power * order as i32)).sum()
    }

    pub(super) fn is_tail_known(&self) -> bool {
        !self.top.is_empty() && self.moment(1).powi(2) >= FEWEST_TERMS * self.moment(2)
    }

    /// ξ.
    fn tail_index(&self) -> f64 {
        let [above @ .., (least, _)] = &self.top[..] else { return 0.0 };
        above.iter().map(|(term, _)| (term / least).ln()).sum::<f64>() / above.len().max(1) as f64
    }

    /// The upper end counts each failed case as a breakdown.
    pub(super) fn rate(&self, Scale { full_rate, unit }: Scale, flashes: u64) -> Estimate {
        let quantile = |mean: f64, variance: f64, level: f64| match mean {
            0.0 => 0.0,
            _ => Distribution::new(Shape::Gamma { shape: mean * mean / variance, scale: variance / mean })
                .quantile(level),
        };
        let (sum, squares) = (self.moment(1), self.moment(2));
        let (largest, weight) = self.top.first().copied().unwrap_or((0.0, 1.0));
        let (next, unseen) = if self.is_tail_known() {
            // No probability is above 1.
            ((largest * (2.0 * self.tail_index()).exp()).min(weight), 0.0)
        } else {
            (largest, UNSEEN_EVENTS * weight.max(1.0))
        };
        let high = quantile(sum + next, squares + next * next, 0.975) + self.failed.weight() + unseen;
        let [value, low, high] = [sum, quantile(sum, squares, 0.025), high]
            .map(|events| events / flashes.max(1) as f64 * full_rate);
        Estimate { value, low, high, unit }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_distr::StandardNormal;
    use rand_pcg::Pcg64;

    use super::*;

    const ONE_A_YEAR: Scale = Scale { full_rate: 1.0, unit: "1/yr" };

    /// Garwood's limits for ten events are 4.795 and 18.390.
    #[test]
    fn equal_terms_have_the_exact_poisson_interval() {
        let mut risk = Risk::default();
        (0..10).for_each(|_| risk.add(1.0, Some(3e-14)));
        let Estimate { value, low, high, .. } = risk.rate(ONE_A_YEAR, 1);
        for (found, events) in [(value, 10.0), (low, 4.795), (high, 18.390)] {
            assert!((found / 3e-14 - events).abs() < 1e-3, "{found}");
        }
        risk.add(1.0, None);
        assert!(risk.rate(ONE_A_YEAR, 1).high > 1.0);
    }

    /// Log-normal terms have the mean exp(σ²/2). With σ = 3, half of it comes from one term in 740.
    #[test]
    fn the_interval_covers_the_mean_of_a_heavy_tail() {
        let mut random = Pcg64::seed_from_u64(1);
        let mean = 1e-15 * 4.5f64.exp();
        let covers = |_: &u32| {
            let mut risk = Risk::default();
            for _ in 0..1000 {
                risk.add(1.0, Some(1e-15 * (3.0 * random.sample::<f64, _>(StandardNormal)).exp()));
            }
            let Estimate { low, high, .. } = risk.rate(ONE_A_YEAR, 1000);
            (low..high).contains(&mean)
        };
        let covered = (0..300).filter(covers).count();
        assert!(covered >= 270, "{covered}");
    }
}
