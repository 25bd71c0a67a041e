//! From the bits of a HITAG S frame to what it asks for.

use super::layout::LAST_PAGE;
use super::request::*;
use crate::prelude::*;
use crate::tags::{crc::SerialCrc, memory::WORD_BITS, uid_rom::UidRom};

/// Decodes a frame as it comes. The levels hold from the second tick after its last bit until the
/// next frame starts. They take every frame for one of HITAG S.
#[derive(LogicBlock)]
pub struct RequestDecoder {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Pulse: one carrier period.
    pub tick: Signal<In, bool>,
    /// Pulse: a frame starts.
    pub starts: Signal<In, bool>,
    /// Pulse: a bit has come.
    pub bit_valid: Signal<In, bool>,
    /// With `bit_valid`: the bit.
    pub bit_value: Signal<In, bool>,
    /// Pulse: the SOF of a µ request has come.
    pub sof_ends: Signal<In, bool>,
    /// With `bit_valid`: the bit's place in the frame, up to 127.
    pub position: Signal<Out, Bits<7>>,
    /// Level, from the tick after a bit: the frame cannot become a UID REQUEST.
    pub rules_out_uid_request: Signal<Out, bool>,
    /// Level: what the frame is, unless the tag expects data.
    pub request: Signal<Out, Request>,
    /// Level, for UID REQUEST: the mode.
    pub mode: Signal<Out, Mode>,
    /// Level, for AC SEQUENCE: how many UID bits it holds.
    pub known_uid_bits: Signal<Out, Bits<5>>,
    /// Level, for that and both SELECTs: the UID bits are this tag's.
    pub uid_matches: Signal<Out, bool>,
    /// Level, for reads, writes and QUIET: the page exists.
    pub page_exists: Signal<Out, bool>,
    /// Level: which it is, if so.
    pub page: Signal<Out, Bits<3>>,
    /// Level: the frame could be the data of a write.
    pub is_page_data: Signal<Out, bool>,
    crc: SerialCrc<8>,
    uid: UidRom,
    length_bits: DFF<Bits<7>>,
    head: DFF<Bits<5>>,
    page_address: DFF<Bits<8>>,
    uid_position: DFF<Bits<6>>,
    uid_differs: DFF<bool>,
    bit_after_uid: DFF<bool>,
    for_mu: DFF<bool>,
    decoded: DFF<Request>,
    uid_bits: Signal<Local, Bits<6>>,
    ac_sequence_bits: Signal<Local, Bits<7>>,
    localparams: Localparams<Self>,
}

localparams!(RequestDecoder:
    HEAD_BITS, STANDARD, ADVANCED, ADVANCED_TOO, FAST_ADVANCED, COMMAND, READ_PAGE, READ_BLOCK,
    WRITE_PAGE, WRITE_BLOCK, QUIET, COMMAND_AND_PAGE_BITS, PAGE_REQUEST_BITS, PAGE_DATA_BITS,
    HEAD_AND_CRC_BITS, HEAD_AND_UID_BITS, SELECT_BITS, SELECT_QUIET_BITS, CHALLENGE_BITS,
    WORD_BITS, LAST_PAGE,
);

impl RequestDecoder {
    /// For the UID whose highest bit is sent first.
    pub fn new(uid: u32) -> Self {
        Self {
            clock: Default::default(),
            tick: Default::default(),
            starts: Default::default(),
            bit_valid: Default::default(),
            bit_value: Default::default(),
            sof_ends: Default::default(),
            position: Default::default(),
            rules_out_uid_request: Default::default(),
            request: Default::default(),
            mode: Default::default(),
            known_uid_bits: Default::default(),
            uid_matches: Default::default(),
            page_exists: Default::default(),
            page: Default::default(),
            is_page_data: Default::default(),
            crc: Default::default(),
            uid: UidRom::new(uid.reverse_bits().into()),
            length_bits: Default::default(),
            head: Default::default(),
            page_address: Default::default(),
            uid_position: Default::default(),
            uid_differs: Default::default(),
            bit_after_uid: Default::default(),
            for_mu: Default::default(),
            decoded: Default::default(),
            uid_bits: Default::default(),
            ac_sequence_bits: Default::default(),
            localparams: Default::default(),
        }
    }
}

