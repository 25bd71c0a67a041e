//! Raw samples for the host, thinned to what the UART can carry.

use super::scale::SAMPLE_SIGN;
use crate::prelude::*;
use hitag_wire::{TapGain, layout::report};

const GAIN_X4: u64 = TapGain::X4 as u64;
const GAIN_X16: u64 = TapGain::X16 as u64;
/// The bits of a sample that each gain keeps, and those of its size that clip it.
const KEPT_X1: Field<7> = kept(TapGain::X1);
const KEPT_X4: Field<7> = kept(TapGain::X4);
const KEPT_X16: Field<7> = kept(TapGain::X16);
const CLIPS_X4: Field<2> = Field::at(SAMPLE_SIGN.lowest - 2);
const CLIPS_X16: Field<4> = Field::at(SAMPLE_SIGN.lowest - 4);
/// 63 and -64.
const HIGHEST: u64 = 0x3F;
const LOWEST: u64 = 0x40;

const fn kept(gain: TapGain) -> Field<7> {
    Field::at(gain.codes_per_unit().ilog2() as usize)
}

/// Packs the samples of an even period and the odd one after it into a report word. It works on
/// the clock after `tick`, when no other block reports. It keeps nothing that a reset must clear.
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
    /// A `hitag_wire::TapGain`, or 0 for off. The gains drop 5, 3 and 1 low bits.
    pub gain: Signal<In, Bits<2>>,
    /// Pulse, after every second tick: send `report`. It cannot be held off.
    pub report_valid: Signal<Out, bool>,
    /// Two samples, each limited to 7 bits.
    pub report: Signal<Out, Bits<16>>,
    after_tick: DFF<bool>,
    earlier: DFF<Bits<7>>,
    scaled: Signal<Local, Bits<7>>,
    size: Signal<Local, Bits<12>>,
    clipped: Signal<Local, bool>,
    localparams: Localparams<Self>,
}

localparams!(SampleTap:
    SAMPLE_SIGN, GAIN_X4, GAIN_X16, KEPT_X1, KEPT_X4, KEPT_X16, CLIPS_X4, CLIPS_X16, HIGHEST, LOWEST,
    report::KIND, report::SAMPLES_KIND, report::EARLIER_SAMPLE, report::LATER_SAMPLE,
);

impl Logic for SampleTap {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, after_tick, earlier);
        self.after_tick.d.next = self.tick.val();
        self.size.next = self.sample.val();
        if self.sample.val().get_bit(SAMPLE_SIGN) {
            self.size.next = !self.sample.val();
        }
        self.scaled.next = self.sample.val().get_bits::<7>(KEPT_X1);
        self.clipped.next = false;
        if self.gain.val() == GAIN_X4 {
            self.scaled.next = self.sample.val().get_bits::<7>(KEPT_X4);
            self.clipped.next = self.size.val().get_bits::<2>(CLIPS_X4) != 0;
        }
        if self.gain.val() == GAIN_X16 {
            self.scaled.next = self.sample.val().get_bits::<7>(KEPT_X16);
            self.clipped.next = self.size.val().get_bits::<4>(CLIPS_X16) != 0;
        }
        if self.clipped.val() {
            self.scaled.next = HIGHEST.into();
            if self.sample.val().get_bit(SAMPLE_SIGN) {
                self.scaled.next = LOWEST.into();
            }
        }
        if self.after_tick.q.val() {
            self.earlier.d.next = self.scaled.val();
        }
        self.report_valid.next =
            self.after_tick.q.val() && !self.odd_period.val() && self.gain.val().any();
        self.report.next = (bit_cast_to::<16>(report::SAMPLES_KIND) << report::KIND)
            | (bit_cast_to::<16>(self.earlier.q.val()) << report::EARLIER_SAMPLE)
            | (bit_cast_to::<16>(self.scaled.val()) << report::LATER_SAMPLE);
    }
}
