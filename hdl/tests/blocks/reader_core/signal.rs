//! Synthetic replies: bits to loads, loads to samples, and the chain that listens for them.

use crate::bench::seeded;
use hitag_wire::{Alignment, Code, Mode, Op, Span};
use rand::Rng;

/// A Manchester bit of 16, 32 and 64 periods.
pub const STEPS: [Span; 3] = [Span::P8, Span::P16, Span::P32];
pub const SOF: [bool; 3] = [true, true, false];
pub const DUAL_ZERO: [bool; 4] = [true, true, false, false];
pub const DUAL_ONE: [bool; 4] = [true, false, true, false];
/// The listening window, counted from the start of the chain.
pub const OPENS_PERIODS: u16 = 80;
pub const CLOSES_PERIODS: u16 = 300;
/// Far from 0, so that nothing can lean on the sign of a sample.
const UNLOADED_SAMPLE: i16 = 700;

pub fn random_bits(seed: u64, count: usize) -> Vec<bool> {
    let mut random = seeded(seed);
    (0..count).map(|_| random.random()).collect()
}

/// The load in each step.
pub fn manchester(bits: &[bool]) -> Vec<bool> {
    bits.iter().flat_map(|&bit| [bit, !bit]).collect()
}

pub fn dual(bits: &[bool]) -> Vec<bool> {
    bits.iter().flat_map(|&bit| if bit { DUAL_ONE } else { DUAL_ZERO }).collect()
}

/// The load changes as each cell starts, and in the middle of a 0.
pub fn biphase(mut loaded: bool, bits: &[bool]) -> Vec<bool> {
    let cell = |&bit: &bool| {
        let first = !loaded;
        loaded = first == bit;
        [first, loaded]
    };
    bits.iter().flat_map(cell).collect()
}

/// A tag's samples, with a tail in which the receiver can finish. A negative `depth` reads low.
pub fn envelope(loads: &[bool], step: Span, start_period: usize, depth: i16) -> Vec<i16> {
    let step_periods = usize::from(step.periods());
    let loaded = |period: usize| {
        period >= start_period && loads.get((period - start_period) / step_periods) == Some(&true)
    };
    let periods = start_period + (loads.len() + 2) * step_periods + 24;
    (0..periods).map(|period| UNLOADED_SAMPLE + depth * i16::from(loaded(period))).collect()
}

/// Two tags at once.
pub fn together(first: &[i16], second: &[i16]) -> Vec<i16> {
    first.iter().zip(second).map(|(a, b)| a + b - UNLOADED_SAMPLE).collect()
}

pub fn noisy(samples: &[i16], peak: i16) -> Vec<i16> {
    let mut random = seeded(9);
    samples.iter().map(|sample| sample + random.random_range(-peak..=peak)).collect()
}

/// The slope at an edge of this depth, when the filter is one step wide.
pub fn peak_slope(step: Span, depth: i16) -> u16 {
    depth.unsigned_abs() * step.periods() / 4
}

pub fn mode(step: Span) -> Mode {
    Mode { step, width: step, ..Mode::default() }
}

/// Listens, reports the time, decodes the SOF and the segments, and reports the status.
pub fn listen(mode: Mode, threshold: u16, sof: &[bool], segments: &[(Code, usize)]) -> Vec<Op> {
    let pattern = sof.iter().rev().fold(0, |pattern, &bit| pattern << 1 | u8::from(bit));
    let mut ops = vec![
        Op::Field(true),
        Op::Mode(mode),
        Op::Threshold(threshold),
        Op::Align(Alignment::Sof { pattern, cells: sof.len() as u8 }),
        Op::Wait(OPENS_PERIODS),
        Op::Listen(CLOSES_PERIODS),
        Op::Time,
    ];
    let sof = (Code { sets_level: true, ..Code::MANCHESTER }, sof.len());
    for &(code, cells) in [sof].iter().chain(segments) {
        ops.extend([Op::Code(code), Op::Cells(cells as u16)]);
    }
    ops.push(Op::Status);
    ops
}
