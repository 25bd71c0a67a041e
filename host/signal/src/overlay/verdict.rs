//! Whether a fit explains a reply, and whether any other could.

use super::cells::{Overlay, SETTLING_STEPS};
use super::fit::{Detail, Fit, Flip};
use crate::noise::{self, ROUNDING_SLOPE, sigmas};
use std::collections::HashSet;

/// The noise was measured over a short time, and may be this many times what was measured.
const NOISE_FACTOR: f64 = 1.4;
/// The chance, for each slope, that noise leaves more of it than a fit may.
const PEAK_CHANCE: f64 = 1e-5;
/// Tags load each other a little, and marks last longer than is modelled. These shares of the
/// strongest tag's level allow for that, on average and at any one place. A tag 30 dB weaker
/// exceeds the first, and one bit of a tag 12 dB weaker the second.
const MODEL_ERROR_SHARE: f64 = 0.008;
const PEAK_MODEL_ERROR_SHARE: f64 = 0.035;
/// The chance of a wrong bit at a margin of 1. It needs noise of half the distance to the right one.
const WRONG_BIT_CHANCE: f64 = 1e-9;
/// A front end that is not quite linear adds products of the tags' bits, which pass for a tag. They
/// stay under this share of the strongest tag's level.
const MOST_GHOST_SHARE: f64 = 0.15;
/// Other bits that fit with a larger interplay, such as the exclusive or of two tags, need twice
/// their level.
const MOST_INTERPLAY_SHARE: f64 = 0.5;
/// How often a tag must send each bit, change its bit, and keep it.
const FEWEST_EXAMPLES: usize = 4;
/// This far from its peak, nearly a cell, a bit's mark has faded to under this share.
const ECHO_HALF_STEPS: usize = 7;
const MOST_ECHO_SHARE: f64 = 0.2;
/// A mark reaches over this many further cells.
const MARK_CELLS: usize = 2;
/// The steps that must remain to test a fit, beyond those that its weights can match at will.
const FEWEST_SPARE_STEPS: usize = 24;
/// The known cells tell bits from their inverses only if this many of their steps are used.
const FEWEST_KNOWN_STEPS: usize = 4;

/// Of fits in which each tag's level is this many times the RMS of what is left, for every tag in
/// the fit, about four in five have the right bits. That was counted among moving tags and clicks.
const LIKELY_LEVEL_OVER_RESIDUE: f64 = 10.0;

/// Bits from the fits to a reply that none of them explains, as when its tags move.
#[derive(Debug, Default)]
pub struct Guesses {
    /// Those of the first fit that is worth a request for each of its tags.
    pub likely: Vec<Vec<bool>>,
    /// Those of all close fits, for a CRC to choose from.
    pub possible: Vec<Vec<bool>>,
}

/// The tags that explain a reply down to the noise. Where a reply changes its code, two tags may
/// swap their bits there, so that needs a CRC.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Separation {
    /// For each tag, its bits in the open cells.
    pub tags: Vec<Vec<bool>>,
    /// Their bits vary enough that no other tags add up to the same, and that a further tag would
    /// have shown, unless it sent the known cells' bit throughout.
    pub is_unique: bool,
    /// How far the nearest other bits lie. From 1 on, noise has not changed any.
    pub margin: f64,
    /// The known cells are long enough to show that no tag's bits are inverted.
    pub is_upright: bool,
    /// Clicks had to be taken out, each with whatever part of a bit lay under it.
    pub had_clicks: bool,
}

fn peak(slopes: &[[f64; 2]]) -> f64 {
    noise::peak(slopes.as_flattened().iter().copied())
}

/// For each tag, what one bit in the middle of the reply changes.
fn bit_marks(overlay: &Overlay, fit: &mut Fit) -> Vec<Flip> {
    let open: Vec<_> = overlay.open_cells().collect();
    let flips = open.get(open.len() / 2).map_or(Vec::new(), |&cell| fit.flips(overlay, cell, 0));
    (0..fit.bits.len()).map(|tag| flips.get(1 << tag).copied().unwrap_or_default()).collect()
}

