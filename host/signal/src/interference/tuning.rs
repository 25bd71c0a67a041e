//! For how long the frequencies of drifting tones stay known.

use crate::reply::Shape;

const USUAL_CARRIER_HZ: f64 = 125_000.0;
const MOST_DRIFT_A_SECOND: f64 = 0.01;
/// A fit follows a tone that is out by this many cycles over a reply. At half a cycle it is lost.
const FOLLOWED_CYCLES: f64 = 0.2;

/// What is known of the tones when a request is queued.
#[derive(Clone, Copy, Debug)]
pub struct Tuning {
    /// Those of the highest tone, in one carrier period.
    pub(super) cycles: f64,
    /// Since they were measured.
    pub(super) age_periods: u64,
    /// Each may take as long as the reply in question.
    pub(super) requests_ahead: usize,
}

impl Tuning {
    /// Whether a reply's own fit will still follow the tones when its turn comes.
    pub fn holds_for(self, shape: &Shape) -> bool {
        let periods = f64::from(shape.periods());
        let age_periods = self.age_periods as f64 + self.requests_ahead as f64 * periods;
        let drift = MOST_DRIFT_A_SECOND * age_periods / USUAL_CARRIER_HZ;
        self.cycles * drift * periods < FOLLOWED_CYCLES
    }
}
