//! What is on the signal besides the reply: taking out what repeats, and clicks.

pub mod clicks;
mod fit;
mod periodic;
mod survey;
#[cfg(test)]
mod tests;
mod tones;
mod tuning;

pub use fit::Tone;
pub use periodic::{
    CYCLE_PERIODS, FDX_A_CYCLE_PERIODS, LEAD_PERIODS, LEARNING_STEP, PeriodicInterference,
    has_signal_beside, wide_slope_of,
};
pub use survey::{SURVEY_PERIODS, Survey, gain_at, spectrum_of, tones_and_rest};
pub use tuning::Tuning;
