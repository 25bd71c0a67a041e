//! Runs the queued operations.

use crate::native::{NativeSlice, bit_cast_to_shift};
use rust_hdl_core::prelude::*;
use rust_hdl_widgets::prelude::*;

/// Carries out the word at the front of the queue, and pops it on the tick that completes it.
/// `hitag_wire::Op` describes the words. After 65,537 to 131,072 periods without one it takes the
/// host for gone, and turns the field and the sample tap off.
#[derive(LogicBlock, Default)]
pub struct Sequencer {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Pulse: one carrier period.
    pub tick: Signal<In, bool>,
    /// Level: `op` is the next operation.
    pub op_valid: Signal<In, bool>,
    /// The operation.
    pub op: Signal<In, Bits<16>>,
    /// Pulse: it is done.
    pub pop: Signal<Out, bool>,
    /// To the transmitter.
    pub deadline_periods: Signal<Out, Bits<14>>,
    /// From the transmitter.
    pub due: Signal<In, bool>,
    /// To the transmitter.
    pub wants_gap: Signal<Out, bool>,
    /// To the transmitter.
    pub anchor: Signal<Out, bool>,
    /// To the transmitter.
    pub field_on: Signal<Out, bool>,
    /// To the aligner.
    pub forget: Signal<Out, bool>,
    /// To the aligner.
    pub listening: Signal<Out, bool>,
    /// To the slicer.
    pub slicing: Signal<Out, bool>,
    /// From the slicer.
    pub cell_done: Signal<In, bool>,
    /// From the slicer.
    pub last_bits: Signal<In, Bits<2>>,
    /// The value of `Op::Status`; bit 6 says that something was heard.
    pub status: Signal<In, Bits<9>>,
    /// The value of `Op::Identity`.
    pub identity: Signal<In, Bits<9>>,
    /// The latest `Op::Mode`.
    pub mode: Signal<Out, Bits<10>>,
    /// The latest `Op::Threshold`.
    pub threshold: Signal<Out, Bits<12>>,
    /// The latest `Op::Align`.
    pub alignment: Signal<Out, Bits<11>>,
    /// The latest `Op::Code`.
    pub code: Signal<Out, Bits<11>>,
    /// The latest `Op::Carrier`.
    pub carrier: Signal<Out, Bits<13>>,
    /// The low bits of the tick count.
    pub period: Signal<Out, Bits<6>>,
    /// Level: the host is there.
    pub awake: Signal<Out, bool>,
    /// Level: `report` is to be sent on this tick.
    pub report_valid: Signal<Out, bool>,
    /// A value, or the end of a chain.
    pub report: Signal<Out, Bits<16>>,
    periods: DFF<Bits<24>>,
    cells_done: DFF<Bits<12>>,
    cancelled: DFF<bool>,
    time_half_sent: DFF<bool>,
    field: DFF<bool>,
    patience: DFF<Bits<2>>,
    mode_setting: DFF<Bits<10>>,
    threshold_setting: DFF<Bits<12>>,
    alignment_setting: DFF<Bits<11>>,
    code_setting: DFF<Bits<11>>,
    carrier_setting: DFF<Bits<13>>,
    opcode: Signal<Local, Bits<4>>,
    argument: Signal<Local, Bits<12>>,
    query: Signal<Local, Bits<2>>,
    next_cells_done: Signal<Local, Bits<12>>,
    heard: Signal<Local, bool>,
    live: Signal<Local, bool>,
    done: Signal<Local, bool>,
}

