//! Finding every tag of a family.

mod budget;
mod candidates;
mod checks;
mod collisions;
mod density;
mod every_way;
mod faint;
mod glance;
mod judge;
mod log;
mod lone;
mod newcomers;
mod planner;
mod search;
#[cfg(test)]
mod tests;
mod textbook;
mod unsilenced;
mod walk;
mod walker;

pub(crate) use checks::{
    Called, call, confirm_after_ignored_call, confirm_and_dismiss, read_animal_id,
};
pub(crate) use judge::heard_bits_of_wake;
pub(crate) use log::{End, Motion, Sighting, WalkLog};
pub(crate) use newcomers::NewcomerSearch;
pub use search::Progress;
pub(crate) use walker::Walker;

use crate::air::{Air, Crcs, Lack};
use crate::error::Result;
use crate::family::{Asked, Protocol, refuse_extra};
use crate::findings::{Findings, Found, Reason};
use every_way::Wish;
use hitag_protocol::Family;
use hitag_protocol::ids::BroadcastId;
use hitag_protocol::mu::Extra;

/// How to take an inventory.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct InventoryOptions {
    /// Keep to Advanced mode, which every HITAG S clone has, and so never talk over a slow one. That
    /// takes longer, and gives the same list.
    pub thorough: bool,
    /// What HITAG µ tags send with their UIDs; at most 8 blocks.
    pub extra: Extra,
    /// The benchmarks' baseline: recursive 16 slots, or a binary tree.
    #[doc(hidden)]
    pub textbook: bool,
}

/// The result of an inventory.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Inventory {
    /// In order of UID. Tags with equal UIDs count as one.
    pub tags: Vec<Found>,
    /// From the first gap to the end of the last listening window, on the gateware's counter.
    pub air_periods: u64,
    /// There are [`reasons`](Self::reasons).
    pub may_be_incomplete: bool,
    /// Why tags may be missing.
    pub reasons: Vec<Reason>,
}

pub(crate) fn take(
    air: &mut Air,
    (protocols, families): (&[&dyn Protocol], &[Family]),
    options: &InventoryOptions,
    progress: &mut dyn FnMut(Progress),
) -> Result<Inventory> {
    let (found, air_periods) =
        air.timing_air(|air| find(air, (protocols, families), options, Lack::MoreTags, progress))?;
    let (may_be_incomplete, reasons) = (!found.is_whole(), found.reasons());
    Ok(Inventory { tags: found.tags, air_periods, may_be_incomplete, reasons })
}

/// Finds the tags of these families. With less than `least_lack` lacking, it tries no further way.
pub(crate) fn find(
    air: &mut Air,
    (protocols, families): (&[&dyn Protocol], &[Family]),
    options: &InventoryOptions,
    least_lack: Lack,
    progress: &mut dyn FnMut(Progress),
) -> Result<Findings> {
    let mut found = Findings::default();
    for &protocol in protocols.iter().filter(|protocol| families.contains(&protocol.family())) {
        let (family, earlier) = (protocol.family(), found.tags.len());
        let mut search = |air: &mut Air, family| {
            search_crowd(air, Asked::among(protocols, family), options, least_lack, &mut |now| {
                progress(now.after(earlier))
            })
        };
        match protocol.shares_its_request_with() {
            None => found.join(search(air, family)?),
            Some(other) => {
                refuse_extra(options.extra, family)?;
                let is_other_sought = families.contains(&other);
                lone::add_lone_tag(air, protocol, is_other_sought, &mut found, |air| {
                    search(air, other)
                })?;
            }
        }
    }
    found.tags.retain(|tag| families.contains(&tag.uid.family()));
    Ok(found)
}

fn search_crowd(
    air: &mut Air,
    asked: Asked,
    options: &InventoryOptions,
    least_lack: Lack,
    progress: &mut dyn FnMut(Progress),
) -> Result<Findings> {
    let protocol = asked.protocol;
    let methods = protocol.methods(options.extra, Crcs::BOTH)?;
    let mut wish =
        Wish { asked, extra: options.extra, may_hurry: !options.thorough, least_lack, progress };
    let searched = air.recovering(|air| {
        let mut found = match methods[0].for_crowds().filter(|_| options.textbook) {
            Some(method) => {
                air.wake(&protocol.wakes())?;
                textbook::walk(air, &*method)?
            }
            None => wish.search_every_way(air)?,
        };
        for tag in found.tags.iter_mut().filter(|_| options.extra == Extra::AnimalCode) {
            tag.animal_id = match std::mem::take(&mut tag.blocks).as_slice() {
                // A plain chip or a clone answers no inventory request, and so must be asked by itself.
                [] => read_animal_id(air, &*methods[0], tag.uid)?.flatten(),
                blocks => BroadcastId::in_words(blocks).and_then(|id| id.animal()),
            };
        }
        Ok(found)
    });
    // Some tags were left quiet.
    let found = searched.inspect_err(|_| air.forget_tags())?;
    air.note_search(protocol.family());
    Ok(found)
}
