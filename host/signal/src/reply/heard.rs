//! A reply, and how far it can be trusted.

use crate::noise::{
    self, ROUNDING_SLOPE, SLOPES_PER_CONFIDENCE, codes_of, mean_size, peak_of, quantile, reals,
    rms, sigmas,
};
use hitag_protocol::air::{CELL_SLOPES, Shape};
use hitag_wire::{Bit, Code, Span};

/// The first cell begins before the gateware keeps slopes.
pub const UNKEPT_SLOPES: usize = CELL_SLOPES;

pub const ONE_BIT_SAMPLE_CODES: f64 = hitag_wire::ONE_BIT_SAMPLE as f64;
/// Of the mean of all. A weaker one is only the droop of a load that stays as it is.
const LEAST_SHARE_OF_A_SOF_EDGE: f64 = 0.25;
/// Half the slope of a comparator's edge, with 16-period steps.
const ONE_BIT_EDGE_SLOPE: f64 = 4.0 * ONE_BIT_SAMPLE_CODES;
/// A broadcast has full edges, and chatter seldom three quarters of one in every cell.
const ONE_BIT_FULL_EDGE_SLOPE: f64 = 1.5 * ONE_BIT_EDGE_SLOPE;
/// Wherever a whole edge falls between two slopes, their sum is over this.
const ONE_BIT_SPLIT_EDGE_SLOPE: f64 = 1.75 * ONE_BIT_EDGE_SLOPE;
/// The share of spans in which a signal has an edge, leaving room for a comparator that is late.
const LEAST_SHARE_WITH_EDGES: f64 = 0.85;
/// Two UIDs with their CRCs agree in over half of their bits, and in fewer than this hardly ever.
const LEAST_SHARE_OF_COMMON_BITS: f64 = 0.35;
/// A bit of the anticollision code lasts two Manchester cells.
pub(super) const UID_BIT_SLOPES: usize = 2 * CELL_SLOPES;
/// Over this many bits, chatter has a mean of that many times its error in under one reply in 1,000.
const FEWEST_BITS_TO_KEEP_TIME: usize = 16;
const STEADY_EDGE_SIGMAS: f64 = 6.0;

/// The peak-to-peak signal, in ADC codes, from which it may have been clipped.
const CLIPPING_CODES: f64 = 1700.0;
/// The shortest reply with a CRC, an error, has about this many cells with its SOF.
const SHORTEST_REPLY_CELLS: usize = 22;
/// Over the shortest reply, noise stays under this many times its own RMS.
const SIGNAL_OVER_NOISE: f64 = 1.45;
/// The noise is measured to about 15 %.
const NOISE_UNCERTAINTY: f64 = 1.15;
/// How many standard deviations an RMS must lie above that of noise.
const RMS_SIGMAS: f64 = 2.0;
/// Droop after the last edge stays under this share of the reply's largest slope.
const MOST_DROOP_SHARE: f64 = 0.3;
/// The gateware marks a cell under this share of the SOF's level as collided.
const COLLISION_MARK_SHARE: f64 = 0.75;
/// The chance that noise alone leaves a mark that counts.
const FALSE_MARK_CHANCE: f64 = 1e-4;
/// Two more cells of a reply would be at its level, and silence in noise under this share of it.
const MOST_TAIL_SHARE: f64 = 0.6;
/// An unchecked reply is taken to have ended when its cells fall under this share of the SOF's.
const FADED_SHARE: f64 = 0.4;
/// An offset of a step would tilt the neighbours of a decision by two to four times its size.
const TILT_PER_STEP: f64 = 3.0;
/// The tilt grows evenly only up to this share of a step.
const MOST_LATENESS_STEPS: f64 = 0.25;

