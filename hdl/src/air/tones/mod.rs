//! From two tones to bits, for FDX-A and HDX tags.

mod correlator;
mod discriminator;
mod resting;
mod subcarrier;
mod tone_meter;

pub use discriminator::Discriminator;
pub(crate) use resting::Resting;
pub use subcarrier::SubcarrierDemodulator;
pub use tone_meter::ToneMeter;

use crate::prelude::*;
use hitag_wire::layout::{report, tones};

/// The bits of a strength that a confidence has no room for.
const EXCESS: Field<2> = Field::at(11);
const FULL_CONFIDENCE: u64 = report::CONFIDENCE.largest() as u64;

/// A [`SubcarrierDemodulator`] and a [`Discriminator`], and the report of whichever is wanted.
/// Neither waits for a signal, so noise gives bits too.
#[derive(LogicBlock, Default)]
pub struct ToneReceiver {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Pulse: one carrier period.
    pub tick: Signal<In, bool>,
    /// Level: from `hitag_wire::Tones::encode`, or 0, of which one clock resets both.
    pub wanted: Signal<In, Bits<2>>,
    /// The envelope in two's complement.
    pub sample: Signal<In, Bits<12>>,
    /// See [`Discriminator::signs`].
    pub coil_signs: Signal<In, Bits<8>>,
    /// Goes up by one with each tick, and wraps. Steady on the clock before a tick too.
    pub period: Signal<In, Bits<6>>,
    /// Level: `report` is to be sent on this tick. It cannot be held off.
    pub report_valid: Signal<Out, bool>,
    /// A bit and its confidence: see `hitag_wire::layout::report`.
    pub report: Signal<Out, Bits<16>>,
    subcarrier: SubcarrierDemodulator,
    discriminator: Discriminator,
    was_wanted: DFF<bool>,
    one: Signal<Local, bool>,
    strength: Signal<Local, Bits<13>>,
    confidence: Signal<Local, Bits<11>>,
    localparams: Localparams<Self>,
}

localparams!(ToneReceiver:
    EXCESS, FULL_CONFIDENCE, tones::SUBCARRIER, tones::HALF_DUPLEX, report::KIND, report::BIT_KIND,
    report::BIT, report::POSITIVE, report::CONFIDENCE,
);

impl Logic for ToneReceiver {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, subcarrier, discriminator);
        dff_setup!(self, clock, was_wanted);
        self.was_wanted.d.next = self.wanted.val().any();
        self.subcarrier.tick.next = self.tick.val();
        self.subcarrier.enabled.next = self.wanted.val().get_bit(tones::SUBCARRIER);
        self.subcarrier.sample.next = self.sample.val();
        self.subcarrier.period.next = self.period.val();
        self.discriminator.tick.next = self.tick.val();
        self.discriminator.enabled.next = self.wanted.val().get_bit(tones::HALF_DUPLEX);
        self.discriminator.signs.next = self.coil_signs.val();
        self.discriminator.period.next = self.period.val().get_bits::<4>(0);

        if self.wanted.val().get_bit(tones::HALF_DUPLEX) {
            self.report_valid.next = self.discriminator.bit_due.val();
            self.one.next = self.discriminator.one.val();
            self.strength.next = bit_cast::<13, 7>(self.discriminator.strength.val());
        } else {
            self.report_valid.next =
                self.wanted.val().get_bit(tones::SUBCARRIER) && self.subcarrier.bit_due.val();
            self.one.next = self.subcarrier.one.val();
            self.strength.next = self.subcarrier.strength.val();
        }
        self.confidence.next = self.strength.val().get_bits::<11>(0);
        if self.strength.val().get_bits::<2>(EXCESS).any() {
            self.confidence.next = FULL_CONFIDENCE.into();
        }
        self.report.next = (bit_cast_to::<16>(report::BIT_KIND) << report::KIND)
            | (bit_cast_to::<16>(self.one.val()) << report::BIT)
            | (bit_cast_to::<16>(self.one.val()) << report::POSITIVE)
            | (bit_cast_to::<16>(self.confidence.val()) << report::CONFIDENCE);
    }
}

impl resting::CanRest for ToneReceiver {
    fn clock_is_high(&self) -> bool {
        self.clock.val().clk
    }

    fn is_at_rest(&self) -> bool {
        !self.wanted.val().any() && !self.was_wanted.q.val()
    }
}
