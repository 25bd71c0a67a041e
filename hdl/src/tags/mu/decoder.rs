//! From the bits of a HITAG µ frame to what it asks for.

use super::layout::{MANUFACTURER_POSITION, UID_BITS};
use super::request::{Addressing, CommandTable, Request};
use super::segments::{SWITCH_BITS, Segment, SegmentCounter};
use crate::prelude::*;
use crate::tags::{crc::SerialCrc, uid_rom::UidRom};

/// 0, 0, 0, 1, 1 in the order of time, and where those bits have got to in the head's register.
const SWITCH: u64 = 0b11000;
const LATEST_FIVE_BITS: Field<5> = Field::at(6);
/// The slot's number takes four bits of the UID.
const LONGEST_SLOTTED_MASK_BITS: u64 = UID_BITS - 4;

/// Decodes a frame as it comes. The levels hold from 12 ticks after its last bit until the next
/// frame starts.
#[derive(LogicBlock)]
pub struct RequestDecoder {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Pulse: one carrier period.
    pub tick: Signal<In, bool>,
    /// Pulse: a frame starts.
    pub starts: Signal<In, bool>,
    /// Pulse: its SOF has come.
    pub sof_ends: Signal<In, bool>,
    /// Pulse, at least 12 ticks after the last: a bit has come.
    pub bit_valid: Signal<In, bool>,
    /// With `bit_valid`: the bit.
    pub bit_value: Signal<In, bool>,
    /// Pulse: that bit is one of a write's data or of a password.
    pub data_valid: Signal<Out, bool>,
    /// With `data_valid`: which.
    pub data_position: Signal<Out, Bits<7>>,
    /// Level: what the frame is.
    pub request: Signal<Out, Request>,
    /// Level: which tags it is for.
    pub addressing: Signal<Out, Addressing>,
    /// Level: any UID, mask or manufacturer's code in it is this tag's.
    pub uid_matches: Signal<Out, bool>,
    /// Level: the reply is to have a CRC.
    pub reply_has_crc: Signal<Out, bool>,
    /// Level, for an inventory: the length of the mask.
    pub mask_bits: Signal<Out, Bits<6>>,
    /// Level, for 16 slots: this tag's slot.
    pub own_slot: Signal<Out, Bits<4>>,
    /// Level, for a read, a write or a lock: the first block.
    pub block: Signal<Out, Bits<8>>,
    /// Level: how many more blocks it asks for, which is 0 unless it is a read.
    pub more_blocks: Signal<Out, Bits<8>>,
    segments: SegmentCounter,
    commands: CommandTable,
    crc: SerialCrc<16>,
    uid: UidRom,
    head: DFF<Bits<11>>,
    mask_length: DFF<Bits<6>>,
    first_block: DFF<Bits<8>>,
    count: DFF<Bits<8>>,
    uid_differs: DFF<bool>,
    // These five only shorten paths, as there are ticks to spare between bits.
    command: DFF<Request>,
    audience: DFF<Addressing>,
    uid_position: DFF<Bits<6>>,
    slot: DFF<Bits<4>>,
    decoded: DFF<Request>,
    complete: Signal<Local, bool>,
    mask_fits: Signal<Local, bool>,
    localparams: Localparams<Self>,
}

localparams!(RequestDecoder:
    SWITCH, SWITCH_BITS, LATEST_FIVE_BITS, UID_BITS, LONGEST_SLOTTED_MASK_BITS,
    MANUFACTURER_POSITION,
);

impl RequestDecoder {
    /// For the UID whose bit 0 is sent first.
    pub fn new(uid: u64) -> Self {
        Self {
            clock: Default::default(),
            tick: Default::default(),
            starts: Default::default(),
            sof_ends: Default::default(),
            bit_valid: Default::default(),
            bit_value: Default::default(),
            data_valid: Default::default(),
            data_position: Default::default(),
            request: Default::default(),
            addressing: Default::default(),
            uid_matches: Default::default(),
            reply_has_crc: Default::default(),
            mask_bits: Default::default(),
            own_slot: Default::default(),
            block: Default::default(),
            more_blocks: Default::default(),
            segments: Default::default(),
            commands: Default::default(),
            crc: Default::default(),
            uid: UidRom::new(uid),
            head: Default::default(),
            mask_length: Default::default(),
            first_block: Default::default(),
            count: Default::default(),
            uid_differs: Default::default(),
            command: Default::default(),
            audience: Default::default(),
            uid_position: Default::default(),
            slot: Default::default(),
            decoded: Default::default(),
            complete: Default::default(),
            mask_fits: Default::default(),
            localparams: Default::default(),
        }
    }
}

