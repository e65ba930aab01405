//! One number for each stroke of a batch.
//!
//! Every operation is a plain loop that is inlined into the time loop, which is compiled once for
//! each instruction set. Nothing is fused or reordered, so all of them give the same bits.

use std::ops::{Add, AddAssign, Div, Index, IndexMut, Mul, Neg, Sub, SubAssign};

use num_complex::Complex64;

/// Two AVX-512 vectors: enough to hide latencies and to spread the cost of interpreting controls.
pub const LANES: usize = 16;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[repr(align(64))]
pub struct Lanes(pub [f64; LANES]);

/// A set of lanes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Mask(u32);

impl Mask {
    pub const NONE: Self = Self(0);
    pub const ALL: Self = Self::first(LANES);

    pub const fn first(count: usize) -> Self {
        Self(((1u64 << count) - 1) as u32)
    }

    #[inline(always)]
    pub fn from_fn(holds: impl Fn(usize) -> bool) -> Self {
        let mut bits = 0;
        for lane in 0..LANES {
            bits |= u32::from(holds(lane)) << lane;
        }
        Self(bits)
    }

    pub fn any(self) -> bool {
        self.0 != 0
    }

    pub fn has(self, lane: usize) -> bool {
        self.0 >> lane & 1 != 0
    }

    pub fn set(&mut self, lane: usize, member: bool) {
        self.0 = self.0 & !(1 << lane) | u32::from(member) << lane;
    }

    pub fn and(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    pub fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    pub fn lanes(self) -> impl Iterator<Item = usize> {
        let rest = std::iter::successors(Some(self.0), |bits| Some(bits & bits.wrapping_sub(1)));
        rest.take_while(|&bits| bits != 0).map(|bits| bits.trailing_zeros() as usize)
    }

    /// 1 in its lanes and 0 elsewhere.
    pub fn ones(self) -> Lanes {
        Lanes::from_fn(|lane| f64::from(self.has(lane)))
    }
}

/// Whether a test holds in any lane. Without an early exit it is one vector comparison.
#[inline(always)]
pub fn any_lane(holds: impl Fn(usize) -> bool) -> bool {
    let mut found = false;
    for lane in 0..LANES {
        found |= holds(lane);
    }
    found
}

impl Lanes {
    pub const ZERO: Self = Self::splat(0.0);
    pub const ONE: Self = Self::splat(1.0);

    #[inline(always)]
    pub const fn splat(value: f64) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    pub fn from_fn(mut value: impl FnMut(usize) -> f64) -> Self {
        let mut lanes = Self::ZERO;
        for lane in 0..LANES {
            lanes.0[lane] = value(lane);
        }
        lanes
    }

    #[inline(always)]
    pub fn map(self, function: impl Fn(f64) -> f64) -> Self {
        Self::from_fn(
            #[inline(always)]
            |lane| function(self.0[lane]),
        )
    }

    #[inline(always)]
    pub fn zip(self, other: Self, function: impl Fn(f64, f64) -> f64) -> Self {
        Self::from_fn(
            #[inline(always)]
            |lane| function(self.0[lane], other.0[lane]),
        )
    }

    /// `then` where `self` is positive, and `otherwise` elsewhere.
    #[inline(always)]
    pub fn select(self, then: Self, otherwise: Self) -> Self {
        Self::from_fn(
            #[inline(always)]
            |lane| {
                let (then, otherwise) = (then.0[lane], otherwise.0[lane]);
                if self.0[lane] > 0.0 { then } else { otherwise }
            },
        )
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        self.map(f64::abs)
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        self.zip(other, |a, b| if b > a { b } else { a })
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        self.zip(other, |a, b| if b < a { b } else { a })
    }

    #[inline(always)]
    pub fn mask(self, holds: impl Fn(f64) -> bool) -> Mask {
        Mask::from_fn(
            #[inline(always)]
            |lane| holds(self.0[lane]),
        )
    }

    /// e^x to within two ulps, without the library call that would take the lanes one by one.
    #[inline(always)]
    pub fn exp(self) -> Self {
        const LN_2: [f64; 2] = [0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10];
        // Adding 1.5 × 2^52 rounds to an integer, and leaves it in the low bits.
        const ROUNDER: f64 = 6_755_399_441_055_744.0;
        let x = self.max(Self::splat(-708.0)).min(Self::splat(709.0));
        let shifted = x * std::f64::consts::LOG2_E + ROUNDER;
        let k = shifted - ROUNDER;
        let r = x - k * LN_2[0] - k * LN_2[1];
        let mut series = Self::ZERO;
        for coefficient in INVERSE_FACTORIALS {
            series = series * r + coefficient;
        }
        series * shifted.map(|bits| f64::from_bits(bits.to_bits().wrapping_add(1023) << 52))
    }
}

/// 1/13! down to 1/0!.
const INVERSE_FACTORIALS: [f64; 14] = {
    let mut terms = [1.0; 14];
    let mut n = 1;
    while n < 14 {
        terms[13 - n] = terms[14 - n] / n as f64;
        n += 1;
    }
    terms
};

impl Index<usize> for Lanes {
    type Output = f64;

