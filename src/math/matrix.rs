//! Small dense matrices. No other file names the library behind them.

use nalgebra::{DMatrix, DVector, Dyn};
use num_complex::Complex64;

/// Row by row.
pub type Matrix = Vec<Vec<f64>>;
pub type ComplexMatrix = Vec<Vec<Complex64>>;

/// The square matrix with these entries.
pub fn table(count: usize, entry: impl Fn(usize, usize) -> f64) -> Matrix {
    square(count, entry)
}

/// The same, of any kind of number.
pub fn square<T>(count: usize, entry: impl Fn(usize, usize) -> T) -> Vec<Vec<T>> {
    (0..count).map(|i| (0..count).map(|j| entry(i, j)).collect()).collect()
}

/// The eigenvalues of a symmetric matrix, largest first, and its eigenvectors as columns.
/// `None` unless it is positive definite.
pub fn eigen(matrix: &Matrix) -> Option<(Vec<f64>, Matrix)> {
    /// Each eigenvalue takes two or three. The limit ends the search in a matrix that holds NaN.
    const ITERATIONS_PER_VALUE: usize = 100;
    let count = matrix.len();
    let found = dense(matrix).try_symmetric_eigen(f64::EPSILON, ITERATIONS_PER_VALUE * count)?;
    let mut order: Vec<usize> = (0..count).collect();
    order.sort_by(|&a, &b| found.eigenvalues[b].total_cmp(&found.eigenvalues[a]));
    let values: Vec<f64> = order.iter().map(|&k| found.eigenvalues[k]).collect();
    if !values.iter().all(|value| value.is_normal() && *value > 0.0) {
        return None;
    }
    let mut vectors = table(count, |i, k| found.eigenvectors[(i, order[k])]);
    for k in 0..count {
        // The sign is free. Fixing it by an entry that is clearly not zero keeps decks the same on every machine.
        let sign = vectors.iter().map(|row| row[k]).find(|entry| entry.abs() > 0.01)?.signum();
        vectors.iter_mut().for_each(|row| row[k] *= sign);
    }
    Some((values, vectors))
}

/// The factors of a symmetric matrix.
pub struct Cholesky(nalgebra::Cholesky<f64, Dyn>);

impl Cholesky {
    /// It reads the lower triangle. `None` unless the matrix is positive definite.
    pub fn new(matrix: &Matrix) -> Option<Self> {
        dense(matrix).cholesky().map(Self)
    }

    /// The x for which matrix · x = `right`.
    pub fn solve(&self, right: &[f64]) -> Vec<f64> {
        self.0.solve(&DVector::from_column_slice(right)).as_slice().to_vec()
    }

    /// The matrix's inverse, one row after the other.
    pub fn inverse(&self) -> Vec<f64> {
        self.0.inverse().as_slice().to_vec()
    }
}

/// `None` if the matrix is singular.
pub fn inverse(matrix: &ComplexMatrix) -> Option<ComplexMatrix> {
    let count = matrix.len();
    let inverse = DMatrix::from_fn(count, count, |i, j| matrix[i][j]).lu().try_inverse()?;
    inverse.iter().all(|entry| entry.is_finite()).then(|| square(count, |i, j| inverse[(i, j)]))
}

/// The factors Q·R of a tall matrix, for least squares.
pub struct Qr {
    factors: nalgebra::QR<f64, Dyn, Dyn>,
    triangle: DMatrix<f64>,
}

