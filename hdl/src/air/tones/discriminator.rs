//! The HDX demodulator. Phases are in sixteenths of a cycle.

use crate::prelude::*;
use hitag_wire::SIGNS_PER_PERIOD;
use rust_hdl_widgets::prelude::ROM;
use std::f64::consts::TAU;

const CYCLE: u64 = 16;
/// A little less than a bit, since the reader's coil blurs each change of tone.
const WINDOW_PERIODS: u64 = 14;
/// What a tone of 129 kHz, midway between the two, loses on a carrier of 134.2 kHz in that time.
const MIDWAY_LOSS: u64 = 9;
/// A bit is 16 cycles, which is one round of `progress`. The tones are even when half of the
/// window is in a new bit, half a bit before it is in the middle; noticing that takes a cycle.
const PROGRESS_AT_EDGE: u64 = 9 * CYCLE;
const BIT_IS_OVER: Field<1> = Field::at(8);
const TURN_IS_NEGATIVE: Field<1> = Field::at(3);
const TURN_SIGN_EXTENSION: u64 = 0xF0;
const NEGATIVE: Field<1> = Field::at(7);

/// How late in the period the wave with these signs has its peak. Every sign counts, so chatter
/// at a crossing or an uneven duty moves it little.
fn lag_of(signs: u64) -> Bits<4> {
    let is_positive = |place: &usize| signs >> place & 1 == 1;
    let angle = |place: usize| TAU * place as f64 / SIGNS_PER_PERIOD as f64;
    let angles = (0..SIGNS_PER_PERIOD).filter(is_positive).map(angle);
    // Whole numbers, so that signs which cancel give the same table on every machine.
    let sum = |part: fn(f64) -> f64| angles.clone().map(|at| (1e3 * part(at)).round() as i32).sum();
    let (sine, cosine): (i32, i32) = (sum(f64::sin), sum(f64::cos));
    let lag = (f64::from(sine).atan2(cosine.into()) / TAU * CYCLE as f64).round() as i64;
    (lag.rem_euclid(CYCLE as i64) as u64).into()
}

#[derive(LogicBlock)]
struct LagTable {
    signs: Signal<In, Bits<8>>,
    lag: Signal<Out, Bits<4>>,
    entries: ROM<Bits<4>, 8>,
}

impl Default for LagTable {
    fn default() -> Self {
        let entries = (0..1 << SIGNS_PER_PERIOD).map(lag_of).into();
        Self { signs: Default::default(), lag: Default::default(), entries }
    }
}

impl Logic for LagTable {
    #[hdl_gen]
    fn update(&mut self) {
        self.entries.address.next = self.signs.val();
        self.lag.next = self.entries.data.val();
    }
}

/// A frequency discriminator: it measures how much phase the coil's voltage has lost on the
/// carrier's ticks in the latest 14 periods. Those must come at 134.2 kHz, to within 0.5 %.
///
/// It counts the tag's own cycles, 16 to a bit, and every change from 0 to 1 sets that count. The
/// first bit after `enabled` rises means nothing.
#[derive(LogicBlock, Default)]
pub struct Discriminator {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Pulse: one carrier period.
    pub tick: Signal<In, bool>,
    /// Level: run. Without it nothing changes.
    pub enabled: Signal<In, bool>,
    /// The sign of the coil's voltage at each eighth of a period, the earliest in bit 0, in either
    /// polarity.
    pub signs: Signal<In, Bits<8>>,
    /// Goes up by one with each tick, and wraps. Steady on the clock before a tick too.
    pub period: Signal<In, Bits<4>>,
    /// Level: on this tick `one` and `strength` are those of a bit.
    pub bit_due: Signal<Out, bool>,
    /// Level: the tone is under 129 kHz.
    pub one: Signal<Out, bool>,
    /// How far it is from that, in units of 600 Hz.
    pub strength: Signal<Out, Bits<7>>,
    lags: LagTable,
    history: ZeroedRAM<Bits<8>, 4>,
    lag: DFF<Bits<4>>,
    loss: DFF<Bits<8>>,
    excess: DFF<Bits<8>>,
    was_one: DFF<bool>,
    progress: DFF<Bits<8>>,
    turn: DFF<Bits<4>>,
    wide_turn: Signal<Local, Bits<8>>,
    stride: Signal<Local, Bits<8>>,
    advanced: Signal<Local, Bits<9>>,
    localparams: Localparams<Self>,
}

localparams!(Discriminator:
    CYCLE, WINDOW_PERIODS, MIDWAY_LOSS, PROGRESS_AT_EDGE, BIT_IS_OVER, TURN_IS_NEGATIVE,
    TURN_SIGN_EXTENSION, NEGATIVE,
);

impl Logic for Discriminator {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, lag, turn, loss, excess, was_one, progress);
        self.lags.signs.next = self.signs.val();
        self.history.read_clock.next = self.clock.val();
        self.history.write_clock.next = self.clock.val();
        self.history.read_address.next = self.period.val() - WINDOW_PERIODS;
        self.history.write_address.next = self.period.val();
        self.history.write_data.next = self.loss.q.val();
        self.history.write_enable.next = self.tick.val() && self.enabled.val();

        self.wide_turn.next = bit_cast::<8, 4>(self.turn.q.val());
        if self.turn.q.val().get_bit(TURN_IS_NEGATIVE) {
            self.wide_turn.next = bit_cast::<8, 4>(self.turn.q.val()) | TURN_SIGN_EXTENSION;
        }
        self.stride.next = (bit_cast_to::<8>(CYCLE) << 0) - self.wide_turn.val();
        self.advanced.next =
            bit_cast::<9, 8>(self.progress.q.val()) + bit_cast::<9, 8>(self.stride.val());
        self.bit_due.next = self.advanced.val().get_bit(BIT_IS_OVER);
        self.one.next = !self.excess.q.val().get_bit(NEGATIVE);
        self.strength.next = self.excess.q.val().get_bits::<7>(0);
        if self.excess.q.val().get_bit(NEGATIVE) {
            self.strength.next = !self.excess.q.val().get_bits::<7>(0);
        }

        if self.tick.val() && self.enabled.val() {
            self.lag.d.next = self.lags.lag.val();
            self.turn.d.next = self.lags.lag.val() - self.lag.q.val();
            self.loss.d.next = self.loss.q.val() + self.wide_turn.val();
            self.excess.d.next = self.loss.q.val() - self.history.read_data.val() - MIDWAY_LOSS;
            self.was_one.d.next = self.one.val();
            self.progress.d.next = self.advanced.val().get_bits::<8>(0);
            if self.one.val() && !self.was_one.q.val() {
                self.progress.d.next = PROGRESS_AT_EDGE.into();
            }
        }
    }
}
