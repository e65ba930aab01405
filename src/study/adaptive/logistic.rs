//! Logistic regression with normal priors, and Laplace's approximation of what stays unknown.
//!
//! The log odds x·β have the variance σ² = xᵀH⁻¹x. MacKay's factor 1/√(1 + πσ²/8) draws them towards even
//! odds where the pilot has not looked.

use faer::linalg::solvers::{DenseSolveCore, Solve};
use faer::{Mat, Side};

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
            let mut curvature =
                Mat::from_fn(count, count, |i, j| if i == j { priors[i][1].powi(-2) } else { 0.0 });
            let mut slope =
                Mat::from_fn(count, 1, |i, _| (priors[i][0] - coefficients[i]) / priors[i][1].powi(2));
            for &(terms, is_event) in rows {
                let chance = 1.0 / (1.0 + (-dot(terms, &coefficients)).exp());
                for (j, &own) in terms.iter().enumerate() {
                    slope[(j, 0)] += f64::from(own) * (f64::from(is_event) - chance);
                    let scale = f64::from(own) * chance * (1.0 - chance);
                    curvature
                        .col_as_slice_mut(j)
                        .iter_mut()
                        .zip(terms)
                        .for_each(|(sum, &term)| *sum += scale * f64::from(term));
                }
            }
            let factors = curvature.llt(Side::Lower).ok()?;
            let step = factors.solve(&slope);
            let longest =
                rows.iter().map(|(terms, _)| dot(terms, step.col_as_slice(0)).abs()).fold(0.0, f64::max);
            if longest < 1e-6 || iteration == ITERATIONS {
                let inverse = factors.inverse();
                return Some(Self {
                    coefficients,
                    covariance: (0..count).flat_map(|j| inverse.col_as_slice(j).to_vec()).collect(),
                });
            }
            let damping = (longest / LONGEST_STEP).max(1.0);
            coefficients
                .iter_mut()
                .zip(step.col_as_slice(0))
                .for_each(|(value, step)| *value += step / damping);
        }
        None
    }

    /// The odds that a size is above zero, from a least-squares fit of the sizes themselves. The logistic law
    /// with the scale σ/1.7 stands in for the normal law of the residuals.
    pub fn from_sizes(rows: &[(&[f32], f64)]) -> Option<Self> {
        const RIDGE: f64 = 0.05;
        let count = rows.first()?.0.len();
        let terms = Mat::from_fn(rows.len(), count, |row, term| f64::from(rows[row].0[term]));
        let sizes = Mat::from_fn(rows.len(), 1, |row, _| rows[row].1);
        let product = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let curvature = Mat::from_fn(count, count, |i, j| {
            product(terms.col_as_slice(i), terms.col_as_slice(j)) + if i == j && i > 0 { RIDGE } else { 0.0 }
        });
        let factors = curvature.llt(Side::Lower).ok()?;
        let fit = factors
            .solve(&Mat::from_fn(count, 1, |i, _| product(terms.col_as_slice(i), sizes.col_as_slice(0))));
        let squares: f64 =
            rows.iter().map(|(terms, size)| (size - dot(terms, fit.col_as_slice(0))).powi(2)).sum();
        let scale = 1.7 / (squares / rows.len().saturating_sub(count).max(5) as f64).sqrt().max(0.02);
        let inverse = factors.inverse();
        Some(Self {
            coefficients: fit.col_as_slice(0).iter().map(|value| scale * value).collect(),
            covariance: (0..count * count).map(|at| 1.7 * 1.7 * inverse[(at / count, at % count)]).collect(),
        })
    }

    pub fn log_odds(&self, terms: &[f32]) -> f64 {
        // The lower triangle, gathered by columns so that the inner loop runs on vectors.
        let mut sums = vec![0.0; terms.len()];
        let mut variance = 0.0;
        for (j, (&term, row)) in terms
            .iter()
            .zip(self.covariance.chunks(terms.len()))
            .enumerate()
            .filter(|(_, (term, _))| **term != 0.0)
        {
            let term = f64::from(term);
            variance += term * (2.0 * sums[j] + term * row[j]);
            sums[j + 1..].iter_mut().zip(&row[j + 1..]).for_each(|(sum, entry)| *sum += term * entry);
        }
        dot(terms, &self.coefficients) / (1.0 + std::f64::consts::FRAC_PI_8 * variance).sqrt()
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
            assert!((model.log_odds(terms) - expected).abs() < 1e-5);
        }
    }
}
