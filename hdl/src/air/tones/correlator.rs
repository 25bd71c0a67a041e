//! A running sum of samples, weighted by a square wave.

use crate::prelude::*;

const NEGATIVE: Field<1> = Field::at(17);
const SIXTEENTH: Field<13> = Field::at(4);

#[derive(LogicBlock, Default)]
pub(super) struct Correlator {
    pub clock: Signal<In, Clock>,
    /// Level, on any clock: make the sum 0.
    pub clear: Signal<In, bool>,
    /// Pulse: add `change` to the sum.
    pub add: Signal<In, bool>,
    /// Level: subtract it instead.
    pub negate: Signal<In, bool>,
    /// Two's complement.
    pub change: Signal<In, Bits<18>>,
    /// A sixteenth of the sum's size, from the clock after `add`.
    pub size: Signal<Out, Bits<13>>,
    sum: DFF<Bits<18>>,
    term: Signal<Local, Bits<18>>,
    localparams: Localparams<Self>,
}

localparams!(Correlator: NEGATIVE, SIXTEENTH);

impl Logic for Correlator {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, sum);
        self.size.next = self.sum.q.val().get_bits::<13>(SIXTEENTH);
        if self.sum.q.val().get_bit(NEGATIVE) {
            self.size.next = !self.sum.q.val().get_bits::<13>(SIXTEENTH);
        }
        // Inverting and carrying in subtracts with the one adder.
        self.term.next = self.change.val();
        if self.negate.val() {
            self.term.next = !self.change.val();
        }
        if self.clear.val() {
            self.sum.d.next = 0.into();
        } else if self.add.val() {
            self.sum.d.next =
                self.sum.q.val() + self.term.val() + bit_cast::<18, 1>(self.negate.val().into());
        }
    }
}
