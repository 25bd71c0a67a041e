//! Asking a crowd for its UIDs.

use crate::air::crowd::Crowd;
use crate::air::{Air, Chain, Reply, Shape, Timing};
use crate::bits::lsb_first;
use crate::broadcast::AnimalId;
use crate::error::Result;
use crate::identity::Uid;

/// The UID bits that choose one of 16 slots.
pub(crate) const SLOT_BITS: usize = 4;

/// One way of asking for UIDs.
pub(crate) trait Method {
    fn uid_bits(&self) -> usize;

    /// Whether a probe can spread its replies over slots.
    fn has_slots(&self) -> bool;

    /// Whether its replies are too fast for some tags and some front ends.
    fn is_fast(&self) -> bool;

    /// The UID of a prefix that has all its bits.
    fn uid_of(&self, prefix: Prefix) -> Uid;

    /// That of the reply in each slot.
    fn shape(&self, probe: Probe) -> Shape;

    fn add_probe(&self, chain: &mut Chain, probe: Probe, timing: Timing);

    /// Whether its tags are known to send the usual anticollision code.
    fn has_usual_code(&self) -> bool;

    /// What a slot with a signal showed.
    fn judge(&self, air: &mut Air, slot: &Slot, crowd: Crowd) -> Finding;

    /// Both tags of a collision, if it is one of two that can be told apart.
    fn separate(&self, slot: &Slot) -> Option<[Uid; 2]>;

    /// Whether the tag with this UID answers a request that names it under a CRC.
    fn confirm(&self, air: &mut Air, uid: Uid) -> Result<bool>;

    fn silence(&self, air: &mut Air, uid: Uid) -> Result<()>;

    /// Makes tags that were just reset ready for any probe.
    fn resume(&self, air: &mut Air) -> Result<()>;
}

/// The UIDs that begin, in air order, with the low `length` bits of `value`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Prefix {
    pub value: u64,
    pub length: usize,
}

impl Prefix {
    pub fn bits(self) -> Vec<bool> {
        lsb_first(self.value, self.length).collect()
    }

    /// For a UID whose bit 0 is sent first.
    pub fn holds(self, uid: u64) -> bool {
        uid & ((1 << self.length) - 1) == self.value
    }

    pub fn extended(self, value: u64, count: usize) -> Self {
        Self { value: self.value | value << self.length, length: self.length + count }
    }
}

/// One request for UIDs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Probe {
    pub prefix: Prefix,
    pub slotted: bool,
}

/// What came in one slot of a probe.
pub(crate) struct Slot<'a> {
    pub probe: Probe,
    /// The probe's own, or that of one of its 16 slots.
    pub prefix: Prefix,
    pub shape: &'a Shape,
    pub reply: &'a Reply,
}

/// What tags send along with their UIDs in an inventory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Extra {
    /// INVENTORY.
    #[default]
    Nothing,
    /// INVENTORY ISO 11785: the 64-bit animal code.
    AnimalCode,
    /// READ MULTIPLE BLOCKS in inventory mode.
    Blocks {
        /// The first block.
        first: u8,
        /// How many, at least 1.
        count: u8,
    },
}

impl Extra {
    pub(crate) fn bits(self) -> usize {
        match self {
            Extra::Nothing => 0,
            Extra::AnimalCode => 64,
            Extra::Blocks { count, .. } => 32 * usize::from(count),
        }
    }
}

/// A tag whose UID was verified.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Found {
    /// Its UID.
    pub uid: Uid,
    /// With [`Extra::AnimalCode`], if its first blocks are a sound FDX-B frame.
    pub animal_id: Option<AnimalId>,
    /// With [`Extra::Blocks`], if it gave them.
    pub blocks: Vec<u32>,
}

impl Found {
    pub(crate) fn new(uid: Uid) -> Self {
        Self { uid, animal_id: None, blocks: Vec::new() }
    }
}

/// What one slot showed.
pub(crate) enum Finding {
    Empty,
    /// Something that did not stop when a reply would have.
    Jam,
    /// It looks like one tag, but its bits fail their checks.
    Unclear,
    /// One tag, and whether its UID needs no further proof.
    Single(Found, bool),
    Collision(Crowd),
    /// Two tags, both read from their collision.
    Pair([Uid; 2]),
}
