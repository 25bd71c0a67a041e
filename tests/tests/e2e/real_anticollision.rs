//! The only recordings of a real tag's anticollision code, through the dual-pattern decoder.
//!
//! The receiver that made them is still recovering from the request. It hides the first loads and
//! stretches the next ones, so the SOF does not show where a bit begins.

use hitag::sim::{Engine, Simulator};
use hitag_tests::capture;
use hitag_wire::{Alignment, Bit, Code, Frame, FrameDecoder, Mode, Op, Report, Transport};
use std::time::Duration;

/// The bits that both recordings are sure to hold.
const LAST_31_BITS: u32 = 0x2502_0462;
/// Past the edges with which a recording opens, and before its reply.
const LISTEN_FROM_PERIODS: u16 = 50;
const LISTEN_UNTIL_PERIODS: u16 = 400;
/// The longest SOF, the UID, and one of silence.
const CELLS: u16 = 36;
/// A cell with a signal in it has about 400.
const SILENT_CONFIDENCE: u16 = 20;

fn cells_of(samples: &[i16], ops: &[Op]) -> Vec<Bit> {
    let mut simulator = Simulator::replaying(samples.to_vec(), Engine::Rust).unwrap();
    // The gateware takes no frame while it starts up.
    simulator.run(100);
    let words = ops.iter().chain(&[Op::End(1)]).map(|op| op.encode()).collect();
    simulator.send(&Frame::to_reader(true, 0, words).encode()).unwrap();
    let (mut decoder, mut cells) = (FrameDecoder::default(), Vec::new());
    loop {
        let mut bytes = Vec::new();
        simulator.receive(&mut bytes, Duration::from_millis(100)).unwrap();
        assert!(!bytes.is_empty(), "the chain did not end");
        let frames = bytes.into_iter().filter_map(|byte| decoder.push(byte));
        for report in frames.flat_map(|frame| frame.unwrap().words).map(Report::decode) {
            match report {
                Report::Bit(cell) => cells.push(cell),
                Report::End { .. } => return cells,
                _ => {}
            }
        }
    }
}

/// The 31 bits before the silence, with bits taken to begin at the first edge or half a bit later.
fn last_31_bits(samples: &[i16], threshold: u16, half_a_bit_later: bool) -> u32 {
    let mut ops = vec![
        Op::Field(true),
        Op::Mode(Mode { load_is_high: Some(true), ..Mode::default() }),
        Op::Threshold(threshold),
        Op::Align(Alignment::Sof { pattern: 0x3F, cells: 6 }),
        Op::Wait(LISTEN_FROM_PERIODS),
        Op::Listen(LISTEN_UNTIL_PERIODS),
    ];
    if half_a_bit_later {
        ops.extend([Op::Code(Code::MANCHESTER), Op::Cells(1)]);
    }
    let anticollision = Code::dual([true, true, false, false], [true, false, true, false]);
    ops.extend([Op::Code(anticollision), Op::Cells(CELLS)]);
    let cells = cells_of(samples, &ops);
    let backwards = cells.iter().rev().skip_while(|cell| cell.confidence < SILENT_CONFIDENCE);
    backwards.take(31).enumerate().map(|(place, cell)| u32::from(cell.value) << place).sum()
}

#[test]
#[ignore = "needs the recordings in ../shared"]
fn the_sure_bits_of_a_real_uid_reply_come_out_of_the_dual_pattern_decoder() {
    for name in ["hitag-s-uid-standard.ask.raw", "hitag-s-uid-advanced.ask.raw"] {
        let samples = capture(name);
        // A whole edge has a slope of 1,600. The first one here is a dip of under one period.
        for threshold in [20, 50, 100, 150] {
            // Every bit begins with the load going on, so half a bit out of step all read as 1.
            let mut readings = [false, true].map(|later| last_31_bits(&samples, threshold, later));
            readings.sort_by_key(|bits| bits.count_ones());
            assert_eq!(readings[0], LAST_31_BITS, "{name}, threshold {threshold}");
            assert!(readings[1].count_ones() >= 29, "{name}: {:08X}", readings[1]);
        }
    }
}
