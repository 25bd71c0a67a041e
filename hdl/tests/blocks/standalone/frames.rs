//! Frames as the standards describe them, in air order.

use crc::{CRC_16_KERMIT, Crc};

/// Its trailer is zeros.
pub fn fdx_b(code: u64) -> Vec<bool> {
    let crc = Crc::<u16>::new(&CRC_16_KERMIT).checksum(&code.to_le_bytes());
    let bytes = [&code.to_le_bytes()[..], &crc.to_le_bytes(), &[0; 3]].concat();
    let groups = bytes
        .into_iter()
        .flat_map(|byte| (0..8).map(move |bit| byte >> bit & 1 == 1).chain([true]));
    [false; 10].into_iter().chain([true]).chain(groups).collect()
}

pub fn em4100(id: u64) -> Vec<bool> {
    let digits = (0..10).rev().map(|place| id >> (4 * place) & 0xF);
    let columns = digits.clone().fold(0, |parities, digit| parities ^ digit);
    let rows = digits.map(|digit| digit << 1 | u64::from(digit.count_ones() % 2));
    let word = rows.chain([columns << 1]).fold(0x1FF, |word, row| word << 5 | row);
    (0..64).rev().map(|bit| word >> bit & 1 == 1).collect()
}

#[test]
fn they_match_real_tags() {
    let hex = |bits: Vec<bool>| bits.iter().fold(0u128, |word, &bit| word << 1 | u128::from(bit));
    assert_eq!(hex(em4100(0x0F0368568B)), 0xFF83C03322A646E4);
}
