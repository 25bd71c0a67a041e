//! The memory of a HITAG S256. A page is written here as on air, from its highest bit.

use crate::prelude::Field;
use crate::tags::memory::{Layout, WORD_BITS};

pub const UID_PAGE: u64 = 0;
pub const CONFIGURATION_PAGE: u64 = 1;
pub const LAST_PAGE: u64 = 7;
/// The bits of a page's number that count within its block of four.
pub const WITHIN_BLOCK: u64 = 0b11;
/// The first of the two pages that hold the key.
pub const FIRST_KEY_PAGE: u64 = 2;
const FIRST_BROADCAST_PAGE: u64 = 4;

/// The part of an address that is the number of a byte.
pub const BYTE: Field<5> = Field::at(3);
const BYTE_BITS: u64 = 8;
pub const CON0_BYTE: u64 = 4;
pub const CON1_BYTE: u64 = 5;
pub const CON2_BYTE: u64 = 6;
pub const PWDH0_BYTE: u64 = 7;
/// This byte of page 5 and the next are all that LCK7 locks of it in pigeon race mode.
pub const PIGEON_ID_BYTE: u64 = 20;

/// The reply to CHALLENGE runs from CON2 through the password, and ends where the key starts.
pub const CON2_ADDRESS: u64 = CON2_BYTE * BYTE_BITS;
pub const KEY_ADDRESS: u64 = KEY_LOW_ADDRESS - 2 * BYTE_BITS;
pub const KEY_LOW_ADDRESS: u64 = (FIRST_KEY_PAGE + 1) * WORD_BITS;
pub const KEY_END_ADDRESS: u64 = KEY_LOW_ADDRESS + WORD_BITS;

pub const LAYOUT: Layout = Layout {
    settings_address: (CON1_BYTE * BYTE_BITS) as u32,
    broadcast_address: (FIRST_BROADCAST_PAGE * WORD_BITS) as u32,
};

// CON1 and CON2 as the memory's settings give them: backwards, and so is each of their fields.
pub const AUT: Field<1> = Field::at(0);
pub const BI_PHASE: Field<1> = Field::at(1);
pub const RATE: Field<2> = Field::at(2);
pub const RATE_4K: u64 = 0b00;
pub const RATE_8K: u64 = 0b10;
pub const RATE_PIGEON: u64 = 0b11;
pub const BROADCAST: Field<2> = Field::at(4);
pub const PAGES_4_TO_5: u64 = 0b10;
pub const PAGES_4_TO_7: u64 = 0b01;
pub const LCON: Field<1> = Field::at(6);
pub const LKP: Field<1> = Field::at(7);
pub const LCK7: Field<1> = Field::at(8);
pub const LCK6: Field<1> = Field::at(9);

const DELIVERED: [u32; 8] = [0, 0xC900_00AA, 0x4854_4F4E, 0x4D49_4B52, 0, 0, 0, 0x575F_4F4B];

/// The memory's words, which have the bit that is sent first as bit 0.
pub fn words(uid: u32, changed_pages: &[(u8, u32)]) -> [u32; 8] {
    let mut pages = DELIVERED;
    pages[UID_PAGE as usize] = uid;
    for &(page, value) in changed_pages {
        assert!(
            (CONFIGURATION_PAGE..=LAST_PAGE).contains(&u64::from(page)),
            "page {page} cannot be set; an S256 has pages 1 to 7 beside its UID"
        );
        pages[usize::from(page)] = value;
    }
    pages.map(u32::reverse_bits)
}
