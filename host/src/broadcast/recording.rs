//! Decoding a recording, by playing it to the simulated gateware in place of its ADC.

use super::stream::{Stream, clarity};
use super::{format::Coding, id::BroadcastId};
use crate::air::{Air, Reply, TracedFrame, Wake};
use crate::error::{Error, Result};
use hitag_sim::{Engine, Simulator};
use hitag_wire::{Alignment, Code, HIGHEST_THRESHOLD, Mode, Op, Span};
use std::ops::Range;

/// A longer recording is played in parts of this many samples, which overlap by two frames.
const PART_SAMPLES: usize = 65_536;
const OVERLAP_SAMPLES: usize = 8192;
/// Played first, so that the gateware has its phase when the recording starts. Whole cells.
const WARM_UP_SAMPLES: usize = 3072;
/// From the start of the playing to the gateware's first cell, at most.
const LEAD_SAMPLES: usize = 64;
/// The decisions of a real signal at the right rate are at least this clear.
const CLEAR: f64 = 3.0;
const SHORTEST_BURST_CELLS: usize = 8;

/// Something found in a recording.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decoded {
    /// A verified ID.
    Id(BroadcastId),
    /// The bits of one burst, unchecked. A continuous signal may come out inverted.
    Burst {
        /// Where in the recording it starts.
        start_sample: usize,
        /// Its rate.
        periods_per_bit: u16,
        /// The bits.
        bits: Vec<bool>,
    },
}

/// Plays one recording as often as it takes.
#[derive(Debug)]
pub struct Decoder<'a> {
    samples: &'a [i16],
    engine: Engine,
    frames: Vec<TracedFrame>,
}

fn step_of(periods_per_bit: u16) -> Result<Span> {
    let step = [Span::P8, Span::P16, Span::P32]
        .into_iter()
        .find(|step| 2 * step.periods() == periods_per_bit);
    step.ok_or(Error::Invalid(format!(
        "cannot decode {periods_per_bit} periods a bit; choose 16, 32 or 64"
    )))
}

fn quantile(values: impl Iterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get((values.len() as f64 * share) as usize).copied().unwrap_or(0.0)
}

impl<'a> Decoder<'a> {
    /// For samples of the envelope, one a carrier period, from -2048 to 2047.
    pub fn new(samples: &'a [i16], engine: Engine) -> Self {
        Self { samples, engine, frames: Vec::new() }
    }

    /// The streams and bursts in which something was found, timed in samples.
    pub fn frames(&self) -> &[TracedFrame] {
        &self.frames
    }

    /// Plays `samples` from when the field comes on, and times the result from then.
    fn play(
        &self,
        samples: Vec<i16>,
        mode: Mode,
        alignment: Alignment,
        threshold: u16,
        code: Code,
        cells: usize,
    ) -> Result<Reply> {
        let mut air = Air::open(Simulator::replaying(samples, self.engine)?, Wake::LET_TALK)?;
        let mut chain = air.chain();
        // The filter is filled with the first sample before the recording moves.
        chain.mode(mode).hold_field(false, 2 * LEAD_SAMPLES as u32).push(Op::Field(true)).time();
        let outcome = air.run(chain.stream(mode, alignment, threshold, code, cells))?;
        let mut stream = outcome.replies.into_iter().next().unwrap_or_default();
        stream.start_period = stream.start_period.saturating_sub(outcome.first_time_period + 1);
        Ok(stream)
    }

    /// The whole cells of `part`, by the phase with the most slope.
    fn stream(
        &self,
        part: Range<usize>,
        step: Span,
        alignment: Alignment,
        code: Code,
    ) -> Result<Reply> {
        let samples = &self.samples[part.clone()];
        let cell_samples = 2 * usize::from(step.periods());
        let warm_up =
            if alignment == Alignment::SteadyStream { WARM_UP_SAMPLES } else { 16 * cell_samples };
        let warm_up = warm_up.min(samples.len() / 64 * 64);
        let played = [&samples[..warm_up], samples].concat();
        let mode = Mode { step, width: step, load_is_high: Some(true), ..Mode::default() };
        let cells = played.len() / cell_samples + 2;
        let mut stream = self.play(played.clone(), mode, alignment, 0, code, cells)?;
        // Keep the cells whose slopes saw neither the join nor the end.
        let start = stream.start_period as usize;
        let first = (warm_up + cell_samples / 2).saturating_sub(start).div_ceil(cell_samples);
        let last =
            (played.len().saturating_sub(start) / cell_samples).clamp(first, cells.max(first));
        stream.cells = stream.cells.get(first..last).unwrap_or_default().into();
        stream.slopes = stream.slopes.get(4 * first..4 * last).unwrap_or_default().into();
        stream.start_period = (part.start + start + first * cell_samples - warm_up) as u64;
        Ok(stream)
    }

