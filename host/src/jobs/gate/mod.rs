//! Watching the tags that answer requests.
//!
//! A *census* listens for broadcasts and takes an inventory of each family. Between censuses,
//! [sentries](sentry) look for changes. A change that one tag explains needs no census.

mod difference;
mod sentry;
mod visits;

pub use visits::TagVisits;

use super::inventory::{self, InventoryOptions};
use super::listen::{Patience, hear};
use super::listen_to_tones::add_half_duplex;
use crate::air::Air;
use crate::broadcast::Visitor;
use crate::error::Result;
use crate::family::Protocol;
use crate::identity::Uid;
use hitag_chips::Family;
use sentry::{Change, Sentry};
use std::collections::VecDeque;
use std::ops::Range;
use std::time::Duration;

/// A census finds what sentries cannot hear, but is blind to newcomers while it runs. So the next
/// is due after this many times its own length.
const CENSUS_INTERVAL_FACTOR: u32 = 20;
/// A tag that comes or goes in mid-reply spoils one round.
const MOST_UNEXPLAINED_ROUNDS: u32 = 2;
/// Beside a change that is explained, one under this share of its size is an effect of that tag.
const SIDE_EFFECT_SHARE: f64 = 0.25;
/// With more tags to ask in turn, a census is as quick.
const MOST_POLLED_TAGS: usize = 16;

type Observer<'a> = &'a mut dyn FnMut(&mut TagVisits, Duration) -> Result<bool>;

struct Gate<'a> {
    protocols: Vec<&'a dyn Protocol>,
    visits: &'a mut TagVisits,
    observer: Observer<'a>,
    is_wanted: bool,
    is_first_census: bool,
    /// The last census left something that it could not make out.
    was_unclear: bool,
    /// Tags that have not been asked for their animal IDs.
    ungreeted: VecDeque<Uid>,
    /// Tags that may ignore the sentries' probes, and so are asked by their UIDs in turn.
    polled: VecDeque<Uid>,
}

pub(crate) fn watch_tags(
    air: &mut Air,
    protocols: &[&dyn Protocol],
    family: Option<Family>,
    visits: &mut TagVisits,
    observer: Observer,
) -> Result<()> {
    let is_watched = |protocol: &&dyn Protocol| family.is_none_or(|only| only == protocol.family());
    let mut gate = Gate {
        protocols: protocols.iter().copied().filter(is_watched).collect(),
        visits,
        observer,
        is_wanted: true,
        is_first_census: true,
        was_unclear: false,
        ungreeted: VecDeque::new(),
        polled: VecDeque::new(),
    };
    while gate.is_wanted {
        air.recovering(|air| {
            let started = air.elapsed();
            let mut sentries = gate.take_census(air)?;
            let due = air.elapsed() + CENSUS_INTERVAL_FACTOR * (air.elapsed() - started);
            if gate.report(air)? && !sentries.is_empty() {
                gate.guard(air, &mut sentries, due)?;
            }
            Ok(())
        })?;
    }
    Ok(())
}

impl<'a> Gate<'a> {
    fn report(&mut self, air: &Air) -> Result<bool> {
        self.is_wanted = (self.observer)(self.visits, air.elapsed())?;
        Ok(self.is_wanted)
    }

    fn wake(&self, air: &mut Air) -> Result<()> {
        air.wake(&self.protocols.iter().flat_map(|protocol| protocol.wakes()).collect::<Vec<_>>())
    }

    /// Returns no sentries if they could not be trusted in this field.
    fn take_census(&mut self, air: &mut Air) -> Result<Vec<Sentry<'a>>> {
        air.start_broadcasts(&air.common_wake())?;
        let (mut heard, heard_at) = (hear(air, Patience::ForAFaintSignal)?, air.elapsed());
        add_half_duplex(air, &mut heard)?;
        // They listen before the inventories, so that no tag can slip in between.
        self.wake(air)?;
        let mut sentries = Vec::new();
        for &protocol in &self.protocols {
            sentries.push(Sentry::post(air, protocol, &self.visits.present(protocol.family()))?);
        }

        let has_listened = air.calibration().is_clean();

