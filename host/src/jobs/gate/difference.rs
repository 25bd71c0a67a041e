//! Reading the difference between two hearings of a crowd as the reply of one tag.

use crate::air::{CELL_SLOPES, Shape};
use crate::family::{Method, Probe};
use crate::identity::Uid;
use std::ops::Range;

/// A bit with less than this share of the usual difference was clipped, and may have any sign.
const DOUBTFUL_SHARE: f64 = 0.25;
/// The AC coupling has not settled in the first bits, so clipping can turn them over at any size.
const UNSETTLED_BITS: usize = 4;
/// Each doubles the tries, and each try costs a request.
const MOST_BITS_TO_TRY_ON_AIR: usize = 3;
/// A tag's 1s are equally strong, and so are its 0s. A second tag, down to some 16 dB weaker,
/// takes about half of them further than this from the rest.
const LEVEL_TOLERANCE: f64 = 0.25;
/// Clipping does that to no more than this share, which tells only among enough bits.
const MOST_CLIPPED_SHARE: f64 = 0.25;
const FEWEST_BITS_TO_EXCUSE_CLIPPING: usize = 24;

/// What one probe's reply gained or lost. Nothing that it suggests is verified.
pub(super) struct Difference<'a> {
    method: &'a dyn Method,
    probe: Probe,
    /// For each bit after the SOF. A tag that left gives them upside down, and so may a detuned one.
    decisions: Vec<f64>,
    usual_size: f64,
    uid_bits: Range<usize>,
    /// The tags that are known to answer the probe.
    known: Vec<Uid>,
}

/// The slope in the middle of each bit, where a 0 and a 1 change the load in opposite ways.
fn decisions(slopes: &[f64], shape: &Shape) -> Vec<f64> {
    let mut start = CELL_SLOPES * shape.sof.len();
    let mut decisions = Vec::new();
    for segment in &shape.segments {
        let (size, [_, one]) = (segment.slopes_per_bit(), segment.loads());
        let sign = if one[one.len() / 2] { -1.0 } else { 1.0 };
        for _ in 0..segment.bits {
            decisions.push(sign * slopes.get(start + size / 2).copied().unwrap_or(0.0));
            start += size;
        }
    }
    decisions
}

/// The upper quartile, which clipping leaves alone.
fn usual_size(decisions: impl Iterator<Item = f64>) -> f64 {
    let mut sizes: Vec<_> = decisions.map(f64::abs).collect();
    sizes.sort_by(f64::total_cmp);
    sizes.get(sizes.len() * 3 / 4).copied().unwrap_or(0.0)
}

impl<'a> Difference<'a> {
    pub fn new(method: &'a dyn Method, probe: Probe, slopes: &[f64], known: &[Uid]) -> Self {
        let shape = method.shape(probe);
        let answers = |uid: &Uid| probe.prefix.holds(method.prefix_of(*uid));
        let decisions = decisions(slopes, &shape);
        Self {
            usual_size: usual_size(decisions.iter().copied()),
            method,
            probe,
            decisions,
            uid_bits: shape.anticollision_part(),
            known: known.iter().copied().filter(answers).collect(),
        }
    }

    fn bit_of(&self, uid: Uid, bit: usize) -> bool {
        self.method.prefix_of(uid).value >> (self.probe.prefix.length + bit - self.uid_bits.start)
            & 1
            == 1
    }

    /// What all known tags send there. Such a bit clips first, and a newcomer likely shares it.
    fn common_value(&self, bit: usize) -> Option<bool> {
        let first = self.bit_of(*self.known.first().filter(|_| self.uid_bits.contains(&bit))?, bit);
        self.known.iter().all(|&uid| self.bit_of(uid, bit) == first).then_some(first)
    }

    fn is_doubtful(&self, bit: usize) -> bool {
        self.decisions[bit].abs() < DOUBTFUL_SHARE * self.usual_size
    }

    /// The bits of a tag that adds to the reply, or else takes away from it.
    fn reading(&self, adds: bool) -> Vec<bool> {
        let value = |bit: usize| match self.common_value(bit) {
            Some(common) if self.is_doubtful(bit) => common,
            _ => (self.decisions[bit] > 0.0) == adds,
        };
        (0..self.decisions.len()).map(value).collect()
    }

    fn bits_to_flip(&self) -> Vec<usize> {
        let mut bits: Vec<_> = (0..self.decisions.len()).collect();
        bits.sort_by_key(|&bit| {
            let size = self.decisions[bit].abs() as u64;
            (self.common_value(bit).is_some(), bit >= UNSETTLED_BITS, size)
        });
        bits.retain(|&bit| self.is_doubtful(bit));
        bits.truncate(MOST_BITS_TO_TRY_ON_AIR);
        bits
    }

    /// The tags that may have come or gone: known ones first, then the likeliest.
    pub fn suspects(&self) -> impl Iterator<Item = Uid> {
        let readings = [true, false].map(|adds| self.reading(adds));
        let fits = |uid: Uid, reading: &Vec<bool>| {
            let mut sure = self.uid_bits.clone().filter(|&bit| !self.is_doubtful(bit));
            sure.all(|bit| reading[bit] == self.bit_of(uid, bit))
        };
        let is_suspect = |&uid: &Uid| readings.iter().any(|reading| fits(uid, reading));
        let known: Vec<_> = self.known.iter().copied().filter(is_suspect).collect();
        let to_flip = self.bits_to_flip();
        let tries = (0..1_usize << to_flip.len()).flat_map(move |flips| {
            readings.clone().map(|mut bits| {
                for (place, &bit) in to_flip.iter().enumerate() {
                    bits[bit] ^= flips >> place & 1 == 1;
                }
                bits
            })
        });
        let parsed = tries.filter_map(|bits| Some(self.method.parse(self.probe, &bits)?.uid));
        known.into_iter().chain(parsed.filter(|uid| !self.known.contains(uid)))
    }

    /// Whether it leaves no room for a second tag.
    pub fn is_one_tag(&self, may_be_clipped: bool) -> bool {
        let decisions = &self.decisions[self.uid_bits.clone()];
        let level = |is_positive| {
            usual_size(
                decisions.iter().copied().filter(|&decision| (decision > 0.0) == is_positive),
            )
        };
        let levels = [false, true].map(level);
        let least = DOUBTFUL_SHARE * levels[0].max(levels[1]);
        let is_off = |bit: &usize| {
            let (size, level) =
                (self.decisions[*bit].abs(), levels[usize::from(self.decisions[*bit] > 0.0)]);
            size <= least || (size - level).abs() > LEVEL_TOLERANCE * level
        };
        let telling: Vec<_> =
            self.uid_bits.clone().filter(|&bit| self.common_value(bit).is_none()).collect();
        let off_share =
            telling.iter().copied().filter(is_off).count() as f64 / telling.len() as f64;
        !self.uid_bits.clone().any(|bit| is_off(&bit))
            || (may_be_clipped
                && telling.len() >= FEWEST_BITS_TO_EXCUSE_CLIPPING
                && off_share <= MOST_CLIPPED_SHARE)
    }
}
