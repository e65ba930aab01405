//! Some of the strokes of a batch.

use std::marker::PhantomData;

use super::Lanes;
use crate::solver::width::Width;

/// A set of lanes.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Mask<W>(u32, PhantomData<W>);

impl<W: Width> Mask<W> {
    pub const NONE: Self = Self::of(0);
    pub const ALL: Self = Self::first(W::LANES);

    #[inline(always)]
    const fn of(bits: u32) -> Self {
        Self(bits, PhantomData)
    }

    pub const fn first(count: usize) -> Self {
        Self::of(((1u64 << count) - 1) as u32)
    }

    #[inline(always)]
    pub fn from_fn(holds: impl Fn(usize) -> bool) -> Self {
        let mut bits = 0;
        for lane in 0..W::LANES {
            bits |= u32::from(holds(lane)) << lane;
        }
        Self::of(bits)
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
        Self::of(self.0 & other.0)
    }

    pub fn or(self, other: Self) -> Self {
        Self::of(self.0 | other.0)
    }

    pub fn without(self, other: Self) -> Self {
        Self::of(self.0 & !other.0)
    }

    pub fn lanes(self) -> impl Iterator<Item = usize> {
        let rest = std::iter::successors(Some(self.0), |bits| Some(bits & bits.wrapping_sub(1)));
        rest.take_while(|&bits| bits != 0).map(|bits| bits.trailing_zeros() as usize)
    }

    /// 1 in its lanes and 0 elsewhere.
    #[inline(always)]
    pub fn ones(self) -> Lanes<W> {
        Lanes::from_fn(
            #[inline(always)]
            |lane| if u64::from(self.0) & 1 << lane != 0 { 1.0 } else { 0.0 },
        )
    }
}
