//! How many tags sent a reply, and what each of them sent.

use super::heard::{Reply, UID_BIT_SLOPES};
use crate::noise::{peak, peak_of, quantile, reals, rms};
use crate::overlay::{Cell, Guesses, Overlay, Separation};
use hitag_protocol::air::{CELL_SLOPES, MANCHESTER_LOADS, Shape};
use rustfft::num_complex::Complex;
use std::f64::consts::TAU;

/// A lone tag's bits of one kind differ by less than this share, and this many times the noise.
const LEAST_SHARE_OF_A_DIP: f64 = 0.04;
const DIP_SIGMAS: f64 = 2.5;
/// A decision under this share of the largest of its kind looks collided. That only guides the
/// search: no UID and no list rests on it.
const COLLIDED_SHARE: f64 = 0.7;
/// A comparator gives full decisions unless the tags nearly cancel.
const ONE_BIT_COLLIDED_SHARE: f64 = 0.4;
/// A SOF is as strong as any bit, but a coil can smear a bit down to this share of it.
const LEAST_SHARE_OF_SOF: f64 = 0.9;
/// A comparator that is still recovering stretches it further.
const ONE_BIT_LEAST_SHARE_OF_SOF: f64 = 0.6;
/// The chance that noise makes a decision look collided.
const FALSE_COLLISION_CHANCE: f64 = 3e-3;

/// Half the bits of two tags collide, and three quarters of those of three.
const MOST_COLLIDED_FRACTION_OF_TWO: f64 = 0.63;

/// A HITAG µ's maker comes after these, and is the same in a whole crowd.
const MOST_RANDOM_BITS: usize = 40;
/// Tags that differ in strength and delay seem fewer by this factor, and by the next if they clip.
const UNLIKE_FACTOR: f64 = 1.25;
const CLIPPED_FACTOR: f64 = 1.5;
/// A crowd that clips hard seems smaller than this, however large it is.
const FEWEST_TAGS_IF_MILDLY_CLIPPED: f64 = 10.0;

/// A lone tag's bit stays above this share of the largest of its kind, if each is measured against
/// the edges of so many bits to either side.
const LEAST_SHARE_OF_A_LONE_BIT: f64 = 0.55;
const NEAR_BITS: usize = 4;
/// Smear leaves any kind of bit this share of the strongest kind.
const LEAST_SHARE_OF_A_SMEARED_BIT: f64 = 0.5;
/// Edges under this share of the largest are the droop after a tag has lost its power.
const LEAST_SHARE_OF_A_LIVE_EDGE: f64 = 0.2;

/// What the gateware's decisions in the anticollision code suggest.
#[derive(Debug, Default)]
pub struct Crowd {
    /// How many there seem to be, unless they are too many to tell.
    pub tags: Option<usize>,
    /// About how many there are if their bits are random, unless they clip the front end hard.
    pub about_tags: Option<f64>,
    /// The leading bits that look as if all of them sent the same.
    pub common: Vec<bool>,
}

impl Reply {
    pub fn crowd(&self, shape: &Shape) -> Crowd {
        let part = shape.anticollision_part();
        let decisions = self.decisions();
        let decisions =
            decisions.get(self.sof.len()..).and_then(|body| body.get(part)).unwrap_or_default();
        // A coil's smear makes 1s fainter than 0s, so each is measured against its own kind.
        let [zero, one] = [-1.0, 1.0].map(|sign| {
            let least = self.level(0)
                * if self.one_bit { ONE_BIT_LEAST_SHARE_OF_SOF } else { LEAST_SHARE_OF_SOF };
            decisions.iter().map(|decision| sign * decision).fold(least, f64::max)
        });
        let (share, noise) = if self.one_bit {
            (ONE_BIT_COLLIDED_SHARE, 0.0)
        } else {
            (COLLIDED_SHARE, crate::noise::sigmas(FALSE_COLLISION_CHANCE) * self.noise)
        };
        let collided = |decision: &&f64| {
            decision.abs() + noise < share * if **decision > 0.0 { one } else { zero }
        };
        let faintness =
            |bit: usize| decisions[bit].abs() / if decisions[bit] > 0.0 { one } else { zero };
        let common = decisions.iter().take_while(|decision| !collided(decision));
        let mut common: Vec<_> = common.map(|&decision| decision > 0.0).collect();
        let later = &decisions[common.len()..];
        let fraction = later.iter().filter(collided).count() as f64 / later.len().max(1) as f64;
        let tags = if later.is_empty() {
            Some(1)
        } else {
            (self.one_bit && fraction < MOST_COLLIDED_FRACTION_OF_TWO).then_some(2)
        };
        if later.is_empty() {
            // If it is more than one tag after all, they first differ where the decision is faintest.
            common.truncate(
                (0..decisions.len())
                    .min_by(|&one, &other| faintness(one).total_cmp(&faintness(other)))
                    .unwrap_or(0),
            );
        }
        let about_tags = match self.tags_by_swing(shape) {
            _ if self.one_bit => None,
            Some(tags) if self.is_nonlinear(shape) => {
                Some(CLIPPED_FACTOR * tags).filter(|_| tags > FEWEST_TAGS_IF_MILDLY_CLIPPED)
            }
            Some(tags) => Some(UNLIKE_FACTOR * tags),
            None => Some(self.tags_by_sof(shape)).filter(|_| !self.is_nonlinear(shape)),
        };
        Crowd { tags, about_tags, common }
    }

