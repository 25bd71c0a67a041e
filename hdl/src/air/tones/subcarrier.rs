//! The FDX-A demodulator.

use super::tone_meter::ToneMeter;
use crate::air::scale::SAMPLE_MID_SCALE;
use crate::prelude::*;

const ZERO_CYCLE_PERIODS: u64 = 8;
const ONE_CYCLE_PERIODS: u64 = 10;
/// Whole cycles of both tones, so that neither shows in the other's meter, nor does an offset.
const WINDOW_PERIODS: u64 = 40;
const LAST_PLACE: u64 = hitag_wire::SUBCARRIER_BIT_PERIODS as u64 - 1;
/// The tones are equal half a bit before the window is in the middle of the new one.
const PLACE_OF_EDGE: u64 = LAST_PLACE.div_ceil(2);
/// With three times the place, this makes four times the next place, rounded: one period on, and
/// a quarter of the way to `PLACE_OF_EDGE`.
const PULL: u64 = PLACE_OF_EDGE + 4 + 2;
const QUARTER: Field<6> = Field::at(2);
const NEGATIVE: Field<1> = Field::at(13);

/// Compares the strengths of the two tones over the latest 40 periods, and gives a bit every 50.
///
/// Each change from 0 to 1 takes out a quarter of the bit clock's error, so it has the phase after
/// some 20 bits. Changes the other way are not used: a front end favours the lower tone, which
/// moves the two kinds apart, and both together could hold the clock half a bit off.
#[derive(LogicBlock, Default)]
pub struct SubcarrierDemodulator {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Pulse: one carrier period.
    pub tick: Signal<In, bool>,
    /// Level: run. One clock without it empties the window.
    pub enabled: Signal<In, bool>,
    /// The envelope in two's complement, of either polarity and with any offset.
    pub sample: Signal<In, Bits<12>>,
    /// Goes up by one with each tick, and wraps. Steady on the clock before a tick too.
    pub period: Signal<In, Bits<6>>,
    /// Level: on this tick `one` and `strength` are those of a bit.
    pub bit_due: Signal<Out, bool>,
    /// Level: the tone of 10 periods is at least as strong as that of 8.
    pub one: Signal<Out, bool>,
    /// By how much they differ: about 1.6 for each code of a lone tone's amplitude.
    pub strength: Signal<Out, Bits<13>>,
    zero_meter: ToneMeter<ZERO_CYCLE_PERIODS>,
    one_meter: ToneMeter<ONE_CYCLE_PERIODS>,
    window: ZeroedRAM<Bits<12>, 6>,
    filled_periods: DFF<Bits<6>>,
    change: DFF<Bits<18>>,
    lead: DFF<Bits<14>>,
    was_one: DFF<bool>,
    place: DFF<Bits<6>>,
    entering: Signal<Local, Bits<12>>,
    leaving: Signal<Local, Bits<12>>,
    pulled: Signal<Local, Bits<8>>,
    localparams: Localparams<Self>,
}

localparams!(SubcarrierDemodulator:
    SAMPLE_MID_SCALE, WINDOW_PERIODS, LAST_PLACE, PULL, QUARTER, NEGATIVE,
);

impl Logic for SubcarrierDemodulator {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, zero_meter, one_meter);
        dff_setup!(self, clock, filled_periods, change, lead, was_one, place);
        self.entering.next = self.sample.val() ^ SAMPLE_MID_SCALE;
        self.window.read_clock.next = self.clock.val();
        self.window.write_clock.next = self.clock.val();
        self.window.read_address.next = self.period.val() - WINDOW_PERIODS;
        self.window.write_address.next = self.period.val();
        self.window.write_data.next = self.entering.val();
        self.window.write_enable.next = self.tick.val() && self.enabled.val();
        // What the sums never took in must not leave them.
        self.leaving.next = 0.into();
        if self.filled_periods.q.val() == WINDOW_PERIODS {
            self.leaving.next = self.window.read_data.val();
        }
        self.zero_meter.clear.next = !self.enabled.val();
        self.zero_meter.tick.next = self.tick.val();
        self.zero_meter.change.next = self.change.q.val();
        self.one_meter.clear.next = !self.enabled.val();
        self.one_meter.tick.next = self.tick.val();
        self.one_meter.change.next = self.change.q.val();

        self.bit_due.next = self.place.q.val() == LAST_PLACE;
        self.one.next = !self.lead.q.val().get_bit(NEGATIVE);
        self.strength.next = self.lead.q.val().get_bits::<13>(0);
        if self.lead.q.val().get_bit(NEGATIVE) {
            self.strength.next = !self.lead.q.val().get_bits::<13>(0);
        }
        self.pulled.next = (bit_cast_to::<8>(self.place.q.val()) << 1)
            + bit_cast::<8, 6>(self.place.q.val())
            + PULL;

        if !self.enabled.val() {
            self.filled_periods.d.next = 0.into();
            self.change.d.next = 0.into();
            self.place.d.next = 0.into();
        } else if self.tick.val() {
            if self.filled_periods.q.val() != WINDOW_PERIODS {
                self.filled_periods.d.next = self.filled_periods.q.val() + 1;
            }
            self.change.d.next =
                bit_cast::<18, 12>(self.entering.val()) - bit_cast::<18, 12>(self.leaving.val());
            self.lead.d.next = bit_cast::<14, 13>(self.one_meter.strength.val())
                - bit_cast::<14, 13>(self.zero_meter.strength.val());
            self.was_one.d.next = self.one.val();
            if self.bit_due.val() {
                self.place.d.next = 0.into();
            } else if self.one.val() && !self.was_one.q.val() {
                self.place.d.next = self.pulled.val().get_bits::<6>(QUARTER);
            } else {
                self.place.d.next = self.place.q.val() + 1;
            }
        }
    }
}
