//! The reader's work, written once for every family.

pub(crate) mod batch;
pub(crate) mod change;
#[cfg(feature = "sim")]
pub(crate) mod decode;
pub(crate) mod doctor;
mod fitness;
pub(crate) mod gate;
pub(crate) mod hardware_checks;
mod heartbeat;
pub(crate) mod inventory;
pub(crate) mod listen;
pub(crate) mod memory;
mod monitor;
pub(crate) mod observer;
pub(crate) mod raw;
pub(crate) mod scan;
mod stored;
pub(crate) mod watch;
