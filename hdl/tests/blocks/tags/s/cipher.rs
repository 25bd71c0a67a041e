//! `Cipher`, against a published vector and a recording of a real HITAG 2.

use super::frames::keystream;
use crate::tags::frames::packed;

const DELIVERED_KEY: u64 = 0x4F4E_4D49_4B52;

#[test]
fn the_keystream_is_that_of_each_vector() {
    for (key, uid, nonce, stream, bits) in [
        (DELIVERED_KEY, 0x4943_5769, 0x656E_4572, "D7 23 7F CE 8C D0 37 A9 57", 72),
        (DELIVERED_KEY, 0x10BD_A810, 0, "E2 E0 1F B6 48 54 83 AB", 64),
        (0x0123_4567_89AB, 0x5FC2_1184, 0xDEAD_BEEF, "01 58 BB 5C BC E8 0A 33 37", 72),
    ] {
        assert_eq!(keystream(uid, key, nonce, bits), packed(stream, bits), "{uid:08X}");
    }
}
