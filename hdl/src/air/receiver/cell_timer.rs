//! Where the aligner is: in the lead, in which cell, and at which phase of it.

use crate::prelude::*;
use hitag_wire::{ALIGNER_LEAD_PERIODS, SHORT_ALIGNER_LEAD_PERIODS};

const AGE_MODULUS: u64 = 1 << 9;
/// The age counts up to 0 through the lead.
const AGE_WHEN_HEARD: u64 = AGE_MODULUS - ALIGNER_LEAD_PERIODS as u64;
const AGE_WHEN_HEARD_WITH_8: u64 = AGE_MODULUS - SHORT_ALIGNER_LEAD_PERIODS as u64;
/// Within the lead, these bits of the age are all set in its last period only.
const LEAD_COUNT: Field<3> = Field::at(0);
const _: () = assert!(ALIGNER_LEAD_PERIODS <= LEAD_COUNT.largest() + 1);

/// A step is a power of two, so one bit tells its length.
const STEP_IS_8: Field<1> = Field::at(3);
const STEP_IS_16: Field<1> = Field::at(4);
const STEP_IS_32: Field<1> = Field::at(5);
/// A cell is two steps.
const LAST_PHASE_WITH_8: u64 = 2 * 8 - 1;
const LAST_PHASE_WITH_16: u64 = 2 * 16 - 1;
const LAST_PHASE_WITH_32: u64 = 2 * 32 - 1;

/// It needs no reset, since `silent` and `leading` set its counters before they are used.
#[derive(LogicBlock, Default)]
pub(super) struct CellTimer {
    pub clock: Signal<In, Clock>,
    /// Pulse: one carrier period.
    pub tick: Signal<In, bool>,
    /// 8, 16 or 32.
    pub step_periods: Signal<In, Bits<6>>,
    /// Level: stay at the start of the lead.
    pub silent: Signal<In, bool>,
    /// Level: keep `cells` at 0.
    pub leading: Signal<In, bool>,
    /// Periods since the lead ended, modulo 512.
    pub age: Signal<Out, Bits<9>>,
    /// Periods since this cell began.
    pub phase: Signal<Out, Bits<6>>,
    /// The cells that have ended, modulo 128.
    pub cells: Signal<Out, Bits<7>>,
    /// Level, while `leading`: this period is the lead's last.
    pub lead_ends: Signal<Out, bool>,
    /// Level: this period is a cell's last.
    pub cell_ends: Signal<Out, bool>,
    periods: DFF<Bits<9>>,
    cell_count: DFF<Bits<7>>,
    last_phase: Signal<Local, Bits<6>>,
    this_phase: Signal<Local, Bits<6>>,
    localparams: Localparams<Self>,
}

localparams!(CellTimer:
    AGE_WHEN_HEARD, AGE_WHEN_HEARD_WITH_8, LEAD_COUNT, STEP_IS_8, STEP_IS_16, STEP_IS_32,
    LAST_PHASE_WITH_8, LAST_PHASE_WITH_16, LAST_PHASE_WITH_32,
);

impl Logic for CellTimer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, periods, cell_count);
        if self.step_periods.val().get_bit(STEP_IS_32) {
            self.last_phase.next = LAST_PHASE_WITH_32.into();
        } else if self.step_periods.val().get_bit(STEP_IS_16) {
            self.last_phase.next = LAST_PHASE_WITH_16.into();
        } else {
            self.last_phase.next = LAST_PHASE_WITH_8.into();
        }
        self.this_phase.next = self.periods.q.val().get_bits::<6>(0) & self.last_phase.val();
        self.age.next = self.periods.q.val();
        self.phase.next = self.this_phase.val();
        self.cells.next = self.cell_count.q.val();
        self.lead_ends.next = self.periods.q.val().get_bits::<3>(LEAD_COUNT).all();
        self.cell_ends.next = self.this_phase.val() == self.last_phase.val();

        if self.tick.val() {
            if !self.silent.val() {
                self.periods.d.next = self.periods.q.val() + 1;
            } else if self.step_periods.val().get_bit(STEP_IS_8) {
                self.periods.d.next = AGE_WHEN_HEARD_WITH_8.into();
            } else {
                self.periods.d.next = AGE_WHEN_HEARD.into();
            }
            if self.leading.val() {
                self.cell_count.d.next = 0.into();
            } else if self.this_phase.val() == self.last_phase.val() {
                self.cell_count.d.next = self.cell_count.q.val() + 1;
            }
        }
    }
}
