//! From queued reports to bytes for the host.

use super::crc::CrcStep;
use crate::native::{NativeSlice, bit_cast_to_shift};
use rust_hdl_core::prelude::*;
use rust_hdl_widgets::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Sending {
    Flag,
    Version,
    Control,
    High,
    Low,
    CrcLow,
}

/// Sends a frame as soon as there is a word, and ends it when the words run out or after 63.
/// It sends one flag at power-up.
#[derive(LogicBlock, Default)]
pub struct Framer {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Level: `word` waits to be sent.
    pub word_valid: Signal<In, bool>,
    /// The word.
    pub word: Signal<In, Bits<16>>,
    /// Pulse: the word was taken.
    pub pop: Signal<Out, bool>,
    /// Pulse: send a frame even without words, so that the host sees the flags.
    pub announce: Signal<In, bool>,
    /// Level, for the header.
    pub in_step: Signal<In, bool>,
    /// Level, for the header.
    pub overflowed: Signal<In, bool>,
    /// Level: `data` holds a byte, and keeps it until a clock with `ready`.
    pub valid: Signal<Out, bool>,
    /// The byte.
    pub data: Signal<Out, Bits<8>>,
    /// Level: the byte is taken on this clock.
    pub ready: Signal<In, bool>,
    sending: DFF<Sending>,
    offered: DFF<bool>,
    offered_byte: DFF<Bits<8>>,
    needs_escape: DFF<bool>,
    announcing: DFF<bool>,
    low_byte: DFF<Bits<8>>,
    words_sent: DFF<Bits<6>>,
    sequence_number: DFF<Bits<4>>,
    crc: DFF<Bits<16>>,
    crc_step: CrcStep,
    next_byte: Signal<Local, Bits<8>>,
    next_state: Signal<Local, Sending>,
    takes_word: Signal<Local, bool>,
}

impl Logic for Framer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self,
            clock,
            sending,
            offered,
            offered_byte,
            needs_escape,
            announcing,
            low_byte,
            words_sent,
            sequence_number,
            crc
        );
        self.valid.next = self.offered.q.val();
        self.data.next = self.offered_byte.q.val();
        if self.needs_escape.q.val() {
            self.data.next = 0x7D.into();
        }

        // The CRC goes out inverted. Sending its high byte moves the low byte up, xor 1Eh.
        self.next_byte.next = self.crc.q.val().get_bits::<8>(8) ^ 0xE1;
        self.next_state.next = Sending::Flag;
        self.takes_word.next = false;
        match self.sending.q.val() {
            Sending::Flag => {
                self.next_byte.next = 0x7E.into();
                self.next_state.next = Sending::Version;
            }
            Sending::Version => {
                self.next_byte.next = 0xA1.into();
                self.next_state.next = Sending::Control;
            }
            Sending::Control => {
                self.next_byte.next = (bit_cast_to_shift::<8, 1>(self.in_step.val().into()) << 7)
                    | (bit_cast_to_shift::<8, 1>(self.overflowed.val().into()) << 6)
                    | bit_cast::<8, 4>(self.sequence_number.q.val());
                self.next_state.next = Sending::High;
            }
            Sending::High => {
                self.next_byte.next = !self.crc.q.val().get_bits::<8>(8);
                self.next_state.next = Sending::CrcLow;
                if self.word_valid.val() && !self.words_sent.q.val().all() {
                    self.takes_word.next = true;
                    self.next_byte.next = self.word.val().get_bits::<8>(8);
                    self.next_state.next = Sending::Low;
                }
            }
            Sending::Low => {
                self.next_byte.next = self.low_byte.q.val();
                self.next_state.next = Sending::High;
            }
            _ => {}
        }
        self.crc_step.so_far.next = self.crc.q.val();
        self.crc_step.data.next = self.next_byte.val();

        self.pop.next = false;
        if self.needs_escape.q.val() {
            if self.ready.val() {
                self.needs_escape.d.next = false;
                self.offered_byte.d.next = self.offered_byte.q.val() ^ 0x20;
            }
        } else if self.ready.val() || !self.offered.q.val() {
            self.offered.d.next = false;
            if (self.sending.q.val() != Sending::Version)
                || self.word_valid.val()
                || self.announcing.q.val()
            {
                self.offered.d.next = true;
                self.offered_byte.d.next = self.next_byte.val();
                self.sending.d.next = self.next_state.val();
                self.crc.d.next = self.crc_step.updated.val();
                self.needs_escape.d.next =
                    (self.next_byte.val() == 0x7E) || (self.next_byte.val() == 0x7D);
                if self.takes_word.val() {
                    self.pop.next = true;
                    self.low_byte.d.next = self.word.val().get_bits::<8>(0);
                    self.words_sent.d.next = self.words_sent.q.val() + 1;
                }
                if self.sending.q.val() == Sending::Control {
                    self.announcing.d.next = false;
                }
                if self.sending.q.val() == Sending::Flag {
                    self.needs_escape.d.next = false;
                    self.crc.d.next = 0xFFFF.into();
                    self.words_sent.d.next = 0.into();
                    self.sequence_number.d.next = self.sequence_number.q.val() + 1;
                }
            }
        }
        if self.announce.val() {
            self.announcing.d.next = true;
        }
    }
}
