//! Uniform draws as a pure function of (seed, variable, flash number).

use rand::SeedableRng;
use rand_distr::{Distribution as _, Open01};
use rand_pcg::Pcg64Mcg;
use sha2::{Digest, Sha256};

use crate::lightning::Distribution;
use crate::scenario::Input;

/// One variable's draws. It is keyed by name, so adding a variable changes no other.
#[derive(Debug, Clone, Copy)]
pub struct Stream(u64);

impl Stream {
    pub fn new(seed: u64, name: &str) -> Self {
        let digest = Sha256::new().chain_update(seed.to_le_bytes()).chain_update(name).finalize();
        Self(u64::from_le_bytes(std::array::from_fn(|index| digest[index])))
    }

    pub fn of(seed: u64, input: Input) -> Self {
        Self::new(seed, input.name())
    }

    /// Strictly between 0 and 1.
    pub fn uniform_draw(self, flash: u64) -> f64 {
        // Steps of 2⁶⁴/φ keep the seeds of neighbouring flashes far apart.
        let seed = self.0.wrapping_add(flash.wrapping_mul(0x9e37_79b9_7f4a_7c15));
        Open01.sample(&mut Pcg64Mcg::seed_from_u64(seed))
    }

    /// One of several for a flash, of which number 0 is [`Self::uniform_draw`]. Flash numbers stay below 2⁴⁰.
    pub fn further_draw(self, flash: u64, number: u64) -> f64 {
        self.uniform_draw(flash + (number << 40))
    }
}

/// A distribution with its stream.
#[derive(Debug, Clone)]
pub struct Variable {
    pub stream: Stream,
    pub distribution: Distribution,
}

impl Variable {
    pub fn draw(&self, flash: u64) -> f64 {
        self.distribution.quantile(self.stream.uniform_draw(flash))
    }
}

/// Martínez' stopping rule: the first whole thousand of flashes, up to `limit`, at which the share of each
/// variable's draws below its 10, 30, 50, 70 and 90 % points is within `tolerance` of that share.
///
/// `draws_of` gives a flash's uniform draw for each variable.
pub fn flashes_to_match(draws_of: impl Fn(u64) -> Vec<f64>, tolerance: f64, limit: u64) -> Option<u64> {
    const POINTS: [f64; 5] = [0.1, 0.3, 0.5, 0.7, 0.9];
    // For each variable and point.
    let mut counts_below = Vec::new();
    (1..=limit).find(|&flashes| {
        let draws = draws_of(flashes - 1);
        counts_below.resize(draws.len(), [0.0; POINTS.len()]);
        for (counts, draw) in counts_below.iter_mut().zip(draws) {
            for (count, point) in counts.iter_mut().zip(POINTS) {
                *count += f64::from(draw < point);
            }
        }
        let matches = |(count, point): (&f64, f64)| (count / flashes as f64 / point - 1.0).abs() <= tolerance;
        let is_checkpoint = flashes % 1000 == 0 || flashes == limit;
        is_checkpoint && counts_below.iter().all(|counts| counts.iter().zip(POINTS).all(matches))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// χ² over a 10 × 10 grid has 99 degrees of freedom, and lies between 55 and 160 but once in 5,000 times.
    #[test]
    fn variables_flashes_and_seeds_are_independent() {
        let peak = Stream::new(1, "stroke.peak");
        for (other, lag) in
            [(Stream::new(1, "stroke.front"), 0), (Stream::new(2, "stroke.peak"), 0), (peak, 1)]
        {
            let mut cells = [0.0f64; 100];
            for flash in (0..200_000).step_by(2) {
                cells[(peak.uniform_draw(flash) * 10.0) as usize * 10
                    + (other.uniform_draw(flash + lag) * 10.0) as usize] += 1.0;
            }
            let chi_squared: f64 = cells.iter().map(|count| (count - 1000.0).powi(2) / 1000.0).sum();
            assert!((55.0..160.0).contains(&chi_squared), "{chi_squared}");
        }
    }

    #[test]
    fn matching_waits_for_the_last_variable() {
        // The second variable's first 100 draws are all high, which costs each point 100/N of its share.
        let draws = |flash: u64| {
            let even = (flash % 10) as f64 / 10.0 + 0.05;
            vec![even, if flash < 100 { 0.95 } else { even }]
        };
        assert_eq!(flashes_to_match(draws, 0.03, 100_000), Some(4000));
        assert_eq!(flashes_to_match(draws, 0.03, 3200), None);
    }
}