/// What the gateware decoded in one listening window.
#[derive(Clone, Debug, Default)]
pub struct Reply {
    /// The SOF, the bits and the tail. Empty if nothing was heard.
    pub cells: Vec<Bit>,
    pub slopes: Vec<i16>,
    pub sof: &'static [bool],
    pub load_is_high: bool,
    pub start_period: u64,
    /// From the request's last gap, the front end's delay included.
    pub delay_periods: i32,
    /// When the earliest tag began, counted from `start_period`.
    pub onset_periods: i32,
    /// The RMS slope of an empty field.
    pub noise: f64,
    /// It came from a comparator, whose idle flips are as large as a tag's edges.
    pub one_bit: bool,
    /// Clicks were taken out, each with whatever part of a bit lay under it.
    pub had_clicks: bool,
    /// The tones that were subtracted, and of which a little may be left, in cycles a period.
    pub tone_cycles: Vec<f64>,
}

/// Half the change over each step. That keeps a tag's signal and nearly all noise, but not the
/// droop after a reply or the recovery from a gap.
fn rms_without_drift(slopes: &[i16]) -> f64 {
    rms(slopes.windows(3).map(|step| (f64::from(step[2]) - f64::from(step[0])) / 2.0))
}

fn peak(slopes: &[i16]) -> f64 {
    noise::peak(reals(slopes))
}

/// The share of the spans of `steps` that have an edge on the grid.
fn share_with_an_edge(slopes: &[i16], steps: usize, least_slope: f64) -> f64 {
    let has_edge = |span: &&[i16]| {
        span.iter().step_by(2).any(|slope| f64::from(slope.unsigned_abs()) > least_slope)
    };
    let spans = slopes.chunks_exact(2 * steps);
    spans.clone().filter(has_edge).count() as f64 / spans.len().max(1) as f64
}

/// The same for whole edges of a comparator that lie off the grid. Two neighbouring slopes share each such
/// edge, and all through a reply the first of them is at the same place in its step.
fn share_with_a_split_edge(slopes: &[i16], steps: usize) -> f64 {
    let sums = Vec::from_iter(slopes.windows(2).map(|pair| pair[0].saturating_add(pair[1])));
    let share_from = |first: usize| {
        share_with_an_edge(sums.get(first..).unwrap_or_default(), steps, ONE_BIT_SPLIT_EDGE_SLOPE)
    };
    share_from(0).max(share_from(1))
}

/// Two tags of one strength leave a comparator still wherever their Manchester bits differ.
fn has_edges_in_common_bits(slopes: &[i16]) -> bool {
    slopes.len() > 2 * CELL_SLOPES * SHORTEST_REPLY_CELLS
        && share_with_an_edge(slopes, 2, ONE_BIT_FULL_EDGE_SLOPE) > LEAST_SHARE_OF_COMMON_BITS
}

/// A cell's decision in the units of slopes.
fn signed(cell: &Bit) -> f64 {
    // The middle of the range that was rounded down.
    SLOPES_PER_CONFIDENCE
        * (f64::from(cell.confidence) + 0.5)
        * if cell.positive { 1.0 } else { -1.0 }
}

fn cell_of(decision: f64) -> Bit {
    let positive = decision >= 0.0;
    let confidence = (decision.abs() / SLOPES_PER_CONFIDENCE) as u16;
    Bit { value: positive, positive, collision: false, confidence }
}

impl Reply {
    pub fn heard(&self) -> bool {
        !self.cells.is_empty()
    }

    /// The slopes that were measured.
    pub fn kept_slopes(&self) -> &[i16] {
        self.slopes.get(UNKEPT_SLOPES..).unwrap_or_default()
    }

    /// The cells after the SOF.
    pub fn body(&self) -> &[Bit] {
        self.cells.get(self.sof.len()..).unwrap_or_default()
    }

    /// The first `count` bits after the SOF, or as many as there are.
    pub fn bits(&self, count: usize) -> Vec<bool> {
        self.body().iter().take(count).map(|cell| cell.value).collect()
    }

