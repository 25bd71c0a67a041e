//! Raw samples for the host, thinned to what the UART can carry.

use crate::native::{NativeSlice, bit_cast_to_shift};
use rust_hdl_core::prelude::*;
use rust_hdl_widgets::prelude::*;

/// Packs the samples of an even period and the odd one after it into a report word. It works on
/// the clock after `tick`, when no other block reports.
#[derive(LogicBlock, Default)]
pub struct SampleTap {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Pulse: one carrier period.
    pub tick: Signal<In, bool>,
    /// Two's complement; steady on `tick` and the clock after it.
    pub sample: Signal<In, Bits<12>>,
    /// Level: bit 0 of the tick count.
    pub odd_period: Signal<In, bool>,
    /// 0 is off; 1, 2 and 3 drop 5, 3 and 1 low bits.
    pub gain: Signal<In, Bits<2>>,
    /// Pulse: send `report`.
    pub report_valid: Signal<Out, bool>,
    /// Two samples, each limited to 7 bits.
    pub report: Signal<Out, Bits<16>>,
    after_tick: DFF<bool>,
    earlier: DFF<Bits<7>>,
    scaled: Signal<Local, Bits<7>>,
    excess: Signal<Local, Bits<12>>,
    clipped: Signal<Local, bool>,
}

impl Logic for SampleTap {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, after_tick, earlier);
        self.after_tick.d.next = self.tick.val();
        self.excess.next = self.sample.val();
        if self.sample.val().get_bit(11) {
            self.excess.next = !self.sample.val();
        }
        self.scaled.next = self.sample.val().get_bits::<7>(5);
        self.clipped.next = false;
        if self.gain.val() == 2 {
            self.scaled.next = self.sample.val().get_bits::<7>(3);
            self.clipped.next = self.excess.val().get_bits::<2>(9) != 0;
        }
        if self.gain.val() == 3 {
            self.scaled.next = self.sample.val().get_bits::<7>(1);
            self.clipped.next = self.excess.val().get_bits::<4>(7) != 0;
        }
        if self.clipped.val() {
            self.scaled.next = 0x3F.into();
            if self.sample.val().get_bit(11) {
                self.scaled.next = 0x40.into();
            }
        }
        if self.after_tick.q.val() {
            self.earlier.d.next = self.scaled.val();
        }
        self.report_valid.next =
            self.after_tick.q.val() && !self.odd_period.val() && self.gain.val().any();
        self.report.next = (bit_cast_to_shift::<16, 7>(self.earlier.q.val()) << 7)
            | bit_cast::<16, 7>(self.scaled.val())
            | 0xC000;
    }
}
