//! The timing and the channel of a recording, where the user knows better than the file.

use crate::error::Problem;

const DEFAULT_CARRIER_HZ: f64 = 125_000.0;

/// What the user knows about a recording. Each value overrides the file's own.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Options {
    /// The reader's carrier frequency; 125 kHz if the file does not give it either.
    pub carrier_hz: Option<f64>,
    /// The sample rate; one sample per carrier period if the file does not give it either.
    pub sample_rate_hz: Option<f64>,
    /// The one channel to read: a probe's name, a column's title, or a WAV channel from 1.
    pub channel: Option<String>,
}

impl Options {
    pub(super) fn check(&self) -> Result<(), Problem> {
        for (name, value) in [("carrier", self.carrier_hz), ("sample rate", self.sample_rate_hz)] {
            if let Some(hz) = value.filter(|&hz| !is_frequency(hz)) {
                return Err(Problem::new(
                    format!("a {name} of {hz} Hz is not possible"),
                    "give a positive number of hertz, such as 125000",
                ));
            }
        }
        Ok(())
    }

    pub(super) fn periods_per_second(&self) -> f64 {
        self.carrier_hz.unwrap_or(DEFAULT_CARRIER_HZ)
    }

    pub(super) fn periods_per_sample(&self, file_rate_hz: Option<f64>) -> f64 {
        self.sample_rate_hz.or(file_rate_hz).map_or(1.0, |hz| self.periods_per_second() / hz)
    }
}

pub(super) fn is_frequency(hz: f64) -> bool {
    hz.is_finite() && hz > 0.0
}
