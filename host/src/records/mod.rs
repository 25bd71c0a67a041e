//! The results of work, as the program prints them and the Python package returns them.

mod json;
pub(crate) mod live;
pub(crate) mod times;

use crate::air::{TracedFrame, Vitals};
use crate::coverage::Blindness;
use crate::error::Error;
use crate::family::{Change, Check, Info, Proof};
use crate::findings::{Found, Reason};
use crate::repeating::Repeating;
use crate::visits::Visitor;
use hitag_protocol::Uid;
use hitag_protocol::configuration::Configuration;
use hitag_protocol::ids::{AnimalId, BroadcastId};
use std::collections::BTreeSet;
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

/// One result. It serializes to the object that `docs/records.md` describes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Record {
    /// A tag that answers requests.
    Tag(Found),
    /// In a scan or a recording, the tag of a family without anticollision. Its kind is the family's name.
    LoneTag(Uid),
    /// An ID that a tag sends by itself.
    Id(BroadcastId),
    /// What a tag repeats that is no ID.
    Data(Box<Repeating>),
    /// The end of a search for tags.
    Summary(Summary),
    /// The end of another list, which has one only if it may be incomplete.
    Doubts(Vec<Reason>),
    /// What a tag says about itself.
    Info {
        /// The tag.
        uid: Uid,
        /// Its chip.
        info: Info,
        /// The caller gave a key or password.
        had_a_secret: bool,
    },
    /// A tag's settings.
    Config(Configuration),
    /// The address of a block or page, and what it holds.
    Block(u8, u32),
    /// What a tag proved. That is nothing unless it is genuine.
    Verified(Uid, Vec<Proof>),
    /// Something about a change to this tag.
    Change(Uid, ChangeRecord),
    /// A file that was saved.
    File(PathBuf, Contents),
    /// A tag of a batch holds its ID, and the log says so.
    Given {
        /// The tag.
        uid: Uid,
        /// Its ID.
        id: AnimalId,
        /// The ID is locked for good.
        is_locked: bool,
    },
    /// The ID that a dry run would give a tag.
    Planned(Uid, AnimalId),
    /// A batch left a tag as it is. The text says why, and goes on from the tag's UID.
    Skipped(Uid, String),
    /// A tag of a batch could not be read or written. The other tags go on.
    Failed(Uid, Error),
    /// The end of a batch.
    Batch(BatchSummary),
    /// A tag was verified that had no open visit.
    Arrival {
        /// Who has come.
        id: Box<Visitor>,
        /// When it was read.
        time: SystemTime,
        /// Its signal, peak to peak, in ADC codes.
        level_codes: u32,
        /// The reader's name.
        reader: Option<String>,
    },
    /// The animal ID of a tag that has arrived was read from its memory.
    Identified {
        /// The tag.
        uid: Uid,
        /// What it holds.
        animal_id: AnimalId,
        /// The reader's name.
        reader: Option<String>,
    },
    /// A visit is over.
    Visit(Box<LoggedVisit>),
    /// How a watch is doing.
    Status(Status),
    /// A request or a reply.
    Frame(TracedFrame),
    /// A frame of a `.trace` file.
    StoredFrame(hitag_files::trace::Frame),
    /// The bits of one burst in a recording, unchecked.
    Burst {
        /// Where it starts.
        start_sample: usize,
        /// Its rate.
        periods_per_bit: u16,
        /// The bits.
        bits: Vec<bool>,
    },
    /// One line of a diagnosis.
    Check(Check),
}

