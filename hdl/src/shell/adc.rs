//! Two AD7476A converters that share a chip select and a clock, as on a Pmod AD1.

use crate::air::scale::SAMPLE_MID_SCALE;
use crate::prelude::*;

/// Half an SCLK period is at least this, which leaves the data 100 ns to settle.
const SHORTEST_HALF_CLOCK_NS: u64 = 80;
/// A frame is four zeros and then twelve bits.
const LEADING_ZEROS: Field<4> = Field::at(0);
const LAST_HALF_CLOCK_OF_ZEROS: u64 = 2 * 4 - 1;

/// Reads one conversion per `start`, in 5.2 µs at most, and 2.8 µs at 12 or 50 MHz.
/// A `start` while busy is ignored.
#[derive(LogicBlock)]
pub struct AdcReader {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Pulse: take a sample.
    pub start: Signal<In, bool>,
    /// The converter's chip select: low from the clock after `start` to the end of the frame.
    pub cs_n: Signal<Out, bool>,
    /// The converter's clock; idles high.
    pub sclk: Signal<Out, bool>,
    /// The converter's data. It changes only after `sclk` falls, so it needs no synchroniser.
    pub data: Signal<In, bool>,
    /// Pulse: `sample` is new.
    pub done: Signal<Out, bool>,
    /// Two's complement around mid-scale; steady from `done` until the next `start`.
    pub sample: Signal<Out, Bits<12>>,
    /// Level: the latest frame began with its zeros. The pin's pull-up makes this low without ADC.
    pub framed: Signal<Out, bool>,
    selected: DFF<bool>,
    finished: DFF<bool>,
    clocks: DFF<Bits<2>>,
    half_clocks: DFF<Bits<5>>,
    shifted: DFF<Bits<12>>,
    saw_zeros: DFF<bool>,
    last_clock: Constant<Bits<2>>,
    localparams: Localparams<Self>,
}

localparams!(AdcReader: SAMPLE_MID_SCALE, LEADING_ZEROS, LAST_HALF_CLOCK_OF_ZEROS);

impl AdcReader {
    /// For clocks up to 50 MHz.
    pub fn new(clock_hz: u32) -> Self {
        let clocks = (SHORTEST_HALF_CLOCK_NS * u64::from(clock_hz)).div_ceil(1_000_000_000);
        assert!(clocks <= 4, "{clock_hz} Hz needs {clocks} clocks a half SCLK; the limit is 4");
        Self {
            clock: Default::default(),
            start: Default::default(),
            cs_n: Default::default(),
            sclk: Default::default(),
            data: Default::default(),
            done: Default::default(),
            sample: Default::default(),
            framed: Default::default(),
            selected: Default::default(),
            finished: Default::default(),
            clocks: Default::default(),
            half_clocks: Default::default(),
            shifted: Default::default(),
            saw_zeros: Default::default(),
            last_clock: Constant::new((clocks - 1).into()),
            localparams: Default::default(),
        }
    }
}

impl Logic for AdcReader {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, selected, finished, clocks, half_clocks, shifted, saw_zeros);
        self.cs_n.next = !self.selected.q.val();
        self.sclk.next = !self.half_clocks.q.val().get_bit(0);
        self.done.next = self.finished.q.val();
        self.sample.next = self.shifted.q.val() ^ SAMPLE_MID_SCALE;
        self.framed.next = self.saw_zeros.q.val();
        self.finished.d.next = false;
        if !self.selected.q.val() {
            self.selected.d.next = self.start.val();
        } else if self.clocks.q.val() != self.last_clock.val() {
            self.clocks.d.next = self.clocks.q.val() + 1;
        } else {
            self.clocks.d.next = 0.into();
            self.half_clocks.d.next = self.half_clocks.q.val() + 1;
            // Each bit is read as SCLK falls, just before the converter replaces it.
            if self.sclk.val() {
                self.shifted.d.next =
                    (self.shifted.q.val() << 1) | bit_cast::<12, 1>(self.data.val().into());
            }
            if self.half_clocks.q.val() == LAST_HALF_CLOCK_OF_ZEROS {
                self.saw_zeros.d.next = self.shifted.q.val().get_bits::<4>(LEADING_ZEROS) == 0;
            }
            if self.half_clocks.q.val().all() {
                self.selected.d.next = false;
                self.finished.d.next = true;
            }
        }
    }
}
