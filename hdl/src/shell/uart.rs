//! The serial line: 8 data bits, no parity, one stop bit.

use crate::prelude::*;
use hitag_wire::BAUD;

/// A start bit, eight data bits and a stop bit.
const FRAME_BITS: u64 = 10;
/// The other end samples in mid-bit, so by the stop bit both ends together may be 5 % off.
const MOST_BAUD_ERROR: f64 = 0.01;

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
    /// The byte; steady from `valid` until the next start bit has passed.
    pub data: Signal<Out, Bits<8>>,
    clocks_left: DFF<Bits<5>>,
    bits_left: DFF<Bits<4>>,
    shifted: DFF<Bits<8>>,
    complete: DFF<bool>,
    was_low: DFF<bool>,
    whole_bit: Constant<Bits<5>>,
    half_bit: Constant<Bits<5>>,
    localparams: Localparams<Self>,
}

localparams!(UartReceiver: FRAME_BITS);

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
            localparams: Default::default(),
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
                self.bits_left.d.next = FRAME_BITS.into();
            }
        } else if !self.clocks_left.q.val().any() {
            self.clocks_left.d.next = self.whole_bit.val();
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

/// Sends bytes back to back. A bit lasts at most 2^N clocks.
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
    clocks_left: DFF<Bits<N>>,
    // The data, then the stop bit, which doubles as the end marker.
    unsent: DFF<Bits<9>>,
    line_low: DFF<bool>,
    whole_bit: Constant<Bits<N>>,
}

impl<const N: usize> UartTransmitter<N> {
    /// Panics if the clock cannot make `baud` to within 1 %.
    pub fn new(clock_mhz: u32, baud: u32) -> Self {
        let exact_clocks = f64::from(clock_mhz) * 1e6 / f64::from(baud);
        let clocks = exact_clocks.round();
        assert!(
            (clocks / exact_clocks - 1.0).abs() <= MOST_BAUD_ERROR && clocks <= f64::from(1 << N),
            "{baud} baud is {exact_clocks:.2} clocks a bit at {clock_mhz} MHz; it must be within 1 % \
             of a whole number up to {}",
            1 << N
        );
        Self {
            clock: Default::default(),
            valid: Default::default(),
            data: Default::default(),
            ready: Default::default(),
            line: Default::default(),
            clocks_left: Default::default(),
            unsent: Default::default(),
            line_low: Default::default(),
            whole_bit: Constant::new((clocks as u64 - 1).into()),
        }
    }
}

impl<const N: usize> Logic for UartTransmitter<N> {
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
                self.unsent.d.next =
                    (bit_cast_to::<9>(true) << 8) | bit_cast::<9, 8>(self.data.val());
            }
        }
    }
}
