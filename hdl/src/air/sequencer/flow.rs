//! What each operation waits for, and the cancelling of a chain.

use crate::prelude::*;
use hitag_wire::layout::{op, opcode, query};

/// Decides when the operation is done. A port without a description is that of
/// [`Sequencer`](super::Sequencer) with the same name.
#[derive(LogicBlock, Default)]
pub(super) struct Flow {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, bool>,
    pub tick: Signal<In, bool>,
    pub op_valid: Signal<In, bool>,
    pub op: Signal<In, Bits<16>>,
    pub due: Signal<In, bool>,
    /// Level: something was heard since the last Align.
    pub heard: Signal<In, bool>,
    pub cell_done: Signal<In, bool>,
    pub last_bits: Signal<In, Bits<2>>,
    /// Level, during a query: it needs another tick after this one.
    pub report_unfinished: Signal<In, bool>,
    pub pop: Signal<Out, bool>,
    pub deadline_periods: Signal<Out, Bits<14>>,
    pub wants_gap: Signal<Out, bool>,
    pub anchor: Signal<Out, bool>,
    pub forget: Signal<Out, bool>,
    pub listening: Signal<Out, bool>,
    pub slicing: Signal<Out, bool>,
    /// Level, from the tick after a failed Require to that of the chain's End.
    pub cancelled: Signal<Out, bool>,
    cells_done: DFF<Bits<12>>,
    skipping: DFF<bool>,
    opcode: Signal<Local, Bits<4>>,
    live: Signal<Local, bool>,
    next_cells_done: Signal<Local, Bits<12>>,
    last_cell_done: Signal<Local, bool>,
    done: Signal<Local, bool>,
    localparams: Localparams<Self>,
}

localparams!(Flow:
    op::OPCODE, op::GAP_AFTER_PERIODS, op::WAIT_PERIODS, op::LISTEN_PERIODS, op::CELLS, op::QUERY,
    op::REQUIRES_BITS, op::REQUIRED_BITS, opcode::END, opcode::GAP, opcode::FIELD, opcode::WAIT,
    opcode::ALIGN, opcode::CELLS, opcode::QUERY, opcode::LISTEN, query::REQUIRE,
);

impl Logic for Flow {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, cells_done, skipping);
        self.opcode.next = self.op.val().get_bits::<4>(op::OPCODE);
        self.live.next = self.op_valid.val() && !self.skipping.q.val();
        self.cancelled.next = self.skipping.q.val();
        self.wants_gap.next = self.live.val() && (self.opcode.val() == opcode::GAP);
        self.forget.next = self.live.val() && (self.opcode.val() == opcode::ALIGN);
        self.listening.next = self.live.val() && (self.opcode.val() >= opcode::LISTEN);
        self.slicing.next =
            self.live.val() && (self.opcode.val() == opcode::CELLS) && self.heard.val();
        self.anchor.next =
            self.cell_done.val() || (self.live.val() && (self.opcode.val() == opcode::FIELD));
        self.next_cells_done.next = self.cells_done.q.val() + 1;
        self.last_cell_done.next = self.cell_done.val()
            && (self.next_cells_done.val() == self.op.val().get_bits::<12>(op::CELLS));

        if self.opcode.val() == opcode::GAP {
            self.deadline_periods.next =
                bit_cast::<14, 8>(self.op.val().get_bits::<8>(op::GAP_AFTER_PERIODS));
        } else if self.opcode.val() >= opcode::LISTEN {
            self.deadline_periods.next = self.op.val().get_bits::<14>(op::LISTEN_PERIODS);
        } else {
            self.deadline_periods.next =
                bit_cast::<14, 12>(self.op.val().get_bits::<12>(op::WAIT_PERIODS));
        }
        match self.opcode.val().index() {
            opcode::GAP => self.done.next = self.due.val(),
            opcode::WAIT => self.done.next = self.due.val(),
            opcode::CELLS => self.done.next = !self.heard.val() || self.last_cell_done.val(),
            opcode::QUERY => self.done.next = !self.report_unfinished.val(),
            _ => self.done.next = !self.listening.val() || self.due.val() || self.heard.val(),
        }
        self.pop.next =
            self.tick.val() && self.op_valid.val() && (self.done.val() || self.skipping.q.val());

        if self.tick.val() {
            if !self.slicing.val() || self.last_cell_done.val() {
                self.cells_done.d.next = 0.into();
            } else if self.cell_done.val() {
                self.cells_done.d.next = self.next_cells_done.val();
            }
            if self.op_valid.val() && (self.opcode.val() == opcode::END) {
                self.skipping.d.next = false;
            } else if self.live.val()
                && (self.opcode.val() == opcode::QUERY)
                && (self.op.val().get_bits::<2>(op::QUERY) == query::REQUIRE)
            {
                self.skipping.d.next = !self.heard.val()
                    || (self.op.val().get_bit(op::REQUIRES_BITS)
                        && (self.op.val().get_bits::<2>(op::REQUIRED_BITS)
                            != self.last_bits.val()));
            }
        }
        if self.reset.val() {
            self.cells_done.d.next = 0.into();
            self.skipping.d.next = false;
        }
    }
}