    #[inline(always)]
    fn index(&self, lane: usize) -> &f64 {
        &self.0[lane]
    }
}

impl IndexMut<usize> for Lanes {
    #[inline(always)]
    fn index_mut(&mut self, lane: usize) -> &mut f64 {
        &mut self.0[lane]
    }
}

macro_rules! operator {
    ($name:ident, $method:ident, $left:ty, $right:ty, |$a:ident, $b:ident| $body:expr) => {
        impl $name<$right> for $left {
            type Output = Self;

            #[inline(always)]
            fn $method(self, $b: $right) -> Self {
                let $a = self;
                $body
            }
        }
    };
}

operator!(Add, add, Lanes, Lanes, |a, b| a.zip(b, |a, b| a + b));
operator!(Sub, sub, Lanes, Lanes, |a, b| a.zip(b, |a, b| a - b));
operator!(Mul, mul, Lanes, Lanes, |a, b| a.zip(b, |a, b| a * b));
operator!(Div, div, Lanes, Lanes, |a, b| a.zip(b, |a, b| a / b));
operator!(Add, add, Lanes, f64, |a, b| a + Lanes::splat(b));
operator!(Sub, sub, Lanes, f64, |a, b| a - Lanes::splat(b));
operator!(Mul, mul, Lanes, f64, |a, b| a * Lanes::splat(b));
operator!(Div, div, Lanes, f64, |a, b| a / Lanes::splat(b));
operator!(Add, add, Phasor, Phasor, |a, b| Phasor { re: a.re + b.re, im: a.im + b.im });
operator!(Sub, sub, Phasor, Phasor, |a, b| Phasor { re: a.re - b.re, im: a.im - b.im });
operator!(Mul, mul, Phasor, Phasor, |a, b| Phasor {
    re: a.re * b.re - a.im * b.im,
    im: a.re * b.im + a.im * b.re
});
operator!(Mul, mul, Phasor, Lanes, |a, b| Phasor { re: a.re * b, im: a.im * b });
operator!(Mul, mul, Phasor, f64, |a, b| Phasor { re: a.re * b, im: a.im * b });
operator!(Mul, mul, Phasor, Complex64, |a, b| a * Phasor::splat(b));

macro_rules! derived_operators {
    ($($number:ty),*) => {$(
        impl Neg for $number {
            type Output = Self;

            #[inline(always)]
            fn neg(self) -> Self {
                self * -1.0
            }
        }

        impl AddAssign for $number {
            #[inline(always)]
            fn add_assign(&mut self, other: Self) {
                *self = *self + other;
            }
        }

        impl SubAssign for $number {
            #[inline(always)]
            fn sub_assign(&mut self, other: Self) {
                *self = *self - other;
            }
        }
    )*};
}

derived_operators!(Lanes, Phasor);

/// A complex number for each stroke.
#[derive(Debug, Clone, Copy, Default)]
pub struct Phasor {
    pub re: Lanes,
    pub im: Lanes,
}

impl Phasor {
    #[inline(always)]
    pub fn splat(value: Complex64) -> Self {
        Self { re: Lanes::splat(value.re), im: Lanes::splat(value.im) }
    }

    pub fn from_fn(value: impl Fn(usize) -> Complex64) -> Self {
        let mut phasor = Self::default();
        for lane in 0..LANES {
            Complex64 { re: phasor.re[lane], im: phasor.im[lane] } = value(lane);
        }
        phasor
    }

    /// e^(j·angle).
    pub fn turn(angle: Lanes) -> Self {
        match any_lane(|lane| angle[lane] != angle[0]) {
            true => Self::from_fn(|lane| Complex64::cis(angle[lane])),
            false => Self::splat(Complex64::cis(angle[0])),
        }
    }
}

/// What the nodal equations are solved in: [`Lanes`] in time, [`Phasor`]s in the steady state.
pub trait Number:
    Copy
    + Default
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Mul<Lanes, Output = Self>
    + Neg<Output = Self>
    + AddAssign
    + SubAssign
{
    fn real(value: Lanes) -> Self;
    fn reciprocal(self) -> Self;
    /// Within a factor of √2 of the modulus.
    fn size(self) -> Lanes;
    /// `self` where `keep` is positive, and `otherwise` elsewhere.
    fn kept(self, keep: Lanes, otherwise: Self) -> Self;
}

impl Number for Lanes {
    #[inline(always)]
    fn real(value: Lanes) -> Self {
        value
    }

    #[inline(always)]
    fn reciprocal(self) -> Self {
        Self::ONE / self
    }

    #[inline(always)]
    fn size(self) -> Lanes {
        self.abs()
    }

    #[inline(always)]
    fn kept(self, keep: Lanes, otherwise: Self) -> Self {
        keep.select(self, otherwise)
    }
}

impl Number for Phasor {
    fn real(re: Lanes) -> Self {
        Self { re, im: Lanes::ZERO }
    }

    fn reciprocal(self) -> Self {
        Self { re: self.re, im: -self.im } * (self.re * self.re + self.im * self.im).reciprocal()
    }

    fn size(self) -> Lanes {
        self.re.abs() + self.im.abs()
    }

    fn kept(self, keep: Lanes, otherwise: Self) -> Self {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exp_agrees_with_the_library() {
        for start in (-700..690).step_by(7) {
            let x = Lanes::from_fn(|lane| f64::from(start) + 0.4321 * lane as f64);
            let error = x.exp().zip(x.map(f64::exp), |ours, exact| (ours / exact - 1.0).abs());
            assert!(error.0.iter().all(|&error| error < 5e-16), "{x:?}: {error:?}");
        }
        assert_eq!(Lanes::ZERO.exp(), Lanes::ONE);
    }
}
