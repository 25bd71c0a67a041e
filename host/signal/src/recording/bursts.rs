//! Finding the bursts in a recording, which may be replies.

use super::gaps::{CALM_PERIODS, Gaps};
use super::waveform::{edge_intervals, slopes};
use crate::noise::{quantile, reals};
use crate::recording::waveform::EDGE_WIDTHS;
use crate::reply::CELL_SLOPES;
use hitag_wire::Span;
use std::ops::Range;

/// The filter by whose slopes bursts are found and measured.
pub const LEVEL_WIDTH: Span = Span::P8;
/// Every code has an edge in this time.
const BLOCK_SAMPLES: usize = 32;
/// A burst is this many times the peaks of the calm, and above this share of a reader's gaps.
const NOISE_FACTOR: f64 = 3.0;
const GAP_SHARE: f64 = 0.008;
/// Without requests, the calm is taken to fill this share of the recording.
const CALM_SHARE: f64 = 0.08;
/// The gateware is set to trigger at this share of a burst's edges.
pub const TRIGGER_SHARE: f64 = 0.35;
/// An acknowledgement in Standard mode has three cells.
const SHORTEST_BURST_SAMPLES: usize = 64;
/// At the usual rate, edges of one direction are 32 periods apart or more.
const FAST_INTERVAL_PERIODS: usize = 27;
const FAST_INTERVALS_SHARE: f64 = 0.15;

pub const SHORTEST_BURST_CELLS: usize = 8;
/// A reader's gaps can be ten times a reply, and noise a tenth of it.
const PAUSE_SHARE: f64 = 0.08;
/// The share of the bits of the anticollision code that must show the edge that all begin with.
const CLEAR_STARTS_SHARE: f64 = 0.85;

pub struct Burst {
    pub span: Range<usize>,
    /// Its usual slope at an edge.
    pub level: f64,
}

fn peak(slopes: &[f64]) -> f64 {
    crate::noise::peak(slopes.iter().copied())
}

/// The stretches that stand out from the calm, outside the requests.
pub fn bursts(samples: &[i16], requests: &[Gaps]) -> Vec<Burst> {
    let mut slopes = slopes(samples, LEVEL_WIDTH.periods().into());
    let calm_after =
        |gaps: &Gaps| slopes.get(gaps.last() + CALM_PERIODS.start..gaps.last() + CALM_PERIODS.end);
    let noise = match requests {
        [] => quantile(slopes.chunks(2 * BLOCK_SAMPLES).map(peak), CALM_SHARE),
        _ => quantile(requests.iter().filter_map(calm_after).map(peak), 0.25),
    };
    let floor = (NOISE_FACTOR * noise).max(GAP_SHARE * peak(&slopes));
    for gaps in requests {
        slopes
            .iter_mut()
            .take(gaps.span().end)
            .skip(gaps.span().start)
            .for_each(|slope| *slope = 0.0);
    }
    let above = |within: Range<usize>, least: f64| -> Vec<Range<usize>> {
        let times: Vec<_> = within.filter(|&at| slopes[at].abs() > least).collect();
        let runs = times.chunk_by(|one, next| next - one < 2 * BLOCK_SAMPLES);
        runs.map(|run| run[0]..run[run.len() - 1])
            .filter(|run| run.len() >= SHORTEST_BURST_SAMPLES)
            .collect()
    };
    let trimmed = |rough: Range<usize>| {
        let level = quantile(slopes[rough.clone()].chunks(BLOCK_SAMPLES).map(peak), 0.6);
        above(rough, floor.max(TRIGGER_SHARE * level))
            .into_iter()
            .map(move |span| Burst { span, level })
    };
    above(0..slopes.len(), floor).into_iter().flat_map(trimmed).collect()
}

/// In a stream from the gateware, the runs of cells between pauses of two cells or more. Each comes
/// with its [level](Burst::level).
pub fn runs_of_cells(slopes: &[i16], step: Span) -> Vec<(Range<usize>, f64)> {
    let peaks: Vec<_> =
        slopes.chunks(CELL_SLOPES).map(|cell| crate::noise::peak(reals(cell))).collect();
    let step_periods = f64::from(step.periods());
    let floor = (PAUSE_SHARE * quantile(peaks.iter().copied(), 0.9)).max(2.0 * step_periods);
    let cells: Vec<_> = (0..peaks.len()).filter(|&cell| peaks[cell] > floor).collect();
    let runs =
        cells.chunk_by(|one, next| next - one <= 2).map(|run| run[0]..run[run.len() - 1] + 1);
    let with_level = |run: Range<usize>| {
        let usual = quantile(peaks[run.clone()].iter().copied(), 0.5);
        (run, usual * f64::from(LEVEL_WIDTH.periods()) / step_periods)
    };
    runs.filter(|run| run.len() >= SHORTEST_BURST_CELLS).map(with_level).collect()
}

