//! Measuring what is left on the air after a wake, so that it can be subtracted from replies.

use super::listening::Chain;
use super::runner::Air;
use crate::error::Result;
use hitag_signal::interference::{
    CYCLE_PERIODS, FDX_A_CYCLE_PERIODS, LEARNING_STEP, PeriodicInterference, has_signal_beside,
    wide_slope_of,
};
use hitag_signal::noise::{quiet_rms, reals, rms};
use hitag_signal::reply::Reply;
use hitag_wire::{Alignment, Code, Mode, Span};

/// Every broadcast has several edges in these.
const TALK_CELLS: usize = 9;
/// Enough to measure a tone to a few Hz, or to see a cycle begin again.
const LEARNING_PERIODS: usize = 1024;
/// Eight cycles of the lowest tone that the wide filter misses.
pub(super) const NARROW_PERIODS: usize = 128;
/// Another wake or model is better only if it leaves less than this share of the noise.
pub(super) const QUIETER_SHARE: f64 = 0.5;

impl Air {
    pub(super) fn hear_to_learn(&mut self, periods: usize) -> Result<Reply> {
        self.run_for_reply(narrow_stream(&mut self.chain(), periods))
    }

    /// Tones fit a run of equal bits too, so the broadcast takes their place if it leaves far less.
    pub(super) fn learn_broadcast(&mut self) -> Result<()> {
        let mut stream = self.hear_to_learn(FDX_A_CYCLE_PERIODS + LEARNING_PERIODS / 2)?;
        let mut cycle_periods = CYCLE_PERIODS;
        if PeriodicInterference::is_inverted_after(&stream, cycle_periods) {
            cycle_periods *= 2;
            stream = self.hear_to_learn(cycle_periods + LEARNING_PERIODS)?;
        }
        let broadcast = [cycle_periods, FDX_A_CYCLE_PERIODS]
            .into_iter()
            .find_map(|periods| PeriodicInterference::of_broadcast(&stream, periods));
        let calibration = &mut self.calibration;
        let is_better = |broadcast: &PeriodicInterference| {
            calibration.masks_tags()
                || broadcast.residue_slope < QUIETER_SHARE * calibration.noise_slope()
        };
        calibration.periodic = broadcast.filter(is_better).or(calibration.periodic.take());
        // A faint reply passes for silence if the noise is overrated, and this is the finer measure.
        calibration.raw_noise_slope = wide_slope_of(&stream);
        Ok(())
    }

    /// A tone near a tag's rate is measured for longer, since a tag costs far more than that.
    pub(super) fn learn_tones(&mut self) -> Result<()> {
        for periods in [LEARNING_PERIODS, CYCLE_PERIODS] {
            self.calibration.periodic =
                PeriodicInterference::of_tones(&self.hear_to_learn(periods)?);
            if !self.calibration.subtracts_a_tag() {
                break;
            }
        }
        Ok(())
    }

    /// Listens for 2 ms, for a tag that talks unasked. That is no tone, and no click.
    pub fn still_talks(&mut self) -> Result<bool> {
        let stream = self.hear_stream(Span::P16, Alignment::Fixed, Code::MANCHESTER, TALK_CELLS)?;
        if stream.one_bit {
            return Ok(rms_slope(&stream) > self.calibration.talking_slope());
        }
        let tones = self.calibration.periodic.as_ref().map_or(&[][..], |periodic| &periodic.tones);
        Ok(has_signal_beside(tones, &stream))
    }

    /// Whether a tag has begun to talk since the wake, so that only another reset can help.
    pub fn is_jammed(&mut self) -> Result<bool> {
        // Two clicks can fill one listening.
        Ok(self.calibration.is_clean() && self.still_talks()? && self.still_talks()?)
    }
}

pub(super) fn narrow_stream(chain: &mut Chain, periods: usize) -> &mut Chain {
    let cells = periods / (2 * usize::from(LEARNING_STEP.periods()));
    let mode = Mode {
        step: LEARNING_STEP,
        width: LEARNING_STEP,
        load_is_high: Some(true),
        ..Mode::default()
    };
    chain.stream(mode, Alignment::Fixed, 0, Code::MANCHESTER, cells)
}

pub(super) fn rms_slope(stream: &Reply) -> f64 {
    let slopes = reals(stream.kept_slopes());
    if stream.one_bit { rms(slopes) } else { quiet_rms(&slopes.collect::<Vec<_>>()) }
}
