//! One byte of the link's CRC.

use crate::prelude::*;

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
        // The shifts are the powers in x^16 + x^12 + x^5 + 1. The term x^12 reaches back into the
        // byte that is being divided, so the quotient takes that in first.
        self.feedback.next = self.so_far.val().get_bits::<8>(8) ^ self.data.val();
        self.quotient.next =
            self.feedback.val() ^ bit_cast::<8, 4>(self.feedback.val().get_bits::<4>(4));
        self.updated.next = (bit_cast_to::<16>(self.so_far.val()) << 8)
            ^ (bit_cast_to::<16>(self.quotient.val()) << 12)
            ^ (bit_cast_to::<16>(self.quotient.val()) << 5)
            ^ bit_cast::<16, 8>(self.quotient.val());
    }
}
