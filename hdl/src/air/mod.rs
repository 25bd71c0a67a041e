//! The blocks that work in carrier periods.
//!
//! They change state only on `tick`, and ticks are at least two clocks apart. Block RAM is read on
//! the clock in between, so the number of idle clocks makes no difference. An input is read only
//! on a tick, unless its description says otherwise.

mod pie;
mod receiver;
pub mod scale;
mod sequencer;
mod tap;
pub(crate) mod tones;

pub use pie::PieTransmitter;
pub use receiver::{Aligner, Receiver, Slicer, SlopeFilter};
pub use sequencer::Sequencer;
pub use tap::SampleTap;
pub use tones::{Discriminator, SubcarrierDemodulator, ToneMeter, ToneReceiver};
