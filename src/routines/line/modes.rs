//! The modes of a line's phases.
//!
//! With C = K·Kᵀ, the matrix Kᵀ·Z·K is complex and symmetric. Its eigenvectors Q, with Qᵀ·Q = 1, give the
//! transformation Ti = K·Q, which makes Z and C diagonal. The real rotation nearest to Q still makes C diagonal, and so
//! keeps the speed of a steep front exact.

use num_complex::Complex64;

use crate::math::matrix::{ComplexMatrix, Matrix, eigen, square};

/// Beyond this, the real part of a complex Ti, which a run in time takes, is no longer close to the line.
const LARGEST_IMAGINARY_PART: f64 = 0.07;

/// Which Ti an untransposed line takes.
#[derive(Debug, Clone, Copy)]
pub struct Transformation {
    pub frequency: f64,
    pub complex: bool,
}

#[derive(Debug, Clone, Copy)]
pub struct Mode {
    /// Per metre.
    pub impedance: Complex64,
    pub capacitance: f64,
}

/// The slowest mode comes first.
#[derive(Debug, Clone)]
pub struct Modes {
    /// Exact at the transformation's frequency.
    pub modes: Vec<Mode>,
    /// Each column has unit length.
    real: Matrix,
    /// `None` unless it was asked for, and is almost real.
    complex: Option<ComplexMatrix>,
}

impl Modes {
    pub const REAL_INSTEAD: &str =
        "the complex transformation is far from real, so the nearest real one is punched";

    pub fn new(impedance: &ComplexMatrix, capacitance: &ComplexMatrix, complex: bool) -> Option<Self> {
        let count = impedance.len();
        let (values, vectors) = eigen(&square(count, |i, j| capacitance[i][j].re))?;
        let root: ComplexMatrix = square(count, |i, k| (vectors[i][k] * values[k].sqrt()).into());
        let (eigenvalues, rotation) = diagonalise(product(&transposed(&root), &product(impedance, &root)))?;
        let exact = product(&root, &rotation);
        let real = product(&root, &nearest_rotation(&square(count, |i, k| rotation[i][k].re))?);
        let mut order: Vec<usize> = (0..count).collect();
        order.sort_by(|&a, &b| eigenvalues[b].im.total_cmp(&eigenvalues[a].im));
        let (mut modes, mut scales) = (Vec::new(), Vec::new());
        for &k in &order {
            let capacitance: f64 = real.iter().map(|row| row[k].norm_sqr()).sum();
            // The sign is free. Fixing it keeps the cards the same on every machine.
            let sign =
                real.iter().map(|row| row[k].re).find(|entry| entry * entry > 0.01 * capacitance)?.signum();
            scales.push(sign / capacitance.sqrt());
            modes.push(Mode { impedance: eigenvalues[k] / capacitance, capacitance });
        }
        let is_almost_real = rotation.iter().flatten().all(|entry| entry.im.abs() < LARGEST_IMAGINARY_PART);
        Some(Self {
            modes,
            real: square(count, |i, k| real[i][order[k]].re * scales[k]),
            complex: (complex && is_almost_real)
                .then(|| square(count, |i, k| exact[i][order[k]] * scales[k])),
        })
    }

    pub fn is_complex(&self) -> bool {
        self.complex.is_some()
    }

    /// The real and the imaginary part of Ti.
    pub fn transformation(&self) -> [Matrix; 2] {
        let entry = |i: usize, k: usize| self.complex.as_ref().map_or(self.real[i][k].into(), |ti| ti[i][k]);
        [square(self.real.len(), |i, k| entry(i, k).re), square(self.real.len(), |i, k| entry(i, k).im)]
    }

    /// The diagonal of Tiᵀ·Z·Ti with the real Ti, at any frequency.
    pub fn impedances(&self, impedance: &ComplexMatrix) -> Vec<Complex64> {
        let count = self.real.len();
        let pairs = || (0..count).flat_map(|i| (0..count).map(move |j| (i, j)));
        (0..count)
            .map(|k| pairs().map(|(i, j)| self.real[i][k] * impedance[i][j] * self.real[j][k]).sum())
            .collect()
    }
}

