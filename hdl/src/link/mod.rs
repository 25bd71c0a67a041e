//! The blocks between the host's bytes and the sequencer's words. They work on every clock.

mod crc;
mod deframer;
mod framer;
mod queue;

pub use crc::CrcStep;
pub use deframer::Deframer;
pub use framer::Framer;
pub use queue::Queue;
