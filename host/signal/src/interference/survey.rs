//! Measuring what disturbs an empty field, so that its source can be found.

use super::clicks;
use super::periodic::{LEARNING_SLOPE_PERIODS, LEARNING_STEP};
use super::tones::find_tones;
use crate::noise::{mean, quiet_rms, reals};
use crate::reply::Reply;
use crate::spectrum::powers;
use hitag_wire::Span;
use std::f64::consts::PI;
use std::ops::Range;

/// A stream's length. In its 65 ms a tone that drifts by 1 % a second keeps to one frequency.
pub const SURVEY_PERIODS: usize = 8192;
/// In cycles a period, 40 Hz to 15 kHz. The gateware's filter passes next to nothing outside.
const BAND: Range<f64> = 0.00032..0.12;
/// The converter cannot show less.
const SMALLEST_TONE_CODES: f64 = 1.0;

#[derive(Debug, Default)]
pub struct Survey {
    /// Cycles a period and peak in ADC codes, the strongest first.
    pub tones: Vec<(f64, f64)>,
    /// The same for every frequency.
    pub spectrum: Vec<(f64, f64)>,
    pub clicks_per_period: f64,
}

/// The slope that a tone of one code gives, at so many cycles a period.
pub fn gain_at(cycles: f64, filter: Span) -> f64 {
    (PI * cycles * f64::from(filter.periods())).sin().powi(2) / (PI * cycles).sin() / 2.0
}

/// Cycles a period and peak in ADC codes of each line in `band`. It is the mean over streams of up to `size`
/// slopes, whose step is the width of the `filter`.
pub fn spectrum_of<'a>(
    streams: impl Iterator<Item = &'a [i16]>,
    size: usize,
    filter: Span,
    band: &Range<f64>,
) -> Vec<(f64, f64)> {
    // A Hann window keeps a strong tone from hiding the rest. It halves each amplitude.
    let windowed = |(at, slope): (usize, f64)| slope * (PI * at as f64 / size as f64).sin().powi(2);
    let each =
        Vec::from_iter(streams.map(|slopes| powers(reals(slopes).enumerate().map(windowed), size)));
    let periods = (size * usize::from(filter.periods() / 2)) as f64;
    let lines = (0..size / 2).filter_map(|bin| {
        let (cycles, power) = (bin as f64 / periods, mean(each.iter().map(|all| all[bin])));
        let codes = 4.0 * power.sqrt() / size as f64 / gain_at(cycles, filter);
        band.contains(&cycles).then_some((cycles, codes))
    });
    lines.collect()
}

impl Survey {
    /// Of streams that were heard with [`LEARNING_STEP`].
    pub fn of(streams: &[Reply]) -> Self {
        let kept = streams.iter().map(Reply::kept_slopes);
        let size = SURVEY_PERIODS / LEARNING_SLOPE_PERIODS;
        let spectrum = spectrum_of(kept.clone(), size, LEARNING_STEP, &BAND);
        let mut survey = Self { spectrum, ..Self::default() };
        for slopes in kept {
            let (tones, mut rest) = tones_and_rest(slopes);
            let noise = quiet_rms(&rest);
            survey.clicks_per_period +=
                clicks::remove(&mut rest, noise) as f64 / (streams.len() * SURVEY_PERIODS) as f64;
            survey.tones = tones;
        }
        survey
    }
}

/// The [tones](Survey::tones) in slopes that were heard with [`LEARNING_STEP`], and the slopes without them.
pub fn tones_and_rest(slopes: &[i16]) -> (Vec<(f64, f64)>, Vec<f64>) {
    let slopes = Vec::from_iter(reals(slopes));
    let (tones, rest) = find_tones(&slopes, LEARNING_SLOPE_PERIODS as f64, BAND.start);
    let sized =
        tones.iter().map(|tone| (tone.cycles, tone.size / gain_at(tone.cycles, LEARNING_STEP)));
    let mut tones = Vec::from_iter(
        sized.filter(|(cycles, codes)| BAND.contains(cycles) && *codes >= SMALLEST_TONE_CODES),
    );
    tones.sort_by(|one, other| other.1.total_cmp(&one.1));
    (tones, rest)
}
