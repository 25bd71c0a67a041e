//! The serial line: 8 data bits, no parity, one stop bit.

use super::bit_timer::BitTimer;
use crate::prelude::*;
use hitag_wire::BAUD;

/// A start bit, eight data bits and a stop bit.
const FRAME_BITS: u64 = 10;

/// Samples each bit in its middle. A byte without a stop bit is dropped.
#[derive(LogicBlock)]
pub struct UartReceiver {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// The synchronised line.
    pub line: Signal<In, bool>,
    /// Pulse, in the stop bit: `data` is a new byte.
    pub valid: Signal<Out, bool>,
    /// The byte; steady from `valid` until the next start bit has passed.
    pub data: Signal<Out, Bits<8>>,
    timer: BitTimer<5>,
    bits_left: DFF<Bits<4>>,
    shifted: DFF<Bits<8>>,
    complete: DFF<bool>,
    was_low: DFF<bool>,
    localparams: Localparams<Self>,
}

localparams!(UartReceiver: FRAME_BITS);

impl UartReceiver {
    /// Panics if the clock gives under 4 or over 31 clocks a bit.
    pub fn new(clock_hz: u32) -> Self {
        Self {
            clock: Default::default(),
            line: Default::default(),
            valid: Default::default(),
            data: Default::default(),
            timer: BitTimer::new(clock_hz, BAUD),
            bits_left: Default::default(),
            shifted: Default::default(),
            complete: Default::default(),
            was_low: Default::default(),
            localparams: Default::default(),
        }
    }
}

impl Logic for UartReceiver {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, timer);
        dff_setup!(self, clock, bits_left, shifted, complete, was_low);
        self.valid.next = self.complete.q.val();
        self.data.next = self.shifted.q.val();
        self.complete.d.next = false;
        self.was_low.d.next = !self.line.val();
        self.timer.hold.next = !self.bits_left.q.val().any();
        if !self.bits_left.q.val().any() {
            // Only an edge starts a byte: a missing stop bit must not pass for a start bit.
            if !self.line.val() && !self.was_low.q.val() {
                self.bits_left.d.next = FRAME_BITS.into();
            }
        } else if self.timer.due.val() {
            self.bits_left.d.next = self.bits_left.q.val() - 1;
            if self.bits_left.q.val() == 1 {
                self.complete.d.next = self.line.val();
            } else if (self.bits_left.q.val() == FRAME_BITS) && self.line.val() {
                // A glitch, not a start bit.
                self.bits_left.d.next = 0.into();
            } else {
                self.shifted.d.next =
                    (self.shifted.q.val() >> 1) | (bit_cast::<8, 1>(self.line.val().into()) << 7);
            }
        }
    }
}

/// Sends bytes back to back. A bit lasts at most 2^N - 1 clocks.
#[derive(LogicBlock)]
pub struct UartTransmitter<const N: usize> {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Level: `data` waits, unchanged until a clock with `ready`.
    pub valid: Signal<In, bool>,
    /// The byte.
    pub data: Signal<In, Bits<8>>,
    /// Pulse, once a bit while idle: a waiting byte is taken.
    pub ready: Signal<Out, bool>,
    /// The line; high at power-up.
    pub line: Signal<Out, bool>,
    timer: BitTimer<N>,
    // The data, then the stop bit, which doubles as the end marker.
    unsent: DFF<Bits<9>>,
    line_low: DFF<bool>,
}

impl<const N: usize> UartTransmitter<N> {
    /// Panics if the clock gives under 4 clocks a bit, or too many.
    pub fn new(clock_hz: u32, baud: u32) -> Self {
        Self {
            clock: Default::default(),
            valid: Default::default(),
            data: Default::default(),
            ready: Default::default(),
            line: Default::default(),
            timer: BitTimer::new(clock_hz, baud),
            unsent: Default::default(),
            line_low: Default::default(),
        }
    }
}

impl<const N: usize> Logic for UartTransmitter<N> {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, timer);
        dff_setup!(self, clock, unsent, line_low);
        self.line.next = !self.line_low.q.val();
        self.ready.next = self.timer.due.val() && !self.unsent.q.val().any();
        self.timer.hold.next = false;
        if self.timer.due.val() {
            if self.unsent.q.val().any() {
                self.line_low.d.next = !self.unsent.q.val().get_bit(0);
                self.unsent.d.next = self.unsent.q.val() >> 1;
            } else if self.valid.val() {
                self.line_low.d.next = true;
                self.unsent.d.next =
                    (bit_cast_to::<9>(true) << 8) | bit_cast::<9, 8>(self.data.val());
            }
        }
    }
}
