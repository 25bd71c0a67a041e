//! The tags found so far.

use crate::family::Found;

/// How far an inventory has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// Tags so far.
    pub found: usize,
    /// The present guess at their whole number.
    pub estimated: usize,
}

pub(super) struct Tally<'p> {
    pub tags: Vec<Found>,
    pub progress: &'p mut dyn FnMut(Progress),
}

impl Tally<'_> {
    pub fn add(&mut self, found: Found) {
        if let Err(index) = self.tags.binary_search_by_key(&found.uid, |known| known.uid) {
            self.tags.insert(index, found);
        }
    }

    pub fn report(&mut self, estimate: Option<usize>) {
        let found = self.tags.len();
        (self.progress)(Progress { found, estimated: estimate.unwrap_or(0).max(found) });
    }
}
