//! Finding the tones in a signal.

use super::fit::{Signal, Tone};
use crate::noise::{FALSE_ALARM_CHANCE, ROUNDING_SLOPE, mean};
use crate::spectrum::powers;
use std::f64::consts::TAU;

/// 250 Hz. What is slower is drift, which a reply's fit takes in anyway.
pub const LOWEST_CYCLES: f64 = 0.002;
/// Two sources, each with a harmonic.
const MOST_TONES: usize = 4;
/// So many zeros after the values find a peak to an eighth of a cycle, from where a fit goes on.
const PADDING: usize = 4;
/// The gateware's filter gives noise this many times its mean power where it passes most.
const COLOUR: f64 = 2.5;

/// A tone that was lost is sought this many cycles of the whole signal to either side.
const SOUGHT_CYCLES: i32 = 4;

/// The tone at the strongest frequency near its own.
pub(super) fn found_again(tone: Tone, values: &[f64], spacing_periods: f64) -> Tone {
    let power = |cycles: f64| {
        let sum = |wave: fn(f64) -> f64| -> f64 {
            let angle = |at: usize| TAU * cycles * spacing_periods * at as f64;
            values.iter().enumerate().map(|(at, value)| value * wave(angle(at))).sum()
        };
        sum(f64::sin).hypot(sum(f64::cos))
    };
    let step_cycles = 1.0 / (spacing_periods * (PADDING * values.len()) as f64);
    let steps = SOUGHT_CYCLES * PADDING as i32;
    let near = (-steps..=steps).map(|step| tone.cycles + f64::from(step) * step_cycles);
    let strongest =
        near.map(|cycles| (cycles, power(cycles))).max_by(|one, other| one.1.total_cmp(&other.1));
    Tone { cycles: strongest.map_or(tone.cycles, |(cycles, _)| cycles), ..tone }
}

/// The tones from `lowest_cycles` a period up, and what is left without them.
pub fn find_tones(
    values: &[f64],
    spacing_periods: f64,
    lowest_cycles: f64,
) -> (Vec<Tone>, Vec<f64>) {
    let (mut tones, mut rest) = (Vec::new(), values.to_vec());
    let size = (PADDING * values.len()).next_power_of_two();
    let cycles_at = |bin: usize| bin as f64 / size as f64 / spacing_periods;
    while tones.len() < MOST_TONES && !values.is_empty() {
        let middle = mean(rest.iter().copied());
        let powers = powers(rest.iter().map(|value| value - middle), size);
        let bins = (1..size / 2).filter(|&bin| cycles_at(bin) >= lowest_cycles);
        let least =
            -FALSE_ALARM_CHANCE.ln() * COLOUR * mean(bins.clone().map(|bin| powers[bin])) / 2.0;
        let strongest = bins.max_by(|&one, &other| powers[one].total_cmp(&powers[other]));
        let Some(bin) = strongest.filter(|&bin| powers[bin] > least) else { break };
        tones.push(Tone { cycles: cycles_at(bin), size: 0.0 });
        let whole = 0..values.len();
        rest = Signal { values, spacing_periods, parts: &[whole], noise: ROUNDING_SLOPE }
            .without(&mut tones, &[]);
    }
    (tones, rest)
}
