//! A score for each phase of a cell, and the phase with the best.

use crate::air::scale::SLOPE_MID_SCALE;
use crate::prelude::*;
use hitag_wire::layout::align;

/// Scores are halved in each cell whose number has these bits set: every 16th of a quick stream,
/// and every 128th of a steady one. That bounds them, and lets old cells fade.
const QUICK_FADE: Field<4> = Field::at(0);
const STEADY_FADE: Field<7> = Field::at(0);

/// On each tick it adds one term to the score of `phase`. In a reply the term is the slope, signed
/// by this cell of the SOF. In a stream it is the slope's size.
#[derive(LogicBlock, Default)]
pub(super) struct PhaseScores {
    pub clock: Signal<In, Clock>,
    /// Level: back to power-up, when the best phase is 0.
    pub reset: Signal<In, bool>,
    /// Pulse: one carrier period.
    pub tick: Signal<In, bool>,
    /// From `hitag_wire::Alignment::encode`.
    pub alignment: Signal<In, Bits<11>>,
    /// Counts from 0 in each cell. Steady on the clock before a tick too.
    pub phase: Signal<In, Bits<6>>,
    /// The number of this cell, from 0. It wraps.
    pub cells: Signal<In, Bits<7>>,
    /// Level: start each score afresh.
    pub first_cell: Signal<In, bool>,
    /// The slope, positive where the load goes off.
    pub unloading: Signal<In, Bits<14>>,
    /// The slope without its sign.
    pub size: Signal<In, Bits<14>>,
    /// While `phase` is 0: the earliest best phase by all cells but the one that has just ended.
    pub best_phase: Signal<Out, Bits<6>>,
    scores: ZeroedRAM<Bits<22>, 6>,
    leading_score: DFF<Bits<22>>,
    leading_phase: DFF<Bits<6>>,
    pattern: Signal<Local, Bits<8>>,
    term: Signal<Local, Bits<14>>,
    kept: Signal<Local, Bits<22>>,
    localparams: Localparams<Self>,
}

localparams!(PhaseScores:
    QUICK_FADE, STEADY_FADE, SLOPE_MID_SCALE, align::PATTERN, align::IS_STREAM, align::LONG_MEMORY,
);

impl Logic for PhaseScores {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, leading_score, leading_phase);
        self.best_phase.next = self.leading_phase.q.val();

        // Offset binary makes each term unsigned, and adds the same to every phase.
        self.pattern.next = bit_cast_to::<8>(self.alignment.val().get_bits::<6>(align::PATTERN))
            >> self.cells.val().get_bits::<3>(0);
        if self.alignment.val().get_bit(align::IS_STREAM) {
            self.term.next = self.size.val() ^ SLOPE_MID_SCALE;
        } else if self.pattern.val().get_bit(0) {
            self.term.next = self.unloading.val() ^ SLOPE_MID_SCALE;
        } else {
            self.term.next = !self.unloading.val() ^ SLOPE_MID_SCALE;
        }

        if self.first_cell.val() {
            self.kept.next = 0.into();
        } else if self.cells.val().get_bits::<7>(STEADY_FADE).all()
            || (self.cells.val().get_bits::<4>(QUICK_FADE).all()
                && !self.alignment.val().get_bit(align::LONG_MEMORY))
        {
            self.kept.next = bit_cast::<22, 21>(self.scores.read_data.val().get_bits::<21>(1));
        } else {
            self.kept.next = self.scores.read_data.val();
        }
        self.scores.read_clock.next = self.clock.val();
        self.scores.write_clock.next = self.clock.val();
        self.scores.read_address.next = self.phase.val();
        self.scores.write_address.next = self.phase.val();
        self.scores.write_data.next = self.kept.val() + bit_cast::<22, 14>(self.term.val());
        self.scores.write_enable.next = self.tick.val();

        // The scores read during a cell are those of all the cells before it.
        if self.tick.val()
            && ((self.phase.val() == 0)
                || (self.scores.read_data.val() > self.leading_score.q.val()))
        {
            self.leading_score.d.next = self.scores.read_data.val();
            self.leading_phase.d.next = self.phase.val();
        }
        if self.reset.val() {
            self.leading_phase.d.next = 0.into();
        }
    }
}
