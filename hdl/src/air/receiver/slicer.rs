//! From slopes to bits.

use super::{cell_decider::CellDecider, slope_walker::SlopeWalker};
use crate::prelude::*;
use hitag_wire::layout::{code, report};

/// Of a count of half steps: this slope lies between two steps, and has no weight.
const MID_STEP: Field<1> = Field::at(0);
const SECOND_STEP: Field<1> = Field::at(1);
/// A weight has two bits, so a count of half steps without `MID_STEP` is the place of its weight.
const WHOLE_STEPS: u64 = 0b110;

/// Keeps the latest 448 slopes, and walks through them in half steps from the start of the first
/// cell, catching up with the air at one a tick. Each cell gives one report word, after those of
/// its slopes. In a stream it moves one period a cell towards the aligner's phase and ignores the
/// weights: the bit comes from the edge that every cell has.
#[derive(LogicBlock, Default)]
pub struct Slicer {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Level, on any clock: back to power-up, outside any cell.
    pub reset: Signal<In, bool>,
    /// Pulse: one carrier period.
    pub tick: Signal<In, bool>,
    /// This period's slope, positive where the load goes off. It is stored on every tick.
    pub unloading: Signal<In, Bits<14>>,
    /// Where it is stored. While `locked` it goes up by one with each tick, and wraps.
    pub age: Signal<In, Bits<9>>,
    /// The value of `age` in the middle of the first cell. In a stream it may move.
    pub phase: Signal<In, Bits<6>>,
    /// Level: `phase` is valid. While it is low, the walk goes back to its start.
    pub locked: Signal<In, bool>,
    /// Level: cells are wanted. While it is low the walk waits, and the backlog grows.
    pub running: Signal<In, bool>,
    /// Level: the signal is a stream.
    pub stream: Signal<In, bool>,
    /// Level: report slopes too.
    pub report_slopes: Signal<In, bool>,
    /// From `hitag_wire::Code::encode`. It may change between cells.
    pub code: Signal<In, Bits<11>>,
    /// Half a Manchester cell: 8, 16 or 32; steady while `locked`.
    pub step_periods: Signal<In, Bits<6>>,
    /// Level: `report` is to be sent on this tick. It cannot be held off.
    pub report_valid: Signal<Out, bool>,
    /// A bit with `cell_done`, and otherwise a slope.
    pub report: Signal<Out, Bits<16>>,
    /// Level: this tick ends a cell.
    pub cell_done: Signal<Out, bool>,
    /// The bits of the last two cells that have ended, the later one in bit 0.
    pub last_bits: Signal<Out, Bits<2>>,
    walker: SlopeWalker,
    decider: CellDecider,
    weight: Signal<Local, Bits<8>>,
    localparams: Localparams<Self>,
}

localparams!(Slicer:
    MID_STEP, SECOND_STEP, WHOLE_STEPS, code::WEIGHTS, code::FOUR_STEPS, code::WEIGHT_COUNTS,
    code::WEIGHT_NEGATES, report::KIND, report::SLOPE_KIND, report::SLOPE,
);

impl Logic for Slicer {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, walker, decider);
        self.walker.reset.next = self.reset.val();
        self.walker.tick.next = self.tick.val();
        self.walker.unloading.next = self.unloading.val();
        self.walker.age.next = self.age.val();
        self.walker.phase.next = self.phase.val();
        self.walker.locked.next = self.locked.val();
        self.walker.running.next = self.running.val();
        self.walker.stream.next = self.stream.val();
        self.walker.four_steps.next = self.code.val().get_bit(code::FOUR_STEPS);
        self.walker.step_periods.next = self.step_periods.val();

        if self.stream.val() {
            self.weight.next = bit_cast_to::<8>(
                self.walker.half_steps.val().get_bit(SECOND_STEP)
                    == self.walker.edge_in_mid_cell.val(),
            ) << code::WEIGHT_COUNTS;
        } else {
            self.weight.next = bit_cast_to::<8>(self.code.val().get_bits::<8>(code::WEIGHTS))
                >> (self.walker.half_steps.val() & WHOLE_STEPS);
        }
        self.decider.reset.next = self.reset.val();
        self.decider.code.next = self.code.val();
        self.decider.add.next = self.tick.val()
            && self.walker.reading.val()
            && self.weight.val().get_bit(code::WEIGHT_COUNTS)
            && !self.walker.half_steps.val().get_bit(MID_STEP);
        self.decider.slope.next = self.walker.slope.val();
        self.decider.negate.next = self.weight.val().get_bit(code::WEIGHT_NEGATES);
        self.decider.cell_ends.next = self.tick.val() && self.walker.cell_done.val();
        self.decider.forget_level.next = self.tick.val() && !self.walker.started.val();

        self.cell_done.next = self.walker.cell_done.val();
        self.last_bits.next = self.decider.last_bits.val();
        self.report_valid.next =
            self.walker.cell_done.val() || (self.walker.reading.val() && self.report_slopes.val());
        if self.walker.cell_done.val() {
            self.report.next = self.decider.report.val();
        } else {
            self.report.next = (bit_cast_to::<16>(report::SLOPE_KIND) << report::KIND)
                | (bit_cast_to::<16>(self.walker.slope.val()) << report::SLOPE);
        }
    }
}