    /// The tags add up in the SOF, and in their bits only as random signs do.
    fn tags_by_sof(&self, shape: &Shape) -> f64 {
        let body = self.decisions().into_iter().skip(self.sof.len());
        (self.level(0) / rms(body.take(shape.bits().min(MOST_RANDOM_BITS))).max(1.0)).powi(2)
    }

    /// In the anticollision code, only one of the two bits has a swing at the bit rate. The mean swing
    /// of a crowd grows with its size, and its spread with the root of that.
    fn tags_by_swing(&self, shape: &Shape) -> Option<f64> {
        let part = shape.anticollision_part();
        let slopes = self.slopes.get(CELL_SLOPES * (shape.sof.len() + part.start)..)?;
        let (bits, _) = slopes.as_chunks::<UID_BIT_SLOPES>();
        let swing = |slopes: &[i16; UID_BIT_SLOPES]| -> Complex<f64> {
            let phase = |at: usize| Complex::cis(TAU * at as f64 / UID_BIT_SLOPES as f64);
            slopes.iter().enumerate().map(|(at, &slope)| phase(at) * f64::from(slope)).sum()
        };
        let swings: Vec<_> =
            bits.iter().take(part.len().min(MOST_RANDOM_BITS)).skip(1).map(swing).collect();
        let mean = swings.iter().sum::<Complex<f64>>() / swings.len() as f64;
        let spread = rms(swings.iter().map(|swing| (swing - mean).norm())).max(1.0);
        (!swings.is_empty()).then(|| (mean.norm() / spread).powi(2))
    }

    /// For each bit after the SOF, whether some tag sent a 0 there, and whether some tag sent a 1. It
    /// ends where the last tag lost its power.
    pub fn values_sent(&self, shape: &Shape) -> Vec<[bool; 2]> {
        let mut rest = self.slopes.get(CELL_SLOPES * shape.sof.len()..).unwrap_or_default();
        let sizes = shape
            .segments
            .iter()
            .flat_map(|part| std::iter::repeat_n(part.slopes_per_bit(), part.bits));
        let edges: Vec<_> = sizes
            .map_while(|size| rest.split_off(..size))
            .map(|slopes| peak(reals(slopes)))
            .collect();
        let least = (LEAST_SHARE_OF_A_LIVE_EDGE * self.peak()).max(peak_of(self.noise));
        let live = match edges.iter().rposition(|&edge| edge > least) {
            Some(last) if last + 1 == edges.len() => edges.len(),
            last => last.unwrap_or(0).saturating_sub(1),
        };
        let count = if self.sof_is_right() { live } else { 0 };
        // A tag that is coming grows fourfold within one reply.
        let over_near_edges = |(bit, decision): (usize, f64)| {
            let near = &edges[bit.saturating_sub(NEAR_BITS)..count.min(bit + NEAR_BITS + 1)];
            decision / peak(near.iter().copied()).max(least)
        };
        let body = self.decisions().into_iter().skip(shape.sof.len()).take(count);
        let decisions: Vec<_> = body.enumerate().map(over_near_edges).collect();
        // A coil smears a bit by its value and that of the one before, so like is measured against like.
        let kind = |bit: usize| (decisions[bit.saturating_sub(1)] > 0.0, decisions[bit] > 0.0);
        let faintest = LEAST_SHARE_OF_A_SMEARED_BIT * peak(decisions.iter().copied());
        let values = |bit: usize| {
            let alike = (0..decisions.len()).filter(|&other| kind(other) == kind(bit));
            let lone = peak(alike.map(|other| decisions[other])).max(faintest);
            let has_collided = decisions[bit].abs() < LEAST_SHARE_OF_A_LONE_BIT * lone;
            [has_collided || decisions[bit] < 0.0, has_collided || decisions[bit] > 0.0]
        };
        (0..decisions.len()).map(values).collect()
    }