fn levels(marks: &[Flip]) -> Vec<f64> {
    marks.iter().map(|mark| peak(mark)).collect()
}

fn largest(values: &[f64]) -> f64 {
    values.iter().copied().fold(0.0, f64::max)
}

fn noise(overlay: &Overlay) -> f64 {
    overlay.noise_slope.max(ROUNDING_SLOPE)
}

pub(crate) fn explains(overlay: &Overlay, fit: &mut Fit) -> bool {
    let (level, noise) = (largest(&levels(&bit_marks(overlay, fit))), noise(overlay));
    let spare_steps = overlay.used_steps().len().saturating_sub(fit.free_weights);
    let rms = (fit.residue_power() / (2 * spare_steps.max(1)) as f64).sqrt();
    rms <= f64::hypot(NOISE_FACTOR * noise, MODEL_ERROR_SHARE * level)
        && peak(&fit.residue) <= sigmas(PEAK_CHANCE) * noise + PEAK_MODEL_ERROR_SHARE * level
}

impl Guesses {
    pub(crate) fn add(&mut self, overlay: &Overlay, mut fit: Fit) {
        let spare_steps = overlay.used_steps().len().saturating_sub(fit.free_weights).max(1);
        let residue = (fit.residue_power() / (2 * spare_steps) as f64).sqrt();
        let levels = levels(&bit_marks(overlay, &mut fit));
        let is_close = levels
            .iter()
            .all(|&level| level > LIKELY_LEVEL_OVER_RESIDUE * residue * levels.len() as f64);
        let Separation { tags, is_unique, .. } = judge(overlay, fit, sigmas(PEAK_CHANCE) * residue);
        if is_close && is_unique && self.likely.is_empty() {
            self.likely = tags.clone();
        }
        self.possible.extend(tags.into_iter().filter(|_| is_close));
    }
}

/// `None` unless the fit explains the reply.
pub(crate) fn verdict(overlay: &Overlay, mut fit: Fit) -> Option<Separation> {
    let interplay =
        if explains(overlay, &mut fit) { 0.0 } else { interplay_of_two(overlay, &fit)? };
    Some(judge(overlay, fit, interplay))
}

/// Closely coupled tags change each other's field. For two, that adds a mark wherever both send a
/// 1. This is its size, if it is small and explains what they do not.
fn interplay_of_two(overlay: &Overlay, fit: &Fit) -> Option<f64> {
    let [one, other] = fit.bits.as_slice() else { return None };
    let both = one.iter().zip(other).map(|(one, other)| one & other).collect();
    let mut fit = Fit::new(overlay, vec![one.clone(), other.clone(), both], Detail::Full);
    let levels = levels(&bit_marks(overlay, &mut fit));
    let is_small = levels[2] < MOST_INTERPLAY_SHARE * levels[0].min(levels[1]);
    (is_small && explains(overlay, &mut fit)).then_some(levels[2])
}

fn judge(overlay: &Overlay, mut fit: Fit, interplay: f64) -> Separation {
    let marks = bit_marks(overlay, &mut fit);
    let levels = levels(&marks);
    let nearest =
        |flips: Vec<Flip>| flips[1..].iter().map(|flip| peak(flip)).fold(f64::MAX, f64::min);
    let distance = overlay
        .open_cells()
        .map(|cell| nearest(fit.flips(overlay, cell, overlay.known_tags)))
        .fold(f64::MAX, f64::min);
    let least_distance = 2.0 * sigmas(2.0 * WRONG_BIT_CHANCE) * noise(overlay)
        + 2.0 * PEAK_MODEL_ERROR_SHARE * largest(&levels);
    let first_open_step =
        overlay.open_cells().next().map_or(0, |cell| overlay.steps_of(cell).start);
    let open_bits = |bits: &Vec<bool>| overlay.open_cells().map(|cell| bits[cell]).collect();
    let tags: Vec<Vec<bool>> = fit.bits.iter().map(open_bits).collect();
    Separation {
        is_unique: overlay.used_steps().len() >= fit.free_weights + FEWEST_SPARE_STEPS
            && levels.iter().all(|&level| level > MOST_GHOST_SHARE * largest(&levels))
            && tags.iter().all(|bits| varies_enough(bits))
            && !may_spell_a_count(&marks, least_distance + interplay)
            && are_independent(&tags)
            && !has_an_echo(&tags),
        margin: (distance - interplay / 2.0) / least_distance,
        is_upright: first_open_step >= SETTLING_STEPS + FEWEST_KNOWN_STEPS,
        had_clicks: overlay.had_clicks,
        tags,
    }
}

