//! From the host's bytes to committed operations.

use super::{crc::CrcStep, frame_order::FrameOrder};
use crate::prelude::*;
use hitag_wire::layout::frame;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Expecting {
    Version,
    Control,
    FirstHigh,
    Low,
    High,
    /// The frame is already refused.
    Flag,
}

/// Pushes a frame's words into a queue, and commits them only if the whole frame is good and next
/// in sequence. After a refusal it takes nothing but a restart, as at power-up.
#[derive(LogicBlock, Default)]
pub struct Deframer {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Level: back to power-up, outside any frame and waiting for a restart.
    pub reset: Signal<In, bool>,
    /// Pulse: `data` is a byte from the host. May come on every clock.
    pub valid: Signal<In, bool>,
    /// The byte, still stuffed.
    pub data: Signal<In, Bits<8>>,
    /// Level: the queue has no room. A push meanwhile gets the frame refused.
    pub full: Signal<In, bool>,
    /// Pulse: append `word` to the queue.
    pub push: Signal<Out, bool>,
    /// With `push`: a word of the frame, which is not yet checked.
    pub word: Signal<Out, Bits<16>>,
    /// Pulse, with the closing flag: the frame was good, so commit its words.
    pub accepted: Signal<Out, bool>,
    /// Pulse, with the closing flag: the frame was refused, so discard its words.
    pub refused: Signal<Out, bool>,
    /// Pulse, with `accepted`: it was a restart.
    pub restarted: Signal<Out, bool>,
    /// Level: no frame was refused since the last restart.
    pub in_step: Signal<Out, bool>,
    expecting: DFF<Expecting>,
    escaped: DFF<bool>,
    last_two_bytes: DFF<Bits<16>>,
    crc: DFF<Bits<16>>,
    crc_step: CrcStep,
    order: FrameOrder,
    unescaped: Signal<Local, Bits<8>>,
    at_flag: Signal<Local, bool>,
    in_body: Signal<Local, bool>,
    good: Signal<Local, bool>,
    localparams: Localparams<Self>,
}

localparams!(Deframer:
    frame::FLAG, frame::ESCAPE, frame::ESCAPE_MASK, frame::FIRST_BYTE, frame::CRC_START,
    frame::CRC_RESIDUE,
);

impl Logic for Deframer {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, order);
        dff_setup!(self, clock, expecting, escaped, last_two_bytes, crc);
        self.unescaped.next = self.data.val();
        if self.escaped.q.val() {
            self.unescaped.next = self.data.val() ^ frame::ESCAPE_MASK;
        }
        self.at_flag.next = self.valid.val() && (self.data.val() == frame::FLAG);
        self.in_body.next = self.valid.val()
            && (self.data.val() != frame::FLAG)
            && (self.data.val() != frame::ESCAPE);
        self.good.next =
            (self.expecting.q.val() == Expecting::High) && (self.crc.q.val() == frame::CRC_RESIDUE);
        self.accepted.next = self.at_flag.val() && self.good.val();
        self.refused.next = self.at_flag.val()
            && !self.good.val()
            && (self.expecting.q.val() != Expecting::Version);
        // A word is pushed when the next one begins, so the CRC never is.
        self.push.next = self.in_body.val() && (self.expecting.q.val() == Expecting::High);
        self.word.next = self.last_two_bytes.q.val();

        self.order.reset.next = self.reset.val();
        self.order.control_valid.next =
            self.in_body.val() && (self.expecting.q.val() == Expecting::Control);
        self.order.control.next = self.unescaped.val();
        self.order.accepted.next = self.accepted.val();
        self.order.refused.next = self.refused.val();
        self.restarted.next = self.accepted.val() && self.order.restarting.val();
        self.in_step.next = self.order.in_step.val();
        self.crc_step.so_far.next = self.crc.q.val();
        self.crc_step.data.next = self.unescaped.val();

        if self.valid.val() || self.reset.val() {
            self.escaped.d.next = (self.data.val() == frame::ESCAPE) && !self.reset.val();
        }
        if self.at_flag.val() || self.reset.val() {
            self.expecting.d.next = Expecting::Version;
            self.crc.d.next = frame::CRC_START.into();
        } else if self.in_body.val() {
            self.crc.d.next = self.crc_step.updated.val();
            if (self.expecting.q.val() == Expecting::Version)
                && (self.unescaped.val() == frame::FIRST_BYTE)
            {
                self.expecting.d.next = Expecting::Control;
            } else if (self.expecting.q.val() == Expecting::Control) && self.order.in_order.val() {
                self.expecting.d.next = Expecting::FirstHigh;
            } else if (self.expecting.q.val() == Expecting::FirstHigh)
                || ((self.expecting.q.val() == Expecting::High) && !self.full.val())
            {
                self.expecting.d.next = Expecting::Low;
            } else if self.expecting.q.val() == Expecting::Low {
                self.expecting.d.next = Expecting::High;
            } else {
                self.expecting.d.next = Expecting::Flag;
            }
        }
        if self.in_body.val() {
            self.last_two_bytes.d.next = (bit_cast_to::<16>(self.last_two_bytes.q.val()) << 8)
                | bit_cast::<16, 8>(self.unescaped.val());
        }
    }
}