    /// Plays the part in several ways at once.
    fn streams(&self, part: Range<usize>, ways: &[(Span, Alignment)]) -> Result<Vec<Reply>> {
        std::thread::scope(|scope| {
            let play = |&(step, alignment): &(Span, Alignment)| {
                let part = part.clone();
                scope.spawn(move || self.stream(part, step, alignment, Code::BIPHASE))
            };
            let playing: Vec<_> = ways.iter().map(play).collect();
            playing
                .into_iter()
                .map(|thread| {
                    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
                })
                .collect()
        })
    }

    fn keep_frame(&mut self, stream: &Reply, step: Span) {
        self.frames.push(TracedFrame::of_stream(stream, step));
    }

    /// Finds the rate and the code by itself: the FDX-B and EM4100 IDs, or failing those the
    /// replies to a reader's requests. `progress` gets the number of samples done.
    pub fn find(&mut self, mut progress: impl FnMut(usize)) -> Result<Vec<Decoded>> {
        // A tag's clock is the carrier, but a recorder's may drift from it.
        let mut ways = [
            (Span::P16, Alignment::SteadyStream),
            (Span::P32, Alignment::QuickStream),
            (Span::P16, Alignment::QuickStream),
            (Span::P8, Alignment::QuickStream),
        ];
        let (mut ids, mut first_stream, mut clearest, mut signal) =
            (Vec::<BroadcastId>::new(), None, (CLEAR, None), false);
        for start in (0..self.samples.len().saturating_sub(OVERLAP_SAMPLES).max(1))
            .step_by(PART_SAMPLES - OVERLAP_SAMPLES)
        {
            let part = start..self.samples.len().min(start + PART_SAMPLES);
            let mut streams = self.streams(part.clone(), &ways[..1])?;
            for index in 0..ways.len() {
                if index == 1 {
                    streams = self.streams(part.clone(), &ways[1..])?;
                }
                let ((step, _), mut stream) = (ways[index], streams.remove(0));
                let judged = Stream::new(&stream, step, 0);
                signal |= judged.may_have_signal();
                let clarity = clarity(&stream.decisions());
                if clarity > clearest.0 {
                    clearest = (clarity, Some(2 * step.periods()));
                }
                let Some(id) = judged.id() else {
                    first_stream.get_or_insert(stream);
                    continue;
                };
                if !ids.iter().any(|known| known.is_same_tag(&id)) {
                    ids.push(id);
                }
                if let BroadcastId::Em4100(_) = id {
                    stream.cells.iter_mut().for_each(|cell| cell.value = cell.positive);
                }
                self.keep_frame(&stream, step);
                ways[..=index].rotate_right(1);
                break;
            }
            progress(part.end);
        }
        if !ids.is_empty() {
            return Ok(ids.into_iter().map(Decoded::Id).collect());
        }
        let mut replies = Vec::new();
        let stream = first_stream.unwrap_or_default();
        for burst in bursts(&stream, Span::P16).into_iter().filter(|burst| burst.start > 0) {
            // Noise makes short runs of good cells by chance, but none as long as a UID.
            let reply =
                self.reply(&stream, burst, Span::P16)?.filter(|reply| reply.cells.len() > 32);
            replies.extend(reply.map(|reply| self.burst(&reply, Span::P16)));
        }
        match clearest.1 {
            _ if !replies.is_empty() => Ok(replies),
            Some(period) => Err(Error::NoTag(format!(
                "there is a signal of {period} periods a bit, but no FDX-B or EM4100 frame in it passes its checks; \
                 see its bits with --coding manchester or --coding biphase, and --period {period}"
            ))),
            None if signal => Err(Error::NoTag("there is a signal, but no FDX-B or EM4100 frame in it passes its checks".into())),
 None => Err(Error::NoTag("the recording holds no tag that can be read; check its --sample-rate, --carrier and --channel".into())),
        }
    }

