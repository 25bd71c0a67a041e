//! One digit of a number that is being converted.

use crate::prelude::*;

/// A decimal digit from this up carries when it is doubled.
const HALF_OF_TEN: u64 = 5;
/// Added before the doubling, it makes the four bits carry at ten and not at sixteen.
const DECIMAL_ADJUSTMENT: u64 = (16 - 10) / 2;
const TOP_BIT: Field<1> = Field::at(3);

/// A row of these, doubled once for each bit of a number, ends up holding its digits. It is 0 at
/// power-up.
#[derive(LogicBlock, Default)]
pub(super) struct Digit {
    pub clock: Signal<In, Clock>,
    /// Level: the base is 10, not 16.
    pub decimal: Signal<In, bool>,
    /// Pulse: double the digit, and add `carry_in`.
    pub double: Signal<In, bool>,
    pub carry_in: Signal<In, bool>,
    /// Pulse, never with `double`: take `lower`.
    pub advance: Signal<In, bool>,
    /// The next digit down.
    pub lower: Signal<In, Bits<4>>,
    pub value: Signal<Out, Bits<4>>,
    /// Level: doubling would carry. It does not depend on `carry_in`.
    pub carry_out: Signal<Out, bool>,
    held: DFF<Bits<4>>,
    adjusted: Signal<Local, Bits<4>>,
    localparams: Localparams<Self>,
}

localparams!(Digit: HALF_OF_TEN, DECIMAL_ADJUSTMENT, TOP_BIT);

impl Logic for Digit {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, held);
        self.adjusted.next = self.held.q.val();
        if self.decimal.val() && (self.held.q.val() >= HALF_OF_TEN) {
            self.adjusted.next = self.held.q.val() + DECIMAL_ADJUSTMENT;
        }
        self.value.next = self.held.q.val();
        self.carry_out.next = self.adjusted.val().get_bit(TOP_BIT);
        if self.double.val() {
            self.held.d.next = (bit_cast_to::<4>(self.adjusted.val()) << 1)
                | bit_cast::<4, 1>(self.carry_in.val().into());
        } else if self.advance.val() {
            self.held.d.next = self.lower.val();
        }
    }
}
