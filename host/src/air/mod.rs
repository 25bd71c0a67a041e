//! Requests and replies, whatever the family, and what the receiver has learnt from them.

mod ambience;
mod ask;
mod calibration;
mod carriers;
mod choosing;
mod interference;
mod listening;
mod options;
mod outcome;
mod overheard;
mod pickup;
mod recovery;
mod replying;
mod runner;
mod signal;
mod sweep;
mod tap;
mod tones;
mod trace;
mod vitals;
mod wake;
mod ways;

pub(crate) use ambience::Ambience;
pub(crate) use ask::Answer;
pub(crate) use hitag_protocol::air::{RESET_PERIODS, Request, Segment, Shape, Timing, Wake};
pub(crate) use hitag_signal::reply::Reply;
pub(crate) use listening::Chain;
#[cfg(feature = "sim")]
pub(crate) use options::ANIMAL_CARRIER_HZ;
pub use options::Options;
pub(crate) use overheard::Stretch;
pub use pickup::Pickup;
pub(crate) use recovery::LINK_RETRIES;
pub(crate) use replying::is_answered;
pub(crate) use runner::Air;
pub use signal::Capture;
pub(crate) use signal::{HALF_SCALE_CODES, Noise};
pub use sweep::Sweep;
pub(crate) use tones::{REPLY_PERIODS, ToneBits};
pub(crate) use trace::tapped;
pub use trace::{Envelope, TracedFrame, bit_string};
pub use vitals::Vitals;
pub(crate) use ways::{Crcs, LONG_REST_PERIODS, Lack, Way};
