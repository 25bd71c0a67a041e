//! The memory of slopes, and the walk through it.

use super::phase_follower::PhaseFollower;
use crate::prelude::*;

/// The slope at the pointer has not come yet if these bits of the backlog are all set. So of the
/// memory's 512 places, 64 stand for the future and 448 for the past.
const AHEAD: Field<3> = Field::at(6);
/// Adding this moves the pointer back by one.
const ONE_PERIOD_BACK: u64 = (1 << 9) - 1;
const LAST_OF_TWO_STEPS: Field<2> = Field::at(0);
const THIRD_OR_FOURTH_STEP: Field<1> = Field::at(2);

/// Once `locked`, it gives the slope at each half step from the start of the first cell, one a
/// tick and as soon as that slope has come. One more tick ends each cell. A port without a
/// description is that of [`Slicer`](super::Slicer) with the same name.
#[derive(LogicBlock, Default)]
pub(super) struct SlopeWalker {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, bool>,
    pub tick: Signal<In, bool>,
    pub unloading: Signal<In, Bits<14>>,
    pub age: Signal<In, Bits<9>>,
    pub phase: Signal<In, Bits<6>>,
    pub locked: Signal<In, bool>,
    pub running: Signal<In, bool>,
    pub stream: Signal<In, bool>,
    /// Level: a cell has four steps, not two.
    pub four_steps: Signal<In, bool>,
    pub step_periods: Signal<In, Bits<6>>,
    /// Level: the walk has begun.
    pub started: Signal<Out, bool>,
    /// Level: this tick takes `slope`.
    pub reading: Signal<Out, bool>,
    /// The slope `half_steps` into the cell.
    pub slope: Signal<Out, Bits<14>>,
    pub half_steps: Signal<Out, Bits<3>>,
    pub cell_done: Signal<Out, bool>,
    /// Level, in a stream: the edge that every cell has is in its middle, and not at its start.
    pub edge_in_mid_cell: Signal<Out, bool>,
    slopes: ZeroedRAM<Bits<14>, 9>,
    follower: PhaseFollower,
    was_locked: DFF<bool>,
    ending: DFF<bool>,
    pointer: DFF<Bits<9>>,
    place: DFF<Bits<3>>,
    backlog: Signal<Local, Bits<9>>,
    stride: Signal<Local, Bits<9>>,
    takes_slope: Signal<Local, bool>,
    localparams: Localparams<Self>,
}

localparams!(SlopeWalker: AHEAD, ONE_PERIOD_BACK, LAST_OF_TWO_STEPS, THIRD_OR_FOURTH_STEP);

impl Logic for SlopeWalker {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, follower);
        dff_setup!(self, clock, was_locked, ending, pointer, place);
        self.slopes.read_clock.next = self.clock.val();
        self.slopes.write_clock.next = self.clock.val();
        self.slopes.read_address.next = self.pointer.q.val();
        self.slopes.write_address.next = self.age.val();
        self.slopes.write_data.next = self.unloading.val();
        self.slopes.write_enable.next = self.tick.val();
        self.backlog.next = self.age.val() + !self.pointer.q.val();
        self.takes_slope.next = self.running.val()
            && self.was_locked.q.val()
            && !self.ending.q.val()
            && !self.backlog.val().get_bits::<3>(AHEAD).all();
        self.started.next = self.was_locked.q.val();
        self.reading.next = self.takes_slope.val();
        self.slope.next = self.slopes.read_data.val();
        self.half_steps.next = self.place.q.val();
        self.cell_done.next = self.ending.q.val();

        self.follower.restart.next = self.tick.val() && !self.was_locked.q.val();
        self.follower.cell_ends.next = self.tick.val() && self.ending.q.val();
        self.follower.error_periods.next = self.phase.val() - self.pointer.q.val().get_bits::<6>(0);
        self.follower.step_periods.next = self.step_periods.val();
        self.edge_in_mid_cell.next = self.follower.edge_in_mid_cell.val();
        if !self.ending.q.val() {
            self.stride.next = bit_cast::<9, 5>(self.step_periods.val().get_bits::<5>(1));
        } else if self.stream.val() && self.follower.earlier.val() {
            self.stride.next = ONE_PERIOD_BACK.into();
        } else {
            self.stride.next =
                bit_cast::<9, 1>((self.stream.val() && self.follower.off_step.val()).into());
        }

        if self.tick.val() {
            self.was_locked.d.next = self.locked.val();
            if !self.was_locked.q.val() {
                self.pointer.d.next =
                    bit_cast::<9, 6>(self.phase.val()) - bit_cast::<9, 6>(self.step_periods.val());
            } else if self.takes_slope.val() || self.ending.q.val() {
                self.pointer.d.next = self.pointer.q.val() + self.stride.val();
            }
            self.ending.d.next = self.takes_slope.val()
                && self.place.q.val().get_bits::<2>(LAST_OF_TWO_STEPS).all()
                && (self.place.q.val().get_bit(THIRD_OR_FOURTH_STEP) || !self.four_steps.val());
            if self.ending.q.val() {
                self.place.d.next = 0.into();
            } else if self.takes_slope.val() {
                self.place.d.next = self.place.q.val() + 1;
            }
        }
        if self.reset.val() {
            self.was_locked.d.next = false;
            self.ending.d.next = false;
            self.place.d.next = 0.into();
        }
    }
}
