//! The `RequestDecoder` of HITAG S, on frames from the data sheet and from other readers.

use super::frames::*;
use crate::bench::*;
use crate::tags::frames::{packed, written};
use hitag_hdl::tags::s::{Mode, Request, RequestDecoder};

const UID: u32 = 0x95D3_2408;

fn decoded(bits: &[bool]) -> RequestDecoder {
    let mut decoder = powered(RequestDecoder::new(UID));
    decoder.starts.next = true;
    decoder.period();
    (decoder.starts.next, decoder.bit_valid.next) = (false, true);
    for &bit in bits {
        decoder.bit_value.next = bit;
        decoder.period();
    }
    decoder.bit_valid.next = false;
    decoder.period();
    decoder
}

#[test]
fn each_vector_is_its_request_and_invalid_with_any_bit_wrong() {
    for (hex, length, request) in [
        ("01 63 40 6D A4 F0", 45, Request::Select),
        ("01 0D 2D A3 98 14", 46, Request::SelectQuiet),
        ("84 AE 98 98", 29, Request::AcSequence),
        ("C0 4D F0", 20, Request::ReadPage),
        ("D0 0E 70", 20, Request::ReadBlock),
        ("80 4F 20", 20, Request::WritePage),
        ("90 4B E0", 20, Request::WriteBlock),
        ("70 02 50", 20, Request::Quiet),
    ] {
        assert_eq!(decoded(&packed(hex, length)).request.val(), request);
        for wrong in 0..length {
            let mut bits = packed(hex, length);
            bits[wrong] ^= true;
            assert_eq!(decoded(&bits).request.val(), Request::Invalid, "{hex}, bit {wrong}");
        }
    }
    let quiet_with_a_1 = with_crc([written("00000"), page_bits(UID), written("1")].concat());
    assert_eq!(decoded(&quiet_with_a_1).request.val(), Request::Invalid);
}

#[test]
fn four_of_the_frames_of_five_bits_ask_for_the_uid() {
    let asking = (0..32).filter_map(|code| {
        let decoder = decoded(&written(&format!("{code:05b}")));
        (decoder.request.val() == Request::Uid).then(|| (code, decoder.mode.val()))
    });
    let wanted = [
        (0b00110, Mode::Standard),
        (0b11000, Mode::Advanced),
        (0b11001, Mode::Advanced),
        (0b11010, Mode::FastAdvanced),
    ];
    assert_eq!(asking.collect::<Vec<_>>(), wanted);
}

#[test]
fn just_the_uid_bits_that_a_request_holds_must_match() {
    for wrong in 0..32 {
        let other = UID ^ 0x8000_0000 >> wrong;
        assert!(!decoded(&select(other)).uid_matches.val());
        for known_bits in 1..32 {
            let decoder = decoded(&ac_sequence(other, known_bits));
            assert_eq!(decoder.request.val(), Request::AcSequence);
            assert_eq!(decoder.uid_matches.val(), known_bits <= wrong);
        }
    }
}

#[test]
fn a_challenge_is_any_frame_of_just_64_bits() {
    let lengths =
        (46..200).filter(|&n| decoded(&vec![true; n]).request.val() == Request::Challenge);
    assert_eq!(Vec::from_iter(lengths), [64]);
}

#[test]
fn data_and_pages_are_told_apart_from_near_misses() {
    assert!(decoded(&packed("BB DD 33 99 EC", 40)).is_page_data.val());
    assert!(!decoded(&packed("BB DD 33 99 EC 00", 41)).is_page_data.val());
    assert!(decoded(&packed("80 4F 20", 20)).page_exists.val());
    assert!(!decoded(&packed("84 09 50", 20)).page_exists.val());
}
