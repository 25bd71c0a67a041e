//! What a search finds, and why that may not be all.

use crate::broadcast::AnimalId;
use crate::identity::Uid;
use hitag_chips::Chip;
use std::fmt;

/// A tag whose UID was verified.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Found {
    /// Its UID.
    pub uid: Uid,
    /// Its chip, if the search showed it to be another than its UID's family suggests.
    pub chip: Option<Chip>,
    /// With [`Extra::AnimalCode`](crate::mu::Extra), if its first blocks are a sound FDX-B frame.
    pub animal_id: Option<AnimalId>,
    /// With [`Extra::Blocks`](crate::mu::Extra), if it gave them.
    pub blocks: Vec<u32>,
}

impl Found {
    pub(crate) fn new(uid: Uid) -> Self {
        Self { uid, chip: None, animal_id: None, blocks: Vec::new() }
    }
}

/// A tag that gave its UID, but of a kind that this reader neither reads nor writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stranger {
    /// A HITAG 2, with its four bytes in air order.
    Hitag2(u32),
}

impl fmt::Display for Stranger {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let Self::Hitag2(uid) = self;
        write!(formatter, "HITAG 2 {uid:08X}")
    }
}

/// Why a list may lack tags.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Reason {
    /// Something was heard that could not be made out.
    Undecodable,
    /// A tag cannot be silenced, and weaker ones may hide behind it.
    UnsilencedTag,
    /// The field is so noisy, or a tag so faint, that weaker ones would go unheard.
    Noise,
    /// Requests came too far apart, again and again, for the tags to keep their states.
    SlowLink,
}

impl Reason {
    /// Its name in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Undecodable => "undecodable",
            Self::UnsilencedTag => "unsilenced-tag",
            Self::Noise => "noise",
            Self::SlowLink => "slow-link",
        }
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::Undecodable => "some signals stayed undecodable",
            Self::UnsilencedTag => "a tag that cannot be silenced may hide others",
            Self::Noise => "noise, or a tag that keeps talking, may hide weaker tags",
            Self::SlowLink => "the link or this computer paused for longer than the tags wait",
        })
    }
}

/// What answers after every method has silenced its tags.
#[derive(Default)]
pub(crate) struct Remaining {
    pub tags: Vec<Found>,
    pub strangers: Vec<Stranger>,
    pub reason: Option<Reason>,
}

impl Remaining {
    pub fn has(&self, uid: Uid) -> bool {
        self.tags.iter().any(|found| found.uid == uid)
    }
}
