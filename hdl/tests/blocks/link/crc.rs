//! `CrcStep` against the published check value and long division.

use crate::bench::*;
use hitag_hdl::{link::CrcStep, settle};
use rand::Rng;
use rust_hdl_core::prelude::*;

fn step(block: &mut CrcStep, so_far: u16, byte: u8) -> u16 {
    block.so_far.next = so_far.to_bits();
    block.data.next = byte.to_bits();
    settle(block);
    block.updated.val().to_u16()
}

#[test]
fn gives_the_check_value_of_crc_16_ibm_3740() {
    let mut block = powered(CrcStep::default());
    assert_eq!(b"123456789".iter().fold(0xFFFF, |crc, &byte| step(&mut block, crc, byte)), 0x29B1);
}

#[test]
fn agrees_with_long_division_from_every_state() {
    let (mut block, mut random) = (powered(CrcStep::default()), seeded(1));
    for so_far in 0..=u16::MAX {
        let byte: u8 = random.random();
        let divided = (0..8).fold(so_far ^ u16::from(byte) << 8, |crc, _| {
            if crc & 0x8000 == 0 { crc << 1 } else { crc << 1 ^ 0x1021 }
        });
        assert_eq!(step(&mut block, so_far, byte), divided, "{so_far:04X} with {byte:02X}");
    }
}
