//! The operations that only set something.

use crate::prelude::*;
use hitag_wire::layout::{op, opcode};

/// Keeps the arguments of Field, Mode, Threshold, Align, Code and Carrier. Each output changes on
/// the clock after `store`, and is 0 at power-up.
#[derive(LogicBlock, Default)]
pub(super) struct Settings {
    pub clock: Signal<In, Clock>,
    /// Level: back to power-up.
    pub reset: Signal<In, bool>,
    /// Pulse: keep the argument of `op`, if it is one of the six.
    pub store: Signal<In, bool>,
    pub op: Signal<In, Bits<16>>,
    /// Pulse, never with `store`: turn the field off, and with the mode the sample tap.
    pub stand_down: Signal<In, bool>,
    pub field_on: Signal<Out, bool>,
    pub mode: Signal<Out, Bits<10>>,
    pub tones: Signal<Out, Bits<2>>,
    pub threshold: Signal<Out, Bits<12>>,
    pub alignment: Signal<Out, Bits<11>>,
    pub code: Signal<Out, Bits<11>>,
    pub carrier: Signal<Out, Bits<13>>,
    kept_field: DFF<bool>,
    kept_mode: DFF<Bits<10>>,
    kept_tones: DFF<Bits<2>>,
    kept_threshold: DFF<Bits<12>>,
    kept_alignment: DFF<Bits<11>>,
    kept_code: DFF<Bits<11>>,
    kept_carrier: DFF<Bits<13>>,
    opcode: Signal<Local, Bits<4>>,
    localparams: Localparams<Self>,
}

localparams!(Settings:
    op::OPCODE, op::FIELD_ON, op::MODE, op::TONES, op::THRESHOLD, op::ALIGNMENT, op::CODE,
    op::CARRIER, opcode::FIELD, opcode::MODE, opcode::THRESHOLD, opcode::ALIGN, opcode::CODE,
    opcode::CARRIER, opcode::LISTEN,
);

impl Logic for Settings {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, kept_field, kept_mode, kept_tones, kept_threshold);
        dff_setup!(self, clock, kept_alignment, kept_code, kept_carrier);
        self.field_on.next = self.kept_field.q.val();
        self.mode.next = self.kept_mode.q.val();
        self.tones.next = self.kept_tones.q.val();
        self.threshold.next = self.kept_threshold.q.val();
        self.alignment.next = self.kept_alignment.q.val();
        self.code.next = self.kept_code.q.val();
        self.carrier.next = self.kept_carrier.q.val();

        self.opcode.next = self.op.val().get_bits::<4>(op::OPCODE);
        if self.store.val() {
            if self.opcode.val() == opcode::FIELD {
                self.kept_field.d.next = self.op.val().get_bit(op::FIELD_ON);
            }
            if self.opcode.val() == opcode::MODE {
                self.kept_mode.d.next = self.op.val().get_bits::<10>(op::MODE);
                self.kept_tones.d.next = self.op.val().get_bits::<2>(op::TONES);
            }
            if self.opcode.val() == opcode::THRESHOLD {
                self.kept_threshold.d.next = self.op.val().get_bits::<12>(op::THRESHOLD);
            }
            if self.opcode.val() == opcode::ALIGN {
                self.kept_alignment.d.next = self.op.val().get_bits::<11>(op::ALIGNMENT);
            }
            if self.opcode.val() == opcode::CODE {
                self.kept_code.d.next = self.op.val().get_bits::<11>(op::CODE);
            }
            if (self.opcode.val() >= opcode::CARRIER) && (self.opcode.val() < opcode::LISTEN) {
                self.kept_carrier.d.next = self.op.val().get_bits::<13>(op::CARRIER);
            }
        }
        if self.stand_down.val() || self.reset.val() {
            self.kept_field.d.next = false;
            self.kept_mode.d.next = 0.into();
            self.kept_tones.d.next = 0.into();
        }
        if self.reset.val() {
            self.kept_threshold.d.next = 0.into();
            self.kept_alignment.d.next = 0.into();
            self.kept_code.d.next = 0.into();
            self.kept_carrier.d.next = 0.into();
        }
    }
}
