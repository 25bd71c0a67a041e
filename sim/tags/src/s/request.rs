//! The syntax of HITAG S requests (HITAG S short data sheet, section 7.5).

use crate::bits::from_msb_first;
use crate::crc::crc8;

pub const UID_REQUEST_BITS: usize = 5;
/// One of the two UID REQUESTs for Advanced mode.
pub const UID_REQUEST_11000: [bool; UID_REQUEST_BITS] = [true, true, false, false, false];
const PAGE_ADDRESS_MASK: u8 = 0x3F;

/// The response protocol mode, which a UID REQUEST chooses.
#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Standard,
    Advanced,
    FastAdvanced,
}

#[derive(Clone, Copy)]
pub enum Request {
    Uid(Mode),
    AcSequence { known_bits: usize, prefix: u32 },
    Select { uid: u32 },
    SelectQuiet { uid: u32 },
    Challenge { nonce: u32, secret: u32 },
    Read(Pages),
    Write(Pages),
    Data(u32),
    Quiet { page: u8 },
}

#[derive(Clone, Copy, PartialEq)]
pub struct Pages {
    pub first: u8,
    pub last: u8,
}

impl Request {
    /// As a tag takes it that decodes only six bits of a page address.
    pub fn with_wrapped_address(self) -> Self {
        let wrapped = |Pages { first, last }| Pages {
            first: first & PAGE_ADDRESS_MASK,
            last: last & PAGE_ADDRESS_MASK,
        };
        match self {
            Self::Read(pages) => Self::Read(wrapped(pages)),
            Self::Write(pages) => Self::Write(wrapped(pages)),
            Self::Quiet { page } => Self::Quiet { page: page & PAGE_ADDRESS_MASK },
            other => other,
        }
    }
}

/// `None` for an invalid frame. Write data can look like an AC SEQUENCE, so the state decides.
pub fn parse(bits: &[bool], expects_data: bool) -> Option<Request> {
    let word = |from: usize| from_msb_first(&bits[from..from + 32]) as u32;
    let opening = from_msb_first(bits.get(..UID_REQUEST_BITS)?) as usize;
    let request = match (bits.len(), opening) {
        (UID_REQUEST_BITS, 0b00110) => return Some(Request::Uid(Mode::Standard)),
        (UID_REQUEST_BITS, 0b11000 | 0b11001) => return Some(Request::Uid(Mode::Advanced)),
        (UID_REQUEST_BITS, 0b11010) => return Some(Request::Uid(Mode::FastAdvanced)),
        (64, _) => return Some(Request::Challenge { nonce: word(0), secret: word(32) }),
        (40, _) if expects_data => Request::Data(word(0)),
        (45, 0) => Request::Select { uid: word(5) },
        (46, 0) if !bits[37] => Request::SelectQuiet { uid: word(5) },
        (length, known_bits @ 1..) if length == 13 + known_bits => Request::AcSequence {
            known_bits,
            prefix: from_msb_first(&bits[5..5 + known_bits]) as u32,
        },
        (20, _) => page_command(from_msb_first(&bits[..4]), from_msb_first(&bits[4..12]) as u8)?,
        _ => return None,
    };
    (crc8(bits.iter().copied()) == 0).then_some(request)
}

fn page_command(code: u64, page: u8) -> Option<Request> {
    let one_page = Pages { first: page, last: page };
    let rest_of_block = Pages { first: page, last: page | 3 };
    match code {
        0b1100 => Some(Request::Read(one_page)),
        0b1101 => Some(Request::Read(rest_of_block)),
        0b1000 => Some(Request::Write(one_page)),
        0b1001 => Some(Request::Write(rest_of_block)),
        0b0111 => Some(Request::Quiet { page }),
        _ => None,
    }
}
