//! One inventory: walks with every method, until nothing answers or one quick walk is enough.

use super::faint::find_faint_tags;
use super::record::{End, FEW_TAGS, Record, Rigour};
use super::walker::Walker;
use crate::air::{Air, Answer};
use crate::failure::Result;
use crate::family::{Method, Protocol};
use crate::findings::{Findings, Found, Reason};
use crate::identity::Uid;
use std::collections::HashSet;

/// Tags that answer again were reset, or missed their silencing.
const MOST_WALKS_WITHOUT_NEWS: u32 = 3;
/// A tag that is not made out answers the first probe, and again as its part is asked.
const FEWEST_SIGNALS_OF_A_TAG: usize = 4;
/// Of a plain inventory, with its guard time.
const LONGEST_REPLY_PERIODS: u32 = 3900;

/// How far an inventory has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// Tags so far.
    pub found: usize,
    /// The present guess at their whole number.
    pub estimated: usize,
}

/// How the walks with one method ended.
#[derive(Clone, Copy, PartialEq)]
enum MethodEnd {
    /// One quick walk has ended the search.
    Enough,
    Exhausted,
    /// Tags answer on, but their replies are wholly explained and so hide nobody.
    Explained,
}

pub(super) struct Search<'a> {
    pub found: Findings,
    pub rigour: Rigour,
    protocol: &'a dyn Protocol,
    progress: &'a mut dyn FnMut(Progress),
    silenced: HashSet<Uid>,
    /// Replies are decoded without waiting for a first edge.
    is_blind: bool,
    /// Their checks failed, and may yet have silenced them.
    lost: Vec<Uid>,
}

impl<'a> Search<'a> {
    pub fn new(
        protocol: &'a dyn Protocol,
        rigour: Rigour,
        progress: &'a mut dyn FnMut(Progress),
    ) -> Self {
        Self {
            found: Findings::default(),
            rigour,
            protocol,
            progress,
            silenced: HashSet::new(),
            is_blind: false,
            lost: Vec::new(),
        }
    }

