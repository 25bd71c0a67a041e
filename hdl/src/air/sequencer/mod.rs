//! Runs the queued operations.

mod flow;
mod reporter;
mod settings;
mod timekeeper;

use crate::prelude::*;
use flow::Flow;
use hitag_wire::layout::{op, status};
use reporter::Reporter;
use settings::Settings;
use timekeeper::Timekeeper;

/// Carries out the word at the front of the queue, and pops it on the tick that completes it, which
/// is the first at the earliest. `hitag_wire::Op` describes the words. After a failed Require each
/// word up to the chain's End takes one tick and does nothing.
#[derive(LogicBlock, Default)]
pub struct Sequencer {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Level, on any clock: back to power-up, with the field off and every setting 0.
    pub reset: Signal<In, bool>,
    /// Pulse: one carrier period.
    pub tick: Signal<In, bool>,
    /// Level: `op` is the next operation, and stays so until `pop`.
    pub op_valid: Signal<In, bool>,
    /// The operation.
    pub op: Signal<In, Bits<16>>,
    /// Pulse, with a tick: the operation is done.
    pub pop: Signal<Out, bool>,
    /// During Gap, Wait and Listen: the time since the anchor that the operation waits for.
    pub deadline_periods: Signal<Out, Bits<14>>,
    /// Level: that time has come. It may depend on `deadline_periods` of the same clock.
    pub due: Signal<In, bool>,
    /// Level, during Gap: start a gap when due.
    pub wants_gap: Signal<Out, bool>,
    /// During Gap: its length.
    pub gap_periods: Signal<Out, Bits<4>>,
    /// Level, during Field and with `cell_done`: count time from this tick.
    pub anchor: Signal<Out, bool>,
    /// Level: the latest Field switched the field on, and the host is still there.
    pub field_on: Signal<Out, bool>,
    /// Level, during Align: forget the last reply.
    pub forget: Signal<Out, bool>,
    /// Level, during Listen: a slope may be heard.
    pub listening: Signal<Out, bool>,
    /// Level, during Cells if something was heard: decode cells. `report_valid` is low meanwhile.
    pub slicing: Signal<Out, bool>,
    /// Level: this tick ends a cell.
    pub cell_done: Signal<In, bool>,
    /// The last two bits decoded, the later one in bit 0. Require reads them.
    pub last_bits: Signal<In, Bits<2>>,
    /// What Status reports. Listen, Cells and Require read `status::HEARD` in it.
    pub status: Signal<In, Bits<13>>,
    /// Constant: what Identity reports.
    pub identity: Signal<In, Bits<13>>,
    /// The argument of the latest Mode, or 0 once the host is gone.
    pub mode: Signal<Out, Bits<10>>,
    /// The demodulator that the latest Mode asked for, likewise.
    pub tones: Signal<Out, Bits<2>>,
    /// The argument of the latest Threshold.
    pub threshold: Signal<Out, Bits<12>>,
    /// The argument of the latest Align.
    pub alignment: Signal<Out, Bits<11>>,
    /// The argument of the latest Code.
    pub code: Signal<Out, Bits<11>>,
    /// The argument of the latest Carrier.
    pub carrier: Signal<Out, Bits<13>>,
    /// The low bits of the tick count.
    pub period: Signal<Out, Bits<6>>,
    /// Level: the host is there. It falls 65,537 to 131,072 periods after the last operation.
    pub awake: Signal<Out, bool>,
    /// Level: `report` is to be sent on this tick. It cannot be held off.
    pub report_valid: Signal<Out, bool>,
    /// A value, or the end of a chain.
    pub report: Signal<Out, Bits<16>>,
    flow: Flow,
    settings: Settings,
    timekeeper: Timekeeper,
    reporter: Reporter,
    localparams: Localparams<Self>,
}

localparams!(Sequencer: op::GAP_PERIODS, status::HEARD);

impl Logic for Sequencer {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, flow, settings, timekeeper, reporter);
        self.flow.reset.next = self.reset.val();
        self.flow.tick.next = self.tick.val();
        self.flow.op_valid.next = self.op_valid.val();
        self.flow.op.next = self.op.val();
        self.flow.due.next = self.due.val();
        self.flow.heard.next = self.status.val().get_bit(status::HEARD);
        self.flow.cell_done.next = self.cell_done.val();
        self.flow.last_bits.next = self.last_bits.val();
        self.flow.report_unfinished.next = self.reporter.unfinished.val();
        self.pop.next = self.flow.pop.val();
        self.deadline_periods.next = self.flow.deadline_periods.val();
        self.wants_gap.next = self.flow.wants_gap.val();
        self.gap_periods.next = self.op.val().get_bits::<4>(op::GAP_PERIODS);
        self.anchor.next = self.flow.anchor.val();
        self.forget.next = self.flow.forget.val();
        self.listening.next = self.flow.listening.val();
        self.slicing.next = self.flow.slicing.val();

        self.timekeeper.reset.next = self.reset.val();
        self.timekeeper.tick.next = self.tick.val();
        self.timekeeper.host_spoke.next = self.op_valid.val();
        self.period.next = self.timekeeper.periods.val().get_bits::<6>(0);
        self.awake.next = self.timekeeper.awake.val();

        self.settings.reset.next = self.reset.val();
        self.settings.store.next =
            self.tick.val() && self.op_valid.val() && !self.flow.cancelled.val();
        self.settings.op.next = self.op.val();
        self.settings.stand_down.next =
            self.tick.val() && !self.op_valid.val() && !self.timekeeper.awake.val();
        self.field_on.next = self.settings.field_on.val();
        self.mode.next = self.settings.mode.val();
        self.tones.next = self.settings.tones.val();
        self.threshold.next = self.settings.threshold.val();
        self.alignment.next = self.settings.alignment.val();
        self.code.next = self.settings.code.val();
        self.carrier.next = self.settings.carrier.val();

        self.reporter.reset.next = self.reset.val();
        self.reporter.tick.next = self.tick.val();
        self.reporter.op_valid.next = self.op_valid.val();
        self.reporter.op.next = self.op.val();
        self.reporter.cancelled.next = self.flow.cancelled.val();
        self.reporter.periods.next = self.timekeeper.periods.val();
        self.reporter.status.next = self.status.val();
        self.reporter.identity.next = self.identity.val();
        self.report_valid.next = self.reporter.report_valid.val();
        self.report.next = self.reporter.report.val();
    }
}