        let (mut is_unclear, mut has_news) = (heard.unread, false);
        self.polled.clear();
        for sentry in &sentries {
            let inventory =
                inventory::take(air, sentry.protocol, &InventoryOptions::default(), &mut |_| ())?;
            let uids: Vec<_> = inventory.tags.iter().map(|tag| tag.uid).collect();
            is_unclear |= inventory.may_be_incomplete;
            has_news |= uids.iter().any(|&uid| !self.visits.is_open(uid));
            self.polled.extend(uids.iter().filter(|_| inventory.thorough));
            self.note_inventory(air, sentry, &uids)?;
        }
        self.is_first_census = false;

        // A HITAG that came during the listening was not stopped, and may have sent anything.
        let data = heard.data.filter(|data| !has_news && !data.is_blank());
        let mut talkers: Vec<_> =
            heard.ids().map(Visitor::Id).chain(data.map(Visitor::Data)).collect();
        let was_unclear = std::mem::replace(&mut self.was_unclear, is_unclear);
        talkers.extend((is_unclear && was_unclear).then_some(Visitor::Unreadable));
        self.visits.hear(&talkers, heard_at);

        let is_calm = !is_unclear && !heard.signal && has_listened;
        if !is_calm || self.polled.len() > MOST_POLLED_TAGS {
            sentries.clear();
        }
        Ok(sentries)
    }

    fn note_inventory(&mut self, air: &mut Air, sentry: &Sentry, uids: &[Uid]) -> Result<()> {
        let family = sentry.protocol.family();
        self.ungreeted.extend(uids.iter().filter(|&&uid| !self.visits.is_open(uid)));
        let missed: Vec<_> = self.visits.all(family).filter(|uid| !uids.contains(uid)).collect();
        uids.iter().for_each(|&uid| self.visits.see(uid, None, air.elapsed()));

        // The tags that were there from the start are likely to stay, and can wait.
        let is_due = |uid: &Uid| uid.family() == family && !self.is_first_census;
        let newcomers: Vec<_> = self.ungreeted.iter().copied().filter(is_due).collect();
        self.ungreeted.retain(|uid| !is_due(uid));
        if !missed.is_empty() || !newcomers.is_empty() {
            air.wake_and_cancel(&sentry.protocol.wakes())?;
            sentry.resume(air)?;
        }
        for uid in newcomers {
            self.greet(air, sentry, uid, true)?;
        }
        for uid in missed {
            if !self.greet(air, sentry, uid, false)? {
                self.visits.miss(uid);
            }
        }
        Ok(())
    }

    /// Says whether the tag answered.
    fn greet(
        &mut self,
        air: &mut Air,
        sentry: &Sentry,
        uid: Uid,
        for_its_id: bool,
    ) -> Result<bool> {
        let found = sentry.protocol.greet(air, uid, for_its_id)?;
        found.iter().for_each(|found| self.visits.see(uid, found.animal_id, air.elapsed()));
        Ok(found.is_some())
    }

    /// Returns when a census is needed.
    fn guard(&mut self, air: &mut Air, sentries: &mut [Sentry], due: Duration) -> Result<()> {
        self.wake(air)?;
        if !air.calibration().is_clean() {
            // Something has begun to talk, and would pass for noise.
            return Ok(());
        }
        let mut unexplained_rounds = vec![0; sentries.len()];
        for round in 0.. {
            for (sentry, unexplained) in sentries.iter_mut().zip(&mut unexplained_rounds) {
                let is_overfull =
                    sentry.is_overfull(&self.visits.present(sentry.protocol.family()));
                if is_overfull || !air.is_awake() {
                    return Ok(());
                }
                match self.look(air, sentry, round, *unexplained > 0)? {
                    Verdict::Explained => {
                        *unexplained = 0;
                        self.visits.repeat(sentry.protocol.family(), air.elapsed());
                    }
                    Verdict::Unexplained if *unexplained + 1 < MOST_UNEXPLAINED_ROUNDS => {
                        *unexplained += 1
                    }
                    _ => return Ok(()),
                }
            }
            self.visits.hear(&[], air.elapsed());
            if !self.report(air)? || air.elapsed() > due {
                break;
            }
        }
        Ok(())
    }

    /// Asks the whole family. If it sounds as before, the round has time for one tag or one part.
    fn look(
        &mut self,
        air: &mut Air,
        sentry: &mut Sentry,
        round: usize,
        again: bool,
    ) -> Result<Verdict> {
        let mut parts = 1..sentry.part_count();
        match sentry.listen(air, 0)? {
            Some(Change { is_jammed: true, .. }) => return Ok(Verdict::NeedsCensus),
            Some(change) => {
                sentry.accept(0, change);
                // A tag that came during that reply has weakened the field, but missed the call.
                sentry.resume(air)?;
            }
            None if again => {}
            None if round % 2 == 1 || sentry.is_silent() => return self.ask_next_tag(air, sentry),
            // In a large crowd, clipping can hide a change from part 0.
            None => {
                let part = 1 + round / 2 % parts.len();
                parts = part..part + 1;
            }
        }
        self.sweep(air, sentry, parts)
    }

    fn sweep(
        &mut self,
        air: &mut Air,
        sentry: &mut Sentry,
        parts: Range<usize>,
    ) -> Result<Verdict> {
        let (mut explained, mut left) = (Vec::new(), Vec::new());
        for part in parts {
            let Some(change) = sentry.listen(air, part)? else { continue };
            if change.is_jammed {
                return Ok(Verdict::NeedsCensus);
            }
            let known: Vec<_> = self.visits.all(sentry.protocol.family()).collect();
            let difference = sentry.difference(part, &change, &known);
            let is_one_tag = difference.is_one_tag(change.may_be_clipped);
            if is_one_tag && self.find_mover(air, sentry, difference.suspects())? {
                explained.push((part, change));
            } else {
                left.push((part, change));
            }
        }
        let largest = explained.iter().map(|(_, change)| change.size).fold(0.0, f64::max);
        let mut is_whole = left.iter().all(|(_, change)| change.size < SIDE_EFFECT_SHARE * largest);
        for (part, change) in explained {
            is_whole &= sentry.accept_if_steady(air, part, change)?;
        }
        if !is_whole {
            return Ok(Verdict::Unexplained);
        }
        left.into_iter().for_each(|(part, change)| sentry.accept(part, change));
        Ok(Verdict::Explained)
    }

    /// Asks each suspect by its UID, and says whether one has come or gone.
    fn find_mover(
        &mut self,
        air: &mut Air,
        sentry: &Sentry,
        suspects: impl Iterator<Item = Uid>,
    ) -> Result<bool> {
        let (heard_at, mut is_known) = (air.elapsed(), false);
        for uid in suspects {
            let (was_open, was_present) = (self.visits.is_open(uid), self.visits.is_present(uid));
            match (sentry.protocol.greet(air, uid, false)?.is_some(), was_present) {
                (true, false) => {
                    self.visits.see(uid, None, heard_at);
                    if !was_open {
                        self.ungreeted.push_front(uid);
                    }
                    return Ok(true);
                }
                (false, true) => {
                    self.visits.miss(uid);
                    return Ok(true);
                }
                // A census may already have noted what the sentry only now hears.
                _ => is_known |= was_open,
            }
        }
        Ok(is_known)
    }

    fn ask_next_tag(&mut self, air: &mut Air, sentry: &Sentry) -> Result<Verdict> {
        let take_next = |queue: &mut VecDeque<Uid>| {
            queue.retain(|&uid| self.visits.is_open(uid));
            queue.remove(queue.iter().position(|uid| uid.family() == sentry.protocol.family())?)
        };
        let (uid, for_its_id) = match take_next(&mut self.ungreeted) {
            Some(uid) => (uid, true),
            None => {
                let Some(uid) = take_next(&mut self.polled) else { return Ok(Verdict::Explained) };
                self.polled.push_back(uid);
                (uid, false)
            }
        };
        let was_present = self.visits.is_present(uid);
        let is_missing = !self.greet(air, sentry, uid, for_its_id)? && was_present;
        Ok(if is_missing { Verdict::NeedsCensus } else { Verdict::Explained })
    }
}

enum Verdict {
    /// Nothing changed, or it is known who came or went.
    Explained,
    Unexplained,
    NeedsCensus,
}
