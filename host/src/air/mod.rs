//! Requests and replies, whatever the family.

mod ask;
pub(crate) mod chain;
mod reply;
mod request;
mod trace;
mod wake;

pub(crate) use ask::Answer;
pub(crate) use chain::{Chain, Expected, Timing};
pub(crate) use reply::{Reply, Segment, Shape, mean_size, rms};
pub(crate) use request::Request;
pub use trace::{Envelope, Field, TracedFrame};
pub(crate) use trace::{Tracer, tapped};
pub(crate) use wake::{QUIET_NOISE, RESET_PERIODS, Wake};
