//! The sign of the coil's voltage, eight times a period.

use super::synchronizer::Synchronizer;
use crate::prelude::*;

const LATEST: Field<1> = Field::at(hitag_wire::SIGNS_PER_PERIOD - 1);
const ALL_BUT_EARLIEST: Field<7> = Field::at(1);

/// Turns the pin of the zero-crossing stage into a word for each carrier period.
#[derive(LogicBlock, Default)]
pub struct SignSampler {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// May change at any time.
    pub pin: Signal<In, bool>,
    /// Level: it changes as each eighth of a period starts.
    pub odd_eighth: Signal<In, bool>,
    /// Pulse: the first clock of a period.
    pub period_starts: Signal<In, bool>,
    /// `pin` as each eighth of the last period started, the earliest in bit 0. It changes on the
    /// clock after `period_starts`.
    pub signs: Signal<Out, Bits<8>>,
    synchronizer: Synchronizer,
    was_odd: DFF<bool>,
    gathered: DFF<Bits<8>>,
    kept: DFF<Bits<8>>,
    localparams: Localparams<Self>,
}

localparams!(SignSampler: LATEST, ALL_BUT_EARLIEST);

impl Logic for SignSampler {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, synchronizer);
        dff_setup!(self, clock, was_odd, gathered, kept);
        self.synchronizer.pin.next = self.pin.val();
        self.signs.next = self.kept.q.val();
        self.was_odd.d.next = self.odd_eighth.val();
        if self.odd_eighth.val() != self.was_odd.q.val() {
            self.gathered.d.next = (bit_cast_to::<8>(self.synchronizer.level.val()) << LATEST)
                | bit_cast::<8, 7>(self.gathered.q.val().get_bits::<7>(ALL_BUT_EARLIEST));
        }
        if self.period_starts.val() {
            self.kept.d.next = self.gathered.q.val();
        }
    }
}
