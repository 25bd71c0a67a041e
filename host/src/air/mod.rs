//! Requests and replies, whatever the family, and what the receiver has learnt from them.

mod ask;
mod calibration;
mod cancel;
mod chain;
pub(crate) mod crowd;
mod jammer;
mod reply;
mod request;
mod runner;
mod shape;
mod signal;
mod sweep;
pub(crate) mod tones;
mod trace;
mod wake;

pub(crate) use ask::Answer;
pub(crate) use chain::{Chain, Timing};
pub(crate) use reply::{Reply, mean_size, rms};
pub use request::Field;
pub(crate) use request::{Request, Wake};
pub use runner::Options;
pub(crate) use runner::{Air, LINK_RETRIES};
pub(crate) use shape::{ANTICOLLISION_PATTERNS, CELL_SLOPES, Segment, Shape};
pub use signal::Capture;
pub(crate) use signal::mean;
pub use sweep::Sweep;
pub(crate) use trace::tapped;
pub use trace::{Envelope, TracedFrame};
pub(crate) use wake::RESET_PERIODS;
