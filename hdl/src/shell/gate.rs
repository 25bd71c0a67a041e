//! The gate between the carrier and the coil.

use crate::prelude::*;

/// The count of periods with field stops as this bit comes on.
const RECOVERED: Field<1> = Field::at(hitag_wire::BLANK_PERIODS.ilog2() as usize);

/// Passes whole periods only. All outputs come straight from flip-flops, one clock after `wave`.
#[derive(LogicBlock, Default)]
pub struct CarrierGate {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Level: the carrier, of any duty.
    pub wave: Signal<In, bool>,
    /// Pulse: exactly the clocks on which `wave` has just risen.
    pub period_starts: Signal<In, bool>,
    /// Level, read when a period starts: drive the coil in it.
    pub field: Signal<In, bool>,
    /// Level: `wave` in the periods with field, and low in the others and at power-up.
    pub coil: Signal<Out, bool>,
    /// Level: high in every period without field.
    pub damp: Signal<Out, bool>,
    /// Level: high without field and for the 64 periods after, while the detector recovers.
    pub blank: Signal<Out, bool>,
    passing: DFF<bool>,
    driving: DFF<bool>,
    periods_on: DFF<Bits<7>>,
    localparams: Localparams<Self>,
}

localparams!(CarrierGate: RECOVERED);

impl Logic for CarrierGate {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, passing, driving, periods_on);
        self.coil.next = self.driving.q.val();
        self.damp.next = !self.passing.q.val();
        self.blank.next = !self.periods_on.q.val().get_bit(RECOVERED);
        self.driving.d.next = self.wave.val() && self.passing.q.val();
        if self.period_starts.val() {
            self.passing.d.next = self.field.val();
            self.driving.d.next = self.field.val();
            if !self.field.val() {
                self.periods_on.d.next = 0.into();
            } else if self.passing.q.val() && self.blank.val() {
                self.periods_on.d.next = self.periods_on.q.val() + 1;
            }
        }
    }
}
