//! Slices and shifts in machine words. rust-hdl 0.46 does them in big integers, which took most of
//! the simulation's time. The generated Verilog is the same.

use rust_hdl_core::prelude::*;
use std::ops::{Shl, Shr};

pub trait NativeSlice {
    /// Takes the place of `Bits::get_bits`, since a method on `self` is found before one on `&self`.
    fn get_bits<const M: usize>(self, lowest: usize) -> Bits<M>;
}

impl<const N: usize> NativeSlice for Bits<N> {
    #[inline(always)]
    fn get_bits<const M: usize>(self, lowest: usize) -> Bits<M> {
        cut(self.to_u64() >> lowest)
    }
}

#[inline(always)]
fn cut<const N: usize>(value: u64) -> Bits<N> {
    bits(value & ((1 << N) - 1))
}

/// `N` bits that are about to be shifted.
pub struct Shiftable<const N: usize>(u64);

/// `bit_cast` for the left side of a shift. rust-hdl translates any function whose name starts so.
#[inline(always)]
pub fn bit_cast_to_shift<const M: usize, const N: usize>(value: Bits<N>) -> Shiftable<M> {
    Shiftable(bit_cast::<M, N>(value).to_u64())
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
