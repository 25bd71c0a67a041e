//! The bit times of a serial line, from a clock that need not be a multiple of its baud rate.

use crate::prelude::*;

/// The fraction of a clock is kept in this many parts.
const PARTS: f64 = 64.0;
/// An error of this share of a bit does no harm, and leaving it saves the fraction's logic.
const NEGLIGIBLE_ERROR: f64 = 0.002;
/// With fewer, a sample could miss its bit.
const FEWEST_CLOCKS_A_BIT: f64 = 4.0;

/// Marks bit times of at most 2^N - 1 clocks. Each mark is within half a clock of its true time.
#[derive(LogicBlock)]
pub(super) struct BitTimer<const N: usize> {
    pub clock: Signal<In, Clock>,
    /// Level: wait. The first mark then comes in the middle of a bit whose edge was seen on the last
    /// clock of the wait.
    pub hold: Signal<In, bool>,
    /// Pulse: a bit time is over.
    pub due: Signal<Out, bool>,
    clocks_left: DFF<Bits<N>>,
    parts: DFF<Bits<6>>,
    next_parts: Signal<Local, Bits<6>>,
    bit_clocks: Constant<Bits<N>>,
    bit_parts: Constant<Bits<6>>,
    half_bit_clocks: Constant<Bits<N>>,
    half_bit_parts: Constant<Bits<6>>,
}

/// As whole clocks and parts of one.
fn split(clocks: f64) -> (u64, u64) {
    let parts = (clocks * PARTS).round();
    ((parts / PARTS) as u64, (parts % PARTS) as u64)
}

impl<const N: usize> BitTimer<N> {
    /// Panics if a bit is too short or too long to count.
    pub fn new(clock_hz: u32, baud: u32) -> Self {
        let (exact_clocks, most_clocks) = (f64::from(clock_hz) / f64::from(baud), (1 << N) - 1);
        assert!(
            (FEWEST_CLOCKS_A_BIT..=f64::from(most_clocks)).contains(&exact_clocks),
            "{baud} baud is {exact_clocks:.2} clocks a bit at {clock_hz} Hz; it must be \
             {FEWEST_CLOCKS_A_BIT} to {most_clocks}"
        );
        let is_whole = (exact_clocks.round() / exact_clocks - 1.0).abs() <= NEGLIGIBLE_ERROR;
        let clocks = if is_whole { exact_clocks.round() } else { exact_clocks };
        let (bit_clocks, bit_parts) = split(clocks);
        // Seeing the edge takes a clock. Where two clocks are as near to the middle, the first is taken.
        let (half_bit_clocks, half_bit_parts) = split(clocks / 2.0 - 1.0 - 1.0 / PARTS);
        Self {
            clock: Default::default(),
            hold: Default::default(),
            due: Default::default(),
            clocks_left: Default::default(),
            parts: Default::default(),
            next_parts: Default::default(),
            bit_clocks: Constant::new(bit_clocks.into()),
            bit_parts: Constant::new(bit_parts.into()),
            half_bit_clocks: Constant::new(half_bit_clocks.into()),
            half_bit_parts: Constant::new(half_bit_parts.into()),
        }
    }
}

impl<const N: usize> Logic for BitTimer<N> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, clocks_left, parts);
        self.due.next = !self.clocks_left.q.val().any();
        self.next_parts.next = self.parts.q.val() + self.bit_parts.val();
        self.clocks_left.d.next = self.clocks_left.q.val() - 1;
        if self.hold.val() {
            self.clocks_left.d.next = self.half_bit_clocks.val();
            self.parts.d.next = self.half_bit_parts.val();
        } else if self.due.val() {
            self.clocks_left.d.next = self.bit_clocks.val() - 1;
            self.parts.d.next = self.next_parts.val();
            // The parts have made a whole clock. The first test lets synthesis drop them if there are none.
            if self.bit_parts.val().any() && (self.next_parts.val() < self.parts.q.val()) {
                self.clocks_left.d.next = self.bit_clocks.val();
            }
        }
    }
}
