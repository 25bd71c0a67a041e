//! Hearing a reply, and finding its polarity and bit phase.

use super::{cell_timer::CellTimer, edge_detector::EdgeDetector, phase_scores::PhaseScores};
use crate::prelude::*;
use hitag_wire::layout::align;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Search {
    Silent,
    Leading,
    FirstCell,
    Summing,
    Locked,
}

/// Waits for a slope that reaches the threshold, lets `hitag_wire::aligner_lead_periods` pass, then
/// scores each phase over the alignment's cells. It locks one cell and one tick after those. For a
/// reply the best phase is picked once, and for a stream anew in every cell.
#[derive(LogicBlock, Default)]
pub struct Aligner {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Level, on any clock: back to power-up, when nothing has been heard.
    pub reset: Signal<In, bool>,
    /// Pulse: one carrier period.
    pub tick: Signal<In, bool>,
    /// Two's complement, positive where the envelope rises.
    pub slope: Signal<In, Bits<14>>,
    /// Level: forget what was heard. It overrides `listening`.
    pub forget: Signal<In, bool>,
    /// Level: a slope may be heard. Ignored once `heard`.
    pub listening: Signal<In, bool>,
    /// The smallest slope that is heard.
    pub threshold: Signal<In, Bits<12>>,
    /// From `hitag_wire::Alignment::encode`; steady while `heard`.
    pub alignment: Signal<In, Bits<11>>,
    /// Half a Manchester cell: 8, 16 or 32; steady while `heard`.
    pub step_periods: Signal<In, Bits<6>>,
    /// Level: take the polarity from `given_high`, and not from the first edge.
    pub polarity_given: Signal<In, bool>,
    /// Level: a loaded field reads high.
    pub given_high: Signal<In, bool>,
    /// Level: from the tick that hears a slope to one with `forget`.
    pub heard: Signal<Out, bool>,
    /// Level: `phase` is valid.
    pub locked: Signal<Out, bool>,
    /// Level, once `heard`: the polarity in use.
    pub load_is_high: Signal<Out, bool>,
    /// The value of `age` in the middle of the first cell.
    pub phase: Signal<Out, Bits<6>>,
    /// Once `heard`: periods since the lead ended, modulo 512.
    pub age: Signal<Out, Bits<9>>,
    /// `slope` within the same clock, made positive where the load goes off.
    pub unloading: Signal<Out, Bits<14>>,
    edges: EdgeDetector,
    timer: CellTimer,
    scores: PhaseScores,
    search: DFF<Search>,
    picked_phase: DFF<Bits<6>>,
    localparams: Localparams<Self>,
}

localparams!(Aligner: align::CELLS, align::KIND, align::FIXED, align::IS_STREAM);

impl Logic for Aligner {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, edges, timer, scores);
        dff_setup!(self, clock, search, picked_phase);
        self.heard.next = self.search.q.val() != Search::Silent;
        self.locked.next = self.search.q.val() == Search::Locked;
        self.phase.next = self.picked_phase.q.val();

        self.edges.reset.next = self.reset.val();
        self.edges.slope.next = self.slope.val();
        self.edges.threshold.next = self.threshold.val();
        self.edges.learn.next = self.tick.val() && (self.search.q.val() == Search::Silent);
        self.edges.polarity_given.next = self.polarity_given.val();
        self.edges.given_high.next = self.given_high.val();
        self.load_is_high.next = self.edges.load_is_high.val();
        self.unloading.next = self.edges.unloading.val();

        self.timer.tick.next = self.tick.val();
        self.timer.step_periods.next = self.step_periods.val();
        self.timer.silent.next = self.search.q.val() == Search::Silent;
        self.timer.leading.next = self.search.q.val() == Search::Leading;
        self.age.next = self.timer.age.val();

        self.scores.reset.next = self.reset.val();
        self.scores.tick.next = self.tick.val();
        self.scores.alignment.next = self.alignment.val();
        self.scores.phase.next = self.timer.phase.val();
        self.scores.cells.next = self.timer.cells.val();
        self.scores.first_cell.next = self.search.q.val() == Search::FirstCell;
        self.scores.unloading.next = self.edges.unloading.val();
        self.scores.size.next = self.edges.size.val();

        if self.tick.val() {
            if self.forget.val() {
                self.search.d.next = Search::Silent;
            } else if self.search.q.val() == Search::Silent {
                if self.listening.val() && self.edges.is_edge.val() {
                    self.search.d.next = Search::Leading;
                }
            } else if (self.search.q.val() == Search::Leading) && self.timer.lead_ends.val() {
                self.search.d.next = Search::FirstCell;
            } else if (self.search.q.val() == Search::FirstCell) && self.timer.cell_ends.val() {
                self.search.d.next = Search::Summing;
            } else if (self.search.q.val() == Search::Summing)
                && (self.timer.cells.val().get_bits::<4>(0)
                    > bit_cast::<4, 3>(self.alignment.val().get_bits::<3>(align::CELLS)))
            {
                self.search.d.next = Search::Locked;
            }
            if (self.timer.phase.val() == 0)
                && (self.alignment.val().get_bit(align::IS_STREAM)
                    || (self.search.q.val() != Search::Locked))
            {
                self.picked_phase.d.next = self.scores.best_phase.val();
                if self.alignment.val().get_bits::<2>(align::KIND) == align::FIXED {
                    self.picked_phase.d.next = 0.into();
                }
            }
        }
        if self.reset.val() {
            self.search.d.next = Search::Silent;
            self.picked_phase.d.next = 0.into();
        }
    }
}
