//! The requests of HITAG S, whose fields go on air highest bit first.

use crate::prelude::*;
use crate::tags::memory::WORD_BITS;

/// What a frame is, by its length, its first bits and its CRC.
#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
pub enum Request {
    /// Any frame that is none of the others.
    Invalid,
    /// UID REQUEST.
    Uid,
    /// AC SEQUENCE.
    AcSequence,
    /// SELECT.
    Select,
    /// SELECT_QUIET.
    SelectQuiet,
    /// CHALLENGE.
    Challenge,
    /// READ PAGE.
    ReadPage,
    /// READ BLOCK.
    ReadBlock,
    /// WRITE PAGE.
    WritePage,
    /// WRITE BLOCK.
    WriteBlock,
    /// QUIET.
    Quiet,
}

/// The form of replies that a UID REQUEST asks for.
#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
pub enum Mode {
    /// A short SOF, and no CRC.
    Standard,
    /// A long SOF, and a CRC after data.
    Advanced,
    /// The same at twice the rate.
    FastAdvanced,
}

/// The head is a whole UID REQUEST, or how many UID bits follow, or a command and one more bit.
pub const HEAD_BITS: u64 = 5;
pub const STANDARD: u64 = 0b00110;
pub const ADVANCED: u64 = 0b11000;
pub const ADVANCED_TOO: u64 = 0b11001;
pub const FAST_ADVANCED: u64 = 0b11010;
pub const COMMAND: Field<4> = Field::at(1);
pub const READ_PAGE: u64 = 0b1100;
pub const READ_BLOCK: u64 = 0b1101;
pub const WRITE_PAGE: u64 = 0b1000;
pub const WRITE_BLOCK: u64 = 0b1001;
pub const QUIET: u64 = 0b0111;

pub const CRC_BITS: u64 = 8;
pub const COMMAND_AND_PAGE_BITS: u64 = 12;
pub const PAGE_REQUEST_BITS: u64 = COMMAND_AND_PAGE_BITS + CRC_BITS;
pub const PAGE_DATA_BITS: u64 = WORD_BITS + CRC_BITS;
pub const HEAD_AND_CRC_BITS: u64 = HEAD_BITS + CRC_BITS;
pub const HEAD_AND_UID_BITS: u64 = HEAD_BITS + WORD_BITS;
pub const SELECT_BITS: u64 = HEAD_AND_UID_BITS + CRC_BITS;
pub const SELECT_QUIET_BITS: u64 = SELECT_BITS + 1;
/// A nonce and the reader's proof of the key. There is no CRC.
pub const CHALLENGE_BITS: u64 = 2 * WORD_BITS;
