//! The framer's output stage, which keeps flags out of a frame.

use crate::prelude::*;
use hitag_wire::layout::frame;

/// Holds one byte. Unless that is meant as a flag, a flag or an escape goes out as an escape and
/// then the byte xor the mask.
#[derive(LogicBlock, Default)]
pub(super) struct Stuffer {
    pub clock: Signal<In, Clock>,
    /// Level: drop the byte that is held.
    pub reset: Signal<In, bool>,
    /// Level: `plain` may be loaded on this clock. It depends on `ready` of the same clock.
    pub free: Signal<Out, bool>,
    /// Pulse, only while `free`: take `plain`.
    pub load: Signal<In, bool>,
    pub plain: Signal<In, Bits<8>>,
    /// Level, with `load`: send it as it is.
    pub is_flag: Signal<In, bool>,
    /// Level: `data` holds a byte, and keeps it until a clock with `ready`.
    pub valid: Signal<Out, bool>,
    pub data: Signal<Out, Bits<8>>,
    /// Level: the byte is taken on this clock.
    pub ready: Signal<In, bool>,
    holding: DFF<bool>,
    held: DFF<Bits<8>>,
    needs_escape: DFF<bool>,
    localparams: Localparams<Self>,
}

localparams!(Stuffer: frame::FLAG, frame::ESCAPE, frame::ESCAPE_MASK);

impl Logic for Stuffer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, holding, held, needs_escape);
        self.free.next = !self.needs_escape.q.val() && (self.ready.val() || !self.holding.q.val());
        self.valid.next = self.holding.q.val();
        if self.needs_escape.q.val() {
            self.data.next = frame::ESCAPE.into();
        } else {
            self.data.next = self.held.q.val();
        }

        if self.load.val() {
            self.holding.d.next = true;
            self.held.d.next = self.plain.val();
            self.needs_escape.d.next = !self.is_flag.val()
                && ((self.plain.val() == frame::FLAG) || (self.plain.val() == frame::ESCAPE));
        } else if self.ready.val() && self.needs_escape.q.val() {
            self.needs_escape.d.next = false;
            self.held.d.next = self.held.q.val() ^ frame::ESCAPE_MASK;
        } else if self.ready.val() {
            self.holding.d.next = false;
        }
        if self.reset.val() {
            self.holding.d.next = false;
            self.needs_escape.d.next = false;
        }
    }
}
