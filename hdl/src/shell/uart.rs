//! The serial line: 8 data bits, no parity, one stop bit.

use hitag_wire::BAUD;
use rust_hdl_core::prelude::*;
use rust_hdl_widgets::prelude::*;

fn clocks_per_bit(clock_mhz: u32) -> u64 {
    let clock_hz = clock_mhz * 1_000_000;
    let clocks = clock_hz / BAUD;
    assert!(
        clocks * BAUD == clock_hz && (6..=32).contains(&clocks),
        "{BAUD} baud needs a whole 6 to 32 clocks a bit, which {clock_mhz} MHz does not give"
    );
    clocks.into()
}

/// Samples each bit in its middle. A byte without a stop bit is dropped.
#[derive(LogicBlock)]
pub struct UartReceiver {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// The synchronised line.
    pub line: Signal<In, bool>,
    /// Pulse, in the stop bit: `data` is a new byte.
    pub valid: Signal<Out, bool>,
    /// The byte.
    pub data: Signal<Out, Bits<8>>,
    clocks_left: DFF<Bits<5>>,
    bits_left: DFF<Bits<4>>,
    shifted: DFF<Bits<8>>,
    complete: DFF<bool>,
    was_low: DFF<bool>,
    whole_bit: Constant<Bits<5>>,
    half_bit: Constant<Bits<5>>,
}

impl UartReceiver {
    /// Panics if the clock cannot make the link's baud rate.
    pub fn new(clock_mhz: u32) -> Self {
        let clocks = clocks_per_bit(clock_mhz);
        Self {
            clock: Default::default(),
            line: Default::default(),
            valid: Default::default(),
            data: Default::default(),
            clocks_left: Default::default(),
            bits_left: Default::default(),
            shifted: Default::default(),
            complete: Default::default(),
            was_low: Default::default(),
            whole_bit: Constant::new((clocks - 1).into()),
            half_bit: Constant::new(((clocks - 1) / 2 - 1).into()),
        }
    }
}

impl Logic for UartReceiver {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, clocks_left, bits_left, shifted, complete, was_low);
        self.valid.next = self.complete.q.val();
        self.data.next = self.shifted.q.val();
        self.complete.d.next = false;
        self.was_low.d.next = !self.line.val();
        self.clocks_left.d.next = self.clocks_left.q.val() - 1;
        if !self.bits_left.q.val().any() {
            self.clocks_left.d.next = self.half_bit.val();
            // Only an edge starts a byte: a missing stop bit must not pass for a start bit.
            if !self.line.val() && !self.was_low.q.val() {
                self.bits_left.d.next = 10.into();
            }
        } else if !self.clocks_left.q.val().any() {
            self.clocks_left.d.next = self.whole_bit.val();
            self.bits_left.d.next = self.bits_left.q.val() - 1;
            if self.bits_left.q.val() == 1 {
                self.complete.d.next = self.line.val();
            } else if (self.bits_left.q.val() == 10) && self.line.val() {
                // A glitch, not a start bit.
                self.bits_left.d.next = 0.into();
            } else {
                self.shifted.d.next =
                    (self.shifted.q.val() >> 1) | (bit_cast::<8, 1>(self.line.val().into()) << 7);
            }
        }
    }
}

/// Sends bytes back to back.
#[derive(LogicBlock)]
pub struct UartTransmitter {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Level: `data` waits.
    pub valid: Signal<In, bool>,
    /// The byte.
    pub data: Signal<In, Bits<8>>,
    /// Pulse, once a bit while idle: a waiting byte is taken.
    pub ready: Signal<Out, bool>,
    /// The line; high at power-up.
    pub line: Signal<Out, bool>,
    clocks_left: DFF<Bits<5>>,
    // The data, then the stop bit, which doubles as the end marker.
    unsent: DFF<Bits<9>>,
    line_low: DFF<bool>,
    whole_bit: Constant<Bits<5>>,
}

impl UartTransmitter {
    /// Panics if the clock cannot make the link's baud rate.
    pub fn new(clock_mhz: u32) -> Self {
        Self {
            clock: Default::default(),
            valid: Default::default(),
            data: Default::default(),
            ready: Default::default(),
            line: Default::default(),
            clocks_left: Default::default(),
            unsent: Default::default(),
            line_low: Default::default(),
            whole_bit: Constant::new((clocks_per_bit(clock_mhz) - 1).into()),
        }
    }
}

impl Logic for UartTransmitter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, clocks_left, unsent, line_low);
        self.line.next = !self.line_low.q.val();
        self.ready.next = !self.clocks_left.q.val().any() && !self.unsent.q.val().any();
        self.clocks_left.d.next = self.clocks_left.q.val() - 1;
        if !self.clocks_left.q.val().any() {
            self.clocks_left.d.next = self.whole_bit.val();
            if self.unsent.q.val().any() {
                self.line_low.d.next = !self.unsent.q.val().get_bit(0);
                self.unsent.d.next = self.unsent.q.val() >> 1;
            } else if self.valid.val() {
                self.line_low.d.next = true;
                self.unsent.d.next = bit_cast::<9, 8>(self.data.val()) | 0x100;
            }
        }
    }
}
