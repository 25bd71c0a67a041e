//! Tags that talk first.

mod animal;
mod equalise;
mod frames;
mod listen;
mod quality;
#[cfg(feature = "sim")]
mod recording;
mod visits;

pub use animal::{AnimalId, Notation};
pub(crate) use listen::Patience;
#[cfg(feature = "sim")]
pub use recording::{Coding, Decoded, Decoder};
pub use visits::{Visit, VisitLog};

use std::fmt;

/// A verified ID from a tag that talks first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BroadcastId {
    /// An ISO 11784/11785 animal ID.
    FdxB(AnimalId),
    /// A 40-bit EM4100 ID.
    Em4100(u64),
}

impl BroadcastId {
    /// Whether both come from one tag. A trailer may change from frame to frame.
    pub fn is_same_tag(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::FdxB(one), Self::FdxB(other)) => one.code() == other.code(),
            _ => self == other,
        }
    }
}

impl fmt::Display for BroadcastId {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::FdxB(id) => id.fmt(formatter),
            Self::Em4100(id) => write!(formatter, "{id:010X}"),
        }
    }
}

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
