//! From queued reports to bytes for the host.

use super::{crc::CrcStep, stuffer::Stuffer};
use crate::prelude::*;
use hitag_wire::layout::frame;

const HIGH_BYTE: Field<8> = Field::at(8);
const LOW_BYTE: Field<8> = Field::at(0);
/// The CRC goes out inverted. Its high byte passes through the register like any other, which
/// moves the low byte up and xors it with 1Eh. This undoes that, and inverts it.
const CRC_LOW_MASK: u64 = 0x1E ^ 0xFF;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Sending {
    Flag,
    Version,
    Control,
    /// The high byte of a word, or else of the CRC.
    High,
    Low,
    CrcLow,
}

/// Sends a frame as soon as there is a word, and ends it when the words run out or after 63.
/// It sends one flag at power-up and after a reset.
#[derive(LogicBlock, Default)]
pub struct Framer {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Level: back to power-up. A frame that is under way stays unfinished.
    pub reset: Signal<In, bool>,
    /// Level: `word` waits to be sent.
    pub word_valid: Signal<In, bool>,
    /// The word; steady while `word_valid`.
    pub word: Signal<In, Bits<16>>,
    /// Pulse: the word is taken on this clock. `word_valid` is not read on the next.
    pub pop: Signal<Out, bool>,
    /// Pulse: send a frame even without words, so that the host sees the flags.
    pub announce: Signal<In, bool>,
    /// Level, read as the control byte is made: no frame was refused since the last restart.
    pub in_step: Signal<In, bool>,
    /// Level, read with `in_step`: reports were dropped since the last restart.
    pub overflowed: Signal<In, bool>,
    /// Level: `data` holds a byte, and keeps it until a clock with `ready`.
    pub valid: Signal<Out, bool>,
    /// The byte.
    pub data: Signal<Out, Bits<8>>,
    /// Level: the byte is taken on this clock.
    pub ready: Signal<In, bool>,
    sending: DFF<Sending>,
    announcing: DFF<bool>,
    low_byte: DFF<Bits<8>>,
    words_sent: DFF<Bits<6>>,
    sequence_number: DFF<Bits<4>>,
    crc: DFF<Bits<16>>,
    crc_step: CrcStep,
    stuffer: Stuffer,
    next_byte: Signal<Local, Bits<8>>,
    next_state: Signal<Local, Sending>,
    takes_word: Signal<Local, bool>,
    advances: Signal<Local, bool>,
    localparams: Localparams<Self>,
}

localparams!(Framer:
    HIGH_BYTE, LOW_BYTE, CRC_LOW_MASK, frame::FLAG, frame::FIRST_BYTE, frame::IN_STEP,
    frame::OVERFLOWED, frame::SEQUENCE, frame::CRC_START,
);

impl Logic for Framer {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, stuffer);
        dff_setup!(self, clock, sending, announcing, low_byte, words_sent, sequence_number, crc);
        self.takes_word.next = (self.sending.q.val() == Sending::High)
            && self.word_valid.val()
            && !self.words_sent.q.val().all();
        if self.sending.q.val() == Sending::Flag {
            self.next_byte.next = frame::FLAG.into();
            self.next_state.next = Sending::Version;
        } else if self.sending.q.val() == Sending::Version {
            self.next_byte.next = frame::FIRST_BYTE.into();
            self.next_state.next = Sending::Control;
        } else if self.sending.q.val() == Sending::Control {
            self.next_byte.next = (bit_cast_to::<8>(self.in_step.val()) << frame::IN_STEP)
                | (bit_cast_to::<8>(self.overflowed.val()) << frame::OVERFLOWED)
                | (bit_cast_to::<8>(self.sequence_number.q.val()) << frame::SEQUENCE);
            self.next_state.next = Sending::High;
        } else if self.takes_word.val() {
            self.next_byte.next = self.word.val().get_bits::<8>(HIGH_BYTE);
            self.next_state.next = Sending::Low;
        } else if self.sending.q.val() == Sending::Low {
            self.next_byte.next = self.low_byte.q.val();
            self.next_state.next = Sending::High;
        } else if self.sending.q.val() == Sending::High {
            self.next_byte.next = !self.crc.q.val().get_bits::<8>(HIGH_BYTE);
            self.next_state.next = Sending::CrcLow;
        } else {
            self.next_byte.next = self.crc.q.val().get_bits::<8>(HIGH_BYTE) ^ CRC_LOW_MASK;
            self.next_state.next = Sending::Flag;
        }
        self.advances.next = self.stuffer.free.val()
            && ((self.sending.q.val() != Sending::Version)
                || self.word_valid.val()
                || self.announcing.q.val());
        self.pop.next = self.advances.val() && self.takes_word.val();

        self.crc_step.so_far.next = self.crc.q.val();
        self.crc_step.data.next = self.next_byte.val();
        self.stuffer.reset.next = self.reset.val();
        self.stuffer.load.next = self.advances.val();
        self.stuffer.plain.next = self.next_byte.val();
        self.stuffer.is_flag.next = self.sending.q.val() == Sending::Flag;
        self.stuffer.ready.next = self.ready.val();
        self.valid.next = self.stuffer.valid.val();
        self.data.next = self.stuffer.data.val();

        if self.advances.val() {
            self.sending.d.next = self.next_state.val();
            self.crc.d.next = self.crc_step.updated.val();
            if self.takes_word.val() {
                self.low_byte.d.next = self.word.val().get_bits::<8>(LOW_BYTE);
                self.words_sent.d.next = self.words_sent.q.val() + 1;
            } else if self.sending.q.val() == Sending::Flag {
                self.crc.d.next = frame::CRC_START.into();
                self.words_sent.d.next = 0.into();
                self.sequence_number.d.next = self.sequence_number.q.val() + 1;
            }
        }
        if self.announce.val()
            || (self.advances.val() && (self.sending.q.val() == Sending::Control))
        {
            self.announcing.d.next = self.announce.val();
        }
        if self.reset.val() {
            self.sending.d.next = Sending::Flag;
            self.announcing.d.next = false;
            self.sequence_number.d.next = 0.into();
        }
    }
}
