//! `Deframer` against the host's encoder.

use crate::bench::*;
use hitag_hdl::{link::Deframer, settle};
use hitag_wire::Frame;
use rand::Rng;

#[derive(Debug, PartialEq)]
enum Verdict {
    Restarted(Vec<u16>),
    Accepted(Vec<u16>),
    Refused,
}
use Verdict::*;

struct Bench {
    block: Deframer,
    idle_clocks: usize,
    room_words: usize,
}

impl Bench {
    fn new() -> Self {
        Self { block: powered(Deframer::default()), idle_clocks: 0, room_words: usize::MAX }
    }

    fn restarted() -> Self {
        let mut bench = Self::new();
        assert_eq!(bench.feed(&restart(&[])), [Restarted(vec![])]);
        bench
    }

    fn feed(&mut self, bytes: &[u8]) -> Vec<Verdict> {
        use rust_hdl_core::prelude::ToBits;
        let (mut verdicts, mut words) = (Vec::new(), Vec::new());
        let block = &mut self.block;
        for &byte in bytes {
            for clock in 0..=self.idle_clocks {
                block.valid.next = clock == 0;
                // A flag on the idle clocks shows up logic that ignores `valid`.
                block.data.next = if clock == 0 { byte } else { 0x7E }.to_bits();
                block.full.next = words.len() >= self.room_words;
                settle(block);
                if block.push.val() && !block.full.val() {
                    words.push(block.word.val().to_u16());
                }
                match (block.accepted.val(), block.restarted.val(), block.refused.val()) {
                    (false, false, false) => {}
                    (true, true, false) => verdicts.push(Restarted(std::mem::take(&mut words))),
                    (true, false, false) => verdicts.push(Accepted(std::mem::take(&mut words))),
                    (false, false, true) => {
                        words.clear();
                        verdicts.push(Refused);
                    }
                    pulses => panic!("accepted, restarted and refused are {pulses:?}"),
                }
                block.edge();
            }
        }
        verdicts
    }
}

fn restart(words: &[u16]) -> Vec<u8> {
    Frame::to_reader(true, 0, words.into()).encode()
}

fn numbered(sequence: u8, words: &[u16]) -> Vec<u8> {
    Frame::to_reader(false, sequence, words.into()).encode()
}

#[test]
fn passes_frames_in_sequence_at_any_pace() {
    let (mut bench, mut random) = (Bench::restarted(), seeded(1));
    for sequence in 1..100 {
        bench.idle_clocks = random.random_range(0..3);
        let words: Vec<u16> = (0..sequence % 7)
            .map(|_| [random.random(), 0x7E7D, 0x7D5E][random.random_range(0..3)])
            .collect();
        assert_eq!(bench.feed(&numbered(sequence, &words)), [Accepted(words)]);
        assert!(bench.block.in_step.val());
    }
}

#[test]
fn takes_only_a_restart_at_power_up() {
    let mut bench = Bench::new();
    assert!(!bench.block.in_step.val());
    for sequence in 0..16 {
        assert_eq!(bench.feed(&numbered(sequence, &[1])), [Refused]);
    }
    assert_eq!(bench.feed(&restart(&[2])), [Restarted(vec![2])]);
}

#[test]
fn takes_only_a_restart_after_a_frame_out_of_sequence() {
    for sequence in (0..16).filter(|&sequence| sequence != 1) {
        let mut bench = Bench::restarted();
        assert_eq!(bench.feed(&numbered(sequence, &[1])), [Refused]);
        assert!(!bench.block.in_step.val());
        assert_eq!(bench.feed(&numbered(1, &[2])), [Refused]);
        assert_eq!(bench.feed(&restart(&[3])), [Restarted(vec![3])]);
        assert_eq!(bench.feed(&numbered(1, &[4])), [Accepted(vec![4])]);
    }
}

#[test]
fn refuses_every_flipped_bit_and_every_dropped_byte() {
    let good = restart(&[0x1234, 0x7E7D, 0xFFFF]);
    let mut bench = Bench::new();
    for place in 1..good.len() - 1 {
        for flipped_bit in (0..8).map(Some).chain([None]) {
            let mut bytes = good.clone();
            match flipped_bit {
                Some(bit) => bytes[place] ^= 1 << bit,
                None => _ = bytes.remove(place),
            }
            let verdicts = bench.feed(&bytes);
            assert!(matches!(verdicts[..], [Refused] | [Refused, Refused]), "{bytes:02X?}");
        }
    }
}

#[test]
fn refuses_another_version_and_half_a_word_despite_a_good_crc() {
    let other_version = Frame { version: 2, ..Frame::to_reader(true, 0, vec![1]) };
    assert_eq!(Bench::new().feed(&other_version.encode()), [Refused]);

    let body = [0xA1, 0x80, 0x12];
    let crc = crc::Crc::<u16>::new(&crc::CRC_16_GENIBUS).checksum(&body).to_be_bytes();
    assert_eq!(Bench::new().feed(&[&[0x7E], &body[..], &crc, &[0x7E]].concat()), [Refused]);
}

#[test]
fn ignores_repeated_flags() {
    let mut bench = Bench::restarted();
    assert_eq!(bench.feed(&[0x7E; 5]), []);
    assert!(bench.block.in_step.val());
}

#[test]
fn refuses_a_frame_one_word_too_long_for_the_queue() {
    let mut bench = Bench { room_words: 3, ..Bench::restarted() };
    assert_eq!(bench.feed(&numbered(1, &[1, 2, 3])), [Accepted(vec![1, 2, 3])]);
    assert_eq!(bench.feed(&numbered(2, &[1, 2, 3, 4])), [Refused]);
}
