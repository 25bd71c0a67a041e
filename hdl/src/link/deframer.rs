//! From the host's bytes to committed operations.

use super::crc::CrcStep;
use crate::native::NativeSlice;
use rust_hdl_core::prelude::*;
use rust_hdl_widgets::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Expecting {
    Version,
    Control,
    FirstHigh,
    Low,
    High,
    Flag,
}

/// Pushes a frame's words into a queue, and commits them only if the whole frame is good and next
/// in sequence. After a refusal it takes nothing but a restart, as at power-up.
#[derive(LogicBlock, Default)]
pub struct Deframer {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Pulse: `data` is a byte from the host. May come on every clock.
    pub valid: Signal<In, bool>,
    /// The byte.
    pub data: Signal<In, Bits<8>>,
    /// Level: the queue has no room.
    pub full: Signal<In, bool>,
    /// Pulse: append `word` to the queue.
    pub push: Signal<Out, bool>,
    /// The word.
    pub word: Signal<Out, Bits<16>>,
    /// Pulse: the frame was good.
    pub accepted: Signal<Out, bool>,
    /// Pulse: the frame was refused.
    pub refused: Signal<Out, bool>,
    /// Pulse, with `accepted`: it was a restart.
    pub restarted: Signal<Out, bool>,
    /// Level: no frame was refused since the last restart.
    pub in_step: Signal<Out, bool>,
    expecting: DFF<Expecting>,
    escaped: DFF<bool>,
    restart: DFF<bool>,
    stepping: DFF<bool>,
    sequence_number: DFF<Bits<4>>,
    last_two_bytes: DFF<Bits<16>>,
    crc: DFF<Bits<16>>,
    crc_step: CrcStep,
    unescaped: Signal<Local, Bits<8>>,
}

impl Logic for Deframer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self,
            clock,
            expecting,
            escaped,
            restart,
            stepping,
            sequence_number,
            last_two_bytes,
            crc
        );
        self.unescaped.next = self.data.val();
        if self.escaped.q.val() {
            self.unescaped.next = self.data.val() ^ 0x20;
        }
        self.crc_step.so_far.next = self.crc.q.val();
        self.crc_step.data.next = self.unescaped.val();
        self.word.next = self.last_two_bytes.q.val();
        self.in_step.next = self.stepping.q.val();
        self.push.next = false;
        self.accepted.next = false;
        self.refused.next = false;

        if self.valid.val() {
            self.escaped.d.next = self.data.val() == 0x7D;
            if self.data.val() == 0x7E {
                // A frame followed by its inverted CRC always leaves this remainder.
                self.accepted.next =
                    (self.expecting.q.val() == Expecting::High) && (self.crc.q.val() == 0x1D0F);
                self.refused.next =
                    !self.accepted.val() && (self.expecting.q.val() != Expecting::Version);
                self.expecting.d.next = Expecting::Version;
                self.crc.d.next = 0xFFFF.into();
            } else if self.data.val() != 0x7D {
                self.crc.d.next = self.crc_step.updated.val();
                self.last_two_bytes.d.next =
                    (self.last_two_bytes.q.val() << 8) | bit_cast::<16, 8>(self.unescaped.val());
                self.expecting.d.next = Expecting::Flag;
                match self.expecting.q.val() {
                    Expecting::Version => {
                        if self.unescaped.val() == 0xA1 {
                            self.expecting.d.next = Expecting::Control;
                        }
                    }
                    Expecting::Control => {
                        self.restart.d.next = self.unescaped.val().get_bit(7);
                        if self.unescaped.val().get_bit(7)
                            || (self.stepping.q.val()
                                && (self.unescaped.val().get_bits::<4>(0)
                                    == self.sequence_number.q.val()))
                        {
                            self.expecting.d.next = Expecting::FirstHigh;
                        }
                    }
                    Expecting::FirstHigh => {
                        self.expecting.d.next = Expecting::Low;
                    }
                    Expecting::Low => {
                        self.expecting.d.next = Expecting::High;
                    }
                    // A word is pushed when the next one begins, so the CRC never is.
                    Expecting::High => {
                        self.push.next = true;
                        if !self.full.val() {
                            self.expecting.d.next = Expecting::Low;
                        }
                    }
                    _ => {}
                }
            }
        }

        self.restarted.next = self.accepted.val() && self.restart.q.val();
        if self.restarted.val() {
            self.sequence_number.d.next = 1.into();
            self.stepping.d.next = true;
        } else if self.accepted.val() {
            self.sequence_number.d.next = self.sequence_number.q.val() + 1;
        } else if self.refused.val() {
            self.stepping.d.next = false;
        }
    }
}
