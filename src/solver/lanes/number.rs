//! Arithmetic that serves both the time steps and the steady state.

use std::ops::{Add, AddAssign, Mul, Neg, Sub, SubAssign};

use super::{Lanes, Phasor};
use crate::solver::width::Width;

/// What the nodal equations are solved in: [`Lanes`] in time, [`Phasor`]s in the steady state.
pub trait Number:
    Copy
    + Default
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Mul<Lanes<<Self as Number>::Width>, Output = Self>
    + Neg<Output = Self>
    + AddAssign
    + SubAssign
{
    type Width: Width;

    fn real(value: Lanes<Self::Width>) -> Self;
    fn reciprocal(self) -> Self;
    /// Within a factor of √2 of the modulus.
    fn size(self) -> Lanes<Self::Width>;
    /// `self` where `keep` is positive, and `otherwise` elsewhere.
    fn kept(self, keep: Lanes<Self::Width>, otherwise: Self) -> Self;
}

impl<W: Width> Number for Lanes<W> {
    type Width = W;

    #[inline(always)]
    fn real(value: Lanes<W>) -> Self {
        value
    }

    #[inline(always)]
    fn reciprocal(self) -> Self {
        Self::ONE / self
    }

    #[inline(always)]
    fn size(self) -> Lanes<W> {
        self.abs()
    }

    #[inline(always)]
    fn kept(self, keep: Lanes<W>, otherwise: Self) -> Self {
        keep.select(self, otherwise)
    }
}

impl<W: Width> Number for Phasor<W> {
    type Width = W;

    #[inline(always)]
    fn real(re: Lanes<W>) -> Self {
        Self { re, im: Lanes::ZERO }
    }

    #[inline(always)]
    fn reciprocal(self) -> Self {
        Self { re: self.re, im: -self.im } * (self.re * self.re + self.im * self.im).reciprocal()
    }

    #[inline(always)]
    fn size(self) -> Lanes<W> {
        self.re.abs() + self.im.abs()
    }

    #[inline(always)]
    fn kept(self, keep: Lanes<W>, otherwise: Self) -> Self {
        Self { re: keep.select(self.re, otherwise.re), im: keep.select(self.im, otherwise.im) }
    }
}

/// Inverts a square matrix in place. Its uses are all definite, so it needs no pivoting.
pub fn invert<T: Number>(matrix: &mut [T], n: usize) {
    for k in 0..n {
        let pivot = matrix[k * n + k].reciprocal();
        matrix[k * n + k] = T::real(Lanes::ONE);
        for j in 0..n {
            matrix[k * n + j] = matrix[k * n + j] * pivot;
        }
        for i in (0..n).filter(|&i| i != k) {
            let factor = std::mem::take(&mut matrix[i * n + k]);
            for j in 0..n {
                let term = factor * matrix[k * n + j];
                matrix[i * n + j] -= term;
            }
        }
    }
}
