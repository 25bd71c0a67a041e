//! The memory of a HITAG µ Advanced. Bit 0 of a block is sent first.

use crate::prelude::Field;
use crate::tags::memory::{Layout, WORD_BITS};

pub const UID_BITS: u64 = 48;
/// The UID's last byte is the manufacturer's code.
pub const MANUFACTURER_POSITION: u64 = 40;
pub const LAST_USER_BLOCK: u64 = 0x0F;
pub const PASSWORD_BLOCK: u64 = 0xFE;
pub const CONFIGURATION_BLOCK: u64 = 0xFF;

// The fields of the configuration.
pub const RATE: Field<2> = Field::at(0);
pub const RATE_4K: u64 = 0b01;
pub const RATE_8K: u64 = 0b10;
pub const BI_PHASE: Field<1> = Field::at(2);
/// With any of these set, every lock and every write of blocks FEh and FFh needs a login. The last
/// two do no more than that, since they protect blocks that this chip lacks.
pub const PROTECTION: Field<4> = Field::at(3);
/// A write of blocks 0 to 3 needs a login.
pub const PROTECTS_FRAME: Field<1> = Field::at(3);
/// A write of blocks 4 to 15 needs a login.
pub const PROTECTS_OTHERS: Field<1> = Field::at(4);

/// The broadcast is an ISO 11785 frame, in blocks 0 to 3.
pub const FRAME_WORDS: u64 = 4;
pub const FRAME_BITS: u64 = FRAME_WORDS * WORD_BITS;

/// The user's blocks are the words of the same numbers, and the configuration follows them.
pub const CONFIGURATION_WORD: u64 = LAST_USER_BLOCK + 1;
pub const PASSWORD_WORD: u64 = CONFIGURATION_WORD + 1;
pub const PASSWORD_ADDRESS: u64 = PASSWORD_WORD * WORD_BITS;
/// The system information starts with the UID. This word lets a position in it be an address.
const SYSTEM_WORD: u64 = 20;
pub const SYSTEM_ADDRESS: u64 = SYSTEM_WORD * WORD_BITS;
pub const UID_END_ADDRESS: u64 = SYSTEM_ADDRESS + UID_BITS;
const SYSTEM_INFORMATION_BITS: u64 = 104;
pub const SYSTEM_END_ADDRESS: u64 = SYSTEM_ADDRESS + SYSTEM_INFORMATION_BITS;
/// The frame's code follows its header: eight bytes, each with a control bit after it.
pub const CODE_ADDRESS: u64 = 11;
pub const CODE_END_ADDRESS: u64 = CODE_ADDRESS + 8 * 9;

pub const LAYOUT: Layout =
    Layout { settings_address: (CONFIGURATION_WORD * WORD_BITS) as u32, broadcast_address: 0 };

const IC_REFERENCE: u64 = 0x20;
/// Bi-phase at 4 kbit/s, as ISO 11785 has it.
const DELIVERED_CONFIGURATION: u32 = 0b101;
const DELIVERED_PASSWORD: u32 = 0xFFFF_FFFF;

/// The memory's words.
pub fn words(uid: u64, changed_blocks: &[(u8, u32)]) -> Vec<u32> {
    assert!(uid >> UID_BITS == 0, "UID {uid:X} has more than {UID_BITS} bits");
    let mut words = vec![0; SYSTEM_WORD as usize];
    words[CONFIGURATION_WORD as usize] = DELIVERED_CONFIGURATION;
    words[PASSWORD_WORD as usize] = DELIVERED_PASSWORD;
    for &(block, value) in changed_blocks {
        let word = match block.into() {
            block @ ..=LAST_USER_BLOCK => block,
            PASSWORD_BLOCK => PASSWORD_WORD,
            CONFIGURATION_BLOCK => CONFIGURATION_WORD,
            _ => panic!("block {block:02X} cannot be set; this tag has blocks 00 to 0F, FE and FF"),
        };
        words[word as usize] = value;
    }
    let system_information = IC_REFERENCE << UID_BITS | uid;
    words.extend([system_information as u32, (system_information >> WORD_BITS) as u32]);
    words
}
