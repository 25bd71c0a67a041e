//! The matched filter for a change of load.

use crate::native::{NativeSlice, bit_cast_to_shift};
use rust_hdl_core::prelude::*;
use rust_hdl_widgets::prelude::*;

/// `slope` is a quarter of (the sum of the latest `width` samples) less (the sum of the `width`
/// before them), limited to 14 bits. It is blind to any offset, includes a sample two ticks after
/// the one that took it, and is right again `width + 2` ticks after a change of width.
#[derive(LogicBlock, Default)]
pub struct SlopeFilter {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Pulse: one carrier period.
    pub tick: Signal<In, bool>,
    /// Two's complement, taken on `tick`.
    pub sample: Signal<In, Bits<12>>,
    /// Counts ticks.
    pub period: Signal<In, Bits<6>>,
    /// From 1 to 32.
    pub width_periods: Signal<In, Bits<6>>,
    /// Two's complement.
    pub slope: Signal<Out, Bits<14>>,
    // Differences of a running total need no flushing when the width changes.
    total: DFF<Bits<17>>,
    window: DFF<Bits<15>>,
    result: DFF<Bits<14>>,
    history: RAM<Bits<30>, 6>,
    difference: Signal<Local, Bits<16>>,
    offset_sample: Signal<Local, Bits<12>>,
    old: Signal<Local, Bits<30>>,
}

impl Logic for SlopeFilter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, total, window, result);
        self.history.read_clock.next = self.clock.val();
        self.history.write_clock.next = self.clock.val();
        self.history.read_address.next = self.period.val() - self.width_periods.val();
        self.history.write_address.next = self.period.val();
        self.history.write_enable.next = self.tick.val();
        self.history.write_data.next = (bit_cast_to_shift::<30, 15>(self.window.q.val()) << 15)
            | bit_cast::<30, 15>(self.total.q.val().get_bits::<15>(2));
        self.old.next = self.history.read_data.val();
        self.slope.next = self.result.q.val();

        // Offset binary keeps the sums unsigned; the offset cancels in the difference.
        self.offset_sample.next = self.sample.val() ^ 0x800;
        self.difference.next = bit_cast::<16, 15>(self.window.q.val())
            - bit_cast::<16, 15>(self.old.val().get_bits::<15>(15));
        if self.tick.val() {
            self.total.d.next = self.total.q.val() + bit_cast::<17, 12>(self.offset_sample.val());
            self.window.d.next =
                self.total.q.val().get_bits::<15>(2) - self.old.val().get_bits::<15>(0);
            if (self.difference.val().get_bits::<3>(13) == 0)
                || (self.difference.val().get_bits::<3>(13) == 7)
            {
                self.result.d.next = self.difference.val().get_bits::<14>(0);
            } else if self.difference.val().get_bit(15) {
                self.result.d.next = 0x2000.into();
            } else {
                self.result.d.next = 0x1FFF.into();
            }
        }
    }
}