/// Of a transposed line's matrix: the zero-sequence value and, with several phases, that of all other modes.
pub fn balanced(matrix: &ComplexMatrix) -> Vec<Complex64> {
    let count = matrix.len() as f64;
    let zero = matrix.iter().flatten().sum::<Complex64>() / count;
    let trace: Complex64 = matrix.iter().enumerate().map(|(i, row)| row[i]).sum();
    if matrix.len() == 1 { vec![zero] } else { vec![zero, (trace - zero) / (count - 1.0)] }
}

pub fn balanced_modes(impedance: &ComplexMatrix, capacitance: &ComplexMatrix) -> Vec<Mode> {
    let values = balanced(impedance).into_iter().zip(balanced(capacitance));
    values.map(|(impedance, capacitance)| Mode { impedance, capacitance: capacitance.re }).collect()
}

fn product(a: &ComplexMatrix, b: &ComplexMatrix) -> ComplexMatrix {
    square(a.len(), |i, k| a[i].iter().zip(b).map(|(entry, row)| entry * row[k]).sum())
}

fn transposed(matrix: &ComplexMatrix) -> ComplexMatrix {
    square(matrix.len(), |i, j| matrix[j][i])
}

/// M·(Mᵀ·M)^(−1/2)
fn nearest_rotation(matrix: &Matrix) -> Option<ComplexMatrix> {
    let count = matrix.len();
    let (values, vectors) = eigen(&square(count, |i, j| matrix.iter().map(|row| row[i] * row[j]).sum()))?;
    let inverse_root = |i: usize, j: usize| {
        (0..count).map(|k| vectors[i][k] * vectors[j][k] / values[k].sqrt()).sum::<f64>()
    };
    Some(product(
        &square(count, |i, j| matrix[i][j].into()),
        &square(count, |i, j| inverse_root(i, j).into()),
    ))
}

/// The eigenvalues and eigenvectors of a complex symmetric matrix. Jacobi's rotations keep Qᵀ·Q = 1 even where
/// modes share an eigenvalue, as those of a lossless line all do.
fn diagonalise(mut matrix: ComplexMatrix) -> Option<(Vec<Complex64>, ComplexMatrix)> {
    const MOST_SWEEPS: usize = 200;
    /// Near a defective pair the exact angle has no bound, and would spoil the rest of the matrix.
    const LARGEST_IMAGINARY_ANGLE: f64 = 0.5;
    let count = matrix.len();
    let mut vectors = square(count, |i, j| Complex64::from(f64::from(i == j)));
    for _ in 0..MOST_SWEEPS {
        let mut is_diagonal = true;
        for (p, q) in (0..count).flat_map(|q| (0..q).map(move |p| (p, q))) {
            if matrix[p][q].norm() <= 1e-13 * matrix[p][p].norm() {
                continue;
            }
            is_diagonal = false;
            let tangent = 2.0 * matrix[p][q] / (matrix[p][p] - matrix[q][q]);
            let mut angle =
                if tangent.is_finite() { tangent.atan() / 2.0 } else { std::f64::consts::FRAC_PI_4.into() };
            angle.im = angle.im.clamp(-LARGEST_IMAGINARY_ANGLE, LARGEST_IMAGINARY_ANGLE);
            let (sin, cos) = (angle.sin(), angle.cos());
            let rotate = |matrix: &mut ComplexMatrix| {
                for row in matrix {
                    (row[p], row[q]) = (cos * row[p] + sin * row[q], cos * row[q] - sin * row[p]);
                }
            };
            rotate(&mut vectors);
            rotate(&mut matrix);
            matrix = transposed(&matrix);
            rotate(&mut matrix);
        }
        if is_diagonal {
            return Some(((0..count).map(|k| matrix[k][k]).collect(), vectors));
        }
    }
    None
}
