//! Tells apart the replies of tags that answered at the same time.
//!
//! Tags take their clock from the carrier, so whatever a tag's tuning, delay and strength, and
//! whatever the front end does to its signal, each of its steps leaves the same mark on the
//! gateware's slopes. The marks of several tags add up. This crate assumes no shape for them: it
//! looks for the fewest bit strings whose marks, fitted to the reply itself, leave only noise.
//! [`talkers`] does the same for tags that broadcast, which share no start.

mod fit;
mod least_squares;
mod overlay;
mod search;
pub mod talkers;
mod verdict;

pub use overlay::{Cell, Overlay};
pub use verdict::Separation;
