//! Slices and shifts that take a named [`Field`], and work in machine words. rust-hdl 0.46 does
//! them in big integers, which would take most of the simulation's time. The Verilog is the same.

use hitag_wire::layout::Field;
use rust_hdl_core::prelude::*;
use std::ops::{Shl, Shr};

/// Where `M` bits lie: a field of just that width, or the number of the lowest bit.
pub trait Place<const M: usize> {
    /// The number of the lowest bit.
    fn lowest(self) -> usize;
}

impl<const M: usize> Place<M> for usize {
    #[inline(always)]
    fn lowest(self) -> usize {
        self
    }
}

impl<const M: usize> Place<M> for Field<M> {
    #[inline(always)]
    fn lowest(self) -> usize {
        self.lowest
    }
}

/// These take the place of the methods of `Bits`, since one on `self` is found before one on `&self`.
pub trait NativeSlice {
    /// The `M` bits at `place`.
    fn get_bits<const M: usize>(self, place: impl Place<M>) -> Bits<M>;
    /// The bit at `place`.
    fn get_bit(self, place: impl Place<1>) -> bool;
    /// The value as a literal, for a `match` on constants.
    fn index(self) -> u64;
}

impl<const N: usize> NativeSlice for Bits<N> {
    #[inline(always)]
    fn get_bits<const M: usize>(self, place: impl Place<M>) -> Bits<M> {
        cut(self.to_u64() >> place.lowest())
    }

    #[inline(always)]
    fn get_bit(self, place: impl Place<1>) -> bool {
        self.to_u64() >> place.lowest() & 1 == 1
    }

    #[inline(always)]
    fn index(self) -> u64 {
        self.to_u64()
    }
}

#[inline(always)]
fn cut<const N: usize>(value: u64) -> Bits<N> {
    bits(value & u64::MAX >> (64 - N))
}

/// `N` bits that are about to be shifted.
#[derive(Debug)]
pub struct Shiftable<const N: usize>(u64);

/// Widens bits, a `bool` or a constant for a shift: `bit_cast_to::<16>(flag) << FIELD` is a word
/// with the flag in that field. rust-hdl translates any function whose name starts with `bit_cast`.
#[inline(always)]
pub fn bit_cast_to<const N: usize>(value: impl Into<u64>) -> Shiftable<N> {
    Shiftable(value.into() & u64::MAX >> (64 - N))
}

impl<const N: usize> Shiftable<N> {
    /// The width, which the translation asks for.
    pub fn bits(&self) -> usize {
        N
    }
}

impl<const N: usize> Shl<u64> for Shiftable<N> {
    type Output = Bits<N>;

    #[inline(always)]
    fn shl(self, places: u64) -> Bits<N> {
        cut(self.0 << places)
    }
}

impl<const N: usize, const M: usize> Shl<Field<M>> for Shiftable<N> {
    type Output = Bits<N>;

    #[inline(always)]
    fn shl(self, field: Field<M>) -> Bits<N> {
        cut(self.0 << field.lowest)
    }
}

impl<const N: usize, const M: usize> Shl<Bits<M>> for Shiftable<N> {
    type Output = Bits<N>;

    #[inline(always)]
    fn shl(self, places: Bits<M>) -> Bits<N> {
        self << places.to_u64()
    }
}

impl<const N: usize, const M: usize> Shr<Bits<M>> for Shiftable<N> {
    type Output = Bits<N>;

    #[inline(always)]
    fn shr(self, places: Bits<M>) -> Bits<N> {
        cut(self.0 >> places.to_u64())
    }
}
