//! Tags that talk first.

mod animal;
mod em4100;
mod equalise;
mod fdx_b;
mod fold;
mod format;
pub(crate) mod frames;
mod id;
mod notation;
pub(crate) mod quality;
mod reading;
#[cfg(feature = "sim")]
mod recording;
#[cfg(test)]
mod sweeps;
mod visits;

pub use animal::AnimalId;
#[cfg(feature = "sim")]
pub use format::Coding;
pub use id::BroadcastId;
pub use notation::Notation;
#[cfg(feature = "sim")]
pub use recording::{Decoded, Decoder};
pub use visits::{Visit, VisitLog};

/// What one spell of listening brought.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Heard {
    /// The ID, if one was verified.
    pub id: Option<BroadcastId>,
    /// The strength of the signal or the noise: peak to peak, in ADC codes.
    pub level_codes: f64,
    /// There is a signal with a steady bit clock, whether or not it held an ID.
    pub signal: bool,
}
