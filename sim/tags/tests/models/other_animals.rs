//! FDX-A, HDX and TIRIS tags.

use crate::bench::*;
use hitag_tags::Model;

const CHARGE_PERIODS: u64 = 6710;

#[test]
fn fdx_a_sends_the_recorded_frame_in_whole_cycles() {
    let bench = Bench::powered_for(&spec(Model::FdxA, 0x00_0001_3531, &[]), 160 + 3 * 4800);
    let load = bench.load_between(160, bench.now);
    assert_eq!(load[..9600], load[4800..]);
    let starts: Vec<_> = load.match_indices("uL").map(|(at, _)| at + 1).collect();
    let bit = |index: usize| {
        let cycle = starts.partition_point(|&start| start <= 4800 + 50 * index + 25);
        match &load[starts[cycle - 1]..starts[cycle]] {
            "LLLLuuuu" => '0',
            "LLLLLuuuuu" => '1',
            other => panic!("a cycle of {other}"),
        }
    };
    assert_eq!((0..96).map(bit).collect::<String>(), unpack("551D9555955555569A665A56", 96));
    assert!(starts.windows(2).all(|pair| [8, 10].contains(&(pair[1] - pair[0]))));
}

/// Turns the field off, and reads a bit from the length of each 16 cycles.
fn ringing(bench: &mut Bench) -> String {
    bench.tag.field_changed(bench.now, false);
    let cycles = (0..25_000).filter_map(|microseconds| {
        Some((bench.tag.oscillator_cycles(f64::from(microseconds) / 1e6)? / 16.0) as u32)
    });
    let bit = |microseconds: &[u32]| match microseconds.len() {
        119..=120 => '0',
        128..=130 => '1',
        other => panic!("a bit of {other} µs"),
    };
    cycles.collect::<Vec<_>>().chunk_by(|one, other| one == other).map(bit).collect()
}

fn frame(start_byte: u8, data: u64, crc: u16, trailer: u32) -> String {
    "0".repeat(16) + &lsb(start_byte, 8) + &lsb(data, 64) + &lsb(crc, 16) + &lsb(trailer, 24)
}

#[test]
fn half_duplex_frames() {
    let (recorded, pet) = (0x5555_5555_5555_5555, 0x8000_F65C_2C6E_5F94);
    for (spec, expected) in [
        (spec(Model::Tiris, recorded, &[]), frame(0xFE, recorded, 0x852C, 0x5555FE)),
        (spec(Model::Hdx, pet, &[]), frame(0x7E, pet, 0xD80A, 0x7E)),
        (spec(Model::Hdx, pet, &[(0, 0x16A)]), frame(0x7E, pet, 0xD80A, 0x16A)),
    ] {
        for tolerance in [0.0, 1.0] {
            let spec = with(spec.clone(), |spec| spec.tolerance = tolerance);
            let mut bench = Bench::powered_for(&spec, CHARGE_PERIODS);
            assert_eq!(
                (bench.first_load_periods(), bench.tag.oscillator_cycles(0.005)),
                (None, None)
            );
            assert_eq!(ringing(&mut bench), expected);
        }
    }
}

#[test]
fn a_half_duplex_tag_keeps_its_charge_through_a_gap_but_not_through_a_pause() {
    for (pause_periods, bits) in [(8, 128), (403, 0)] {
        let mut bench = Bench::powered_for(&spec(Model::Hdx, 1, &[]), CHARGE_PERIODS);
        bench.gap(pause_periods);
        bench.wait(5000);
        assert_eq!(ringing(&mut bench).len(), bits);
    }
}
