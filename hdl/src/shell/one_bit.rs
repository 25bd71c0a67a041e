//! Samples from a front end that gives one bit.

use super::Synchronizer;
use rust_hdl_core::prelude::*;
use rust_hdl_widgets::prelude::*;

/// Turns a pin into samples of plus or minus [`ONE_BIT_SAMPLE`](super::ONE_BIT_SAMPLE).
#[derive(LogicBlock, Default)]
pub struct OneBitSampler {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// May change at any time.
    pub pin: Signal<In, bool>,
    /// Pulse: hold `sample` for one more clock.
    pub tick: Signal<In, bool>,
    /// Two's complement.
    pub sample: Signal<Out, Bits<12>>,
    synchronizer: Synchronizer,
    high: DFF<bool>,
}

impl Logic for OneBitSampler {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, synchronizer);
        dff_setup!(self, clock, high);
        self.synchronizer.pin.next = self.pin.val();
        if !self.tick.val() {
            self.high.d.next = self.synchronizer.level.val();
        }
        self.sample.next = 0xF38.into();
        if self.high.q.val() {
            self.sample.next = 0x0C8.into();
        }
    }
}