    /// The mean size of the decisions in the SOF and the first `count` bits.
    pub fn level(&self, count: usize) -> f64 {
        let cells = &self.cells[..self.cells.len().min(self.sof.len() + count)];
        noise::mean(cells.iter().map(|cell| signed(cell).abs()))
    }

    /// How well the SOF matches: positive if the polarity is right.
    pub fn sof_score(&self) -> f64 {
        self.cells
            .iter()
            .zip(self.sof)
            .map(|(cell, &one)| if one { signed(cell) } else { -signed(cell) })
            .sum()
    }

    /// The noise in a decision, which is at least that of its rounding.
    pub fn decision_noise(&self) -> f64 {
        self.noise.max(SLOPES_PER_CONFIDENCE)
    }

    /// Whether the decisions hold more power than noise would give them.
    pub fn stands_out(&self, shape: &Shape) -> bool {
        let count = (shape.sof.len() + shape.bits()).min(self.cells.len());
        let margin = NOISE_UNCERTAINTY + RMS_SIGMAS / (count as f64).sqrt();
        rms(self.cells[..count].iter().map(signed)) > margin * self.decision_noise()
    }

    fn split_off_tail(&self, shape: &Shape) -> (&[i16], &[i16]) {
        self.slopes.split_at(self.slopes.len().saturating_sub(CELL_SLOPES * shape.tail_cells()))
    }

    /// Whether there is more before the tail than noise would give.
    pub fn has_signal(&self, shape: &Shape) -> bool {
        let (signal, _) = self.split_off_tail(shape);
        let count = signal.len().min(CELL_SLOPES * SHORTEST_REPLY_CELLS);
        let slopes = signal.get(UNKEPT_SLOPES..count).unwrap_or_default();
        match self.one_bit {
            // Even colliding tags have an edge every four steps, and broadcasts every two.
            true => {
                share_with_an_edge(slopes, 4, ONE_BIT_EDGE_SLOPE) > LEAST_SHARE_WITH_EDGES
                    // A reply in another code has no SOF to pull the grid onto its edges.
                    || share_with_a_split_edge(slopes, 4) > LEAST_SHARE_WITH_EDGES
                    || self.keeps_time_of_a_uid(shape)
                    || has_edges_in_common_bits(signal)
            }
            false => rms_without_drift(slopes) > SIGNAL_OVER_NOISE * self.noise.max(ROUNDING_SLOPE),
        }
    }

    /// Every bit of a UID begins with the same edge. That shows in their mean even where an offset
    /// leaves a comparator only slivers of the loads, or hides the first bits.
    fn keeps_time_of_a_uid(&self, shape: &Shape) -> bool {
        let part = shape.anticollision_part();
        let slopes = self.slopes.get(CELL_SLOPES * (shape.sof.len() + part.start)..);
        let bits = slopes.unwrap_or_default().chunks_exact(UID_BIT_SLOPES).take(part.len());
        let count = bits.len() as f64;
        let is_steady = |place: usize| {
            let slopes = || bits.clone().map(|bit| f64::from(bit[place]));
            let mean = slopes().sum::<f64>() / count;
            let spread = rms(slopes().map(|slope| slope - mean)).max(ONE_BIT_SAMPLE_CODES);
            mean.abs() > STEADY_EDGE_SIGMAS * spread / count.sqrt()
        };
        bits.len() >= FEWEST_BITS_TO_KEEP_TIME && (0..UID_BIT_SLOPES).any(is_steady)
    }

    /// Whether anything talks between the end of bit `count` and the tail of a Manchester reply.
    pub fn has_signal_after(&self, count: usize, shape: &Shape) -> bool {
        let (signal, _) = self.split_off_tail(shape);
        let slopes = signal.get(CELL_SLOPES * (self.sof.len() + count)..).unwrap_or_default();
        if self.one_bit {
            return share_with_an_edge(slopes, 4, ONE_BIT_EDGE_SLOPE) > LEAST_SHARE_WITH_EDGES;
        }
        rms_without_drift(slopes) > NOISE_UNCERTAINTY * self.noise.max(ROUNDING_SLOPE)
    }

