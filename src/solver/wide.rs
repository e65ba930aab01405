//! Lanes with their vector instructions spelled out.
//!
//! Where two ends of a line go through the same sums, the compiler's own vectoriser interleaves
//! them and spends its time shuffling. These operations leave it no choice, and give the same bits.

use std::ops::{Add, Mul, Sub};

use pulp::Simd;

use super::lanes::Lanes;

#[derive(Clone, Copy)]
pub struct Wide<S>(pub S, pub Lanes);

macro_rules! operator {
    ($name:ident, $method:ident, $instruction:ident) => {
        impl<S: Simd> $name<Lanes> for Wide<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(mut self, other: Lanes) -> Self {
                let (own, other) = (S::as_mut_simd_f64s(&mut self.1.0).0, S::as_simd_f64s(&other.0).0);
                for at in 0..own.len() {
                    own[at] = self.0.$instruction(own[at], other[at]);
                }
                self
            }
        }

        impl<S: Simd> $name for Wide<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.$method(other.1)
            }
        }

        impl<S: Simd> $name<f64> for Wide<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(mut self, other: f64) -> Self {
                let other = self.0.splat_f64s(other);
                for own in S::as_mut_simd_f64s(&mut self.1.0).0 {
                    *own = self.0.$instruction(*own, other);
                }
                self
            }
        }
    };
}

operator!(Add, add, add_f64s);
operator!(Sub, sub, sub_f64s);
operator!(Mul, mul, mul_f64s);
