//! Pulse-interval encoding: the field's gaps, and the timer that spaces them.

use crate::prelude::*;

/// A symbol is the time from one gap to the next, so 0, 1, code violation and stop differ only in
/// `deadline_periods`. An anchor counts as time 0, so the tick after it is at time 1.
#[derive(LogicBlock, Default)]
pub struct PieTransmitter {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Level, on any clock: end any gap, and make the time since the anchor 0.
    pub reset: Signal<In, bool>,
    /// Pulse: one carrier period.
    pub tick: Signal<In, bool>,
    /// A time since the anchor. The timer stops at the highest, 16,383.
    pub deadline_periods: Signal<In, Bits<14>>,
    /// Level, within the clock: that time has come.
    pub due: Signal<Out, bool>,
    /// Level: start a gap when due. Its start is the new anchor.
    pub wants_gap: Signal<In, bool>,
    /// The gap's length, read on the tick that starts it.
    pub gap_periods: Signal<In, Bits<4>>,
    /// Level: make this tick the anchor.
    pub anchor: Signal<In, bool>,
    /// Level: the field is on between gaps.
    pub field_on: Signal<In, bool>,
    /// Level: drive the coil in the next period.
    pub field: Signal<Out, bool>,
    since_anchor: DFF<Bits<14>>,
    gap_left: DFF<Bits<4>>,
}

impl Logic for PieTransmitter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, since_anchor, gap_left);
        self.due.next = self.since_anchor.q.val() >= self.deadline_periods.val();
        self.field.next = self.field_on.val() && !self.gap_left.q.val().any();
        if self.tick.val() {
            if !self.since_anchor.q.val().all() {
                self.since_anchor.d.next = self.since_anchor.q.val() + 1;
            }
            if self.gap_left.q.val().any() {
                self.gap_left.d.next = self.gap_left.q.val() - 1;
            }
            if self.wants_gap.val() && self.due.val() {
                self.gap_left.d.next = self.gap_periods.val();
                self.since_anchor.d.next = 1.into();
            }
            if self.anchor.val() {
                self.since_anchor.d.next = 1.into();
            }
        }
        if self.reset.val() {
            self.since_anchor.d.next = 0.into();
            self.gap_left.d.next = 0.into();
        }
    }
}
