//! The requests of HITAG S, and the shapes of their replies.

use crate::air::{ANTICOLLISION_PATTERNS, Request, Segment, Shape, Wake};
use crate::family::Mode;
use crate::identity::Secret;
use hitag_chips::Family;
use hitag_signal::bits::crc8;
use hitag_wire::Span;

pub(super) const UID_BITS: usize = Family::S.uid_bits();
pub(super) const COMMAND_BITS: usize = 4;
pub(super) const ADDRESS_BITS: usize = 8;
const BLOCK_PAGES: u8 = 4;
const READ_PAGE: u8 = 0b1100;
const READ_BLOCK: u8 = 0b1101;
pub(super) const WRITE_PAGE: u8 = 0b1000;
pub(super) const WRITE_BLOCK: u8 = 0b1001;
const QUIET: u8 = 0b0111;

const ONES: &[bool] = &[true; 6];
const REPLY_DELAY_PERIODS: std::ops::Range<u16> = 204..212;
/// The recordings show about 200.
const HITAG_2_DELAY_PERIODS: std::ops::Range<u16> = 196..210;
pub(super) const PROGRAMMING_PERIODS: std::ops::Range<u16> = 716..726;

/// Every command. Pages and UIDs are numbers whose most significant bit is first on the air.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Command {
    /// UID REQUEST.
    UidRequest,
    /// AC SEQUENCE with the first 1 to 31 bits of a UID.
    AcSequence(Vec<bool>),
    /// SELECT.
    Select(u32),
    /// SELECT_QUIET.
    SelectQuiet(u32),
    /// CHALLENGE, with a fresh random number.
    Challenge {
        /// The selected tag's UID.
        uid: u32,
        /// Its key.
        key: Secret,
    },
    /// READ PAGE.
    ReadPage(u8),
    /// READ BLOCK: from this page to the end of its four.
    ReadBlock(u8),
    /// WRITE PAGE, and its data.
    WritePage(u8, u32),
    /// WRITE BLOCK, and the data for each page to the end of its four.
    WriteBlock(u8, Vec<u32>),
    /// QUIET.
    Quiet,
}

/// A UID REQUEST, by its five bits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Call {
    Standard = 0b00110,
    /// As recorded with a real tag. A HITAG 2 answers it too, and a HITAG µ may take it for SWITCH.
    Advanced = 0b11000,
    /// As sent by the tools that work on clones.
    AdvancedForClones = 0b11001,
    FastAdvanced = 0b11010,
}

impl Call {
    pub(crate) fn request(self) -> Request {
        Request::new("UID REQUEST").high_first("mode", self as u8, 5)
    }

    pub(crate) fn wake(self) -> Wake {
        Wake::by(self.request(), Some(self.mode().uid_shape(0)))
    }

    pub(super) fn mode(self) -> Mode {
        match self {
            Call::Standard => Mode::Standard,
            Call::Advanced | Call::AdvancedForClones => Mode::Advanced,
            Call::FastAdvanced => Mode::FastAdvanced,
        }
    }
}

impl Mode {
    /// The ways to ask for it.
    pub(super) fn calls(self) -> &'static [Call] {
        match self {
            Mode::Standard => &[Call::Standard],
            Mode::Advanced => &[Call::Advanced, Call::AdvancedForClones],
            Mode::FastAdvanced => &[Call::FastAdvanced],
        }
    }

    pub(super) fn title(self) -> &'static str {
        ["Standard", "Advanced", "Fast Advanced"][self as usize]
    }

    pub(super) fn crc_bits(self) -> usize {
        if self == Mode::Standard { 0 } else { 8 }
    }

    /// A reply of Manchester or anticollision `segments`.
    pub(super) fn shape(self, segments: Vec<Segment>) -> Shape {
        // A 1 of the anticollision code is two Manchester 1s.
        let anticollision = segments.first().is_some_and(|segment| segment.patterns.is_some());
        let sof_cells = if self == Mode::Standard { 1 + usize::from(anticollision) } else { 6 };
        Shape {
            step: if self == Mode::FastAdvanced { Span::P8 } else { Span::P16 },
            sof: &ONES[..sof_cells],
            segments,
            lsb_first: false,
            delay_periods: REPLY_DELAY_PERIODS,
            silent_wait_periods: 0,
            guard_periods: 90,
        }
    }

    pub(super) fn uid_shape(self, known_bits: usize) -> Shape {
        self.shape(vec![Segment::uid(ANTICOLLISION_PATTERNS, UID_BITS - known_bits)])
    }

    pub(super) fn pages_shape(self, pages: usize) -> Shape {
        self.shape(vec![
            Segment::manchester("data", 32 * pages),
            Segment::manchester("crc", self.crc_bits()),
        ])
    }

    pub(super) fn acknowledge_shape(self) -> Shape {
        self.shape(vec![Segment::manchester("acknowledge", 2)])
    }
}