/// How long a Manchester reply of about so many cells is. An edge is a peak in the slopes, and the
/// droop after the last one is a long slope.
pub fn cells_with_an_edge(slopes: &[i16], about: usize) -> usize {
    let sharpness = |cell: &[i16]| {
        let along = |index: usize| f64::from(cell[index]) * f64::from(cell[2].signum());
        along(2) - along(3).max(0.0)
    };
    let edges: Vec<_> = slopes.chunks_exact(CELL_SLOPES).map(sharpness).collect();
    let typical = quantile(edges.iter().copied().take(about), 0.5);
    edges.iter().take_while(|&&edge| edge > 0.5 * typical).count()
}

impl Burst {
    /// If it is in the anticollision code: the sample of the first of the edges with which all its
    /// bits begin, counted from its start, and whether they rise.
    pub fn common_edge(&self, samples: &[i16], step: Span) -> Option<(usize, bool)> {
        let bit_samples = 4 * usize::from(step.periods());
        let slopes = slopes(&samples[self.span.clone()], usize::from(step.periods()) / 2);
        let at_phase = |phase: usize| slopes.iter().skip(phase).step_by(bit_samples);
        let sums = (0..bit_samples).map(|phase| (phase, at_phase(phase).sum::<f64>()));
        let (phase, sum) = sums.max_by(|one, other| one.1.abs().total_cmp(&other.1.abs()))?;
        let starts = at_phase(phase).count() as f64;
        let clear_starts = at_phase(phase).filter(|&&slope| slope / sum * starts > TRIGGER_SHARE);
        (clear_starts.count() as f64 >= CLEAR_STARTS_SHARE * starts).then_some((phase, sum > 0.0))
    }

    /// Half a Manchester bit, at the one of the two rates of replies that the edges suggest.
    pub fn likely_step(&self, samples: &[i16]) -> Span {
        let intervals = edge_intervals(&samples[self.span.clone()], EDGE_WIDTHS[0]);
        let fast = intervals.iter().filter(|&&interval| interval < FAST_INTERVAL_PERIODS).count();
        if fast as f64 > FAST_INTERVALS_SHARE * intervals.len() as f64 {
            Span::P8
        } else {
            Span::P16
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reply::{ANTICOLLISION_PATTERNS, Segment};

    const EDGE: [i16; CELL_SLOPES] = [0, 200, 400, 200];

    #[test]
    fn one_flat_cell_is_no_pause_and_a_short_run_is_no_burst() {
        let cells = "..#########.####..###...########".chars();
        let slopes: Vec<_> =
            cells.flat_map(|cell| EDGE.map(|slope| slope * i16::from(cell == '#'))).collect();
        assert_eq!(runs_of_cells(&slopes, Span::P16), [(2..16, 200.0), (24..32, 200.0)]);
    }

    #[test]
    fn a_droop_as_steep_as_an_edge_is_not_part_of_the_reply() {
        assert_eq!(
            cells_with_an_edge(&[EDGE.repeat(9), vec![400; 3 * CELL_SLOPES]].concat(), 12),
            9
        );
    }

    #[test]
    fn only_the_anticollision_code_has_a_common_edge_and_either_way_up() {
        let edge = |loads: [&[bool]; 2], codes: i16| {
            let steps = (0..32).flat_map(|bit| loads[0x9AD3_2C68 >> bit & 1]);
            let levels = steps.flat_map(|&loaded| [codes * i16::from(loaded); 16]);
            let samples: Vec<_> = [0; 20].into_iter().chain(levels).collect();
            Burst { span: 0..samples.len(), level: 0.0 }.common_edge(&samples, Span::P16)
        };
        let [zero, one] = &ANTICOLLISION_PATTERNS;
        assert_eq!(
            [300, -300].map(|codes| edge([zero, one], codes)),
            [Some((20, true)), Some((20, false))]
        );
        assert_eq!(edge(Segment::manchester("", 0).loads(), 300), None);
    }
}
