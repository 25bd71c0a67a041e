//! Keeping the slicer on a stream's phase.

use crate::prelude::*;

/// Compares where a cell has ended with where the aligner says that it should. Only the error
/// within a step moves the slicer. Whole steps choose the edge, so a doubt about which edge is the
/// steady one does not disturb the reported slopes.
#[derive(LogicBlock, Default)]
pub(super) struct PhaseFollower {
    pub clock: Signal<In, Clock>,
    /// Pulse: the walk is at its start, where the steady edge is taken to be in mid-cell.
    pub restart: Signal<In, bool>,
    /// Pulse: a cell ends, so choose the edge for the next.
    pub cell_ends: Signal<In, bool>,
    /// The aligner's phase less the age at which the next cell starts.
    pub error_periods: Signal<In, Bits<6>>,
    /// 8, 16 or 32.
    pub step_periods: Signal<In, Bits<6>>,
    /// Level, within the clock: the next cell should start earlier.
    pub earlier: Signal<Out, bool>,
    /// Level, within the clock: the next cell does not start on a step. Later, unless `earlier`.
    pub off_step: Signal<Out, bool>,
    /// Level: the edge that every cell has is in its middle, and not at its start.
    pub edge_in_mid_cell: Signal<Out, bool>,
    in_mid_cell: DFF<bool>,
    rounds_up: Signal<Local, bool>,
    within_step: Signal<Local, Bits<6>>,
}

impl Logic for PhaseFollower {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, in_mid_cell);
        self.edge_in_mid_cell.next = self.in_mid_cell.q.val();
        self.within_step.next = self.error_periods.val() & (self.step_periods.val() - 1);
        self.off_step.next = self.within_step.val().any();
        self.rounds_up.next = (self.error_periods.val()
            & bit_cast::<6, 5>(self.step_periods.val().get_bits::<5>(1)))
            != 0;
        self.earlier.next = self.rounds_up.val();
        if self.restart.val() {
            self.in_mid_cell.d.next = true;
        } else if self.cell_ends.val() {
            // The error, rounded to steps, is odd.
            self.in_mid_cell.d.next =
                ((self.error_periods.val() & self.step_periods.val()) != 0) ^ self.rounds_up.val();
        }
    }
}