impl Logic for RequestDecoder {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, crc);
        dff_setup!(self, clock, length_bits, head, page_address, uid_position, uid_differs);
        dff_setup!(self, clock, bit_after_uid, for_mu, decoded);
        self.crc.tick.next = self.tick.val();
        self.crc.restart.next = self.starts.val();
        self.crc.valid.next = self.bit_valid.val();
        self.crc.value.next = self.bit_value.val();
        self.uid.position.next = self.uid_position.q.val();

        self.position.next = self.length_bits.q.val();
        self.rules_out_uid_request.next =
            self.for_mu.q.val() || (self.length_bits.q.val() > HEAD_BITS);
        self.request.next = self.decoded.q.val();
        self.known_uid_bits.next = self.head.q.val();
        self.uid_matches.next = !self.uid_differs.q.val();
        self.page_exists.next = self.page_address.q.val() <= LAST_PAGE;
        self.page.next = self.page_address.q.val().get_bits::<3>(0);
        self.is_page_data.next =
            self.crc.checks.val() && (self.length_bits.q.val() == PAGE_DATA_BITS);
        match self.head.q.val().index() {
            STANDARD => self.mode.next = Mode::Standard,
            FAST_ADVANCED => self.mode.next = Mode::FastAdvanced,
            _ => self.mode.next = Mode::Advanced,
        }
        self.uid_bits.next = bit_cast::<6, 5>(self.head.q.val());
        self.ac_sequence_bits.next = bit_cast::<7, 5>(self.head.q.val()) + HEAD_AND_CRC_BITS;
        if !self.head.q.val().any() {
            self.uid_bits.next = WORD_BITS.into();
        }

        if self.tick.val() {
            if self.starts.val() {
                self.length_bits.d.next = 0.into();
                self.uid_position.d.next = 0.into();
                self.uid_differs.d.next = false;
                self.for_mu.d.next = false;
            } else if self.sof_ends.val() {
                self.for_mu.d.next = true;
            } else if self.bit_valid.val() {
                if !self.length_bits.q.val().all() {
                    self.length_bits.d.next = self.length_bits.q.val() + 1;
                }
                if self.length_bits.q.val() < HEAD_BITS {
                    self.head.d.next = (bit_cast_to::<5>(self.head.q.val()) << 1)
                        | (bit_cast_to::<5>(self.bit_value.val()) << 0);
                } else if self.uid_position.q.val() != self.uid_bits.val() {
                    self.uid_position.d.next = self.uid_position.q.val() + 1;
                    if self.bit_value.val() != self.uid.value.val() {
                        self.uid_differs.d.next = true;
                    }
                }
                if self.length_bits.q.val() < COMMAND_AND_PAGE_BITS {
                    self.page_address.d.next = (bit_cast_to::<8>(self.page_address.q.val()) << 1)
                        | (bit_cast_to::<8>(self.bit_value.val()) << 0);
                }
                if self.length_bits.q.val() == HEAD_AND_UID_BITS {
                    self.bit_after_uid.d.next = self.bit_value.val();
                }
            }

            self.decoded.d.next = Request::Invalid;
            if self.length_bits.q.val() == CHALLENGE_BITS {
                self.decoded.d.next = Request::Challenge;
            } else if self.length_bits.q.val() == HEAD_BITS {
                if (self.head.q.val() == STANDARD)
                    || (self.head.q.val() == ADVANCED)
                    || (self.head.q.val() == ADVANCED_TOO)
                    || (self.head.q.val() == FAST_ADVANCED)
                {
                    self.decoded.d.next = Request::Uid;
                }
            } else if self.crc.checks.val() {
                if !self.head.q.val().any() {
                    if self.length_bits.q.val() == SELECT_BITS {
                        self.decoded.d.next = Request::Select;
                    } else if (self.length_bits.q.val() == SELECT_QUIET_BITS)
                        && !self.bit_after_uid.q.val()
                    {
                        self.decoded.d.next = Request::SelectQuiet;
                    }
                } else if self.length_bits.q.val() == self.ac_sequence_bits.val() {
                    self.decoded.d.next = Request::AcSequence;
                } else if self.length_bits.q.val() == PAGE_REQUEST_BITS {
                    match self.head.q.val().get_bits::<4>(COMMAND).index() {
                        READ_PAGE => self.decoded.d.next = Request::ReadPage,
                        READ_BLOCK => self.decoded.d.next = Request::ReadBlock,
                        WRITE_PAGE => self.decoded.d.next = Request::WritePage,
                        WRITE_BLOCK => self.decoded.d.next = Request::WriteBlock,
                        QUIET => self.decoded.d.next = Request::Quiet,
                        _ => {}
                    }
                }
            }
        }
    }
}