/// What is about to be done to a tag, or was done.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum ChangeRecord {
    /// One write that a dry run would make.
    Planned(Change),
    /// The ID that the change is about to take from the tag.
    Replaces(BroadcastId),
    /// This address was read back with this data.
    Block(u8, u32),
    /// The tag has these settings.
    Config(Configuration),
    /// The tag opens with the new secret, which protects these addresses.
    Secret(Vec<u8>),
    /// The tag sends this ID, and these addresses are locked for good.
    Id(BroadcastId, Vec<u8>),
    /// A lock was set.
    Locked {
        /// All that share it.
        addresses: Vec<u8>,
        /// It cannot be undone.
        is_permanent: bool,
    },
    /// The tag holds a dump.
    Restored {
        /// The addresses that were written and read back.
        written: Vec<u8>,
        /// The addresses that the dump lacks.
        kept: Vec<u8>,
        /// What the user should know.
        warning: Option<String>,
    },
}

/// What a saved file holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Contents {
    /// A tag's memory from before a change.
    Backup,
    /// A tag's memory, but for these addresses, which it refused.
    Dump(Vec<u8>),
    /// An ID, as a Flipper Zero's key.
    Key,
    /// A recording of the envelope.
    Capture {
        /// Its length.
        samples: usize,
        /// The ADC codes that one unit stands for.
        codes_per_unit: f64,
    },
}

impl Contents {
    /// Its name in records.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Backup => "backup",
            Self::Dump(_) => "dump",
            Self::Key => "key",
            Self::Capture { .. } => "capture",
        }
    }
}

/// How a search for tags went.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// How many are reported as [`Record::Tag`].
    pub tags: usize,
    /// How many as [`Record::LoneTag`].
    pub lone_tags: usize,
    /// How many broadcasts were made out.
    pub broadcasts: usize,
    /// From the first gap to the end of the last listening window, on the gateware's counter.
    pub air_periods: u64,
    /// The same in seconds.
    pub air_seconds: f64,
    /// Why tags may be missing.
    pub reasons: Vec<Reason>,
}

/// One stay of one tag in the field, by the wall clock.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LoggedVisit {
    /// The tag.
    pub id: Visitor,
    /// The time of the first read.
    pub first_seen: SystemTime,
    /// From then to the last.
    pub duration: Duration,
    /// How many reads there were. An unreadable visit has none.
    pub reads: u64,
    /// Why an unreadable visit is one.
    pub reason: Option<Blindness>,
    /// The reader's name.
    pub reader: Option<String>,
}

/// What a [`Status`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StatusEvent {
    /// The watch has begun, or has found its board again.
    Start,
    /// It goes on.
    Running,
    /// It was ended.
    Stop,
    /// It has failed, lost its board, or was cut off.
    Fault,
}

impl StatusEvent {
    /// The `event` of its records.
    pub fn name(self) -> &'static str {
        match self {
            Self::Start => "start",
            Self::Running => "running",
            Self::Stop => "stop",
            Self::Fault => "fault",
        }
    }
}

/// The state of a watch at one time.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Status {
    /// When.
    pub time: SystemTime,
    /// What has happened.
    pub event: StatusEvent,
    /// The latest that were measured.
    pub vitals: Vitals,
    /// The fault, or anything else that has called for this record.
    pub message: Option<String>,
    /// The reader's name.
    pub reader: Option<String>,
}

/// How far a [`Batch`](crate::Batch) has come.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct BatchSummary {
    /// The tags that were found.
    pub found: BTreeSet<Uid>,
    /// Those that were written since the batch was opened, or in a dry run would be.
    pub written: BTreeSet<Uid>,
    /// Those that were left as they are.
    pub skipped: BTreeSet<Uid>,
    /// Those that could not be read or written.
    pub failed: BTreeSet<Uid>,
    /// Tags whose writing was begun, now or earlier, and not verified. Their IDs are kept for them.
    pub pending: Vec<(Uid, AnimalId)>,
    /// How many IDs of the list the log had given out when it was opened.
    pub ids_given_before: usize,
    /// How many IDs no tag has been given.
    pub ids_left: usize,
    /// The last search for tags may have missed some.
    pub may_be_incomplete: bool,
    /// Nothing was changed.
    pub is_dry_run: bool,
}
