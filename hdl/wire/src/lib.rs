//! The link between a host and the reader: operations one way, reports the other, both as 16-bit
//! words in checksummed frames. `docs/link.md` is the reference.

mod carrier;
mod frame;
pub mod layout;
mod limits;
mod op;
mod receiver;
mod report;
mod tones;
mod transport;

pub use carrier::*;
pub use frame::*;
pub use limits::*;
pub use op::*;
pub use receiver::*;
pub use report::*;
pub use tones::*;
pub use transport::*;