impl Logic for Sequencer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, periods, cells_done, cancelled, time_half_sent, field, patience);
        dff_setup!(
            self,
            clock,
            mode_setting,
            threshold_setting,
            alignment_setting,
            code_setting,
            carrier_setting
        );
        self.mode.next = self.mode_setting.q.val();
        self.threshold.next = self.threshold_setting.q.val();
        self.alignment.next = self.alignment_setting.q.val();
        self.code.next = self.code_setting.q.val();
        self.carrier.next = self.carrier_setting.q.val();
        self.field_on.next = self.field.q.val();
        self.period.next = self.periods.q.val().get_bits::<6>(0);
        self.awake.next = self.patience.q.val().any();

        self.opcode.next = self.op.val().get_bits::<4>(12);
        self.argument.next = self.op.val().get_bits::<12>(0);
        self.query.next = self.op.val().get_bits::<2>(10);
        self.heard.next = self.status.val().get_bit(6);
        self.live.next = self.op_valid.val() && !self.cancelled.q.val();
        self.next_cells_done.next = self.cells_done.q.val() + 1;
        self.wants_gap.next = self.live.val() && (self.opcode.val() == 1);
        self.forget.next = self.live.val() && (self.opcode.val() == 6);
        self.slicing.next = self.live.val() && (self.opcode.val() == 8) && self.heard.val();
        self.listening.next = self.live.val() && (self.opcode.val() >= 12);
        self.anchor.next = self.cell_done.val() || (self.live.val() && (self.opcode.val() == 2));

        self.deadline_periods.next = bit_cast::<14, 12>(self.argument.val());
        self.done.next = true;
        self.report_valid.next = false;
        self.report.next = (bit_cast_to_shift::<16, 1>(self.cancelled.q.val().into()) << 12)
            | bit_cast::<16, 11>(self.op.val().get_bits::<11>(0))
            | 0x2000;
        if self.opcode.val() == 0 {
            // End
            self.report_valid.next = self.op_valid.val();
        } else if self.opcode.val() == 1 {
            // Gap
            self.deadline_periods.next = bit_cast::<14, 8>(self.op.val().get_bits::<8>(0));
            self.done.next = self.due.val();
        } else if self.opcode.val() == 3 {
            // Wait
            self.done.next = self.due.val();
        } else if self.opcode.val() == 8 {
            // Cells
            self.done.next = !self.heard.val()
                || (self.cell_done.val() && (self.next_cells_done.val() == self.argument.val()));
        } else if self.opcode.val() == 9 {
            // Time, Status, Identity or Require
            self.report_valid.next = self.live.val() && (self.query.val() != 3);
            self.done.next = self.query.val().any() || self.time_half_sent.q.val();
            if self.query.val() == 1 {
                self.report.next = bit_cast::<16, 9>(self.status.val());
            } else if self.query.val() == 2 {
                self.report.next = bit_cast::<16, 9>(self.identity.val());
            } else if self.time_half_sent.q.val() {
                self.report.next = bit_cast::<16, 12>(self.periods.q.val().get_bits::<12>(12));
            } else {
                self.report.next = bit_cast::<16, 12>(self.periods.q.val().get_bits::<12>(0));
            }
        } else if self.opcode.val() >= 12 {
            // Listen
            self.deadline_periods.next = self.op.val().get_bits::<14>(0);
            self.done.next = self.due.val() || self.heard.val();
        }
        self.pop.next =
            self.tick.val() && self.op_valid.val() && (self.done.val() || self.cancelled.q.val());

        if self.tick.val() {
            self.periods.d.next = self.periods.q.val() + 1;
            self.time_half_sent.d.next = self.live.val()
                && (self.opcode.val() == 9)
                && !self.query.val().any()
                && !self.time_half_sent.q.val();
            if self.cell_done.val() {
                self.cells_done.d.next = self.next_cells_done.val();
            }
            if self.op_valid.val() {
                self.patience.d.next = 2.into();
                if self.opcode.val() == 0 {
                    self.cancelled.d.next = false;
                }
            } else if !self.awake.val() {
                self.field.d.next = false;
                self.mode_setting.d.next = 0.into();
            } else if self.periods.q.val().get_bits::<16>(0) == 0 {
                self.patience.d.next = self.patience.q.val() - 1;
            }
            if !self.slicing.val()
                || (self.cell_done.val() && (self.next_cells_done.val() == self.argument.val()))
            {
                self.cells_done.d.next = 0.into();
            }
        }
        if self.tick.val() && self.live.val() {
            if self.opcode.val() == 2 {
                self.field.d.next = self.op.val().get_bit(0);
            } else if self.opcode.val() == 4 {
                self.mode_setting.d.next = self.op.val().get_bits::<10>(0);
            } else if self.opcode.val() == 5 {
                self.threshold_setting.d.next = self.argument.val();
            } else if self.opcode.val() == 6 {
                self.alignment_setting.d.next = self.op.val().get_bits::<11>(0);
            } else if self.opcode.val() == 7 {
                self.code_setting.d.next = self.op.val().get_bits::<11>(0);
            } else if (self.opcode.val() == 9) && (self.query.val() == 3) {
                self.cancelled.d.next = !self.heard.val()
                    || (self.op.val().get_bit(2)
                        && (self.op.val().get_bits::<2>(0) != self.last_bits.val()));
            } else if self.op.val().get_bits::<3>(13) == 5 {
                self.carrier_setting.d.next = self.op.val().get_bits::<13>(0);
            }
        }
    }
}
