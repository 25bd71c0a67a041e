//! Which IDs of a list are taken, and by which tags.

use crate::broadcast::{AnimalId, Notation};
use crate::error::{Error, Result};
use crate::identity::Uid;
use hitag_files::{FileError, IdLog};
use std::collections::{BTreeMap, HashMap};
use std::path::Path;

/// The 15 digits that name an animal, whatever the flags say.
pub(super) fn digits(id: AnimalId) -> u64 {
    const NUMBERS_IN_A_COUNTRY: u64 = 1_000_000_000_000;
    u64::from(id.country) * NUMBERS_IN_A_COUNTRY + id.number
}

/// One row of the log.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub uid: Uid,
    pub id: AnimalId,
    pub is_written: bool,
}

/// Each change is on the disk before its method returns.
#[derive(Debug)]
pub(super) struct Ledger {
    /// A dry run has none.
    log: Option<IdLog>,
    entries: Vec<Entry>,
    owners: HashMap<u64, Uid>,
    list: Vec<AnimalId>,
    places: HashMap<u64, usize>,
    /// By their places in the list.
    free: BTreeMap<usize, AnimalId>,
}

impl Ledger {
    pub fn open(list: Vec<AnimalId>, path: &Path, is_dry_run: bool) -> Result<Self> {
        let mut places = HashMap::new();
        for (place, &id) in list.iter().enumerate() {
            if places.insert(digits(id), place).is_some() {
                return Err(Error::Invalid(format!("{id} is listed twice; list each ID once")));
            }
        }
        let log = (!is_dry_run).then(|| IdLog::open(path)).transpose()?;
        let rows = log.as_ref().map_or_else(|| IdLog::read(path), |log| Ok(log.rows().into()))?;
        let free = list.iter().copied().enumerate().collect();
        let mut ledger =
            Self { log, entries: Vec::new(), owners: HashMap::new(), list, places, free };
        for row in rows {
            let (Ok(uid), Ok(id)) = (row.uid.parse(), row.id.parse()) else {
                return Err(Error::from(FileError {
                    path: path.into(),
                    line: Some(row.line),
                    cause: format!("{:?} and {:?} are not a UID and an animal ID", row.uid, row.id),
                    next_step: "mend the line, and do not save the log from a spreadsheet".into(),
                }));
            };
            // The list knows the flags, which most notations leave out.
            let id = ledger.places.get(&digits(id)).map_or(id, |&place| ledger.list[place]);
            ledger.add(Entry { uid, id, is_written: row.is_written });
        }
        Ok(ledger)
    }

    fn add(&mut self, entry: Entry) {
        self.entries.push(entry);
        self.owners.insert(digits(entry.id), entry.uid);
        self.places.get(&digits(entry.id)).and_then(|place| self.free.remove(place));
    }

    pub fn next_free(&self) -> Option<AnimalId> {
        self.free.values().next().copied()
    }

    pub fn free_count(&self) -> usize {
        self.free.len()
    }

    pub fn is_listed(&self, id: AnimalId) -> bool {
        self.places.contains_key(&digits(id))
    }

    pub fn owner(&self, id: AnimalId) -> Option<Uid> {
        self.owners.get(&digits(id)).copied()
    }

    fn latest_index(&self, uid: Uid) -> Option<usize> {
        self.entries.iter().rposition(|entry| entry.uid == uid)
    }

    pub fn latest(&self, uid: Uid) -> Option<Entry> {
        self.latest_index(uid).map(|index| self.entries[index])
    }

    pub fn pending(&self) -> impl Iterator<Item = &Entry> {
        self.entries.iter().filter(|entry| !entry.is_written)
    }

    pub fn reserve(&mut self, uid: Uid, id: AnimalId, notation: Notation) -> Result<()> {
        self.record(|log| log.reserve(&uid.to_string(), &id.text(notation)))?;
        self.add(Entry { uid, id, is_written: false });
        Ok(())
    }

    pub fn confirm(&mut self, uid: Uid) -> Result<()> {
        let Some(index) = self.latest_index(uid) else { return Ok(()) };
        self.record(|log| log.confirm(index))?;
        self.entries[index].is_written = true;
        Ok(())
    }

    /// For a tag that is known to hold nothing of its pending ID. Only the last row can be taken
    /// away in one step, so any other stays pending.
    pub fn release(&mut self, uid: Uid) -> Result<()> {
        let last = self.entries.last().filter(|entry| entry.uid == uid && !entry.is_written);
        let Some(&Entry { id, .. }) = last else { return Ok(()) };
        self.record(IdLog::release_last)?;
        self.entries.pop();
        self.owners.remove(&digits(id));
        self.free.extend(self.places.get(&digits(id)).map(|&place| (place, self.list[place])));
        Ok(())
    }

    fn record(
        &mut self,
        change: impl FnOnce(&mut IdLog) -> std::result::Result<(), FileError>,
    ) -> Result<()> {
        self.log.as_mut().map_or(Ok(()), change).map_err(|error| Error::Other(error.to_string()))
    }
}
