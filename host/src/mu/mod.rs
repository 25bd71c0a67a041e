//! HITAG µ, command by command. [`Tag`](crate::Tag) is the safer way to read and write.
//!
//! ```
//! use hitag::mu::{Addressing, Command, Reply, Request};
//! use hitag::sim::{Engine, Scene, Simulator};
//! use hitag::{Consent, Reader};
//!
//! let mut reader = Reader::open(Simulator::new(&Scene::built_in(), Engine::Rust)?)?;
//! let select = Request::new(Command::Select).to(Addressing::Uid(0x04123456789A));
//! assert_eq!(reader.mu_request(&select, Consent::Reversible)?, Some(Reply::Data(vec![])));
//! # Ok::<(), hitag::Error>(())
//! ```

mod dialect;
mod exchange;
mod frames;

pub(crate) use dialect::{DEFAULT_PATTERNS, Dialect};
pub(crate) use exchange::ERRORS_UNDER_CRC;
pub use frames::{Addressing, Command, Extra, Mask, Reply, Request};
pub(crate) use frames::{next_slot, raw_shape, switch};

pub(crate) const UID_BITS: usize = 48;
/// The block that holds the password. It cannot be read.
pub const PASSWORD_BLOCK: u8 = 0xFE;
/// The block that holds the configuration.
pub const CONFIGURATION_BLOCK: u8 = 0xFF;
