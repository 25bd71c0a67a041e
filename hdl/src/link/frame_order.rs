//! Which frame from the host may come next.

use crate::prelude::*;
use hitag_wire::layout::frame;

/// Follows the frames' numbers. At power-up and after a refusal, only a restart is in order.
#[derive(LogicBlock, Default)]
pub(super) struct FrameOrder {
    pub clock: Signal<In, Clock>,
    /// Level: back to power-up.
    pub reset: Signal<In, bool>,
    /// Pulse: `control` is the control byte of the frame now arriving.
    pub control_valid: Signal<In, bool>,
    pub control: Signal<In, Bits<8>>,
    /// Level, within the clock: a frame with `control` is in order.
    pub in_order: Signal<Out, bool>,
    /// Pulse: that frame has been accepted.
    pub accepted: Signal<In, bool>,
    /// Pulse, never with `accepted`: a frame has been refused.
    pub refused: Signal<In, bool>,
    /// Level: the latest control byte asked for a restart.
    pub restarting: Signal<Out, bool>,
    /// Level: no frame was refused since the last restart.
    pub in_step: Signal<Out, bool>,
    restart: DFF<bool>,
    stepping: DFF<bool>,
    next_number: DFF<Bits<4>>,
    localparams: Localparams<Self>,
}

localparams!(FrameOrder: frame::RESTART, frame::SEQUENCE);

impl Logic for FrameOrder {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, restart, stepping, next_number);
        self.restarting.next = self.restart.q.val();
        self.in_step.next = self.stepping.q.val();
        self.in_order.next = self.control.val().get_bit(frame::RESTART)
            || (self.stepping.q.val()
                && (self.control.val().get_bits::<4>(frame::SEQUENCE) == self.next_number.q.val()));
        if self.control_valid.val() {
            self.restart.d.next = self.control.val().get_bit(frame::RESTART);
        }
        if self.accepted.val() && self.restart.q.val() {
            // A restart counts as number 0.
            self.next_number.d.next = 1.into();
            self.stepping.d.next = true;
        } else if self.accepted.val() {
            self.next_number.d.next = self.next_number.q.val() + 1;
        }
        if self.refused.val() || self.reset.val() {
            self.stepping.d.next = false;
        }
    }
}
