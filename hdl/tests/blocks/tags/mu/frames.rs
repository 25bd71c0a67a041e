//! The frames of HITAG µ.

use crate::tags::frames::lowest_first;

pub const INV: u64 = 0x02;
pub const CRCT: u64 = 0x04;
pub const SEL: u64 = 0x08;
pub const ADR: u64 = 0x10;
pub const ONE_SLOT: u64 = INV | 0x10;

pub const INVENTORY: u64 = 0x00;
pub const STAY_QUIET: u64 = 0x01;
pub const READ_UID: u64 = 0x02;
pub const READ: u64 = 0x12;
pub const WRITE: u64 = 0x14;
pub const LOCK: u64 = 0x16;
pub const SYSTEM_INFORMATION: u64 = 0x17;
pub const SELECT: u64 = 0x18;
pub const INVENTORY_ISO: u64 = 0x23;
pub const LOGIN: u64 = 0x28;
pub const WRITE_ISO: u64 = 0x38;
pub const WRITE_AND_LOCK_ISO: u64 = 0x39;

pub const SWITCH: &str = "00011";
pub const PASSWORD_BLOCK: u8 = 0xFE;
pub const CONFIGURATION_BLOCK: u8 = 0xFF;
/// The four bits of block FFh that ask for a password.
pub const PROTECTION_BITS: u32 = 0x78;

/// Values and their lengths, one after another.
pub fn fields(fields: &[(u64, u64)]) -> Vec<bool> {
    fields.iter().flat_map(|&(value, length)| lowest_first(value, length)).collect()
}

pub fn request(flags: u64, command: u64, parameters: &[(u64, u64)]) -> Vec<bool> {
    [fields(&[(flags, 5), (command, 6)]), fields(parameters)].concat()
}

pub fn with_crc(bits: Vec<bool>) -> Vec<bool> {
    let step = |crc: u16, &bit: &bool| crc >> 1 ^ if (crc & 1 == 1) != bit { 0x8408 } else { 0 };
    let crc = bits.iter().fold(0, step);
    [bits, lowest_first(crc.into(), 16)].concat()
}