impl Qr {
    /// `None` unless the columns are independent.
    pub fn new<'a>(columns: impl Iterator<Item = &'a [f64]>) -> Option<Self> {
        let columns: Vec<&[f64]> = columns.collect();
        let rows = Some(columns.first()?.len()).filter(|&rows| rows >= columns.len())?;
        let factors = DMatrix::from_vec(rows, columns.len(), columns.concat()).qr();
        let triangle = factors.r();
        let is_new = |k: usize| triangle[(k, k)].abs() > 1e-14 * triangle.column(k).norm();
        (0..columns.len()).all(is_new).then_some(Self { factors, triangle })
    }

    /// Qᵀ · `vector`
    pub fn project(&self, vector: &[f64]) -> Vec<f64> {
        let mut vector = DVector::from_column_slice(vector);
        self.factors.q_tr_mul(&mut vector);
        vector.as_slice()[..self.triangle.ncols()].to_vec()
    }

    /// The columns of R.
    pub fn triangle(&self) -> Vec<Vec<f64>> {
        self.triangle.as_slice().chunks(self.triangle.nrows()).map(<[f64]>::to_vec).collect()
    }

    /// The x for which R · x = `right`.
    pub fn solve(&self, right: &[f64]) -> Vec<f64> {
        self.triangle.solve_upper_triangular_unchecked(&DVector::from_column_slice(right)).as_slice().to_vec()
    }

    /// The x for which Rᵀ · x = `right`.
    pub fn solve_transposed(&self, right: &[f64]) -> Vec<f64> {
        self.triangle
            .tr_solve_upper_triangular_unchecked(&DVector::from_column_slice(right))
            .as_slice()
            .to_vec()
    }
}

fn dense(matrix: &Matrix) -> DMatrix<f64> {
    DMatrix::from_fn(matrix.len(), matrix.len(), |i, j| matrix[i][j])
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    /// A ladder of n equal sections, with 2 on the diagonal and −1 beside it.
    fn ladder(count: usize, scale: f64) -> Matrix {
        table(count, |i, j| scale * [2.0, -1.0].get(i.abs_diff(j)).unwrap_or(&0.0))
    }

    /// Its eigenvalues are 2 − 2·cos(kπ/(n + 1)), and its eigenvectors sines.
    #[test]
    fn a_ladders_modes_are_sines_at_any_scale() {
        for (count, scale) in [(1, 1.0), (2, 1e-17), (7, 1e9)] {
            let (values, vectors) = eigen(&ladder(count, scale)).unwrap();
            let size = count as f64 + 1.0;
            for k in 0..count {
                let angle = (count - k) as f64 * PI / size;
                assert!((values[k] / scale - (2.0 - 2.0 * angle.cos())).abs() < 1e-14);
                for (i, row) in vectors.iter().enumerate() {
                    assert!((row[k] - (2.0 / size).sqrt() * ((i + 1) as f64 * angle).sin()).abs() < 1e-13);
                }
            }
        }
    }

    /// A balanced line's aerial modes share one eigenvalue, and any orthonormal basis of them will do.
    #[test]
    fn equal_and_almost_equal_eigenvalues_still_give_the_matrix_back() {
        for unbalance in [0.0, 1e-14, 1e-9, 1e-5] {
            let matrix = table(6, |i, j| if i == j { 450.0 * (1.0 + unbalance * i as f64) } else { 120.0 });
            let (values, vectors) = eigen(&matrix).unwrap();
            for (i, j) in (0..6).flat_map(|i| (0..6).map(move |j| (i, j))) {
                let rebuilt: f64 = (0..6).map(|k| vectors[i][k] * values[k] * vectors[j][k]).sum();
                let product: f64 = vectors.iter().map(|row| row[i] * row[j]).sum();
                assert!((rebuilt - matrix[i][j]).abs() < 1e-11, "{rebuilt} at {unbalance}");
                assert!((product - f64::from(i == j)).abs() < 1e-14);
            }
        }
    }

    /// Its inverse has min(i, j)·(n + 1 − max(i, j))/(n + 1), counting from 1.
    #[test]
    fn a_ladder_is_solved_and_inverted() {
        let factors = Cholesky::new(&ladder(3, 1.0)).unwrap();
        let expected = [3.0, 2.0, 1.0, 2.0, 4.0, 2.0, 1.0, 2.0, 3.0].map(|entry| entry / 4.0);
        let is_near =
            |found: &[f64], expected: &[f64]| found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-14);
        assert!(is_near(&factors.inverse(), &expected));
        assert!(is_near(&factors.solve(&[0.0, 1.0, 0.0]), &expected[3..6]));
    }

    #[test]
    fn a_matrix_that_is_not_positive_definite_is_refused() {
        for mutual in [2.0, f64::NAN, f64::INFINITY] {
            let matrix = table(3, |i, j| if i == j { 1.0 } else { mutual });
            assert!(eigen(&matrix).is_none() && Cholesky::new(&matrix).is_none(), "{mutual}");
        }
    }
}
