//! Requests and replies, whatever the family, and what the receiver has learnt from them.

mod ask;
mod calibration;
mod chain;
mod pickup;
mod request;
mod runner;
mod signal;
mod sweep;
mod tones;
mod trace;
mod wake;

pub(crate) use ask::Answer;
pub(crate) use chain::Timing;
pub(crate) use hitag_signal::reply::{ANTICOLLISION_PATTERNS, Reply, Segment, Shape};
pub use pickup::Pickup;
pub use request::Field;
pub(crate) use request::{Request, Wake};
pub use runner::Options;
pub(crate) use runner::{Air, LINK_RETRIES};
pub use signal::Capture;
pub(crate) use signal::HALF_SCALE_CODES;
pub use sweep::Sweep;
pub(crate) use tones::{REPLY_PERIODS, ToneBits};
pub(crate) use trace::tapped;
pub use trace::{Envelope, TracedFrame, bit_string};
pub(crate) use wake::RESET_PERIODS;
