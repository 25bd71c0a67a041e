//! A batch: what was asked for, what happens, and how far it has come.

use super::ledger::{self, Ledger};
use crate::broadcast::{AnimalId, Notation};
use crate::error::{Error, Result};
use crate::family::Change;
use crate::identity::{Secret, Uid};
use hitag_chips::Family;
use hitag_files::{Dump, id_list};
use std::collections::BTreeSet;
use std::path::Path;

/// How a [`Batch`] is written.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct BatchOptions {
    /// Only tags of this family.
    pub family: Option<Family>,
    /// Only this tag.
    pub uid: Option<Uid>,
    /// What opens each HITAG µ that wants a password.
    pub mu_secret: Option<Secret>,
    /// What opens each HITAG S that wants a key or password.
    pub s_secret: Option<Secret>,
    /// See [`Tag::expect_password`](crate::Tag::expect_password).
    pub tag_password: Option<u32>,
    /// Also write tags that hold another ID or other data. A tag keeps an ID of the list, unless
    /// the log gives that to another tag.
    pub overwrite: bool,
    /// Keep looking for tags until the list is used up.
    pub wait: bool,
    /// Give a [`BatchEvent::Backup`] for blank tags too.
    pub back_up_all: bool,
    /// Change neither the tags nor the log.
    pub dry_run: bool,
    /// How the log spells IDs.
    pub notation: Notation,
}

/// What happens while a [`Batch`] is written.
#[derive(Debug)]
#[non_exhaustive]
pub enum BatchEvent<'a> {
    /// What a tag holds before it is written.
    Backup(Uid, &'a Dump),
    /// What a dry run would write.
    Planned(Uid, AnimalId, &'a [Change]),
    /// The tag holds the ID, and the log says so.
    Written(Uid, AnimalId),
    /// The tag was left as it is. The text says why, and goes on from the tag's UID.
    Skipped(Uid, &'a str),
    /// The tag could not be read or written. The other tags go on.
    Failed(Uid, &'a Error),
    /// No tag in the field needs an ID, and the reader looks again.
    Waiting,
}

/// How far a [`Batch`] has come.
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
    /// How many IDs no tag has been given.
    pub ids_left: usize,
    /// The last search for tags may have missed some.
    pub may_be_incomplete: bool,
}

/// A list of IDs, and the log of the tags that have them. See
/// [`Reader::write_batch`](crate::Reader::write_batch).
#[derive(Debug)]
pub struct Batch {
    pub(super) options: BatchOptions,
    pub(super) ledger: Ledger,
    pub(super) summary: BatchSummary,
}

impl Batch {
    /// Reads a list or table of at most 16 MiB, and refuses it whole if an ID is wrong, rounded or
    /// repeated. `column` is a heading, or a number from 1.
    pub fn read_ids(path: &Path, column: Option<&str>) -> Result<Vec<AnimalId>> {
        let identify =
            |text: &str| text.parse().map(ledger::digits).map_err(|e: Error| e.to_string());
        id_list::read(path, column, &identify)?.iter().map(|text| text.parse()).collect()
    }

    /// Opens or creates the log, and carries on from it.
    pub fn open(ids: Vec<AnimalId>, log: &Path, options: BatchOptions) -> Result<Self> {
        let ledger = Ledger::open(ids, log, options.dry_run)?;
        Ok(Self { options, ledger, summary: BatchSummary::default() })
    }

    /// How far it has come.
    pub fn summary(&self) -> BatchSummary {
        BatchSummary {
            pending: self.ledger.pending().map(|entry| (entry.uid, entry.id)).collect(),
            ids_left: self.ledger.free_count(),
            ..self.summary.clone()
        }
    }

    pub(super) fn is_finished(&self) -> bool {
        self.ledger.next_free().is_none() && self.ledger.pending().next().is_none()
    }
}
