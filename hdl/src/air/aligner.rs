//! Hearing a reply, and finding its polarity and bit phase.

use crate::native::{NativeSlice, bit_cast_to_shift};
use rust_hdl_core::prelude::*;
use rust_hdl_widgets::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Search {
    Silent,
    Leading,
    FirstCell,
    Summing,
    Locked,
}

/// Waits for a slope that reaches the threshold, lets 8 periods pass (6 with 8-period steps), then
/// adds up the slopes of each cell, phase by phase. For a reply they are signed by the SOF's cells, and the best phase
/// is picked once. For a stream their sizes are added, and the pick is renewed every cell.
#[derive(LogicBlock, Default)]
pub struct Aligner {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Pulse: one carrier period.
    pub tick: Signal<In, bool>,
    /// From the filter.
    pub slope: Signal<In, Bits<14>>,
    /// Level: forget what was heard.
    pub forget: Signal<In, bool>,
    /// Level: a slope may be heard.
    pub listening: Signal<In, bool>,
    /// The smallest slope that is heard.
    pub threshold: Signal<In, Bits<12>>,
    /// The argument of `Op::Align`.
    pub alignment: Signal<In, Bits<11>>,
    /// Half a Manchester cell: 8, 16 or 32.
    pub step_periods: Signal<In, Bits<6>>,
    /// Bit 0: the polarity is given. Bit 1: the load reads high.
    pub polarity: Signal<In, Bits<2>>,
    /// Level: something was heard.
    pub heard: Signal<Out, bool>,
    /// Level: `phase` is valid.
    pub locked: Signal<Out, bool>,
    /// Level: the polarity in use.
    pub load_is_high: Signal<Out, bool>,
    /// The value of `age` in the middle of the first cell.
    pub phase: Signal<Out, Bits<6>>,
    /// Periods since the summing began.
    pub age: Signal<Out, Bits<9>>,
    /// `slope`, made positive where the load goes off.
    pub unloading: Signal<Out, Bits<14>>,
    search: DFF<Search>,
    periods: DFF<Bits<9>>,
    cells: DFF<Bits<7>>,
    high: DFF<bool>,
    best_score: DFF<Bits<22>>,
    best_phase: DFF<Bits<6>>,
    picked_phase: DFF<Bits<6>>,
    scores: RAM<Bits<22>, 6>,
    last_phase: Signal<Local, Bits<6>>,
    this_phase: Signal<Local, Bits<6>>,
    size: Signal<Local, Bits<14>>,
    term: Signal<Local, Bits<14>>,
    kept: Signal<Local, Bits<22>>,
    pattern: Signal<Local, Bits<8>>,
    stream: Signal<Local, bool>,
}

impl Logic for Aligner {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, search, periods, cells, high, best_score, best_phase, picked_phase);
        self.heard.next = self.search.q.val() != Search::Silent;
        self.locked.next = self.search.q.val() == Search::Locked;
        self.load_is_high.next = self.high.q.val();
        self.phase.next = self.picked_phase.q.val();
        self.age.next = self.periods.q.val();
        self.stream.next = self.alignment.val().get_bit(10);
        self.last_phase.next = 15.into();
        if self.step_periods.val().get_bit(4) {
            self.last_phase.next = 31.into();
        }
        if self.step_periods.val().get_bit(5) {
            self.last_phase.next = 63.into();
        }
        self.this_phase.next = self.periods.q.val().get_bits::<6>(0) & self.last_phase.val();

        // Ones' complement stands for negation throughout: it is off by one and needs no adder.
        self.size.next = self.slope.val();
        if self.slope.val().get_bit(13) {
            self.size.next = !self.slope.val();
        }
        self.unloading.next = self.slope.val();
        if self.high.q.val() {
            self.unloading.next = !self.slope.val();
        }
        self.pattern.next = bit_cast_to_shift::<8, 6>(self.alignment.val().get_bits::<6>(0))
            >> self.cells.q.val().get_bits::<3>(0);
        // Flipping the sign bit makes each term unsigned, and adds the same to every phase.
        if self.stream.val() {
            self.term.next = self.size.val() ^ 0x2000;
        } else if self.pattern.val().get_bit(0) {
            self.term.next = self.unloading.val() ^ 0x2000;
        } else {
            self.term.next = self.unloading.val() ^ 0x1FFF;
        }

        // Scores are halved every 16 cells of a quick stream and every 128 of a steady one.
        self.kept.next = self.scores.read_data.val();
        if self.search.q.val() == Search::FirstCell {
            self.kept.next = 0.into();
        } else if (self.cells.q.val().get_bits::<4>(0) == 15)
            && ((self.cells.q.val().get_bits::<3>(4) == 7) || !self.alignment.val().get_bit(9))
        {
            self.kept.next = self.scores.read_data.val() >> 1;
        }
        self.scores.read_clock.next = self.clock.val();
        self.scores.write_clock.next = self.clock.val();
        self.scores.read_address.next = self.this_phase.val();
        self.scores.write_address.next = self.this_phase.val();
        self.scores.write_data.next = self.kept.val() + bit_cast::<22, 14>(self.term.val());
        self.scores.write_enable.next = self.tick.val();

        if self.tick.val() {
            self.periods.d.next = self.periods.q.val() + 1;
            // The scores read during a cell are those of all the cells before it.
            if !self.this_phase.val().any()
                || (self.scores.read_data.val() > self.best_score.q.val())
            {
                self.best_score.d.next = self.scores.read_data.val();
                self.best_phase.d.next = self.this_phase.val();
            }
            if !self.this_phase.val().any() && (self.stream.val() || !self.locked.val()) {
                self.picked_phase.d.next = self.best_phase.q.val();
                if self.alignment.val().get_bits::<2>(9) == 1 {
                    self.picked_phase.d.next = 0.into();
                }
            }
            if self.this_phase.val() == self.last_phase.val() {
                self.cells.d.next = self.cells.q.val() + 1;
            }
            match self.search.q.val() {
                Search::Silent => {
                    self.periods.d.next = 504.into();
                    if self.step_periods.val().get_bit(3) {
                        self.periods.d.next = 506.into();
                    }
                    // The first edge of a reply puts the load on.
                    self.high.d.next = !self.slope.val().get_bit(13);
                    if self.polarity.val().get_bit(0) {
                        self.high.d.next = self.polarity.val().get_bit(1);
                    }
                    if self.listening.val()
                        && (self.size.val() >= bit_cast::<14, 12>(self.threshold.val()))
                    {
                        self.search.d.next = Search::Leading;
                    }
                }
                Search::Leading => {
                    self.cells.d.next = 0.into();
                    if self.periods.q.val().get_bits::<3>(0) == 7 {
                        self.search.d.next = Search::FirstCell;
                    }
                }
                Search::FirstCell => {
                    if self.this_phase.val() == self.last_phase.val() {
                        self.search.d.next = Search::Summing;
                    }
                }
                Search::Summing => {
                    if self.cells.q.val().get_bits::<4>(0)
                        > bit_cast::<4, 3>(self.alignment.val().get_bits::<3>(6))
                    {
                        self.search.d.next = Search::Locked;
                    }
                }
                _ => {}
            }
            if self.forget.val() {
                self.search.d.next = Search::Silent;
            }
        }
    }
}
