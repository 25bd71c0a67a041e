//! `Em4100Finder`, fed whole, damaged and ambiguous frames.

use super::frames;
use crate::bench::*;
use hitag_hdl::standalone::Em4100Finder;
use std::collections::BTreeSet;

const SEARCH_CLOCKS: usize = 128;

/// Plays the frame once and a half from `start`, which is just enough for a search.
fn found_in(frame: &[bool], start: usize) -> BTreeSet<u64> {
    let (mut finder, mut found) = (powered(Em4100Finder::default()), BTreeSet::new());
    for (place, &bit) in frame.iter().cycle().skip(start).take(96).enumerate() {
        (finder.valid.next, finder.value.next) = (true, bit);
        finder.edge();
        finder.valid.next = false;
        // No search starts before 32 bits have repeated, if only the zeros of power-up.
        for _ in 0..if place < 31 { 0 } else { SEARCH_CLOCKS } {
            finder.edge();
            found.extend(finder.found.val().then(|| finder.id.val().to_u64()));
        }
    }
    found
}

fn inverse(frame: &[bool]) -> Vec<bool> {
    frame.iter().map(|bit| !bit).collect()
}

#[test]
fn finds_the_id_from_any_start_in_either_polarity() {
    for (id, start) in [(0x0F_0368_568B, 0), (0xFF_FFFF_FFFF, 1), (1, 63), (0x80_0000_0000, 30)] {
        let frame = frames::em4100(id);
        assert_eq!(found_in(&frame, start), [id].into());
        assert_eq!(found_in(&inverse(&frame), start), [id].into());
    }
}

#[test]
fn any_wrong_bit_loses_the_id() {
    for place in 0..64 {
        let mut frame = frames::em4100(0x1A_0041_375D);
        frame[place] ^= true;
        let frame = if place % 2 == 0 { frame } else { inverse(&frame) };
        assert_eq!(found_in(&frame, 0), [].into(), "bit {place}");
    }
}

#[test]
fn zeros_and_a_frame_that_reads_both_ways_give_nothing() {
    assert_eq!(found_in(&frames::em4100(0), 5), [].into());

    let is_frame = |bits: &[bool]| {
        let digit_bits = bits[9..59].chunks(5).flat_map(|row| &row[..4]);
        frames::em4100(digit_bits.fold(0, |id, &bit| id << 1 | u64::from(bit))) == bits
    };
    let reads_both_ways = |frame: &Vec<bool>| inverse(frame).repeat(2).windows(64).any(is_frame);
    let mut random = seeded(1);
    let sparse_ids =
        std::iter::repeat_with(|| rand::Rng::random::<u64>(&mut random) & 0xFF_FF00_FFFF);
    let ambiguous = sparse_ids.map(frames::em4100).take(1_000_000).find(reads_both_ways).unwrap();
    assert_eq!(found_in(&ambiguous, 0), [].into());
}
