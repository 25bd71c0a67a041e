//! What the end-to-end tests and the benchmarks share.

mod faults;
mod rig;
mod signals;

pub use faults::*;
pub use rig::*;
pub use signals::*;
