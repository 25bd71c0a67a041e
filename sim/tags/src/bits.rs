//! Conversions between numbers and bits in air order.

pub fn lsb_first(value: u64, width: usize) -> impl Iterator<Item = bool> + Clone {
    (0..width).map(move |index| value >> index & 1 == 1)
}

pub fn msb_first(value: u64, width: usize) -> impl Iterator<Item = bool> + Clone {
    (0..width).rev().map(move |index| value >> index & 1 == 1)
}

pub fn from_lsb_first(bits: &[bool]) -> u64 {
    bits.iter().rfold(0, |value, &bit| value << 1 | u64::from(bit))
}

pub fn from_msb_first(bits: &[bool]) -> u64 {
    bits.iter().fold(0, |value, &bit| value << 1 | u64::from(bit))
}
