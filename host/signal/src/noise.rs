//! The one model of noise: Gaussian, of a measured RMS, and never less than rounding leaves. A
//! threshold on it is given as the chance that noise alone passes it.

use hitag_wire::Span;
use std::f64::consts::PI;

/// The RMS slope that rounding in the ADC and in the filter can leave.
pub const ROUNDING_SLOPE: f64 = 1.5;
/// The gateware reports a decision in units of this many slopes.
pub const SLOPES_PER_CONFIDENCE: f64 = 4.0;
/// The chance of a false alarm that is allowed for each look at a slope.
pub const FALSE_ALARM_CHANCE: f64 = 1e-6;

/// A hand changes a tag's strength little in this many bits to either side.
const LEVELLING_BITS: usize = 12;
/// In units of its RMS.
const MEDIAN_SIZE_OF_NOISE: f64 = 0.6745;

/// How many times its RMS noise exceeds, in either direction, with this chance of 1 % or less.
pub fn sigmas(chance: f64) -> f64 {
    // The tail beyond x is very nearly twice the density there, over x + 1/x.
    (0..4).fold(3.0, |x: f64, _| (-2.0 * (chance * (x + 1.0 / x) * (PI / 2.0).sqrt()).ln()).sqrt())
}

/// The slope that noise of this RMS does not reach but for a false alarm.
pub fn peak_of(noise_slope: f64) -> f64 {
    sigmas(FALSE_ALARM_CHANCE) * noise_slope
}

/// The swing, in ADC codes, whose edge gives this slope through a filter of this width.
pub fn codes_of(slope: f64, width: Span) -> f64 {
    slope * 4.0 / f64::from(width.periods())
}

pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let add = |(count, sum): (usize, f64), value| (count + 1, sum + value);
    let (count, sum) = values.into_iter().fold((0, 0.0), add);
    sum / count.max(1) as f64
}

pub fn rms(values: impl IntoIterator<Item = f64>) -> f64 {
    mean(values.into_iter().map(|value| value * value)).sqrt()
}

/// The RMS of slopes about their mean, with any clicks left out.
pub fn quiet_rms(slopes: &[f64]) -> f64 {
    let middle = quantile(slopes.iter().copied(), 0.5);
    let usual =
        quantile(slopes.iter().map(|slope| (slope - middle).abs()), 0.5) / MEDIAN_SIZE_OF_NOISE;
    rms(slopes
        .iter()
        .copied()
        .filter(|slope| (slope - middle).abs() <= peak_of(usual.max(ROUNDING_SLOPE))))
}

pub fn mean_size(values: &[f64]) -> f64 {
    mean(values.iter().map(|value| value.abs()))
}

/// One value a bit, with the rise and fall of a passing tag's strength taken out.
pub fn levelled(values: &[f64]) -> Vec<f64> {
    let size = mean_size(values);
    let near = |at: usize| {
        mean_size(
            &values[at.saturating_sub(LEVELLING_BITS)..values.len().min(at + LEVELLING_BITS + 1)],
        )
    };
    (0..values.len()).map(|at| values[at] * size / near(at).max(ROUNDING_SLOPE)).collect()
}

/// The mean size of some decisions over their spread: about 1.3 for noise.
pub fn clarity(decisions: &[f64]) -> f64 {
    let level = mean_size(decisions);
    level / rms(decisions.iter().map(|value| value.abs() - level)).max(SLOPES_PER_CONFIDENCE)
}

/// The largest size.
pub fn peak(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, |peak, value| value.abs().max(peak))
}

/// The value under which this share of them lie.
pub fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<_> = values.into_iter().collect();
    let index = (values.len() as f64 * share) as usize;
    if index >= values.len() {
        return 0.0;
    }
    *values.select_nth_unstable_by(index, f64::total_cmp).1
}

/// Slopes or samples as real numbers.
pub fn reals(values: &[i16]) -> impl Iterator<Item = f64> + Clone {
    values.iter().map(|&value| value.into())
}

#[test]
fn thresholds_are_those_of_the_normal_distribution() {
    for (chance, right) in [(1e-2, 2.576), (1e-4, 3.891), (1e-6, 4.892), (1e-9, 6.109)] {
        assert!((sigmas(chance) - right).abs() < 0.02, "{chance}: {}", sigmas(chance));
    }
}
