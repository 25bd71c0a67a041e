//! The link between a host and the reader: operations one way, reports the other, both as 16-bit
//! words in checksummed frames. `docs/link.md` is the reference.

mod carrier;
mod frame;
pub mod layout;
mod op;
mod receiver;
mod report;
mod tones;
mod transport;

pub use carrier::*;
pub use frame::*;
pub use op::*;
pub use receiver::*;
pub use report::*;
pub use tones::*;
pub use transport::*;

/// The version that every frame carries.
pub const LINK_VERSION: u8 = 1;
/// The UART's speed, with 8 data bits, no parity and one stop bit.
pub const BAUD: u32 = 2_000_000;
/// How many operations the reader can hold.
pub const QUEUE_WORDS: usize = 1023;
