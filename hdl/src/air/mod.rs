//! The blocks that work in carrier periods.
//!
//! They change state only on `tick`, and ticks are at least two clocks apart. Block RAM is read on
//! the clock in between, so the number of idle clocks makes no difference.

mod aligner;
mod filter;
mod pie;
mod sequencer;
mod slicer;
mod tap;

pub use aligner::Aligner;
pub use filter::SlopeFilter;
pub use pie::PieTransmitter;
pub use sequencer::Sequencer;
pub use slicer::Slicer;
pub use tap::SampleTap;
