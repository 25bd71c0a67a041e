//! `FdxBFinder`, fed whole and damaged frames.

use super::frames;
use crate::bench::*;
use hitag_hdl::standalone::FdxBFinder;

/// Where the control bit after the CRC lies.
const LAST_CHECKED_BIT: usize = 100;

fn found_in(bits: &[bool], doubtful_bit: Option<usize>) -> Vec<u64> {
    let (mut finder, mut found) = (powered(FdxBFinder::default()), Vec::new());
    for (place, &bit) in bits.iter().enumerate() {
        (finder.valid.next, finder.value.next) = (true, bit);
        finder.doubtful.next = doubtful_bit == Some(place);
        finder.edge();
        if finder.found.val() {
            found.push(finder.country.val().to_u64() << 38 | finder.national_number.val().to_u64());
        }
    }
    found
}

#[test]
fn finds_each_frame_from_any_start() {
    for code in [0x8000_F9DC_BE99_1A14, u64::MAX, 0, 1, 0x0001_0080_0000_0100] {
        let stream = frames::fdx_b(code).repeat(3);
        for start in (1..128).step_by(7) {
            assert_eq!(found_in(&stream[start..], None), [code & 0xFFFF_FFFF_FFFF; 2], "{code:X}");
        }
    }
}

#[test]
fn one_wrong_or_doubtful_bit_loses_that_frame_and_no_other() {
    let code = 0x8000_F65C_2C6E_5F94;
    for place in 0..128 {
        let frames_left = if place <= LAST_CHECKED_BIT { 1 } else { 2 };
        let wanted = vec![code & 0xFFFF_FFFF_FFFF; frames_left];
        let mut stream = frames::fdx_b(code).repeat(2);
        assert_eq!(found_in(&stream, Some(place)), wanted, "bit {place}");
        stream[place] ^= true;
        assert_eq!(found_in(&stream, None), wanted, "bit {place}");
    }
}
