//! The blocks between the host's bytes and the sequencer's words. They work on every clock.

mod crc;
mod deframer;
mod frame_order;
mod framer;
mod host_link;
mod queue;
mod stuffer;

pub use crc::CrcStep;
pub use deframer::Deframer;
pub use framer::Framer;
pub use host_link::HostLink;
pub use queue::Queue;
