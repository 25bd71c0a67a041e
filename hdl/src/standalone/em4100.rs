//! Finding an EM4100 frame in a stream that repeats it.

use super::em4100_check::Em4100Check;
use crate::prelude::*;

const OLDEST: Field<1> = Field::at(63);
/// Parity alone is too weak a check, so this many bits must also equal those a frame earlier.
const REPEATED_BITS: u64 = 32;
/// A search turns the window round twice: once to count the good frames, and once to report.
const SECOND_ROUND: Field<1> = Field::at(6);

/// Keeps the latest 64 bits. Once they are seen to repeat, it tries each of them as the start of
/// a frame, in both polarities, and reports the ID if exactly one frame is good.
///
/// It never reports an ID of all zeros, which a steady tone with a short slip would give.
#[derive(LogicBlock, Default)]
pub struct Em4100Finder {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Pulse: a bit has come. A search takes 128 clocks, and a bit that comes meanwhile is lost.
    pub valid: Signal<In, bool>,
    /// With `valid`: the bit, in either polarity.
    pub value: Signal<In, bool>,
    /// Pulse, after every 32 bits of a good signal: `id` is good.
    pub found: Signal<Out, bool>,
    /// With `found` only.
    pub id: Signal<Out, Bits<40>>,
    check: Em4100Check,
    window: DFF<Bits<64>>,
    repeats: DFF<Bits<5>>,
    searching: DFF<bool>,
    turns: DFF<Bits<7>>,
    one_is_good: DFF<bool>,
    refused: DFF<bool>,
    entering: Signal<Local, bool>,
    localparams: Localparams<Self>,
}

const LAST_REPEAT: u64 = REPEATED_BITS - 1;

localparams!(Em4100Finder: OLDEST, LAST_REPEAT, SECOND_ROUND);

impl Logic for Em4100Finder {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, window, repeats, searching, turns, one_is_good, refused);
        self.check.frame.next = self.window.q.val();
        self.id.next = self.check.id.val();
        self.found.next = self.turns.q.val().get_bit(SECOND_ROUND)
            && self.check.good.val()
            && !self.refused.q.val();

        self.entering.next = self.value.val();
        if self.searching.q.val() {
            self.entering.next = self.window.q.val().get_bit(OLDEST);
        }
        if self.searching.q.val() || self.valid.val() {
            self.window.d.next = (bit_cast_to::<64>(self.window.q.val()) << 1)
                | bit_cast::<64, 1>(self.entering.val().into());
        }

        if self.searching.q.val() {
            self.turns.d.next = self.turns.q.val() + 1;
            self.searching.d.next = !self.turns.q.val().all();
            if self.check.good.val() && !self.turns.q.val().get_bit(SECOND_ROUND) {
                self.one_is_good.d.next = true;
                self.refused.d.next = self.one_is_good.q.val() || !self.check.id.val().any();
            }
        } else if self.valid.val() {
            self.one_is_good.d.next = false;
            self.repeats.d.next = 0.into();
            if self.value.val() == self.window.q.val().get_bit(OLDEST) {
                self.repeats.d.next = self.repeats.q.val() + 1;
                self.searching.d.next = self.repeats.q.val() == LAST_REPEAT;
            }
        }
    }
}
