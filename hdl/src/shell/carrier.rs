//! The carrier, and the gate between it and the coil.

use hitag_wire::accumulator_bits;
use rust_hdl_core::prelude::*;
use rust_hdl_widgets::prelude::*;

const WIDEST_ACCUMULATOR_BITS: u32 = 22;

/// A phase accumulator that restarts from zero as it overflows, so that every period has the same
/// whole number of clocks. It never stops.
#[derive(LogicBlock)]
pub struct CarrierOscillator {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// See `hitag_wire::carrier_setting`.
    pub setting: Signal<In, Bits<13>>,
    /// Level: high in the first half of each period.
    pub wave: Signal<Out, bool>,
    /// Pulse: the first clock of a period.
    pub period_starts: Signal<Out, bool>,
    phase: DFF<Bits<22>>,
    was_high: DFF<bool>,
    advanced: Signal<Local, Bits<23>>,
    unused_bits: Constant<Bits<3>>,
}

impl CarrierOscillator {
    /// Panics if the clock is too fast for the accumulator.
    pub fn new(clock_mhz: u32) -> Self {
        let bits = accumulator_bits(clock_mhz);
        assert!(
            bits <= WIDEST_ACCUMULATOR_BITS,
            "{clock_mhz} MHz needs a {bits}-bit accumulator; the limit is {WIDEST_ACCUMULATOR_BITS}"
        );
        Self {
            clock: Default::default(),
            setting: Default::default(),
            wave: Default::default(),
            period_starts: Default::default(),
            phase: Default::default(),
            was_high: Default::default(),
            advanced: Default::default(),
            unused_bits: Constant::new(u64::from(WIDEST_ACCUMULATOR_BITS - bits).into()),
        }
    }
}

impl Logic for CarrierOscillator {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, phase, was_high);
        self.advanced.next = bit_cast::<23, 22>(self.phase.q.val())
            + ((bit_cast::<23, 13>(self.setting.val()) | 0x2000) << self.unused_bits.val());
        self.phase.d.next = self.advanced.val().get_bits::<22>(0);
        if self.advanced.val().get_bit(22) {
            self.phase.d.next = 0.into();
        }
        self.wave.next = self.phase.q.val().get_bit(21);
        self.was_high.d.next = self.wave.val();
        self.period_starts.next = self.wave.val() && !self.was_high.q.val();
    }
}

/// Passes whole periods only. All outputs come straight from flip-flops, one clock after `wave`.
#[derive(LogicBlock, Default)]
pub struct CarrierGate {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// From the oscillator.
    pub wave: Signal<In, bool>,
    /// From the oscillator.
    pub period_starts: Signal<In, bool>,
    /// Level, read when a period starts: drive the coil in it.
    pub field: Signal<In, bool>,
    /// To the coil driver; parked low.
    pub coil: Signal<Out, bool>,
    /// High in every period without field.
    pub damp: Signal<Out, bool>,
    /// High without field and for the 64 periods after, while the detector recovers.
    pub blank: Signal<Out, bool>,
    passing: DFF<bool>,
    driving: DFF<bool>,
    periods_on: DFF<Bits<7>>,
}

impl Logic for CarrierGate {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, passing, driving, periods_on);
        self.coil.next = self.driving.q.val();
        self.damp.next = !self.passing.q.val();
        self.blank.next = !self.periods_on.q.val().get_bit(6);
        self.driving.d.next = self.wave.val() && self.passing.q.val();
        if self.period_starts.val() {
            self.passing.d.next = self.field.val();
            self.driving.d.next = self.field.val();
            if !self.field.val() {
                self.periods_on.d.next = 0.into();
            } else if self.passing.q.val() && self.blank.val() {
                self.periods_on.d.next = self.periods_on.q.val() + 1;
            }
        }
    }
}