/// The reply of a HITAG 2 to [`Call::Advanced`].
pub(super) fn hitag_2_shape() -> Shape {
    let uid = Segment::manchester("uid", UID_BITS);
    Shape {
        sof: &ONES[..5],
        delay_periods: HITAG_2_DELAY_PERIODS,
        ..Mode::Advanced.shape(vec![uid])
    }
}

pub(super) fn pages_to_block_end(page: u8) -> usize {
    usize::from(BLOCK_PAGES - page % BLOCK_PAGES)
}

pub(super) fn data_frame(data: u32) -> Request {
    Request::new("DATA").high_first("data", data, 32).with_crc(crc8)
}

impl Command {
    /// The first frame. That of a CHALLENGE still lacks its fields.
    pub(super) fn frame(&self, mode: Mode) -> Request {
        let select = |name, uid: u32| {
            Request::new(name).high_first("command", 0u8, 5).high_first("uid", uid, UID_BITS)
        };
        let on_page = |name, code: u8, page: u8| {
            Request::new(name).high_first("command", code, COMMAND_BITS).high_first(
                "page",
                page,
                ADDRESS_BITS,
            )
        };
        let frame = match self {
            Command::UidRequest => return mode.calls()[0].request(),
            Command::Challenge { .. } => return Request::new("CHALLENGE").secret_if(true),
            Command::AcSequence(prefix) => Request::new("AC SEQUENCE")
                .high_first("length", prefix.len() as u64, 5)
                .with_bits("uid", prefix),
            Command::Select(uid) => select("SELECT", *uid),
            Command::SelectQuiet(uid) => select("SELECT_QUIET", *uid).with_bits("quiet", &[false]),
            Command::ReadPage(page) => on_page("READ PAGE", READ_PAGE, *page),
            Command::ReadBlock(page) => on_page("READ BLOCK", READ_BLOCK, *page),
            Command::WritePage(page, _) => on_page("WRITE PAGE", WRITE_PAGE, *page),
            Command::WriteBlock(page, _) => on_page("WRITE BLOCK", WRITE_BLOCK, *page),
            Command::Quiet => on_page("QUIET", QUIET, 0),
        };
        frame.with_crc(crc8)
    }
}

#[test]
fn frames_match_the_vectors() {
    use hitag_signal::bits::{packed, unpacked, without_crc};
    for (command, bits, expected) in [
        (Command::Select(0x2C680DB4), 45, "01 63 40 6D A4 F0"),
        (Command::Select(0x95D32408), 45, "04 AE 99 20 41 F0"),
        (Command::AcSequence(unpacked("95D3", 16)), 29, "84 AE 98 98"),
        (Command::AcSequence(vec![false, false, true]), 16, "19 FC"),
        (Command::WritePage(4, 0), 20, "80 4F 20"),
        (Command::WritePage(64, 0), 20, "84 09 50"),
        (Command::ReadBlock(0), 20, "D0 0E 70"),
        (Command::WriteBlock(4, vec![]), 20, "90 4B E0"),
        (Command::Quiet, 20, "70 02 50"),
        (Command::SelectQuiet(0x21A5B473), 46, "01 0D 2D A3 98 14"),
    ] {
        let frame = command.frame(Mode::Advanced);
        assert_eq!((frame.bits.len(), packed(&frame.bits).as_str()), (bits, expected));
    }
    assert_eq!(packed(&data_frame(0xBBDD3399).bits), "BB DD 33 99 EC");
    let block = unpacked("21A5B473 C90000AA 48544F4E 4D494B52 8F", 136);
    assert_eq!(without_crc(&block, 8), Some(&block[..128]));
}
