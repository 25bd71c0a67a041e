//! Bytes on one side, and words on the other.

use super::{deframer::Deframer, framer::Framer, queue::Queue};
use crate::prelude::*;

/// A [`Deframer`] with a [`Queue`] of 1,023 operations, and a queue of 511 reports with a
/// [`Framer`]. Tags cannot be paused, so a report that finds no room is dropped, and every later
/// frame says so until the host restarts the link.
#[derive(LogicBlock, Default)]
pub struct HostLink {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Level: back to power-up, with both queues empty and waiting for a restart.
    pub reset: Signal<In, bool>,
    /// Pulse: `rx_data` came from the host. It cannot be held off.
    pub rx_valid: Signal<In, bool>,
    /// A byte from the host.
    pub rx_data: Signal<In, Bits<8>>,
    /// Level: `tx_data` waits, unchanged until a clock with `tx_ready`.
    pub tx_valid: Signal<Out, bool>,
    /// A byte for the host.
    pub tx_data: Signal<Out, Bits<8>>,
    /// Level: the byte is taken on this clock.
    pub tx_ready: Signal<In, bool>,
    /// Level: `op` is the oldest operation. Low for one clock after `pop`.
    pub op_valid: Signal<Out, bool>,
    /// The oldest operation.
    pub op: Signal<Out, Bits<16>>,
    /// Pulse: remove it. Ignored unless `op_valid`.
    pub pop: Signal<In, bool>,
    /// Pulse: send `report`. May come on every clock.
    pub report_valid: Signal<In, bool>,
    /// A word for the host.
    pub report: Signal<In, Bits<16>>,
    /// Level: there has been no restart yet, or since then a refused frame or a dropped report.
    pub fault: Signal<Out, bool>,
    deframer: Deframer,
    ops: Queue<10>,
    reports: Queue<9>,
    framer: Framer,
    overflowed: DFF<bool>,
}

impl Logic for HostLink {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, deframer, ops, reports, framer);
        dff_setup!(self, clock, overflowed);
        self.deframer.reset.next = self.reset.val();
        self.deframer.valid.next = self.rx_valid.val();
        self.deframer.data.next = self.rx_data.val();
        self.deframer.full.next = self.ops.full.val();

        self.ops.reset.next = self.reset.val();
        self.ops.push.next = self.deframer.push.val();
        self.ops.pushed.next = self.deframer.word.val();
        self.ops.commit.next = self.deframer.accepted.val();
        self.ops.discard.next = self.deframer.refused.val();
        self.ops.pop.next = self.pop.val();
        self.op_valid.next = self.ops.valid.val();
        self.op.next = self.ops.front.val();

        self.reports.reset.next = self.reset.val();
        self.reports.push.next = self.report_valid.val();
        self.reports.pushed.next = self.report.val();
        self.reports.commit.next = true;
        self.reports.discard.next = false;
        self.reports.pop.next = self.framer.pop.val();
        if self.report_valid.val() && self.reports.full.val() && !self.reset.val() {
            self.overflowed.d.next = true;
        } else if self.deframer.restarted.val() || self.reset.val() {
            self.overflowed.d.next = false;
        }
        self.fault.next = self.overflowed.q.val() || !self.deframer.in_step.val();

        self.framer.reset.next = self.reset.val();
        self.framer.word_valid.next = self.reports.valid.val();
        self.framer.word.next = self.reports.front.val();
        self.framer.announce.next = self.deframer.refused.val();
        self.framer.in_step.next = self.deframer.in_step.val();
        self.framer.overflowed.next = self.overflowed.q.val();
        self.framer.ready.next = self.tx_ready.val();
        self.tx_valid.next = self.framer.valid.val();
        self.tx_data.next = self.framer.data.val();
    }
}