    /// For tags that were just woken.
    pub fn run(&mut self, air: &mut Air, methods: &[Box<dyn Method + '_>]) -> Result<()> {
        self.silenced.clear();
        self.is_blind |= air.calibration().is_one_bit();
        if self.is_blind || air.calibration().masks_tags() || air.calibration().subtracts_a_tag() {
            self.rigour = Rigour::Thorough;
        }
        let plain =
            methods.iter().find(|method| method.for_crowds().is_some()).unwrap_or(&methods[0]);
        let mut has_faint_tags = false;
        loop {
            let (began_blind, mut ends) = (self.is_blind, Vec::new());
            [Reason::Undecodable, Reason::UnsilencedTag, Reason::SlowLink]
                .into_iter()
                .for_each(|reason| self.found.clear(reason));
            for method in methods {
                match self.exhaust(air, &**method)? {
                    MethodEnd::Enough => return self.recall_lost_tags(air, &**plain),
                    end => ends.push(end),
                }
                // What is not made out even so would jam the other methods too.
                if self.is_blind && self.found.doubts(Reason::Undecodable) {
                    break;
                }
            }
            if !ends.contains(&MethodEnd::Explained) {
                let faint = find_faint_tags(air, &**plain)?;
                if faint.is_whole() && !faint.tags.is_empty() {
                    self.found.clear(Reason::Undecodable);
                }
                self.found.join(faint);
            }
            has_faint_tags |= self.is_blind != began_blind || air.calibration().tag_is_weak();
            if began_blind || !self.found.doubts(Reason::Undecodable) {
                break;
            }
            self.is_blind = true;
        }
        self.recall_lost_tags(air, &**plain)?;
        self.found.doubt_if(
            (has_faint_tags && !self.found.tags.is_empty()) || air.calibration().masks_tags(),
            Reason::Noise,
        );
        Ok(())
    }

    /// After a reset they answer again, if they exist.
    fn recall_lost_tags(&mut self, air: &mut Air, method: &dyn Method) -> Result<()> {
        self.lost
            .retain(|&uid| !self.found.has_tag(uid) && !self.found.doubts(Reason::Undecodable));
        if !self.lost.is_empty() {
            self.wake(air)?;
            method.resume(air)?;
        }
        for uid in std::mem::take(&mut self.lost) {
            match method.confirm(air, Found::new(uid))? {
                Answer::Verified(confirmed) => self.found.add_tag(confirmed.found),
                Answer::Garbled => self.found.doubt_if(true, Reason::Undecodable),
                // What answered before may have been another tag, but only if there is one.
                Answer::Silence => {
                    self.found.doubt_if(self.found.tags.is_empty(), Reason::Undecodable)
                }
            }
        }
        Ok(())
    }

    fn wake(&mut self, air: &mut Air) -> Result<()> {
        self.silenced.clear();
        air.wake(&self.protocol.wakes())
    }

    fn walk(&mut self, air: &mut Air, method: &dyn Method) -> Result<(Walker, End)> {
        let record = Record { silenced: std::mem::take(&mut self.silenced), ..Record::default() };
        let mut walker = Walker::new(air, method, self.rigour, self.is_blind, record);
        loop {
            let end = walker.advance(air, self.protocol, method)?;
            walker.sightings.drain(..).for_each(|sighting| self.found.add_tag(sighting.found));
            let found = self.found.tags.len();
            (self.progress)(Progress {
                found,
                estimated: walker.estimate().unwrap_or(0).max(found),
            });
            if let Some(end) = end {
                return Ok((walker, end));
            }
        }
    }

    /// Walks until nothing answers.
    fn exhaust(&mut self, air: &mut Air, method: &dyn Method) -> Result<MethodEnd> {
        let mut walks_without_news = 0;
        loop {
            let known = self.found.tags.len();
            let (mut walker, end) = self.walk(air, method)?;
            walks_without_news = if self.found.tags.len() > known && end != End::Stalled {
                0
            } else {
                walks_without_news + 1
            };
            let is_last = walks_without_news == MOST_WALKS_WITHOUT_NEWS;
            self.is_blind = walker.is_blind();
            self.found.strangers.extend(
                walker.stranger.filter(|stranger| !self.found.strangers.contains(stranger)),
            );
            let &mut Record { has_unsilenced_tag, ref lost, ref tags, .. } = walker.record();
            let has_tags = !tags.is_empty();
            self.lost.extend(lost);
            if end == End::Stalled {
                self.wake(air)?;
                self.found.doubt_if(is_last, Reason::SlowLink);
                if is_last { return Ok(MethodEnd::Exhausted) } else { continue }
            }
            let is_unsure = self.is_blind || end == End::GaveUp || has_unsilenced_tag;
            if is_unsure || !method.reaches_every_tag() || self.found.tags.len() <= FEW_TAGS {
                self.rigour = Rigour::Thorough;
            } else if self.rigour == Rigour::Quick {
                return Ok(MethodEnd::Enough);
            }
            if !self.is_blind && air.calibration().is_noisy() && !air.calibration().subtracts() {
                // A tag too weak to trigger on may be talking now.
                air.pause(LONGEST_REPLY_PERIODS)?;
            }
            if walks_without_news > 0 {
                walker.record().silenced.clear();
            }
            while end != End::Silent && walker.silence_next(air, method)? {}
            self.silenced = std::mem::take(&mut walker.record().silenced);
            if end == End::Silent || !has_tags {
                let is_unread =
                    !has_tags && (walker.signals >= FEWEST_SIGNALS_OF_A_TAG || end == End::GaveUp);
                self.found.doubt_if(is_unread, Reason::Undecodable);
                return Ok(MethodEnd::Exhausted);
            } else if is_last || (has_unsilenced_tag && walks_without_news > 0) {
                self.found
                    .doubt_if(has_unsilenced_tag || end == End::GaveUp, Reason::UnsilencedTag);
                return Ok(MethodEnd::Explained);
            }
        }
    }
}
