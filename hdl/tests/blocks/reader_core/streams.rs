//! Talk-first streams, which have no SOF and are joined at any phase.

use super::{rig::*, signal::*};
use hitag_wire::{Alignment, Code, Mode, Op, Span};

const DEPTH: i16 = 300;

fn loads(code: Code, data: &[bool]) -> Vec<bool> {
    if code.differential { biphase(false, data) } else { manchester(data) }
}

fn decode(
    step: Span,
    alignment: Alignment,
    code: Code,
    depth: i16,
    cells: u16,
    samples: &[i16],
) -> Vec<bool> {
    let ops = [
        Op::Mode(Mode { load_is_high: Some(depth > 0), ..mode(step) }),
        Op::Threshold(0),
        Op::Align(alignment),
        Op::Code(code),
        // The filter fills meanwhile.
        Op::Wait(2 * step.periods() + 4),
        Op::Listen(0),
        Op::Cells(cells),
    ];
    bits(&run(&ops, samples))
}

/// Where in `data` the decoded bits lie.
fn find(data: &[bool], decoded: &[bool]) -> Option<usize> {
    data.windows(decoded.len()).position(|window| window == decoded)
}

fn assert_decodes_at_every_phase(code: Code) {
    // It changes often enough for the first four cells to tell the two edges apart.
    let data = [1, 0, 1, 1, 0, 1, 0, 0, 1, 1, 1, 0, 0, 0, 0, 1, 0].map(|bit| bit == 1);
    for step in STEPS {
        for phase_periods in 0..2 * usize::from(step.periods()) {
            let depth = [DEPTH, -DEPTH][phase_periods % 2];
            let samples = &envelope(&loads(code, &data), step, 0, depth)[phase_periods..];
            let decoded = decode(step, Alignment::QuickStream, code, depth, 13, samples);
            // A differential bit needs the cell before it.
            let place = find(&data, &decoded[usize::from(code.differential)..]);
            assert!(place.is_some(), "{step:?}, phase {phase_periods}: {decoded:?}");
        }
    }
}

#[test]
fn manchester_at_every_rate_and_phase() {
    assert_decodes_at_every_phase(Code::MANCHESTER);
}

#[test]
fn biphase_at_every_rate_and_phase() {
    assert_decodes_at_every_phase(Code::BIPHASE);
}

#[test]
fn a_phase_that_drifts_by_more_than_a_cell_is_tracked_without_a_slip() {
    let data = random_bits(1, 330);
    for code in [Code::MANCHESTER, Code::BIPHASE] {
        for copies in [0, 2] {
            // One sample in 256 is dropped or doubled: 40 periods in all.
            let samples: Vec<i16> = envelope(&loads(code, &data), Span::P16, 0, DEPTH)
                .into_iter()
                .enumerate()
                .flat_map(|(period, sample)| {
                    vec![sample; if period % 256 == 255 { copies } else { 1 }]
                })
                .collect();
            let decoded = decode(Span::P16, Alignment::QuickStream, code, DEPTH, 320, &samples);
            assert!(find(&data, &decoded[8..]).is_some(), "{code:?}, {copies} copies");
        }
    }
}

#[test]
fn a_steady_stream_is_read_under_noise_as_deep_as_itself() {
    let data = random_bits(2, 300);
    let samples = noisy(&envelope(&manchester(&data), Span::P16, 11, DEPTH), DEPTH);
    let decoded =
        decode(Span::P16, Alignment::SteadyStream, Code::MANCHESTER, DEPTH, 290, &samples);
    assert!(find(&data, &decoded[20..]).is_some());
}
