//! A quick measurement of whether the reader could hear a tag.

use super::calibration::QUIET_SLOPE;
use super::runner::Air;
use super::signal::Noise;
use crate::error::Result;
use hitag_wire::FrontEnd;

/// What shows whether the reader could hear a tag. A front end that gives one bit has neither size.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Vitals {
    /// RMS, in ADC codes. It includes interference, and any tag that cannot be silenced.
    pub noise_codes: Option<f64>,
    /// The carrier's level, in ADC codes. It falls if the coil is detuned, damped or cut.
    pub level_codes: Option<f64>,
    /// The carrier at which they were measured. An EM4095 makes its own.
    pub carrier_hz: Option<u32>,
}

impl Air {
    /// This resets the tags.
    pub fn measure_vitals(&mut self) -> Result<Vitals> {
        self.recovering(|air| {
            air.take_usual_way()?;
            let carrier_hz = air.way.carrier_hz;
            let mut vitals = Vitals::default();
            if air.identity().front_end != FrontEnd::Em4095 {
                vitals.carrier_hz = Some(air.nearest_carrier_hz(carrier_hz));
            }
            if !air.calibration.is_one_bit() {
                air.overheard.stretches = Some(Vec::new());
                let (noise_slope, heard) =
                    (air.noise_after(&air.common_wake()), air.overheard.stretches.take());
                let noise_slope = noise_slope?;
                air.overheard.of_vitals =
                    heard.and_then(|mut all| all.pop()).filter(|_| noise_slope <= QUIET_SLOPE);
                let noise = Noise::of(noise_slope);
                vitals.noise_codes = Some((10.0 * noise.rms_codes).round() / 10.0);
                vitals.level_codes = Some(air.level_codes(true, carrier_hz)?.round());
            }
            Ok(vitals)
        })
    }
}
