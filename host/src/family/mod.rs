//! The interface that each family of tags implements, and against which the jobs are written.

mod checks;
pub(crate) mod configuration;
mod contact;
pub(crate) mod driver;
mod protocol;
mod search;

pub use checks::Check;
pub(crate) use checks::Checks;
pub use configuration::{Configuration, Setting, SettingValue};
pub(crate) use contact::{Contact, Reach};
pub(crate) use driver::{Access, Driver, Locking, Wanted, Writes};
pub use driver::{Change, Info, Mode};
#[cfg(feature = "sim")]
pub(crate) use protocol::Described;
pub use protocol::RawRequest;
pub(crate) use protocol::{Protocol, RawExchange, TakeInventory, protocol_of};
pub use search::{Extra, Found};
pub(crate) use search::{Finding, Method, Prefix, Probe, SLOT_BITS, Slot};
