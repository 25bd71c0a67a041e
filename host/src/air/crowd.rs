//! How many tags sent an anticollision reply, and which bits they had in common.
//!
//! A 0 (`LLuu`) is a tone at the bit rate, and a 1 (`LuLu`) a tone at twice that. Both begin loaded
//! and end unloaded, so a tag that is early or late only shifts its tone's phase. The two tones'
//! sizes therefore tell how much of the signal says 0 and how much says 1, whatever the delays.

use super::reply::{Reply, Shape};

/// The weaker tone's share from which a bit has collided. Two tags 12 dB apart give 0.2.
const COLLIDED_SHARE: f64 = 0.08;
/// The same for the last bit, whose tones are measured less well.
const LAST_COLLIDED_SHARE: f64 = 0.1;
/// The share under which a bit is common to all.
const COMMON_SHARE: f64 = 0.05;
/// The most that the coil's smearing of one bit into the next is taken to explain.
const MOST_SMEAR_SHARE: f64 = 0.15;
/// The share of bits that collide is 1 - 2^(1 - tags). These lie between 2, 3, 4 and more tags.
const COLLIDED_FRACTIONS: [f64; 3] = [0.63, 0.82, 0.92];
pub(crate) const MANY_TAGS: usize = 6;

#[derive(Debug, Default)]
pub(crate) struct Crowd {
    /// An estimate: 1 to 4, or `MANY_TAGS`.
    pub tags: usize,
    /// The leading bits that all of them surely sent.
    pub common: Vec<bool>,
    /// For each bit, the louder tone.
    pub louder: Vec<bool>,
}

impl Crowd {
    pub(crate) fn of(tags: usize) -> Self {
        Self { tags, ..Self::default() }
    }

    pub fn is_single(&self) -> bool {
        self.tags == 1
    }
}

fn count_tags(collided: &[bool]) -> usize {
    let Some(first) = collided.iter().position(|&hit| hit) else { return 1 };
    let later = &collided[first + 1..];
    let fraction = later.iter().filter(|&&hit| hit).count() as f64 / later.len().max(6) as f64;
    COLLIDED_FRACTIONS
        .iter()
        .position(|&limit| fraction < limit)
        .map_or(MANY_TAGS, |index| index + 2)
}

/// The sizes of the 0 tone and the 1 tone in a cell's slopes, which are half a step apart.
/// The slope at index `foreign` reaches into a neighbour of another code, and is replaced.
fn tones(cell: &[i16], foreign: Option<usize>) -> (f64, f64) {
    // The four slopes in mid-step add up to nothing.
    let mid_steps: f64 = cell.iter().skip(1).step_by(2).map(|&slope| f64::from(slope)).sum();
    let at = |index: usize| {
        f64::from(cell[index]) - if foreign == Some(index) { mid_steps } else { 0.0 }
    };
    // Slopes of a square wave make a triangle, whose height is |I| + |Q|.
    let zero = ((at(3) - at(7)).abs() + (at(1) - at(5)).abs()) / 2.0;
    let one = (at(2) + at(6)).abs() / 2.0 + (at(1) - at(3) + at(5) - at(7)).abs() / 4.0;
    (zero, one)
}

/// For an unclipped reply from an ADC, in the usual patterns.
pub(crate) fn judge_tones(reply: &Reply, shape: &Shape) -> Crowd {
    let (bits, first_slope) = shape.anticollision_part();
    let slopes = reply.slopes.get(first_slope..).unwrap_or_default();
    let foreign = |index: usize| match index {
        _ if index + 1 == bits.len() => Some(7),
        0 => Some(1),
        _ => None,
    };
    let cells = slopes.chunks_exact(8).take(bits.len()).enumerate();
    let mut cells: Vec<_> = cells.map(|(index, cell)| tones(cell, foreign(index))).collect();
    let later_cells = cells.iter().skip(usize::from(cells.len() > 1));
    let level = later_cells.map(|(zero, one)| zero + one).fold(1.0, f64::max);
    // After HITAG µ's flag the first cell lacks its opening edge, which feigns a little 1 tone.
    if let Some((zero, one)) =
        cells.first_mut().filter(|(zero, one)| *one < MOST_SMEAR_SHARE * *zero)
    {
        *one = one.min((level - *zero).max(0.0));
    }
    let weaker = |index: usize| cells[index].0.min(cells[index].1);
    let is_one = |index: usize| cells.get(index).is_none_or(|(zero, one)| one > zero);
    let context = |index: usize| (is_one(index.wrapping_sub(1)), is_one(index));

    // Smear is the same after the same bit, while a second tag shows in only half of the cells.
    let smear = |index: usize| {
        let alike: Vec<_> = (0..cells.len())
            .filter(|&other| context(other) == context(index))
            .map(weaker)
            .collect();
        if alike.len() < 3 {
            0.0
        } else {
            alike.into_iter().fold(MOST_SMEAR_SHARE * level, f64::min)
        }
    };
    let tolerated = |index: usize| match foreign(index) {
        Some(1) => MOST_SMEAR_SHARE * level,
        Some(_) => (LAST_COLLIDED_SHARE * level + 2.0 * smear(index)).min(MOST_SMEAR_SHARE * level),
        None => COLLIDED_SHARE * level + smear(index),
    };
    let collided: Vec<_> = (0..cells.len())
        .map(|index| weaker(index) > tolerated(index) + 3.0 * reply.noise)
        .collect();

    let absent = COMMON_SHARE * level + reply.noise;
    let common = cells.iter().map_while(|&(zero, one)| match (zero < absent, one < absent) {
        (true, false) => Some(true),
        // Two 1 tones a step apart cancel, but then the 0 tone is short of the whole level.
        (false, true) if zero > 0.85 * level => Some(false),
        _ => None,
    });
    Crowd {
        tags: count_tags(&collided),
        common: common.collect(),
        louder: (0..cells.len()).map(is_one).collect(),
    }
}

/// For any other reply: only a weak decision shows a collision, and no bit is surely common.
pub(crate) fn judge_decisions(reply: &Reply, shape: &Shape) -> Crowd {
    let (weak_share, noise, share_of_sof) =
        if reply.one_bit { (0.4, 0.0, 0.6) } else { (0.75, reply.noise, 0.9) };
    let cells = reply.body().get(shape.anticollision_part().0).unwrap_or_default();
    // A coil's smear makes 1s fainter than 0s, so each is measured against its own kind.
    let level = |value| {
        cells
            .iter()
            .filter(|cell| cell.value == value)
            .map(|cell| 4.0 * f64::from(cell.confidence))
            .fold(0.0, f64::max)
    };
    let levels = [level(false), level(true)].map(|level| level.max(share_of_sof * reply.level(0)));
    let collided = cells.iter().map(|cell| {
        4.0 * f64::from(cell.confidence) + 3.0 * noise
            < weak_share * levels[usize::from(cell.value)]
    });
    Crowd::of(count_tags(&collided.collect::<Vec<_>>()))
}