    /// Whether something still talks when the reply should be over.
    pub fn runs_on(&self, shape: &Shape) -> bool {
        let (signal, tail) = self.split_off_tail(shape);
        match self.one_bit {
            true => share_with_an_edge(tail, 2, ONE_BIT_FULL_EDGE_SLOPE) == 1.0,
            // The first half of the tail holds the last edge, and the ringing after it.
            false => {
                let droop =
                    MOST_DROOP_SHARE * peak(signal.get(UNKEPT_SLOPES..).unwrap_or_default());
                peak(&tail[tail.len() / 2..]) > droop.max(peak_of(self.noise))
            }
        }
    }

    /// Peak to peak, in ADC codes. A slope is a quarter of a step's samples.
    pub fn level_codes(&self, shape: &Shape, count: usize) -> f64 {
        codes_of(self.level(count), shape.step)
    }

    /// The gateware's collision mark, where noise does not explain it.
    pub fn collided(&self, cell: &Bit) -> bool {
        let size_without_noise = signed(cell).abs() + sigmas(FALSE_MARK_CHANCE) * self.noise;
        cell.collision
            && (self.one_bit || size_without_noise < COLLISION_MARK_SHARE * self.level(0))
    }

    /// Whether several tags' signals may not simply have added up.
    pub fn is_nonlinear(&self, shape: &Shape) -> bool {
        self.one_bit || self.may_be_clipped(shape.step)
    }

    pub fn may_be_clipped(&self, width: Span) -> bool {
        // A slope is a quarter of the filter's sum.
        self.peak() > CLIPPING_CODES * f64::from(width.periods()) / 4.0
    }

    /// The largest slope.
    pub fn peak(&self) -> f64 {
        peak(self.kept_slopes())
    }

    /// Every cell's decision, in the units of slopes.
    pub fn decisions(&self) -> Vec<f64> {
        self.cells.iter().map(signed).collect()
    }

    pub fn sof_is_right(&self) -> bool {
        self.heard() && self.cells.iter().zip(self.sof).all(|(cell, &one)| cell.value == one)
    }

    pub fn sof_lacks_an_edge(&self) -> bool {
        let sof = self.cells.iter().take(self.sof.len());
        sof.map(signed).any(|decision| decision.abs() < LEAST_SHARE_OF_A_SOF_EDGE * self.level(0))
    }

    /// Whether the signal stops after `count` bits.
    pub fn ends_after(&self, count: usize) -> bool {
        let Some(tail @ [_, _, ..]) = self.body().get(count..) else { return false };
        noise::mean(tail.iter().map(|cell| signed(cell).abs()))
            < MOST_TAIL_SHARE * self.level(count)
    }

    /// The first `count` bits, if the SOF and the length are right and at most `errors` wrong bits
    /// are expected among them.
    pub fn trusted_bits(&self, count: usize, errors: f64) -> Option<Vec<bool>> {
        let sound =
            self.sof_is_right() && self.ends_after(count) && self.expected_errors(count) <= errors;
        sound.then(|| self.bits(count))
    }

    /// How many of the first `count` bits are expected to be wrong. The noise is taken to be the
    /// spread of the decisions, if that is more than was measured.
    pub fn expected_errors(&self, count: usize) -> f64 {
        self.error_chances(count).iter().skip(self.sof.len()).sum()
    }

    /// The same for the cells of the SOF. They are known, so doubt of them is doubt that this is a reply.
    pub fn expected_sof_errors(&self, count: usize) -> f64 {
        self.error_chances(count).iter().take(self.sof.len()).sum()
    }

