//! Logistic regression with normal priors, and Laplace's approximation of what stays unknown.
//!
//! The log odds x·β have the variance σ² = xᵀH⁻¹x. MacKay's factor 1/√(1 + πσ²/8) draws them towards even
//! odds where the pilot has not looked.

use crate::math::matrix::{Cholesky, table};

const ITERATIONS: usize = 40;
/// Newton's step moves no row's log odds by more than this.
const LONGEST_STEP: f64 = 8.0;

#[derive(Debug)]
pub struct Logistic {
    coefficients: Vec<f64>,
    /// H⁻¹, row by row.
    covariance: Vec<f64>,
}

fn dot(terms: &[f32], values: &[f64]) -> f64 {
    terms.iter().zip(values).map(|(&term, value)| f64::from(term) * value).sum()
}

impl Logistic {
    /// `priors` holds each coefficient's mean and standard deviation.
    pub fn fit(rows: &[(&[f32], bool)], priors: &[[f64; 2]]) -> Option<Self> {
        let count = priors.len();
        let mut coefficients = vec![0.0; count];
        for iteration in 1.. {
            let mut curvature = table(count, |i, j| if i == j { priors[i][1].powi(-2) } else { 0.0 });
            let mut slope: Vec<f64> =
                (0..count).map(|i| (priors[i][0] - coefficients[i]) / priors[i][1].powi(2)).collect();
            for &(terms, is_event) in rows {
                let chance = 1.0 / (1.0 + (-dot(terms, &coefficients)).exp());
                for (j, &own) in terms.iter().enumerate() {
                    slope[j] += f64::from(own) * (f64::from(is_event) - chance);
                    let scale = f64::from(own) * chance * (1.0 - chance);
                    curvature[j]
                        .iter_mut()
                        .zip(terms)
                        .for_each(|(sum, &term)| *sum += scale * f64::from(term));
                }
            }
            let factors = Cholesky::new(&curvature)?;
            let step = factors.solve(&slope);
            let longest = rows.iter().map(|(terms, _)| dot(terms, &step).abs()).fold(0.0, f64::max);
            if longest < 1e-6 || iteration == ITERATIONS {
                return Some(Self { coefficients, covariance: factors.inverse() });
            }
            let damping = (longest / LONGEST_STEP).max(1.0);
            coefficients.iter_mut().zip(&step).for_each(|(value, step)| *value += step / damping);
        }
        None
    }

    /// The odds that a size is above zero, from a least-squares fit of the sizes themselves. The logistic law
    /// with the scale σ/1.7 stands in for the normal law of the residuals.
    pub fn from_sizes(rows: &[(&[f32], f64)]) -> Option<Self> {
        const RIDGE: f64 = 0.05;
        let count = rows.first()?.0.len();
        let column = |term: usize| rows.iter().map(|(terms, _)| f64::from(terms[term])).collect();
        let columns: Vec<Vec<f64>> = (0..count).map(column).collect();
        let sizes: Vec<f64> = rows.iter().map(|&(_, size)| size).collect();
        let product = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let curvature = table(count, |i, j| {
            product(&columns[i], &columns[j]) + if i == j && i > 0 { RIDGE } else { 0.0 }
        });
        let factors = Cholesky::new(&curvature)?;
        let projected: Vec<f64> = columns.iter().map(|column| product(column, &sizes)).collect();
        let fit = factors.solve(&projected);
        let squares: f64 = rows.iter().map(|(terms, size)| (size - dot(terms, &fit)).powi(2)).sum();
        let scale = 1.7 / (squares / rows.len().saturating_sub(count).max(5) as f64).sqrt().max(0.02);
        Some(Self {
            coefficients: fit.iter().map(|value| scale * value).collect(),
            covariance: factors.inverse().iter().map(|entry| 1.7 * 1.7 * entry).collect(),
        })
    }

    /// Of the most likely coefficients. Where events are rare, MacKay's factor would leave the harmless bulk of
    /// the flashes in more doubt, all together, than the few that matter.
    pub fn likeliest_log_odds(&self, terms: &[f32]) -> f64 {
        dot(terms, &self.coefficients)
    }

    /// With MacKay's factor, for each of the `rows` of terms.
    pub fn log_odds(&self, rows: &[&[f32]]) -> Vec<f64> {
        /// So many rows go through the sums together, one in each lane of the processor's vectors.
        const LANES: usize = 16;
        let count = self.coefficients.len();
        let (mut terms, mut found) = (vec![[0.0; LANES]; count], Vec::with_capacity(rows.len()));
        for rows in rows.chunks(LANES) {
            for (lane, row) in rows.iter().enumerate() {
                terms.iter_mut().zip(*row).for_each(|(lanes, &term)| lanes[lane] = term.into());
            }
            let (odds, variances) = pulp::Arch::new().dispatch(
                #[inline(always)]
                || self.moments(&terms),
            );
            let drawn =
                |lane: usize| odds[lane] / (1.0 + std::f64::consts::FRAC_PI_8 * variances[lane]).sqrt();
            found.extend((0..rows.len()).map(drawn));
        }
        found
    }

    /// x·β and xᵀH⁻¹x, from the triangle of H⁻¹ above its diagonal.
    #[inline(always)]
    fn moments<const LANES: usize>(&self, terms: &[[f64; LANES]]) -> ([f64; LANES], [f64; LANES]) {
        let (mut odds, mut variances) = ([0.0; LANES], [0.0; LANES]);
        for (j, own) in terms.iter().enumerate() {
            let mut sums = [0.0; LANES];
            for (earlier, row) in terms[..j].iter().zip(self.covariance.chunks(terms.len())) {
                for lane in 0..LANES {
                    sums[lane] += earlier[lane] * row[j];
                }
            }
            let diagonal = self.covariance[j * terms.len() + j];
            for lane in 0..LANES {
                odds[lane] += own[lane] * self.coefficients[j];
                variances[lane] += own[lane] * (2.0 * sums[lane] + own[lane] * diagonal);
            }
        }
        (odds, variances)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two groups are fitted exactly: log odds ln(k/(n − k)), with the variance 1/k + 1/(n − k).
    #[test]
    fn two_groups_get_their_own_odds() {
        let groups: [(&[f32], _); 2] = [(&[1.0, 0.0], 20), (&[1.0, 1.0], 90)];
        let rows: Vec<_> =
            groups.iter().flat_map(|&(terms, events)| (0..100).map(move |k| (terms, k < events))).collect();
        let model = Logistic::fit(&rows, &[[0.0, 1e4]; 2]).unwrap();
        for (terms, events) in groups {
            let (events, others) = (f64::from(events), f64::from(100 - events));
            let expected = (events / others).ln()
                / (1.0 + std::f64::consts::FRAC_PI_8 * (1.0 / events + 1.0 / others)).sqrt();
            assert!((model.log_odds(&[terms])[0] - expected).abs() < 1e-5);
        }
    }
}
