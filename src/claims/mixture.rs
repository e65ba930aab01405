//! Kern and Dikta's model of the distance from a claim to the nearest located stroke, in kilometres.
//!
//! Two gamma distributions hold real lightning damage: by induction, and through service lines. Two normal ones
//! hold claims that lightning hardly explains. The gammas alone are the paper's "global model", equation 11.
//!
//! The whole is cut off at zero and rescaled. Otherwise a fit would narrow a normal just to keep it positive, and
//! hand its claims to the gammas' tail.

use std::f64::consts::{SQRT_2, TAU};

use serde::{Deserialize, Serialize};
use statrs::function::erf::erfc;
use statrs::function::gamma::{checked_gamma_ur, ln_gamma};

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Gamma {
    pub shape: f64,
    /// The paper's 1/σ.
    pub rate_per_km: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Normal {
    pub mean_km: f64,
    pub sd_km: f64,
}

/// Within each pair, the nearer distribution comes first.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Mixture {
    /// Of the gammas, and then of the normals.
    pub shares: [f64; 4],
    pub gammas: [Gamma; 2],
    pub normals: [Normal; 2],
}

impl Gamma {
    pub fn mean_km(self) -> f64 {
        self.shape / self.rate_per_km
    }

    fn beyond(self, km: f64) -> f64 {
        checked_gamma_ur(self.shape, self.rate_per_km * km).unwrap_or(f64::from(km <= 0.0))
    }
}

impl Normal {
    pub(super) fn beyond(self, km: f64) -> f64 {
        0.5 * erfc((km - self.mean_km) / self.sd_km / SQRT_2)
    }
}

impl Mixture {
    pub const NAMES: [&str; 4] = ["induction", "service lines", "doubtful", "not lightning"];

    /// Tables 1 and 2, which list the farther normal first.
    pub const RURAL: Self =
        Self::of([0.3871, 0.5862, 0.0059, 0.0210], [2.17, 4.64, 1.17, 0.62, 4.32, 0.26, 10.17, 2.58]);
    pub const SUBURBAN: Self =
        Self::of([0.3478, 0.5648, 0.0401, 0.0473], [2.54, 7.32, 1.13, 0.93, 4.30, 1.22, 9.17, 2.74]);
    pub const URBAN: Self =
        Self::of([0.4963, 0.4051, 0.0712, 0.0274], [2.07, 6.57, 1.23, 1.02, 4.08, 1.33, 9.25, 1.94]);
    pub const TOTAL: Self =
        Self::of([0.3127, 0.5985, 0.0446, 0.0442], [2.44, 6.56, 1.17, 0.86, 4.34, 1.24, 9.08, 2.83]);

    /// The shape and rate of each gamma, then the mean and standard deviation of each normal.
    pub const fn of(shares: [f64; 4], p: [f64; 8]) -> Self {
        Self {
            shares,
            gammas: [Gamma { shape: p[0], rate_per_km: p[1] }, Gamma { shape: p[2], rate_per_km: p[3] }],
            normals: [Normal { mean_km: p[4], sd_km: p[5] }, Normal { mean_km: p[6], sd_km: p[7] }],
        }
    }

    /// As [`Self::of`] takes them.
    pub fn parameters(&self) -> [f64; 8] {
        let ([a, b], [c, d]) = (self.gammas, self.normals);
        [a.shape, a.rate_per_km, b.shape, b.rate_per_km, c.mean_km, c.sd_km, d.mean_km, d.sd_km]
    }

    /// For each part, the logarithm of its share times its density, as the factors of 1, ln x, x and x².
    pub(super) fn log_terms(&self) -> [[f64; 4]; 4] {
        let [a, b] = self.gammas.map(|Gamma { shape, rate_per_km: rate }| {
            [shape * rate.ln() - ln_gamma(shape), shape - 1.0, -rate, 0.0]
        });
        let [c, d] = self.normals.map(|Normal { mean_km: mean, sd_km: sd }| {
            let precision = sd.powi(-2);
            [
                0.5 * ((precision / TAU).ln() - mean * mean * precision),
                0.0,
                mean * precision,
                -0.5 * precision,
            ]
        });
        let mut terms = [a, b, c, d];
        let kept = self.uncut_beyond(0.0);
        terms.iter_mut().zip(self.shares).for_each(|(terms, share)| terms[0] += (share / kept).ln());
        terms
    }

    /// For each part, the logarithm of its share times its density per kilometre.
    pub fn log_densities(&self, km: f64) -> [f64; 4] {
        self.log_terms().map(|[one, log, linear, square]| one + log * km.ln() + (linear + square * km) * km)
    }

    /// The percentage of real lightning damage that lies farther away.
    pub fn percent_beyond(&self, km: f64) -> f64 {
        let [near, far] = [0, 1].map(|k| self.shares[k] * self.gammas[k].beyond(km));
        100.0 * (near + far) / (self.shares[0] + self.shares[1])
    }

    /// The share of all claims that lie farther away.
    pub fn share_of_all_beyond(&self, km: f64) -> f64 {
        self.uncut_beyond(km) / self.uncut_beyond(0.0)
    }

    pub(super) fn uncut_beyond(&self, km: f64) -> f64 {
        (0..2)
            .map(|k| {
                self.shares[k] * self.gammas[k].beyond(km) + self.shares[2 + k] * self.normals[k].beyond(km)
            })
            .sum()
    }

    /// With each normal narrow enough for its mean to be `clearance` standard deviations.
    pub(super) fn cleared(mut self, clearance: f64) -> Self {
        self.normals
            .iter_mut()
            .for_each(|normal| normal.sd_km = normal.sd_km.min(normal.mean_km / clearance));
        self
    }

    pub(super) fn ordered(mut self) -> Self {
        if self.gammas[0].mean_km() > self.gammas[1].mean_km() {
            self.gammas.swap(0, 1);
            self.shares.swap(0, 1);
        }
        if self.normals[0].mean_km > self.normals[1].mean_km {
            self.normals.swap(0, 1);
            self.shares.swap(2, 3);
        }
        self
    }

    /// Whether these are numbers that a fit can have given.
    pub fn is_valid(&self) -> bool {
        self.parameters().iter().all(|value| value.is_normal() && *value > 0.0)
            && self.shares.iter().all(|share| (0.0..=1.0).contains(share))
            && self.shares[0] + self.shares[1] > 0.0
    }
}
