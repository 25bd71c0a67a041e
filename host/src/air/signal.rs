//! Looking at the analog signal: recording it, and sweeping the carrier.

use super::request::Wake;
use super::runner::Air;
use super::trace::tapped;
use super::wake::RESET_PERIODS;
use crate::error::{Error, ErrorKind, Result};
use hitag_wire::{CARRIER_RANGE_HZ, FrontEnd, Mode, Op, TapGain};

/// What a `.pm3` file may hold.
const MOST_CAPTURED_SAMPLES: usize = 1_280_000;
const CHUNK_PERIODS: u32 = 4000;
/// Rides out a host that is busy for a quarter of a second.
const QUEUED_CHUNKS: usize = 8;
const SETTLING_PERIODS: u32 = 200;
const MEASURED_PERIODS: u32 = 128;
const SWEEP_STEP_HZ: usize = 1000;
const HALF_SCALE_CODES: f64 = 2048.0;

/// A recording of the envelope.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Capture {
    /// One a period, with none missing.
    pub samples: Vec<i8>,
    /// The ADC codes that one unit stands for.
    pub codes_per_unit: f64,
}

/// The coil's response to each carrier.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sweep {
    /// Each carrier in Hz, and the carrier level in ADC codes.
    pub levels: Vec<(u32, f64)>,
    /// The peak, if it lies inside the sweep.
    pub resonance_hz: Option<u32>,
    /// The loaded Q, if both half-power points do.
    pub q: Option<f64>,
}

pub(crate) fn mean(samples: &[i16]) -> f64 {
    samples.iter().map(|&sample| f64::from(sample)).sum::<f64>() / samples.len().max(1) as f64
}

impl Air {
    /// Switches the field, waits, and returns some samples of one channel.
    pub fn measure(
        &mut self,
        field_on: bool,
        carrier_hz: u32,
        level_channel: bool,
        gain: TapGain,
    ) -> Result<Vec<i16>> {
        self.forget_tags();
        let mut chain = self.chain();
        chain.tap = None;
        chain
            .mode(Mode { level_channel, ..Mode::default() })
            .push(self.carrier(carrier_hz)?)
            .hold_field(field_on, if field_on { SETTLING_PERIODS } else { RESET_PERIODS });
        chain
            .mode(Mode { level_channel, tap: Some(gain), ..Mode::default() })
            .hold_field(field_on, MEASURED_PERIODS);
        Ok(tapped(&self.run(chain.mode(Mode::default()))?.reports, gain))
    }

    pub fn capture(&mut self, count: usize, mut progress: impl FnMut(usize)) -> Result<Capture> {
        if !(1..=MOST_CAPTURED_SAMPLES).contains(&count) {
            return Err(Error::Invalid(format!(
                "cannot capture {count} samples; choose 1 to {MOST_CAPTURED_SAMPLES}"
            )));
        }
        self.recovering(|air| {
            air.start_broadcasts(&Wake::LET_TALK)?;
            let glimpse = air.measure(true, air.options.carrier_hz, false, TapGain::X1)?;
            let peak = glimpse.iter().map(|sample| sample.abs()).max().unwrap_or(0) + 32;
            let fits = |gain: &TapGain| peak < 64 * gain.codes_per_unit();
            // With no tag yet, one that comes must not clip.
            let gain = [TapGain::X16, TapGain::X4]
                .into_iter()
                .skip(usize::from(peak <= 64))
                .find(fits)
                .unwrap_or(TapGain::X1);

            let tap = Mode { tap: Some(gain), ..Mode::default() };
            let chunks = count.div_ceil(CHUNK_PERIODS as usize);
            let mut samples = Vec::new();
            for index in 0..chunks + QUEUED_CHUNKS {
                if index < chunks {
                    air.submit(air.chain().mode(tap).hold_field(true, CHUNK_PERIODS))?;
                }
                if index >= QUEUED_CHUNKS {
                    if air.may_have_slept() {
                        return Err(Error::Link(
                            "the host fell behind, and the reader went to sleep",
                        ));
                    }
                    samples.extend(tapped(&air.collect()?.reports, gain));
                    progress(samples.len().min(count));
                }
            }
            air.run(air.chain().push(Op::Mode(Mode::default())).hold_field(false, RESET_PERIODS))?;
            let codes_per_unit = gain.codes_per_unit() / 2;
            let samples =
                samples.iter().take(count).map(|sample| (sample / codes_per_unit) as i8).collect();
            Ok(Capture { samples, codes_per_unit: codes_per_unit.into() })
        })
    }

    pub fn sweep(&mut self) -> Result<Sweep> {
        if self.identity().front_end != FrontEnd::Adc {
            return Err(Error::Invalid(
                "tuning needs the ADC front end, with the carrier level on its second channel; a comparator \
                 shows no level, and an EM4095 tunes itself"
                    .into(),
            ));
        }
        let levels = self.recovering(|air| {
            air.run(air.chain().status())?.check_front_end()?;
            if mean(&air.measure(false, air.options.carrier_hz, true, TapGain::X1)?)
                > -HALF_SCALE_CODES / 2.0
            {
                return Err(
                    ErrorKind::FrontEnd.error("the carrier level does not fall without a field")
                );
            }
            let level = |hz| {
                Ok((hz, mean(&air.measure(true, hz, true, TapGain::X1)?) + HALF_SCALE_CODES + 16.0))
            };
            CARRIER_RANGE_HZ.step_by(SWEEP_STEP_HZ).map(level).collect::<Result<Vec<_>>>()
        })?;
        let peak = levels.iter().map(|&(_, level)| level).fold(0.0, f64::max);
        // The middle of the peak's flanks is far sharper than its flat top.
        let flanks = |share: f64| {
            let crossing = |pair: &[(u32, f64)]| {
                let [(low_hz, low), (_, high)] = [pair[0], pair[1]];
                ((low < share * peak) != (high < share * peak)).then(|| {
                    f64::from(low_hz) + SWEEP_STEP_HZ as f64 * (share * peak - low) / (high - low)
                })
            };
            let crossings: Vec<_> = levels.windows(2).filter_map(crossing).collect();
            let ends_are_low =
                [levels[0].1, levels[levels.len() - 1].1].iter().all(|&level| level < share * peak);
            ends_are_low.then(|| (crossings[0], crossings[crossings.len() - 1]))
        };
        let half_power = flanks(std::f64::consts::FRAC_1_SQRT_2);
        let resonance_hz =
            half_power.or(flanks(0.93)).map(|(low_hz, high_hz)| (low_hz * high_hz).sqrt());
        Ok(Sweep {
            q: half_power.zip(resonance_hz).map(|((low_hz, high_hz), hz)| hz / (high_hz - low_hz)),
            resonance_hz: resonance_hz.map(|hz| (hz / 100.0).round() as u32 * 100),
            levels,
        })
    }
}
