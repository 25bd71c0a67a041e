//! HITAG µ frames, written from the data sheet's tables.

use crate::bench::{Bench, GAP_PERIODS, lsb, remainder};

pub const UID: u64 = 0x0412_3456_789A;
pub const OTHER_UID: u64 = 0x04AB_CDEF_0123;
pub const SWITCH: &str = "00011";
pub const ACK: &str = "0";
pub const ERROR: &str = "1111";
pub const DELIVERY_PASSWORD: u32 = 0xFFFF_FFFF;

pub const INV: u8 = 0x02;
pub const CRCT: u8 = 0x04;
pub const SEL: u8 = 0x08;
pub const ADR: u8 = 0x10;
pub const NOS: u8 = 0x10;

pub fn with_crc(bits: &str) -> String {
    format!("{bits}{}", remainder(bits, "10001000000100001"))
}

pub fn request(flags: u8, code: u8, parameters: &str) -> String {
    format!("{}{}{parameters}", lsb(flags, 5), lsb(code, 6))
}

pub fn read_uid() -> String {
    request(0, 0x02, "")
}

pub fn blocks(first: u8, count: u8) -> String {
    lsb(first, 8) + &lsb(count - 1, 8)
}

pub fn read(first: u8, count: u8) -> String {
    request(0, 0x12, &blocks(first, count))
}

pub fn write(block: u8, value: u32) -> String {
    request(0, 0x14, &(lsb(block, 8) + &lsb(value, 32)))
}

pub fn lock(block: u8) -> String {
    request(0, 0x16, &lsb(block, 8))
}

pub fn login(password: u32) -> String {
    request(0, 0x28, &(lsb(4u8, 8) + &lsb(password, 32)))
}

pub fn clone_login(password: u32) -> String {
    request(0, 0x28, &lsb(password, 32))
}

pub fn select(uid: u64) -> String {
    request(ADR, 0x18, &lsb(uid, 48))
}

pub fn stay_quiet(uid: u64) -> String {
    request(ADR, 0x01, &lsb(uid, 48))
}

/// The mask fields for the first `bits` bits of `uid`.
pub fn mask(uid: u64, bits: u8) -> String {
    lsb(bits, 6) + &lsb(uid, bits.into())
}

/// A reply without an error.
pub fn data(words: &[u32]) -> String {
    words.iter().fold(ACK.to_owned(), |bits, &word| bits + &lsb(word, 32))
}

impl Bench {
    /// The bits of the reply; empty for silence.
    pub fn mu(&mut self, bits: &str) -> String {
        self.send_with_sof(bits);
        self.finish_exchange().map(|reply| reply.bits).unwrap_or_default()
    }

    pub fn next_slot(&mut self) -> String {
        self.gap(GAP_PERIODS);
        self.finish_exchange().map(|reply| reply.bits).unwrap_or_default()
    }
}
