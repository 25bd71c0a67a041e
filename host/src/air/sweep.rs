//! Sweeping the carrier, to find the coil's resonance.

use super::runner::Air;
use super::signal::HALF_SCALE_CODES;
use super::trace::tapped;
use crate::error::{Error, ErrorKind, Result};
use hitag_protocol::air::RESET_PERIODS;
use hitag_signal::noise::{mean, reals};
use hitag_wire::{CARRIER_RANGE_HZ, FrontEnd, Mode, TapGain};
use std::f64::consts::FRAC_1_SQRT_2;

const SWEEP_STEP_HZ: usize = 1000;
/// Coarse enough to take 6 ms, and fine enough for the flanks of a coil with a Q of 20.
const QUICK_STEP_HZ: usize = 3000;
/// The coil and the detector follow a small step of the carrier within these periods.
const QUICK_SETTLING_PERIODS: usize = 28;
const QUICK_MEASURED_PERIODS: usize = 8;
/// A peak too near an end of the sweep to fall to half power still falls to this share.
const SHALLOW_SHARE: f64 = 0.93;
/// With no peak in the sweep, one end must be this much higher to show where the peak lies.
const CLEARLY_HIGHER: f64 = 1.2;
/// The tap's coarse steps allow no finer figure.
const RESONANCE_STEP_HZ: f64 = 100.0;

/// The coil's response to each carrier.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sweep {
    /// Each carrier that was really made, in Hz, and the carrier level in ADC codes.
    pub levels: Vec<(u32, f64)>,
    /// The peak, if it lies inside the sweep.
    pub resonance_hz: Option<u32>,
    /// The loaded Q, likewise.
    pub q: Option<f64>,
}

/// The carriers nearest to each step. A slow clock makes fewer than there are steps.
fn swept_hz(step_hz: usize, nearest_hz: impl Fn(u32) -> u32) -> Vec<u32> {
    let made = CARRIER_RANGE_HZ.step_by(step_hz).map(nearest_hz);
    let mut carriers: Vec<_> = made.filter(|hz| CARRIER_RANGE_HZ.contains(hz)).collect();
    carriers.dedup();
    carriers
}

/// Where the level passes `share` of its peak, below and above it.
fn flanks_hz(levels: &[(u32, f64)], share: f64) -> Option<(f64, f64)> {
    let limit = share * levels.iter().map(|&(_, level)| level).fold(0.0, f64::max);
    let crossing = |pair: &[(u32, f64)]| {
        let [(low_hz, low), (high_hz, high)] = [pair[0], pair[1]];
        ((low < limit) != (high < limit))
            .then(|| f64::from(low_hz) + f64::from(high_hz - low_hz) * (limit - low) / (high - low))
    };
    let ends_are_low = levels.first()?.1 < limit && levels.last()?.1 < limit;
    let mut crossings = levels.windows(2).filter_map(crossing);
    crossings.next().zip(crossings.next_back()).filter(|_| ends_are_low)
}

impl Sweep {
    /// The resonance in Hz, or an error that says where it may lie.
    pub fn resonance(&self) -> Result<u32> {
        let [low, high] =
            [self.levels.first(), self.levels.last()].map(|end| end.map_or(0.0, |end| end.1));
        let (finding, next_step) = if low > CLEARLY_HIGHER * high {
            ("the resonance lies at or under 100 kHz", "take turns off the coil")
        } else if high > CLEARLY_HIGHER * low {
            ("the resonance lies at or over 150 kHz", "add capacitance")
        } else {
            let flat = || ErrorKind::FrontEnd.error("the level does not depend on the carrier");
            return self.resonance_hz.ok_or_else(flat);
        };
        self.resonance_hz.ok_or(Error::new(ErrorKind::Reader, finding, next_step))
    }

    fn of(levels: Vec<(u32, f64)>) -> Self {
        // The middle of the peak's flanks is far sharper than its flat top.
        let flanks = [FRAC_1_SQRT_2, SHALLOW_SHARE]
            .into_iter()
            .find_map(|share| Some((flanks_hz(&levels, share)?, share)));
        let resonance_hz = flanks.map(|((low_hz, high_hz), _)| (low_hz * high_hz).sqrt());
        let q = |(((low_hz, high_hz), share), hz): (((f64, f64), f64), f64)| {
            (share.powi(-2) - 1.0).sqrt() * hz / (high_hz - low_hz)
        };
        Self {
            q: flanks.zip(resonance_hz).map(q),
            resonance_hz: resonance_hz
                .map(|hz| ((hz / RESONANCE_STEP_HZ).round() * RESONANCE_STEP_HZ) as u32),
            levels,
        }
    }
}