    /// `None` for a comparator, in which signals do not add, and for a very short reply.
    pub fn overlay<'s>(&self, shape: &'s Shape) -> Option<Overlay<'s>> {
        let sof = shape.sof.iter().map(|&bit| Cell { loads: MANCHESTER_LOADS, known: Some(bit) });
        let body = shape.segments.iter().flat_map(|segment| {
            std::iter::repeat_n(Cell { loads: segment.loads(), known: None }, segment.bits)
        });
        let origin = self.onset_periods.div_euclid(i32::from(shape.step.periods()) / 2);
        let slope = |half_steps: usize| {
            Some(f64::from(*self.slopes.get(half_steps.checked_add_signed(origin as isize)?)?))
        };
        let mut overlay =
            Overlay::new(sof.chain(body).collect(), slope, self.noise).filter(|_| !self.one_bit)?;
        overlay.tone_cycles = self
            .tone_cycles
            .iter()
            .map(|cycles| cycles * f64::from(shape.step.periods()))
            .collect();
        overlay.had_clicks = self.had_clicks;
        Some(overlay)
    }

    /// The tags that explain the reply down to the noise, each with its bits after the SOF.
    pub fn separate(&self, shape: &Shape) -> Result<Separation, Guesses> {
        self.overlay(shape).ok_or_else(Guesses::default)?.separate(&self.bits(shape.bits()))
    }

    /// Those of the first `count` Manchester bits that are weaker than others of their kind, as they are where a
    /// second tag sends the opposite. That shows one bit of a far weaker tag than a fit does, but so does a click.
    pub fn weak_bits(&self, count: usize) -> Vec<usize> {
        self.dips(count, false)
    }

    /// The same if the load may come on more slowly than it goes off, as a strong tag's does. That can
    /// explain away one bit of a second tag with a twentieth of the signal.
    pub fn weak_bits_with_uneven_edges(&self, count: usize) -> Vec<usize> {
        self.dips(count, true)
    }

    /// With uneven edges, a 1 is as strong as a 0 whose two neighbours are swapped.
    fn dips(&self, count: usize, has_uneven_edges: bool) -> Vec<usize> {
        let decisions = self.decisions();
        let cells = self.sof.len()..decisions.len().min(self.sof.len() + count);
        // A bit is stronger for each neighbour that differs. The silence after the last one counts as a 0.
        let is_one = |cell: usize| cell < cells.end && decisions[cell] > 0.0;
        let kind = |cell: usize| {
            let is_swapped = has_uneven_edges && is_one(cell);
            let neighbours = if is_swapped { [cell + 1, cell - 1] } else { [cell - 1, cell + 1] };
            neighbours.map(|beside| is_one(beside) == is_one(cell))
        };
        let is_weak = |&cell: &usize| {
            let alike = (1..cells.end).filter(|&other| kind(other) == kind(cell));
            let usual = quantile(alike.map(|other| decisions[other].abs()), 0.5);
            usual - decisions[cell].abs()
                > LEAST_SHARE_OF_A_DIP * usual + DIP_SIGMAS * self.decision_noise()
        };
        cells
            .clone()
            .filter(|_| !self.one_bit)
            .filter(is_weak)
            .map(|cell| cell - cells.start)
            .collect()
    }

    /// Whether it is one tag's, as far as the front end can show.
    pub fn is_one_tag(&self, shape: &Shape) -> bool {
        match self.overlay(shape) {
            Some(overlay) if overlay.is_explained_by(&[self.bits(shape.bits())]) => true,
            Some(_) if !self.is_nonlinear(shape) => false,
            _ => self.crowd(shape).tags == Some(1),
        }
    }
}
