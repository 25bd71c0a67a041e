//! Drives the open FPGA reader of HITAG µ, HITAG S and ISO 11784/11785 tags.
//!
//! A [`Reader`] runs over a [`SerialPort`], or over the simulator in [`sim`], which runs the same
//! gateware. It finds tags; a [`Tag`] reads and writes one of them.
//!
//! ```
//! use hitag::sim::{Engine, Setup, Simulator};
//! use hitag::{Consent, Family, InventoryOptions, Reader};
//!
//! // With a board: Reader::open(hitag::SerialPort::find()?)?
//! let mut reader = Reader::open(Simulator::with_setup(&Setup::built_in(), Engine::Rust)?)?;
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
//! use hitag::sim::{Engine, Setup, Simulator};
//! use hitag::{AnimalId, Reader};
//!
//! let mut reader = Reader::open(Simulator::with_setup(&Setup::built_in(), Engine::Rust)?)?;
//! let mut tag = reader.tag("21A5B473".parse()?, None);
//! let plan = tag.plan_animal_id("999123456789012".parse::<AnimalId>()?)?;
//! let addresses: Vec<u8> = plan.changes().iter().map(|change| change.address).collect();
//! assert_eq!(addresses, [4, 5, 6, 7, 1]);
//! tag.apply(&plan)?;
//! # Ok::<(), hitag::Error>(())
//! ```
//!
//! A [`Session`] does whole jobs, as the `hitag` program and the Python package do. It reports
//! [`Record`]s to an [`Observer`], and they serialize to the program's JSON:
//!
//! ```
//! use hitag::{Edit, EditOptions, Record, Session, Simulation, Source, TagOptions};
//!
//! let mut session = Session::new(Source::Simulation(Simulation::default()));
//! let (mut tag, mut records) = (TagOptions::default(), Vec::<Record>::new());
//! tag.uid = Some("21A5B473".parse()?);
//! session.change(&tag, &Edit::Write(3, 7), &EditOptions::default(), &mut records)?;
//! assert_eq!(serde_json::to_value(&records[0]).unwrap()["data"], "00000007");
//! # Ok::<(), hitag::Error>(())
//! ```

#![deny(missing_debug_implementations, unnameable_types)]

mod air;
mod consent;
mod coverage;
#[cfg(feature = "sim")]
mod decoder;
mod error;
mod families;
mod family;
mod findings;
pub mod given_ids;
mod hitag2;
mod jobs;
mod link;
mod marks;
pub mod mu;
mod reader;
#[cfg(feature = "sim")]
mod recordings;
mod records;
mod repeating;
pub mod s;
mod secrets;
mod serial;
mod session;
mod tag;
mod talk;
mod unread;
mod uptime;
mod visit_log;
mod visits;

pub use air::{Capture, Envelope, Options, Pickup, Sweep, TracedFrame, Vitals, bit_string};
pub use consent::{Consent, Permit};
pub use coverage::Blindness;
#[cfg(feature = "sim")]
pub use decoder::Decoder;
pub use error::{Error, ErrorKind, Result, UnfinishedWrites, address_list};
pub use family::{Change, Check, Info, Proof, RawRequest};
pub use findings::{Found, Reason};
pub use hitag_files::{Dump, DumpFormat, FileError};
pub use hitag_protocol::air::Field;
pub use hitag_protocol::configuration::{Configuration, Setting, SettingValue};
pub use hitag_protocol::ids::{AnimalId, BroadcastId, Coding, Notation};
pub use hitag_protocol::{Chip, Family, Invalid, Secret, Uid};
#[cfg(feature = "sim")]
pub use hitag_sim as sim;
pub use hitag_wire::{FrontEnd, Transport};
pub use jobs::batch::{Batch, BatchOptions, IdList};
pub use jobs::change::{Edit, EditOptions, Plan};
#[cfg(feature = "sim")]
pub use jobs::decode::Decoded;
pub use jobs::inventory::{Inventory, InventoryOptions, Progress};
pub use jobs::listen::{Broadcasts, Heard};
pub use jobs::observer::{Activity, Observer};
pub use jobs::raw::RawReply;
pub use jobs::scan::{Scan, TagOptions};
pub use jobs::watch::{Watch, WatchOptions};
pub use reader::Reader;
#[cfg(feature = "sim")]
pub use recordings::{DecodeOptions, DecodedFile};
pub use records::live::{Live, LiveVisit};
pub use records::{
    BatchSummary, ChangeRecord, Contents, LoggedVisit, Record, Status, StatusEvent, Summary,
};
pub use repeating::Repeating;
pub use secrets::Secrets;
pub use serial::{BridgeChip, SerialPort, UsbBridge};
#[cfg(feature = "sim")]
pub use session::Simulation;
pub use session::{ListenOptions, Session, Source};
pub use tag::Tag;
pub use visit_log::{LogFormat, LogOptions, LogStyle, Logger, Output};
pub use visits::{Arrival, Event, Visit, Visitor};
