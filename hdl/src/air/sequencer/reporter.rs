//! The operations that answer: End, Time, Status and Identity.

use crate::prelude::*;
use hitag_wire::layout::{op, opcode, query, report, time};

/// Makes the report of the operation, within the same clock. Only End reports in a cancelled chain.
/// A port without a description is that of [`Sequencer`](super::Sequencer) with the same name.
#[derive(LogicBlock, Default)]
pub(super) struct Reporter {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, bool>,
    pub tick: Signal<In, bool>,
    pub op_valid: Signal<In, bool>,
    pub op: Signal<In, Bits<16>>,
    /// Level: a Require has failed in this chain.
    pub cancelled: Signal<In, bool>,
    /// What Time reports, half on each of two ticks.
    pub periods: Signal<In, Bits<24>>,
    pub status: Signal<In, Bits<13>>,
    pub identity: Signal<In, Bits<13>>,
    pub report_valid: Signal<Out, bool>,
    pub report: Signal<Out, Bits<16>>,
    /// Level, during a query: this tick sends the first half of the time.
    pub unfinished: Signal<Out, bool>,
    low_half_sent: DFF<bool>,
    opcode: Signal<Local, Bits<4>>,
    query: Signal<Local, Bits<2>>,
    asked: Signal<Local, bool>,
    localparams: Localparams<Self>,
}

localparams!(Reporter:
    op::OPCODE, op::QUERY, op::LABEL, opcode::END, opcode::QUERY, query::TIME, query::STATUS,
    query::IDENTITY, query::REQUIRE, report::IS_END, report::CANCELLED, report::LABEL,
    time::LOW_HALF, time::HIGH_HALF,
);

impl Logic for Reporter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, low_half_sent);
        self.opcode.next = self.op.val().get_bits::<4>(op::OPCODE);
        self.query.next = self.op.val().get_bits::<2>(op::QUERY);
        self.asked.next =
            self.op_valid.val() && !self.cancelled.val() && (self.opcode.val() == opcode::QUERY);
        self.unfinished.next = (self.query.val() == query::TIME) && !self.low_half_sent.q.val();
        self.report_valid.next = (self.asked.val() && (self.query.val() != query::REQUIRE))
            || (self.op_valid.val() && (self.opcode.val() == opcode::END));

        // An answer's kind is 0, and so is a value's `IS_END`.
        if self.opcode.val() == opcode::END {
            self.report.next = (bit_cast_to::<16>(true) << report::IS_END)
                | (bit_cast_to::<16>(self.cancelled.val()) << report::CANCELLED)
                | (bit_cast_to::<16>(self.op.val().get_bits::<11>(op::LABEL)) << report::LABEL);
        } else if self.query.val() == query::STATUS {
            self.report.next = bit_cast::<16, 13>(self.status.val());
        } else if self.query.val() == query::IDENTITY {
            self.report.next = bit_cast::<16, 13>(self.identity.val());
        } else if self.low_half_sent.q.val() {
            self.report.next =
                bit_cast::<16, 12>(self.periods.val().get_bits::<12>(time::HIGH_HALF));
        } else {
            self.report.next =
                bit_cast::<16, 12>(self.periods.val().get_bits::<12>(time::LOW_HALF));
        }

        if self.reset.val() {
            self.low_half_sent.d.next = false;
        } else if self.tick.val() {
            self.low_half_sent.d.next = self.asked.val() && self.unfinished.val();
        }
    }
}