impl Logic for RequestDecoder {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, segments, crc);
        dff_setup!(self, clock, head, mask_length, first_block, count, uid_differs);
        dff_setup!(self, clock, command, audience, uid_position, slot, decoded);
        self.segments.tick.next = self.tick.val();
        self.segments.starts.next = self.starts.val();
        self.segments.sof_ends.next = self.sof_ends.val();
        self.segments.bit_valid.next = self.bit_valid.val();
        self.segments.command.next = self.command.q.val();
        self.segments.addressing.next = self.audience.q.val();
        self.segments.mask_bits.next = self.mask_length.q.val();
        self.commands.head.next = self.head.q.val();
        self.uid.position.next = self.uid_position.q.val();
        self.crc.tick.next = self.tick.val();
        self.crc.restart.next = self.sof_ends.val();
        self.crc.valid.next = self.bit_valid.val();
        self.crc.value.next = self.bit_value.val();

        self.data_valid.next =
            self.bit_valid.val() && (self.segments.segment.val() == Segment::Data);
        self.data_position.next = self.segments.position.val().get_bits::<7>(0);
        self.request.next = self.decoded.q.val();
        self.addressing.next = self.audience.q.val();
        self.uid_matches.next = !self.uid_differs.q.val();
        self.reply_has_crc.next = self.commands.reply_has_crc.val();
        self.mask_bits.next = self.mask_length.q.val();
        self.own_slot.next = self.slot.q.val();
        self.block.next = self.first_block.q.val();
        self.more_blocks.next = self.count.q.val();

        self.complete.next = !self.segments.position.val().any()
            && ((self.segments.segment.val() == Segment::Crc)
                || ((self.segments.segment.val() == Segment::End) && self.crc.checks.val()));
        self.mask_fits.next = self.mask_length.q.val() <= UID_BITS;
        if self.audience.q.val() == Addressing::SixteenSlots {
            self.mask_fits.next = self.mask_length.q.val() <= LONGEST_SLOTTED_MASK_BITS;
        }

        if self.tick.val() {
            if self.starts.val() {
                self.mask_length.d.next = 0.into();
                self.count.d.next = 0.into();
                self.uid_differs.d.next = false;
            } else if self.bit_valid.val() {
                if (self.segments.segment.val() == Segment::Unframed)
                    || (self.segments.segment.val() == Segment::Head)
                {
                    self.head.d.next = (bit_cast_to::<11>(self.bit_value.val()) << 10)
                        | bit_cast::<11, 10>(self.head.q.val().get_bits::<10>(1));
                } else if (self.segments.segment.val() == Segment::Manufacturer)
                    || (self.segments.segment.val() == Segment::Uid)
                {
                    if self.bit_value.val() != self.uid.value.val() {
                        self.uid_differs.d.next = true;
                    }
                } else if self.segments.segment.val() == Segment::MaskLength {
                    self.mask_length.d.next = (bit_cast_to::<6>(self.bit_value.val()) << 5)
                        | bit_cast::<6, 5>(self.mask_length.q.val().get_bits::<5>(1));
                } else if self.segments.segment.val() == Segment::Block {
                    self.first_block.d.next = (bit_cast_to::<8>(self.bit_value.val()) << 7)
                        | bit_cast::<8, 7>(self.first_block.q.val().get_bits::<7>(1));
                } else if self.segments.segment.val() == Segment::Count {
                    self.count.d.next = (bit_cast_to::<8>(self.bit_value.val()) << 7)
                        | bit_cast::<8, 7>(self.count.q.val().get_bits::<7>(1));
                }
            }

            self.command.d.next = self.commands.command.val();
            self.audience.d.next = self.commands.addressing.val();
            self.slot.d.next = self.uid.nibble.val();
            match self.segments.segment.val() {
                Segment::Uid => {
                    self.uid_position.d.next = self.segments.position.val().get_bits::<6>(0)
                }
                Segment::Manufacturer => {
                    self.uid_position.d.next =
                        self.segments.position.val().get_bits::<6>(0) | MANUFACTURER_POSITION
                }
                _ => self.uid_position.d.next = self.mask_length.q.val(),
            }

            self.decoded.d.next = Request::Invalid;
            if self.segments.segment.val() == Segment::Unframed {
                if !self.segments.position.val().any() {
                    self.decoded.d.next = Request::LoneGap;
                } else if (self.segments.position.val() == SWITCH_BITS)
                    && (self.head.q.val().get_bits::<5>(LATEST_FIVE_BITS) == SWITCH)
                {
                    self.decoded.d.next = Request::Switch;
                }
            } else if self.complete.val() && self.mask_fits.val() {
                self.decoded.d.next = self.command.q.val();
            }
        }
    }
}