    fn error_chances(&self, count: usize) -> Vec<f64> {
        let decisions: Vec<_> =
            self.cells.iter().take(self.sof.len() + count).map(signed).collect();
        let level = mean_size(&decisions);
        let spread = rms(decisions.iter().map(|value| value.abs() - level));
        let log_odds_per_unit = 2.0 * level / spread.max(self.noise).max(ROUNDING_SLOPE).powi(2);
        let chance = |value: &f64| 1.0 / (1.0 + (log_odds_per_unit * value.abs()).exp());
        decisions.iter().map(chance).collect()
    }

    /// The number of bits before the signal fades.
    pub fn apparent_bits(&self) -> usize {
        let faint = FADED_SHARE * self.level(0);
        self.body().iter().rposition(|cell| signed(cell).abs() > faint).map_or(0, |last| last + 1)
    }

    pub fn invert(&mut self) {
        self.load_is_high ^= true;
        for cell in &mut self.cells {
            (cell.value, cell.positive) = (!cell.value, !cell.positive);
        }
        self.slopes.iter_mut().for_each(|slope| *slope = slope.saturating_neg());
    }

    /// Weighs the slopes as the gateware does, for the cells from `first_cell` on, after the slopes
    /// were mended.
    pub fn decide_anew(&mut self, shape: &Shape, first_cell: usize) {
        let mut steps = self.slopes.iter().step_by(2);
        let decide = |code: Code| {
            let weights = &code.weights[..if code.four_steps { 4 } else { 2 }];
            cell_of(
                weights
                    .iter()
                    .zip(steps.by_ref())
                    .map(|(&weight, &slope)| f64::from(weight) * f64::from(slope))
                    .sum(),
            )
        };
        let cells: Vec<_> = shape.codes().map(decide).collect();
        self.cells.splice(first_cell.., cells.into_iter().skip(first_cell));
    }

    /// The mean of several hearings of one reply. Noise falls; the signal stays.
    pub fn mean(replies: &[Reply]) -> Reply {
        let mean = Self::merged(replies, noise::mean);
        Reply { noise: mean.noise / (replies.len() as f64).sqrt(), ..mean }
    }

    /// Their median, in which a click that hit only a few of them does not show.
    pub fn median(replies: &[Reply]) -> Reply {
        Self::merged(replies, |values| quantile(values, 0.5))
    }

    fn merged(replies: &[Reply], merge: fn(Vec<f64>) -> f64) -> Reply {
        let mut merged = replies.last().cloned().unwrap_or_default();
        for (index, cell) in merged.cells.iter_mut().enumerate() {
            *cell = cell_of(merge(
                replies.iter().filter_map(|reply| reply.cells.get(index)).map(signed).collect(),
            ));
        }
        for (index, slope) in merged.slopes.iter_mut().enumerate() {
            *slope = merge(
                replies
                    .iter()
                    .filter_map(|reply| Some(f64::from(*reply.slopes.get(index)?)))
                    .collect(),
            ) as i16;
        }
        merged
    }

    /// How much later than assumed the edges came, from the slopes on either side of each decision.
    pub fn lateness_periods(&self, shape: &Shape) -> f64 {
        let sizes = std::iter::repeat_n(CELL_SLOPES, self.sof.len()).chain(
            shape
                .segments
                .iter()
                .flat_map(|segment| std::iter::repeat_n(segment.slopes_per_bit(), segment.bits)),
        );
        let (mut start, mut skew, mut total) = (0, 0.0, 1.0);
        for size in sizes {
            if let Some(&[early, middle, late]) =
                self.slopes.get(start + size / 2 - 1..start + size / 2 + 2)
            {
                skew += f64::from(middle) * (f64::from(late) - f64::from(early));
                total += f64::from(middle).powi(2);
            }
            start += size;
        }
        let steps = (skew / total / TILT_PER_STEP).clamp(-MOST_LATENESS_STEPS, MOST_LATENESS_STEPS);
        steps * f64::from(shape.step.periods())
    }
}
