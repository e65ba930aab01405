//! Lanes with their vector instructions spelled out.
//!
//! Where two ends of a line go through the same sums, or a value is carried round a loop, the compiler's own
//! vectoriser spends its time shuffling. These operations leave it no choice.

use std::ops::{Add, Div, Mul, Sub};

use pulp::Simd;

use super::lanes::Lanes;
use super::width::Width;

#[derive(Clone, Copy)]
pub struct Wide<S, W>(pub S, pub Lanes<W>);

#[inline(always)]
fn vectors<S: Simd, W: Width>(lanes: &Lanes<W>) -> &[S::f64s] {
    const { assert!(W::LANES % S::F64_LANES == 0) };
    S::as_simd_f64s(lanes.numbers()).0
}

impl<S: Simd, W: Width> Wide<S, W> {
    #[inline(always)]
    fn zip(mut self, other: Lanes<W>, operation: impl Fn(S::f64s, S::f64s) -> S::f64s) -> Self {
        let (own, other) = (S::as_mut_simd_f64s(self.1.numbers_mut()).0, vectors::<S, W>(&other));
        for at in 0..own.len() {
            own[at] = operation(own[at], other[at]);
        }
        self
    }

    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        let value = simd.splat_f64s(value);
        Self(simd, Lanes::ZERO).zip(
            Lanes::ZERO,
            #[inline(always)]
            |_, _| value,
        )
    }

    /// `self` + `factor` `value`, rounded once on every processor that can.
    #[inline(always)]
    pub fn plus(mut self, factor: &impl Coefficient<W>, value: Self) -> Self {
        let factor = factor.wide(self.0);
        let (own, factor, value) = (
            S::as_mut_simd_f64s(self.1.numbers_mut()).0,
            vectors::<S, W>(&factor.1),
            vectors::<S, W>(&value.1),
        );
        for at in 0..own.len() {
            own[at] = self.0.mul_add_e_f64s(factor[at], value[at], own[at]);
        }
        self
    }

    /// Takes the lanes of `other` in which `keys` is `key`.
    #[inline(always)]
    pub fn replaced_where(mut self, keys: &Lanes<W>, key: f64, other: &Lanes<W>) -> Self {
        let (own, keys, other) =
            (S::as_mut_simd_f64s(self.1.numbers_mut()).0, vectors::<S, W>(keys), vectors::<S, W>(other));
        for at in 0..own.len() {
            own[at] =
                self.0.select_f64s(self.0.equal_f64s(keys[at], self.0.splat_f64s(key)), other[at], own[at]);
        }
        self
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        self.zip(
            self.1,
            #[inline(always)]
            |own, _| self.0.abs_f64s(own),
        )
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        self.zip(
            self.1,
            #[inline(always)]
            |own, _| self.0.sqrt_f64s(own),
        )
    }
}

macro_rules! operator {
    ($name:ident, $method:ident, $instruction:ident) => {
        impl<S: Simd, W: Width> $name<Lanes<W>> for Wide<S, W> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Lanes<W>) -> Self {
                self.zip(
                    other,
                    #[inline(always)]
                    |own, other| self.0.$instruction(own, other),
                )
            }
        }

        impl<S: Simd, W: Width> $name for Wide<S, W> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.$method(other.1)
            }
        }

        impl<S: Simd, W: Width> $name<f64> for Wide<S, W> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(Self::splat(self.0, other))
            }
        }
    };
}

operator!(Add, add, add_f64s);
operator!(Sub, sub, sub_f64s);
operator!(Mul, mul, mul_f64s);
operator!(Div, div, div_f64s);

/// A constant: one number if the strokes share it, or else one for each.
pub trait Coefficient<W: Width>:
    Copy + Default + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    const VARIES: bool;
    fn from_lanes(lanes: Lanes<W>) -> Self;
    /// From each lane's number. Where the strokes share it, only the first lane is asked.
    fn from_fn(number: impl FnMut(usize) -> f64) -> Self;
    fn lanes(self) -> Lanes<W>;
    fn wide<S: Simd>(&self, simd: S) -> Wide<S, W>;

    #[inline(always)]
    fn times<S: Simd>(&self, value: Wide<S, W>) -> Wide<S, W> {
        value * self.wide(value.0)
    }
}

impl<W: Width> Coefficient<W> for f64 {
    const VARIES: bool = false;

    fn from_lanes(lanes: Lanes<W>) -> Self {
        lanes[0]
    }

    fn from_fn(mut number: impl FnMut(usize) -> f64) -> Self {
        number(0)
    }

    #[inline(always)]
    fn lanes(self) -> Lanes<W> {
        Lanes::splat(self)
    }

    #[inline(always)]
    fn wide<S: Simd>(&self, simd: S) -> Wide<S, W> {
        Wide::splat(simd, *self)
    }
}

impl<W: Width> Coefficient<W> for Lanes<W> {
    const VARIES: bool = true;

    fn from_lanes(lanes: Self) -> Self {
        lanes
    }

    fn from_fn(number: impl FnMut(usize) -> f64) -> Self {
        Self::from_fn(number)
    }

    #[inline(always)]
    fn lanes(self) -> Self {
        self
    }

    #[inline(always)]
    fn wide<S: Simd>(&self, simd: S) -> Wide<S, W> {
        Wide(simd, *self)
    }
}

/// Writes one number for each of the `values`, and returns whether the strokes share them all.
pub fn share<W: Width>(values: &[Lanes<W>], shared: &mut [f64]) -> bool {
    values.iter().zip(shared).all(|(value, shared)| value.shared().map(|number| *shared = number).is_some())
}

/// Runs an inlined closure as a function of its own, with `simd`'s instructions. As one function, the time loop
/// would be too large for the compiler to keep its values in registers.
#[inline(never)]
pub fn apart<S: Simd, T>(simd: S, work: impl FnOnce() -> T) -> T {
    simd.vectorize(work)
}

/// The same for work outside the time loop, where plain [`Lanes`] gain enough from wider vectors.
#[inline(never)]
pub fn vectorised<W: Width, T>(work: impl FnOnce() -> T) -> T {
    W::dispatch(pulp::Arch::new(), work)
}
