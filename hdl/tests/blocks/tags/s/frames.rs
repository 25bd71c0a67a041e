//! The frames of HITAG S.

use crate::bench::*;
use crate::tags::frames::{highest_first, written};
use hitag_hdl::tags::s::{Cipher, Feed};

pub const READ_PAGE: &str = "1100";
pub const READ_BLOCK: &str = "1101";
pub const WRITE_PAGE: &str = "1000";
pub const WRITE_BLOCK: &str = "1001";
pub const QUIET: &str = "0111";

// Bits of page 1.
pub const AUT: u32 = 0x0080_0000;
pub const PIGEON_RACE: u32 = 0x0030_0000;
pub const LCON: u32 = 0x0002_0000;
pub const LKP: u32 = 0x0001_0000;
pub const LCK7: u32 = 0x0000_8000;
pub const LCK6: u32 = 0x0000_4000;

pub fn with_crc(bits: Vec<bool>) -> Vec<bool> {
    let step = |crc: u8, &bit: &bool| crc << 1 ^ if (crc >= 0x80) != bit { 0x1D } else { 0 };
    let crc = bits.iter().fold(0xFF, step);
    [bits, highest_first(crc.into(), 8)].concat()
}

pub fn page_bits(value: u32) -> Vec<bool> {
    highest_first(value.into(), 32)
}

pub fn ac_sequence(uid: u32, known_bits: usize) -> Vec<bool> {
    with_crc([&highest_first(known_bits as u64, 5), &page_bits(uid)[..known_bits]].concat())
}

pub fn select(uid: u32) -> Vec<bool> {
    with_crc([written("00000"), page_bits(uid)].concat())
}

pub fn select_quiet(uid: u32) -> Vec<bool> {
    with_crc([written("00000"), page_bits(uid), written("0")].concat())
}

pub fn page_request(command: &str, page: u8) -> Vec<bool> {
    with_crc([written(command), highest_first(page.into(), 8)].concat())
}

/// It comes from the logic's own cipher. The vectors and the model's replies show that it is right.
pub fn keystream(uid: u32, key: u64, nonce: u32, bits: usize) -> Vec<bool> {
    let mut cipher = powered(Cipher::new(uid));
    (cipher.tick.next, cipher.restart.next, cipher.step.next) = (true, true, true);
    cipher.edge();
    cipher.restart.next = false;
    for (place, bit) in highest_first(key ^ u64::from(nonce), 48).into_iter().enumerate() {
        cipher.feed.next = if place < 16 { Feed::Plain } else { Feed::Filtered };
        cipher.value.next = bit;
        cipher.edge();
    }
    cipher.feed.next = Feed::Feedback;
    let next_bit = |_| {
        let bit = cipher.keystream.val();
        cipher.edge();
        bit
    };
    (0..bits).map(next_bit).collect()
}

pub fn challenge(uid: u32, key: u64, nonce: u32) -> Vec<bool> {
    let proof = keystream(uid, key, nonce, 32).into_iter().map(|bit| !bit);
    page_bits(nonce).into_iter().chain(proof).collect()
}

pub fn page_data(value: u32) -> Vec<bool> {
    with_crc(page_bits(value))
}
