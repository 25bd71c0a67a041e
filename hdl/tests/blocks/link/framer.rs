//! `Framer` against the host's decoder.

use crate::bench::*;
use hitag_hdl::{link::Framer, settle};
use hitag_wire::{Frame, FrameDecoder, LINK_VERSION};
use rand::Rng;
use rust_hdl_core::prelude::*;

/// Offers `words` until the framer has been quiet for a while, and returns its bytes.
fn send(framer: &mut Framer, mut words: &[u16], offer_chance: f64, ready_chance: f64) -> Vec<u8> {
    let (mut random, mut bytes) = (seeded(1), Vec::new());
    let (mut stalled_byte, mut quiet_clocks) = (None, 0);
    while quiet_clocks < 500 {
        framer.word_valid.next |= !words.is_empty() && random.random_bool(offer_chance);
        framer.word.next = words.first().copied().unwrap_or(0xDEAD).to_bits();
        framer.ready.next = random.random_bool(ready_chance);
        settle(framer);
        let offered = framer.valid.val().then(|| framer.data.val().to_u8());
        assert!(stalled_byte.is_none() || offered == stalled_byte, "a waiting byte changed");
        stalled_byte = offered.filter(|_| !framer.ready.val());
        bytes.extend(offered.filter(|_| framer.ready.val()));
        assert!(bytes.len() < 20_000, "the framer does not stop");
        quiet_clocks = if offered.is_some() { 0 } else { quiet_clocks + 1 };
        let popped = framer.pop.val();
        assert!(!popped || framer.word_valid.val(), "a pop without a word");
        framer.edge();
        framer.announce.next = false;
        if popped {
            words = &words[1..];
            framer.word_valid.next = false;
        }
    }
    bytes
}

fn decode(bytes: &[u8]) -> Vec<Frame> {
    let mut decoder = FrameDecoder::default();
    bytes.iter().filter_map(|&byte| decoder.push(byte)).map(Result::unwrap).collect()
}

#[test]
fn sends_one_flag_at_power_up() {
    assert_eq!(send(&mut powered(Framer::default()), &[], 1.0, 1.0), [0x7E]);
}

#[test]
fn delivers_every_word_in_numbered_frames_through_stalls() {
    let mut random = seeded(2);
    let words: Vec<u16> =
        (0..600).map(|_| [random.random(), 0x7E7D, 0x7D7E][random.random_range(0..3)]).collect();
    for (offer_chance, ready_chance) in [(1.0, 1.0), (1.0, 0.2), (0.1, 1.0), (0.1, 0.4)] {
        let bytes = send(&mut powered(Framer::default()), &words, offer_chance, ready_chance);
        let frames = decode(&bytes);
        assert_eq!(frames.iter().flat_map(|frame| frame.words.clone()).collect::<Vec<_>>(), words);
        assert!(frames.len() >= 10 && frames.iter().all(|frame| frame.version == LINK_VERSION));
        assert!(frames.windows(2).all(|pair| pair[1].sequence == (pair[0].sequence + 1) % 16));
    }
}

#[test]
fn ends_a_frame_after_63_words() {
    let frames = decode(&send(&mut powered(Framer::default()), &[5; 130], 1.0, 1.0));
    assert_eq!(frames.iter().map(|frame| frame.words.len()).collect::<Vec<_>>(), [63, 63, 4]);
}

#[test]
fn announces_the_flags_in_one_empty_frame() {
    let mut framer = powered(Framer::default());
    for flags in [(false, false), (false, true), (true, false), (true, true)] {
        (framer.in_step.next, framer.overflowed.next) = flags;
        framer.announce.next = true;
        let [frame] = &decode(&send(&mut framer, &[], 1.0, 0.3))[..] else {
            panic!("not one frame")
        };
        assert_eq!(((frame.in_step, frame.overflowed), frame.words.len()), (flags, 0));
    }
}
