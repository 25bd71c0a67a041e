//! HITAG S, command by command. [`Tag`](crate::Tag) is the safer way to read and write.
//!
//! ```
//! use hitag::s::{Command, Mode};
//! use hitag::sim::{Engine, Scene, Simulator};
//! use hitag::{Consent, Reader};
//!
//! let mut reader = Reader::open(Simulator::new(&Scene::built_in(), Engine::Rust)?)?;
//! let mut send = |command| reader.s_request(Mode::FastAdvanced, &command, Consent::Reversible);
//! assert_eq!(send(Command::UidRequest)?, Some(vec![0x21A5B473]));
//! assert_eq!(send(Command::Select(0x21A5B473))?, Some(vec![0xC90000AA]));
//! # Ok::<(), hitag::Error>(())
//! ```

mod cipher;
mod exchange;
mod frames;

pub use frames::{Command, Mode};

pub(crate) const UID_BITS: usize = 32;
/// The page that holds the configuration.
pub const CONFIGURATION_PAGE: u8 = 1;
/// The pages that hold the key while authentication is on.
pub(crate) const KEY_PAGES: [u8; 2] = [2, 3];
/// The page to which an 8268 clone takes its password.
pub(crate) const CLONE_LOGIN_PAGE: u8 = 64;
