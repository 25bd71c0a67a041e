//! The carrier.

use crate::prelude::*;
use hitag_wire::{accumulator_bits, doubled_settings};

/// For 127 MHz. Synthesis drops the low bits that a slower clock leaves unused.
const WIDEST_ACCUMULATOR_BITS: u32 = 24;
const UPPER_HALF: Field<1> = Field::at(WIDEST_ACCUMULATOR_BITS as usize - 1);
const ODD_EIGHTH: Field<1> = Field::at(UPPER_HALF.lowest - 2);
const OVERFLOW: Field<1> = Field::at(WIDEST_ACCUMULATOR_BITS as usize);
const BASE_INCREMENT: u64 = hitag_wire::BASE_INCREMENT as u64;

/// A phase accumulator that restarts from zero as it overflows, so that every period has the same
/// whole number of clocks. It never stops.
#[derive(LogicBlock)]
pub struct CarrierOscillator {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// From `hitag_wire::carrier_setting`. It may change on any clock, and never causes a runt.
    pub setting: Signal<In, Bits<13>>,
    /// Level: high in the first half of each period. An odd clock goes to the second half.
    pub wave: Signal<Out, bool>,
    /// Pulse: the first clock of a period.
    pub period_starts: Signal<Out, bool>,
    /// Level: it changes as each eighth of a period starts, the first with `period_starts`.
    pub odd_eighth: Signal<Out, bool>,
    phase: DFF<Bits<24>>,
    was_high: DFF<bool>,
    increment: Signal<Local, Bits<25>>,
    advanced: Signal<Local, Bits<25>>,
    unused_bits: Constant<Bits<3>>,
    doubled_settings: Constant<Bits<13>>,
    localparams: Localparams<Self>,
}

localparams!(CarrierOscillator: UPPER_HALF, ODD_EIGHTH, OVERFLOW, BASE_INCREMENT);

impl CarrierOscillator {
    /// Panics if the clock is too fast for the accumulator.
    pub fn new(clock_hz: u32) -> Self {
        let bits = accumulator_bits(clock_hz);
        assert!(
            bits <= WIDEST_ACCUMULATOR_BITS,
            "{clock_hz} Hz needs a {bits}-bit accumulator; the limit is {WIDEST_ACCUMULATOR_BITS}"
        );
        Self {
            clock: Default::default(),
            setting: Default::default(),
            wave: Default::default(),
            period_starts: Default::default(),
            odd_eighth: Default::default(),
            phase: Default::default(),
            was_high: Default::default(),
            increment: Default::default(),
            advanced: Default::default(),
            doubled_settings: Constant::new(doubled_settings(clock_hz).to_bits()),
            unused_bits: Constant::new(u64::from(WIDEST_ACCUMULATOR_BITS - bits).into()),
            localparams: Default::default(),
        }
    }
}

impl Logic for CarrierOscillator {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, phase, was_high);
        self.increment.next =
            (bit_cast::<25, 13>(self.setting.val()) | BASE_INCREMENT) << self.unused_bits.val();
        self.advanced.next = bit_cast::<25, 24>(self.phase.q.val()) + self.increment.val();
        if self.doubled_settings.val().any() && (self.setting.val() < self.doubled_settings.val()) {
            self.advanced.next =
                bit_cast::<25, 24>(self.phase.q.val()) + (self.increment.val() << 1);
        }
        self.phase.d.next = self.advanced.val().get_bits::<24>(0);
        if self.advanced.val().get_bit(OVERFLOW) {
            self.phase.d.next = 0.into();
        }
        self.wave.next = self.phase.q.val().get_bit(UPPER_HALF);
        self.odd_eighth.next = self.phase.q.val().get_bit(ODD_EIGHTH);
        self.was_high.d.next = self.wave.val();
        self.period_starts.next = self.wave.val() && !self.was_high.q.val();
    }
}