/// Otherwise a mark is fitted to so few cells that it can take in another tag's bit.
fn varies_enough(bits: &[bool]) -> bool {
    let ones = bits.iter().filter(|&&bit| bit).count();
    let changes = bits.windows(2).filter(|pair| pair[0] != pair[1]).count();
    [ones, bits.len() - ones, changes, bits.len().saturating_sub(changes + 1)]
        .iter()
        .all(|&count| count >= FEWEST_EXAMPLES)
}

/// Tags whose marks are alike add up to a count, and a count can be spelt in other bits: in binary,
/// with one mark twice another, or with a mark that repeats a cell later. No real tag's does.
fn may_spell_a_count(marks: &[Flip], least_distance: f64) -> bool {
    let weakest = levels(marks).into_iter().fold(f64::MAX, f64::min);
    let is_double = |one: &Flip, other: &Flip| {
        [2.0, -2.0].into_iter().any(|factor| {
            let pairs = one.as_flattened().iter().zip(other.as_flattened());
            pairs
                .map(|(one, other)| one - factor * other)
                .all(|difference| difference.abs() < least_distance)
        })
    };
    let repeats = |mark: &Flip| {
        let slopes = mark.as_flattened();
        let main = slopes.iter().position(|slope| slope.abs() == peak(mark)).unwrap_or(0);
        let far =
            slopes.iter().enumerate().filter(|(index, _)| index.abs_diff(main) >= ECHO_HALF_STEPS);
        far.map(|(_, slope)| slope.abs())
            .any(|size| size > (MOST_ECHO_SHARE * peak(mark)).min(weakest / 2.0))
    };
    marks.len() > 1
        && marks.iter().any(|one| repeats(one) || marks.iter().any(|other| is_double(one, other)))
}

/// One tag's bits a little later fit as part of its own mark, so a mark of any size can be theirs.
fn has_an_echo(tags: &[Vec<bool>]) -> bool {
    let echoes = |one: &[bool], later: &[bool]| {
        let alike = one.iter().zip(later).filter(|(one, later)| one == later).count();
        alike.min(later.len() - alike) <= 1
    };
    let delayed = |one: &Vec<bool>, other: &Vec<bool>| {
        (1..=MARK_CELLS).filter_map(|cells| other.get(cells..)).any(|later| echoes(one, later))
    };
    tags.iter().any(|one| tags.iter().any(|other| one != other && delayed(one, other)))
}

/// Sums and differences of the tags' bits can be bits again only if a quarter of their
/// combinations are missing. Those would be other tags that add up to
/// the same, or further ones that do not show.
fn are_independent(tags: &[Vec<bool>]) -> bool {
    let combination = |cell: usize| tags.iter().map(|bits| bits[cell]).collect::<Vec<_>>();
    let seen: HashSet<_> = (0..tags[0].len()).map(combination).collect();
    let combinations = 1 << tags.len();
    // A tag that differs from another in a few bits may be that one and a few clicks.
    let differs = |(index, one): (usize, &Vec<bool>)| {
        tags[..index].iter().all(|other| {
            one.iter().zip(other).filter(|(one, other)| one != other).count() > FEWEST_EXAMPLES
        })
    };
    4 * (combinations - seen.len()) < combinations && tags.iter().enumerate().all(differs)
}

#[test]
fn a_tag_that_repeats_another_a_cell_or_two_later_is_an_echo() {
    let with = |other: u32| {
        has_an_echo(
            &[0xD113_AC1D, other].map(|uid| (0..27).map(|bit| uid >> bit & 1 == 1).collect()),
        )
    };
    assert!(with(0xD489_D60E) && with(0xD113_AC1D << 2) && with(!0xD489_D60E));
    assert!(!with(0xD5D9_6509));
}
