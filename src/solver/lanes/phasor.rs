//! Lanes for the steady state.

use std::ops::{Add, AddAssign, Mul, Neg, Sub, SubAssign};

use num_complex::Complex64;

use super::Lanes;
use crate::solver::width::Width;

/// A complex number for each stroke.
#[derive(Debug, Clone, Copy, Default)]
pub struct Phasor<W> {
    pub re: Lanes<W>,
    pub im: Lanes<W>,
}

impl<W: Width> Phasor<W> {
    #[inline(always)]
    pub fn splat(value: Complex64) -> Self {
        Self { re: Lanes::splat(value.re), im: Lanes::splat(value.im) }
    }

    pub fn from_fn(value: impl Fn(usize) -> Complex64) -> Self {
        let mut phasor = Self::default();
        for lane in 0..W::LANES {
            Complex64 { re: phasor.re[lane], im: phasor.im[lane] } = value(lane);
        }
        phasor
    }

    /// e^(j·angle).
    pub fn turn(angle: Lanes<W>) -> Self {
        match angle.shared() {
            Some(angle) => Self::splat(Complex64::cis(angle)),
            None => Self::from_fn(|lane| Complex64::cis(angle[lane])),
        }
    }
}

operator!(Add, add, Phasor<W>, Phasor<W>, |a, b| Phasor { re: a.re + b.re, im: a.im + b.im });
operator!(Sub, sub, Phasor<W>, Phasor<W>, |a, b| Phasor { re: a.re - b.re, im: a.im - b.im });
operator!(Mul, mul, Phasor<W>, Phasor<W>, |a, b| Phasor {
    re: a.re * b.re - a.im * b.im,
    im: a.re * b.im + a.im * b.re
});
operator!(Mul, mul, Phasor<W>, Lanes<W>, |a, b| Phasor { re: a.re * b, im: a.im * b });
operator!(Mul, mul, Phasor<W>, f64, |a, b| Phasor { re: a.re * b, im: a.im * b });
operator!(Mul, mul, Phasor<W>, Complex64, |a, b| a * Phasor::splat(b));
derived_operators!(Phasor<W>);
