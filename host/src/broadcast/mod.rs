//! Tags that talk first.

mod animal;
mod em4100;
mod equalise;
pub(crate) mod fdx_a;
mod fdx_b;
mod fold;
mod format;
mod frames;
pub(crate) mod hdx;
mod heard;
mod id;
mod notation;
mod reading;
mod repeating;
pub(crate) mod separate;
pub(crate) mod stream;
#[cfg(test)]
mod sweeps;
mod tone_formats;
mod visits;

pub use animal::AnimalId;
pub use format::Coding;
pub use heard::{Broadcasts, Heard};
pub use id::BroadcastId;
pub use notation::Notation;
pub use repeating::Repeating;
pub use visits::{Visit, VisitLog, Visitor};
