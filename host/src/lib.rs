//! Drives the open FPGA reader of HITAG µ, HITAG S and ISO 11784/11785 tags.
//!
//! A [`Reader`] runs over a [`SerialPort`], or over the simulator in [`sim`], which runs the same
//! gateware. It finds tags; a [`Tag`] reads and writes one of them.
//!
//! ```
//! use hitag::sim::{Engine, Scene, Simulator};
//! use hitag::{Consent, Family, InventoryOptions, Reader};
//!
//! // With a board: Reader::open(hitag::SerialPort::find()?)?
//! let mut reader = Reader::open(Simulator::new(&Scene::built_in(), Engine::Rust)?)?;
//! let inventory = reader.inventory(Family::Mu, &InventoryOptions::default(), |_progress| ())?;
//! assert_eq!(inventory.tags[0].uid.to_string(), "04123456789A");
//!
//! let mut tag = reader.tag(inventory.tags[0].uid, None);
//! tag.write(9, 0xA1B2C3D4, Consent::Reversible)?;
//! assert_eq!(tag.read(9, 1)?, [0xA1B2C3D4]);
//! # Ok::<(), hitag::Error>(())
//! ```
//!
//! Work of several writes is planned first, so that it can be shown, and fails before the first
//! write if it can be seen to fail:
//!
//! ```
//! use hitag::sim::{Engine, Scene, Simulator};
//! use hitag::{AnimalId, Reader};
//!
//! let mut reader = Reader::open(Simulator::new(&Scene::built_in(), Engine::Rust)?)?;
//! let mut tag = reader.tag("21A5B473".parse()?, None);
//! let plan = tag.plan_animal_id("999123456789012".parse::<AnimalId>()?)?;
//! let addresses: Vec<u8> = plan.changes().iter().map(|change| change.address).collect();
//! assert_eq!(addresses, [4, 5, 6, 7, 1]);
//! tag.apply(&plan)?;
//! # Ok::<(), hitag::Error>(())
//! ```

mod air;
mod bits;
mod broadcast;
mod doctor;
mod error;
mod identity;
mod inventory;
mod link;
pub mod mu;
mod raw;
mod reader;
pub mod s;
mod scan;
mod serial;
mod signal;
mod tag;

pub use air::{Envelope, Field, TracedFrame};
pub use bits::bit_string;
pub use broadcast::{AnimalId, BroadcastId, Heard, Notation, Visit, VisitLog};
#[cfg(feature = "sim")]
pub use broadcast::{Coding, Decoded, Decoder};
pub use doctor::Check;
pub use error::{Error, Result};
pub use hitag_files::{Dump, DumpFormat, Family};
#[cfg(feature = "sim")]
pub use hitag_sim as sim;
pub use hitag_wire::{FrontEnd, Transport};
pub use identity::{Consent, Secret, Uid};
pub use inventory::{Found, Inventory, InventoryOptions, Progress};
pub use raw::{RawReply, RawRequest};
pub use reader::{Options, Reader};
pub use scan::Scan;
pub use serial::SerialPort;
pub use signal::{Capture, Sweep};
pub use tag::{Change, Chip, Configuration, Info, Plan, Tag};
