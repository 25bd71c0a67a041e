//! The reference circuit's Sallen-Key filter, between the detector and the amplifier.

use std::f64::consts::PI;

/// From R3 to R5, C3 and C4: 14.7 kHz, as a share of a carrier of 125 kHz.
const CORNER_PER_PERIOD: f64 = 14.7 / 125.0;
const Q: f64 = 0.73;
/// The part of a receiver's delay that is this filter's. It delays by 1.8 periods, but the ideal
/// receiver's two periods leave out the peak detector's share.
pub const LOW_PASS_DELAY_PERIODS: u8 = 1;

/// A second-order low-pass, by the bilinear transform.
pub struct LowPass {
    gain: f64,
    feedback: [f64; 2],
    state: [f64; 2],
}

impl LowPass {
    pub fn new() -> Self {
        let warped = (PI * CORNER_PER_PERIOD).tan();
        let squared = warped * warped;
        let scale = 1.0 + warped / Q + squared;
        Self {
            gain: squared / scale,
            feedback: [2.0 * (squared - 1.0) / scale, (1.0 - warped / Q + squared) / scale],
            state: [0.0; 2],
        }
    }

    /// Runs for one period.
    pub fn run(&mut self, input: f64) -> f64 {
        let scaled = self.gain * input;
        let output = scaled + self.state[0];
        self.state = [
            2.0 * scaled - self.feedback[0] * output + self.state[1],
            scaled - self.feedback[1] * output,
        ];
        output
    }
}
