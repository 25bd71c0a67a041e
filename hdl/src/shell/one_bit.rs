//! Samples from a front end that gives one bit.

use super::synchronizer::Synchronizer;
use crate::prelude::*;
use hitag_wire::ONE_BIT_SAMPLE;

const HIGH_SAMPLE: u64 = ONE_BIT_SAMPLE as u64;
/// Its negative, in 12 bits.
const LOW_SAMPLE: u64 = (1 << 12) - HIGH_SAMPLE;

/// Turns a pin into samples of plus or minus [`ONE_BIT_SAMPLE`].
#[derive(LogicBlock, Default)]
pub struct OneBitSampler {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// May change at any time.
    pub pin: Signal<In, bool>,
    /// Pulse: hold `sample` for one more clock.
    pub tick: Signal<In, bool>,
    /// Two's complement, three clocks after `pin`.
    pub sample: Signal<Out, Bits<12>>,
    synchronizer: Synchronizer,
    high: DFF<bool>,
    localparams: Localparams<Self>,
}

localparams!(OneBitSampler: HIGH_SAMPLE, LOW_SAMPLE);

impl Logic for OneBitSampler {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, synchronizer);
        dff_setup!(self, clock, high);
        self.synchronizer.pin.next = self.pin.val();
        if !self.tick.val() {
            self.high.d.next = self.synchronizer.level.val();
        }
        self.sample.next = LOW_SAMPLE.into();
        if self.high.q.val() {
            self.sample.next = HIGH_SAMPLE.into();
        }
    }
}
