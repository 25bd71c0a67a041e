//! The bits of a HITAG S reply.

use super::layout::{BYTE, KEY_ADDRESS, PWDH0_BYTE};
use super::request::Mode;
use crate::prelude::*;
use crate::tags::air::{FAST_STEP_PERIODS, LineCode, USUAL_STEP_PERIODS};
use crate::tags::crc::SerialCrc;

/// What follows the SOF.
#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
pub enum Reply {
    /// The bits 0 and 1.
    Acknowledge,
    /// Memory, in the anticollision code.
    Uid,
    /// Memory, and its CRC except in Standard mode.
    Pages,
    /// The same with ones in place of PWDH0.
    MaskedPages,
    /// Memory up to the key, and its CRC as for pages. Both are encrypted.
    Password,
}

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Part {
    Nothing,
    Sof,
    Acknowledge,
    Memory,
    Crc,
}

// Each is one less than the number of bits.
const LAST_OF_UID_SOF: u64 = 2;
const LAST_OF_DATA_SOF: u64 = 5;
const LAST_OF_ACKNOWLEDGE: u64 = 1;
const LAST_OF_CRC: u64 = 7;
const LAST_OF_PASSWORD: u64 = KEY_ADDRESS - 1;
const PAGE: Field<3> = Field::at(5);
const WITHIN_PAGE: Field<5> = Field::at(0);

/// Offers a reply bit by bit. Each bit is right from the second tick after the last was taken.
#[derive(LogicBlock, Default)]
pub struct ReplySender {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Pulse: one carrier period.
    pub tick: Signal<In, bool>,
    /// Pulse: drop any other reply, and offer the first bit of this one.
    pub prepare: Signal<In, bool>,
    /// With `prepare`: its kind.
    pub reply: Signal<In, Reply>,
    /// With `prepare`: its first bit of memory.
    pub first_address: Signal<In, Bits<8>>,
    /// With `prepare`: the page with which it ends.
    pub last_page: Signal<In, Bits<3>>,
    /// Level, from the tick after `prepare`: the mode.
    pub mode: Signal<In, Mode>,
    /// The bit of memory that it wants.
    pub read_address: Signal<Out, Bits<8>>,
    /// That bit.
    pub read_value: Signal<In, bool>,
    /// Level, for the password: the next bit of keystream.
    pub keystream: Signal<In, bool>,
    /// Pulse: that bit is used up.
    pub keystream_taken: Signal<Out, bool>,
    /// Level: there is another bit.
    pub valid: Signal<Out, bool>,
    /// With `valid`: the bit.
    pub value: Signal<Out, bool>,
    /// With `valid`: its code.
    pub code: Signal<Out, LineCode>,
    /// Level: the length of a step.
    pub step_periods: Signal<Out, Bits<6>>,
    /// Pulse: the bit is taken.
    pub taken: Signal<In, bool>,
    crc: SerialCrc<8>,
    kind: DFF<Reply>,
    part: DFF<Part>,
    position: DFF<Bits<3>>,
    address: DFF<Bits<8>>,
    end_page: DFF<Bits<3>>,
    plain: Signal<Local, bool>,
    encrypts: Signal<Local, bool>,
    ends_part: Signal<Local, bool>,
    following: Signal<Local, Part>,
    localparams: Localparams<Self>,
}

localparams!(ReplySender:
    LAST_OF_UID_SOF, LAST_OF_DATA_SOF, LAST_OF_ACKNOWLEDGE, LAST_OF_CRC, PAGE, WITHIN_PAGE,
    LAST_OF_PASSWORD, BYTE, PWDH0_BYTE, FAST_STEP_PERIODS, USUAL_STEP_PERIODS,
);

impl Logic for ReplySender {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, crc);
        dff_setup!(self, clock, kind, part, position, address, end_page);
        self.read_address.next = self.address.q.val();
        self.valid.next = self.part.q.val() != Part::Nothing;
        self.code.next = LineCode::Manchester;
        if self.kind.q.val() == Reply::Uid {
            self.code.next = LineCode::DualPattern;
        }
        self.step_periods.next = USUAL_STEP_PERIODS.into();
        if self.mode.val() == Mode::FastAdvanced {
            self.step_periods.next = FAST_STEP_PERIODS.into();
        }

        self.following.next = Part::Nothing;
        match self.part.q.val() {
            Part::Sof => {
                self.plain.next = true;
                if self.mode.val() == Mode::Standard {
                    self.ends_part.next = true;
                } else if self.kind.q.val() == Reply::Uid {
                    self.ends_part.next = self.position.q.val() == LAST_OF_UID_SOF;
                } else {
                    self.ends_part.next = self.position.q.val() == LAST_OF_DATA_SOF;
                }
                self.following.next = Part::Memory;
                if self.kind.q.val() == Reply::Acknowledge {
                    self.following.next = Part::Acknowledge;
                }
            }
            Part::Acknowledge => {
                self.plain.next = self.position.q.val() == LAST_OF_ACKNOWLEDGE;
                self.ends_part.next = self.position.q.val() == LAST_OF_ACKNOWLEDGE;
            }
            Part::Memory => {
                self.plain.next = self.read_value.val()
                    || ((self.kind.q.val() == Reply::MaskedPages)
                        && (self.address.q.val().get_bits::<5>(BYTE) == PWDH0_BYTE));
                self.ends_part.next = self.address.q.val().get_bits::<5>(WITHIN_PAGE).all()
                    && (self.address.q.val().get_bits::<3>(PAGE) == self.end_page.q.val());
                if self.kind.q.val() == Reply::Password {
                    self.ends_part.next = self.address.q.val() == LAST_OF_PASSWORD;
                }
                if (self.kind.q.val() != Reply::Uid) && (self.mode.val() != Mode::Standard) {
                    self.following.next = Part::Crc;
                }
            }
            _ => {
                self.plain.next = self.crc.bit_to_send.val();
                self.ends_part.next = self.position.q.val() == LAST_OF_CRC;
            }
        }
        self.encrypts.next =
            (self.kind.q.val() == Reply::Password) && (self.part.q.val() != Part::Sof);
        self.value.next = self.plain.val() ^ (self.encrypts.val() && self.keystream.val());
        self.keystream_taken.next = self.encrypts.val() && self.taken.val();
        self.crc.tick.next = self.tick.val();
        self.crc.restart.next = self.part.q.val() == Part::Sof;
        self.crc.valid.next = self.taken.val();
        self.crc.value.next = self.plain.val();

        if self.tick.val() {
            if self.prepare.val() {
                self.kind.d.next = self.reply.val();
                self.part.d.next = Part::Sof;
                self.position.d.next = 0.into();
                self.address.d.next = self.first_address.val();
                self.end_page.d.next = self.last_page.val();
            } else if self.taken.val() {
                self.position.d.next = self.position.q.val() + 1;
                if self.part.q.val() == Part::Memory {
                    self.address.d.next = self.address.q.val() + 1;
                }
                if self.ends_part.val() {
                    self.part.d.next = self.following.val();
                    self.position.d.next = 0.into();
                }
            }
        }
    }
}
