//! One byte of the link's CRC.

use crate::native::{NativeSlice, bit_cast_to_shift};
use rust_hdl_core::prelude::*;

/// CRC-16 with polynomial 1021h, most significant bit first. Combinational.
#[derive(LogicBlock, Default)]
pub struct CrcStep {
    /// The CRC so far.
    pub so_far: Signal<In, Bits<16>>,
    /// The next byte.
    pub data: Signal<In, Bits<8>>,
    /// The CRC with that byte.
    pub updated: Signal<Out, Bits<16>>,
    feedback: Signal<Local, Bits<8>>,
    quotient: Signal<Local, Bits<8>>,
}

impl Logic for CrcStep {
    #[hdl_gen]
    fn update(&mut self) {
        self.feedback.next = self.so_far.val().get_bits::<8>(8) ^ self.data.val();
        self.quotient.next =
            self.feedback.val() ^ bit_cast::<8, 4>(self.feedback.val().get_bits::<4>(4));
        self.updated.next = (bit_cast_to_shift::<16, 16>(self.so_far.val()) << 8)
            ^ (bit_cast_to_shift::<16, 8>(self.quotient.val()) << 12)
            ^ (bit_cast_to_shift::<16, 8>(self.quotient.val()) << 5)
            ^ bit_cast::<16, 8>(self.quotient.val());
    }
}
