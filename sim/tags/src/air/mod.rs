//! What all families share: power, gaps in, load out.

mod frame;
mod protocol;
mod transponder;
mod waveform;

pub use frame::{Frame, STOP_PERIODS, SWITCH_BITS, Violation};
pub use protocol::{Action, Heard, Protocol, WriteFaults};
pub use transponder::Transponder;
pub use waveform::{ANTICOLLISION, Coding, DualPattern, Waveform};
