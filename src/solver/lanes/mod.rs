//! One number for each stroke of a batch.
//!
//! Every operation is a plain loop that is inlined into the time loop, which is compiled once for
//! each instruction set. These operations give the same bits on all of them.

use std::ops::{Add, AddAssign, Div, Index, IndexMut, Mul, Neg, Sub, SubAssign};

pub use self::mask::Mask;
pub use self::number::{Number, invert};
pub use self::phasor::Phasor;
use super::width::Width;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Lanes<W>(W);

impl<W: Width> Lanes<W> {
    pub const ZERO: Self = Self(W::ZERO);
    pub const ONE: Self = Self(W::ONE);

    #[inline(always)]
    pub fn splat(value: f64) -> Self {
        Self(W::splat(value))
    }

    #[inline(always)]
    pub fn numbers(&self) -> &[f64] {
        self.0.numbers()
    }

    #[inline(always)]
    pub fn numbers_mut(&mut self) -> &mut [f64] {
        self.0.numbers_mut()
    }

    /// The number that all lanes hold, if they do.
    #[inline(always)]
    pub fn shared(&self) -> Option<f64> {
        (!W::any(|lane| self[lane].to_bits() != self[0].to_bits())).then(|| self[0])
    }

    pub fn least(&self) -> f64 {
        self.numbers().iter().copied().fold(f64::INFINITY, f64::min)
    }

    pub fn greatest(&self) -> f64 {
        self.numbers().iter().copied().fold(f64::NEG_INFINITY, f64::max)
    }

    #[inline(always)]
    pub fn from_fn(mut value: impl FnMut(usize) -> f64) -> Self {
        let mut lanes = Self::ZERO;
        for lane in 0..W::LANES {
            lanes[lane] = value(lane);
        }
        lanes
    }

    #[inline(always)]
    pub fn map(self, function: impl Fn(f64) -> f64) -> Self {
        Self::from_fn(
            #[inline(always)]
            |lane| function(self[lane]),
        )
    }

    #[inline(always)]
    pub fn zip(self, other: Self, function: impl Fn(f64, f64) -> f64) -> Self {
        Self::from_fn(
            #[inline(always)]
            |lane| function(self[lane], other[lane]),
        )
    }

    /// `then` where `self` is positive, and `otherwise` elsewhere.
    #[inline(always)]
    pub fn select(self, then: Self, otherwise: Self) -> Self {
        Self::from_fn(
            #[inline(always)]
            |lane| {
                let (then, otherwise) = (then[lane], otherwise[lane]);
                if self[lane] > 0.0 { then } else { otherwise }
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
    pub fn mask(self, holds: impl Fn(f64) -> bool) -> Mask<W> {
        Mask::from_fn(
            #[inline(always)]
            |lane| holds(self[lane]),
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
        // The odd and the even terms apart, so that neither waits for the other.
        let (square, [mut odd, mut even]) =
            (r * r, [Self::splat(INVERSE_FACTORIALS[0]), Self::splat(INVERSE_FACTORIALS[1])]);
        for pair in 1..6 {
            odd = odd * square + INVERSE_FACTORIALS[2 * pair];
            even = even * square + INVERSE_FACTORIALS[2 * pair + 1];
        }
        ((odd * r + even) * square + r + 1.0)
            * shifted.map(|bits| f64::from_bits(bits.to_bits().wrapping_add(1023) << 52))
    }
}

/// 1/13! down to 1/2!.
const INVERSE_FACTORIALS: [f64; 12] = {
    let mut terms = [0.5; 12];
    let mut n = 3;
    while n < 14 {
        terms[13 - n] = terms[14 - n] / n as f64;
        n += 1;
    }
    terms
};

impl<W: Width> Index<usize> for Lanes<W> {
    type Output = f64;

    #[inline(always)]
    fn index(&self, lane: usize) -> &f64 {
        &self.numbers()[lane]
    }
}

impl<W: Width> IndexMut<usize> for Lanes<W> {
    #[inline(always)]
    fn index_mut(&mut self, lane: usize) -> &mut f64 {
        &mut self.numbers_mut()[lane]
    }
}

macro_rules! operator {
    ($name:ident, $method:ident, $left:ty, $right:ty, |$a:ident, $b:ident| $body:expr) => {
        impl<W: Width> $name<$right> for $left {
            type Output = Self;

            #[inline(always)]
            fn $method(self, $b: $right) -> Self {
                let $a = self;
                $body
            }
        }
    };
}

operator!(Add, add, Lanes<W>, Lanes<W>, |a, b| a.zip(b, |a, b| a + b));
operator!(Sub, sub, Lanes<W>, Lanes<W>, |a, b| a.zip(b, |a, b| a - b));
operator!(Mul, mul, Lanes<W>, Lanes<W>, |a, b| a.zip(b, |a, b| a * b));
operator!(Div, div, Lanes<W>, Lanes<W>, |a, b| a.zip(b, |a, b| a / b));
operator!(Add, add, Lanes<W>, f64, |a, b| a + Lanes::splat(b));
operator!(Sub, sub, Lanes<W>, f64, |a, b| a - Lanes::splat(b));
operator!(Mul, mul, Lanes<W>, f64, |a, b| a * Lanes::splat(b));
operator!(Div, div, Lanes<W>, f64, |a, b| a / Lanes::splat(b));
macro_rules! derived_operators {
    ($($number:ty),*) => {$(
        impl<W: Width> Neg for $number {
            type Output = Self;

            #[inline(always)]
            fn neg(self) -> Self {
                self * -1.0
            }
        }

        impl<W: Width> AddAssign for $number {
            #[inline(always)]
            fn add_assign(&mut self, other: Self) {
                *self = *self + other;
            }
        }

        impl<W: Width> SubAssign for $number {
            #[inline(always)]
            fn sub_assign(&mut self, other: Self) {
                *self = *self - other;
            }
        }
    )*};
}

derived_operators!(Lanes<W>);

// After the macros, which phasors use too.
mod mask;
mod number;
mod phasor;

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::width::Sixteen;

    #[test]
    fn exp_agrees_with_the_library() {
        for start in (-700..690).step_by(7) {
            let x = Lanes::<Sixteen>::from_fn(|lane| f64::from(start) + 0.4321 * lane as f64);
            let error = x.exp().zip(x.map(f64::exp), |ours, exact| (ours / exact - 1.0).abs());
            assert!(error.numbers().iter().all(|&error| error < 5e-16), "{x:?}: {error:?}");
        }
        assert_eq!(Lanes::<Sixteen>::ZERO.exp(), Lanes::ONE);
    }
}