    /// The bits of each burst in a code, at the clearest rate unless one is given.
    pub fn bits(&mut self, coding: Coding, periods_per_bit: Option<u16>) -> Result<Vec<Decoded>> {
        let code = if coding == Coding::Manchester { Code::MANCHESTER } else { Code::BIPHASE };
        let mut best = (0.0, Span::P16, Vec::new());
        for periods in periods_per_bit.map_or(vec![32, 64, 16], |periods| vec![periods]) {
            let step = step_of(periods)?;
            let stream = self.stream(0..self.samples.len(), step, Alignment::QuickStream, code)?;
            let mut found = Vec::new();
            for burst in bursts(&stream, step) {
                let reply = if burst.start > 0 && coding == Coding::Manchester {
                    self.reply(&stream, burst.clone(), step)?
                } else {
                    None
                };
                let start_period = stream.start_period + burst.start as u64 * u64::from(periods);
                let streamed =
                    Reply { cells: stream.cells[burst].into(), start_period, ..Reply::default() };
                // Between pauses, what is no clean reply is a reader's request.
                let least_clarity =
                    if streamed.cells.len() * 2 > stream.cells.len() { 2.0 } else { 2.0 * CLEAR };
                found.extend(reply.or(
                    Some(streamed).filter(|burst| clarity(&burst.decisions()) > least_clarity),
                ));
            }
            let merit =
                |burst: &Reply| burst.cells.len() as f64 * clarity(&burst.decisions()).min(10.0);
            let score = f64::from(periods) * found.iter().map(merit).sum::<f64>();
            if score > best.0 {
                best = (score, step, found);
            }
        }
        let (_, step, found) = best;
        if found.is_empty() {
            return Err(Error::NoTag(
                "the recording holds no clear bits; check --coding, --period and --sample-rate"
                    .into(),
            ));
        }
        Ok(found.iter().map(|burst| self.burst(burst, step)).collect())
    }

    fn burst(&mut self, burst: &Reply, step: Span) -> Decoded {
        self.keep_frame(burst, step);
        let bits = burst.cells.iter().map(|cell| cell.value).collect();
        Decoded::Burst {
            start_sample: burst.start_period as usize,
            periods_per_bit: 2 * step.periods(),
            bits,
        }
    }

    /// Decodes a burst as the gateware does a reply: by its first edge and a search for its SOF.
    fn reply(&self, stream: &Reply, burst: Range<usize>, step: Span) -> Result<Option<Reply>> {
        let cell_samples = 2 * usize::from(step.periods());
        let level = quantile(peaks(stream)[burst.clone()].iter().copied(), 0.5);
        let start = (stream.start_period as usize + burst.start * cell_samples)
            .saturating_sub(cell_samples + cell_samples / 2);
        let cells = burst.len() + 3;
        let mut samples = self.samples
            [start..self.samples.len().min(start + (cells + 3) * cell_samples)]
            .to_vec();
        samples.extend(vec![samples[samples.len() - 1]; 6 * cell_samples]);
        // A narrow filter makes less of the droop that follows a reply.
        let width = if step == Span::P32 { Span::P16 } else { Span::P8 };
        let mode = Mode { step, width, ..Mode::default() };
        let level = level * f64::from(width.periods()) / f64::from(step.periods());
        let threshold = ((0.35 * level) as u16).min(HIGHEST_THRESHOLD);
        let mut reply = self.play(
            samples,
            mode,
            Alignment::Sof { pattern: 1, cells: 1 },
            threshold,
            Code::MANCHESTER,
            cells,
        )?;
        // An edge is a peak in the slopes; the droop after the last one is a long slope.
        let sharpness = |cell: &[i16]| {
            let along = |index: usize| f64::from(cell[index]) * f64::from(cell[2].signum());
            along(2) - along(3).max(0.0)
        };
        let edges: Vec<_> = reply.slopes.chunks_exact(4).map(sharpness).collect();
        let typical = quantile(edges.iter().copied(), 0.5);
        let length = edges.iter().take_while(|&&edge| edge > 0.5 * typical).count();
        reply.cells.truncate(length);
        reply.start_period += start as u64;
        Ok((length >= SHORTEST_BURST_CELLS && length + 5 >= burst.len()).then_some(reply))
    }
}

fn peaks(stream: &Reply) -> Vec<f64> {
    stream
        .slopes
        .chunks(4)
        .map(|cell| cell.iter().map(|slope| f64::from(slope.unsigned_abs())).fold(0.0, f64::max))
        .collect()
}

/// The runs of cells between pauses of two cells or more.
fn bursts(stream: &Reply, step: Span) -> Vec<Range<usize>> {
    let peaks = peaks(stream);
    // A reader's gaps can be ten times a reply, and noise a tenth of it.
    let floor = (0.08 * quantile(peaks.iter().copied(), 0.9)).max(2.0 * f64::from(step.periods()));
    let mut bursts: Vec<Range<usize>> = Vec::new();
    for cell in (0..peaks.len()).filter(|&cell| peaks[cell] > floor) {
        match bursts.last_mut() {
            Some(burst) if cell < burst.end + 2 => burst.end = cell + 1,
            _ => bursts.push(cell..cell + 1),
        }
    }
    bursts.retain(|burst| burst.len() >= SHORTEST_BURST_CELLS);
    bursts
}