/// The carrier level above its zero, in ADC codes.
fn level_of(samples: &[i16]) -> f64 {
    // The tap rounds down.
    mean(reals(samples)) + HALF_SCALE_CODES + f64::from(TapGain::X1.codes_per_unit()) / 2.0
}

impl Air {
    pub(super) fn level_codes(&mut self, field_on: bool, carrier_hz: u32) -> Result<f64> {
        Ok(level_of(&self.measure(field_on, carrier_hz, true, TapGain::X1)?))
    }

    /// By a coarse sweep in one chain. Only the ADC shows the carrier's level.
    pub(super) fn quick_resonance_hz(&mut self) -> Result<Option<u32>> {
        if self.calibration.is_one_bit() {
            return Ok(None);
        }
        let carriers_hz = swept_hz(QUICK_STEP_HZ, |hz| self.nearest_carrier_hz(hz));
        let (mut chain, mode) = (self.chain(), Mode { level_channel: true, ..Mode::default() });
        // The field may have gone off a moment ago, and a tag must not be left half reset.
        if self.reset_count > 0 {
            chain.hold_field(false, RESET_PERIODS);
        }
        self.forget_tags();
        for &carrier_hz in &carriers_hz {
            chain
                .mode(mode)
                .push(self.carrier(carrier_hz)?)
                .hold_field(true, QUICK_SETTLING_PERIODS as u32);
            chain
                .mode(Mode { tap: Some(TapGain::X1), ..mode })
                .hold_field(true, QUICK_MEASURED_PERIODS as u32);
        }
        let samples = tapped(&self.run(chain.mode(Mode::default()))?.reports, TapGain::X1);
        // Samples come in pairs, so the first and last of a step may belong to its neighbours.
        let of_step = |step: usize| {
            let [start, end] =
                [step, step + 1].map(|step| step * samples.len() / carriers_hz.len());
            samples.get(start + 1..end.saturating_sub(1)).map(level_of)
        };
        let levels = (0..).zip(&carriers_hz).map(|(step, &hz)| Some((hz, of_step(step)?)));
        Ok(levels.collect::<Option<_>>().and_then(|levels| Sweep::of(levels).resonance_hz))
    }

    pub fn sweep(&mut self) -> Result<Sweep> {
        if self.identity().front_end != FrontEnd::Adc {
            return Err(Error::invalid(
                "tuning needs the ADC front end, with the carrier level on its second channel",
                "a comparator shows no level, and an EM4095 tunes itself",
            ));
        }
        self.recovering(|air| {
            air.run(air.chain().status())?.check_front_end()?;
            if air.level_codes(false, air.way.carrier_hz)? > HALF_SCALE_CODES / 2.0 {
                return Err(
                    ErrorKind::FrontEnd.error("the carrier level does not fall without a field")
                );
            }
            let carriers = swept_hz(SWEEP_STEP_HZ, |hz| air.nearest_carrier_hz(hz)).into_iter();
            let levels = carriers.map(|hz| Ok((hz, air.level_codes(true, hz)?)));
            Ok(Sweep::of(levels.collect::<Result<_>>()?))
        })
    }
}

#[test]
fn the_coarse_carriers_of_a_12_mhz_clock_find_a_resonance_between_them() {
    assert_eq!(
        [12_000_000, 50_000_000].map(|clock_hz| swept_hz(SWEEP_STEP_HZ, |hz| {
            hitag_wire::nearest_carrier_hz(clock_hz, hz)
        })
        .len()),
        [40, 50]
    );
    for (resonance_hz, q) in (112_000..=138_000).step_by(650).zip([8.0, 12.0, 20.0].repeat(14)) {
        let level = |hz: u32| {
            let ratio = f64::from(hz) / f64::from(resonance_hz);
            (hz, 1600.0 / (q * (ratio - 1.0 / ratio)).hypot(1.0))
        };
        let sweep = Sweep::of(
            swept_hz(SWEEP_STEP_HZ, |hz| hitag_wire::nearest_carrier_hz(12_000_000, hz))
                .into_iter()
                .map(level)
                .collect(),
        );
        assert!(sweep.resonance_hz.unwrap().abs_diff(resonance_hz) <= 100, "{sweep:?}");
        assert!((sweep.q.unwrap() / q - 1.0).abs() < 0.05, "{sweep:?}");
    }
}
