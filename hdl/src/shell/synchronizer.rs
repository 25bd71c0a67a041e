//! Brings a pin into the clock domain.

use crate::prelude::*;

/// Two flip-flops. Starts high, the idle level of every input pin.
#[derive(LogicBlock, Default)]
pub struct Synchronizer {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// May change at any time.
    pub pin: Signal<In, bool>,
    /// `pin`, two clocks later.
    pub level: Signal<Out, bool>,
    first_low: DFF<bool>,
    second_low: DFF<bool>,
}

impl Logic for Synchronizer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, first_low, second_low);
        self.first_low.d.next = !self.pin.val();
        self.second_low.d.next = self.first_low.q.val();
        self.level.next = !self.second_low.q.val();
    }
}
