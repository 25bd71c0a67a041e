//! Finding the few unknown tags among many known ones that are not yet silenced.

use super::checks::{Calls, call};
use super::judge::Slot;
use super::log::Sighting;
use crate::air::{Air, Timing};
use crate::error::Result;
use crate::family::{Method, Prefix, Probe};
use crate::findings::Found;
use hitag_protocol::Uid;

/// Beside so many known tags, a reply still has room to show two more.
const MOST_KNOWN_IN_A_PART: usize = 6;
/// These take 55 ms, so a tag that one of them shows is soon called.
const PROBES_AT_ONCE: usize = 4;

struct Part {
    prefix: Prefix,
    known: Vec<Found>,
}

impl Part {
    fn half(&self, method: &dyn Method, bit: u64) -> Self {
        let prefix = self.prefix.extended(bit, 1);
        let within = self.known.iter().filter(|found| prefix.holds(method.prefix_of(found.uid)));
        Self { prefix, known: within.cloned().collect() }
    }

    /// The widest part that holds this UID and no known tag.
    fn around(&self, method: &dyn Method, uid: Uid) -> Option<Self> {
        let whole = method.prefix_of(uid);
        let half = self.half(method, whole.value >> self.prefix.length & 1);
        match half.known.is_empty() {
            _ if half.prefix.length == whole.length => None,
            true => Some(half),
            false => half.around(method, uid),
        }
    }

    fn probe(&self) -> Probe {
        Probe { prefix: self.prefix, slotted: false }
    }
}

/// It asks each part of the UID space once, and takes the known tags out of the reply. That costs a
/// quarter of the time that silencing them would, but proves nothing if it finds nobody.
pub(crate) struct NewcomerSearch {
    parts: Vec<Part>,
}

impl NewcomerSearch {
    /// `None` if the method or the field does not allow one.
    pub fn begin(air: &mut Air, method: &dyn Method, known: &[Uid]) -> Result<Option<Self>> {
        let Some(quick) = method.for_crowds().filter(|_| Calls::are_possible(air, method)) else {
            return Ok(None);
        };
        quick.resume(air)?;
        let known = known.iter().copied().map(Found::new).collect();
        let (mut parts, mut unsplit) =
            (Vec::new(), vec![Part { prefix: Prefix::default(), known }]);
        while let Some(part) = unsplit.pop() {
            match part.known.len() > MOST_KNOWN_IN_A_PART {
                true => unsplit.extend([0, 1].map(|bit| part.half(method, bit))),
                false => parts.push(part),
            }
        }
        Ok(Some(Self { parts }))
    }

    pub fn is_over(&self) -> bool {
        self.parts.is_empty()
    }

    /// Asks the next few parts. The tags that it gives are verified and silenced.
    pub fn advance(&mut self, air: &mut Air, method: &dyn Method) -> Result<Vec<Sighting>> {
        let Some(quick) = method.for_crowds() else { return Ok(Vec::new()) };
        let parts = self.parts.split_off(self.parts.len().saturating_sub(PROBES_AT_ONCE));
        for probe in parts.iter().map(Part::probe) {
            let mut chain = air.chain();
            chain.load_is_high = None;
            air.submit(chain.exchange(
                &quick.requests(probe)[0],
                &quick.shape(probe),
                Timing::Triggered,
            ))?;
        }
        let mut heard = Vec::new();
        for part in parts {
            let reply = air.collect()?.replies.pop().unwrap_or_default();
            let slot = Slot::new(air, part.probe(), part.prefix, quick.shape(part.probe()), reply);
            heard.push((slot.newcomers(&*quick, &part.known), part));
        }
        let mut sightings = Vec::new();
        for (candidates, part) in heard {
            for found in candidates {
                match call(air, &*quick, &[found.uid])?.as_deref() {
                    Some([called]) if called.is_answered() => {
                        sightings.extend(called.sighting_of(&found))
                    }
                    // A few bits are often wrong, but seldom those that part it from the known tags.
                    _ if !part.known.is_empty() => {
                        self.parts.extend(part.around(method, found.uid))
                    }
                    _ => {}
                }
            }
        }
        Ok(sightings)
    }
}
