//! The ideal field: loads add up by coupling, and only the reader's coil smears them.

use super::air::{Air, Envelope, lag_rate};
use crate::analog::Analog;
use std::f64::consts::PI;

/// The whole carrier at the signal channel's gain, which is what a gap throws at it.
const CARRIER_CODES: f64 = 20_000.0;
/// Anything less is taken as 0, because subnormal numbers are slow.
const FAINTEST_ENVELOPE: f64 = 1e-9;

pub struct SquareAir {
    front_end: Analog,
    couplings: Vec<f64>,
    coil_rate: f64,
    /// How many times weaker the field is than at resonance.
    detuning_loss: f64,
    /// 1 is the steady carrier.
    envelope: f64,
    loading_tags: usize,
    load: f64,
    smeared_load: f64,
}

impl SquareAir {
    pub fn new(front_end: &Analog, couplings: Vec<f64>) -> Self {
        Self {
            front_end: front_end.clone(),
            couplings,
            coil_rate: lag_rate(front_end.q / PI),
            detuning_loss: 1.0,
            envelope: 0.0,
            loading_tags: 0,
            load: 0.0,
            smeared_load: 0.0,
        }
    }
}

impl Air for SquareAir {
    fn tune(&mut self, carrier_hz: f64) -> bool {
        let ratio = carrier_hz / self.front_end.resonance_hz;
        let detuning = self.front_end.q * (ratio - 1.0 / ratio);
        self.detuning_loss = (1.0 + detuning * detuning).sqrt();
        false
    }

    fn run(&mut self, driven: bool) -> bool {
        self.envelope += (f64::from(driven) - self.envelope) * self.coil_rate;
        if self.envelope < FAINTEST_ENVELOPE {
            self.envelope = 0.0;
        }
        self.envelope > 0.5
    }

    fn switch_load(&mut self, tag: usize, on: bool) {
        self.load += if on { self.couplings[tag] } else { -self.couplings[tag] };
        self.loading_tags = if on { self.loading_tags + 1 } else { self.loading_tags - 1 };
    }

    fn detect(&mut self) -> Envelope {
        if self.loading_tags == 0 {
            // Rounding errors must not pile up.
            self.load = 0.0;
        }
        self.smeared_load += (self.load - self.smeared_load) * self.coil_rate + f64::EPSILON;
        let level = self.envelope / self.detuning_loss;
        let direction = if self.front_end.load_lowers_envelope { -1.0 } else { 1.0 };
        let tags_codes = direction * self.front_end.amplitude * self.smeared_load;
        Envelope { signal_codes: level * (CARRIER_CODES + tags_codes) + f64::EPSILON, level }
    }
}
