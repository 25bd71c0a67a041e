//! One inventory: walks with every method, until nothing answers.

use super::checks::{Called, Calls, call};
use super::faint::find_faint_tags;
use super::log::{End, Motion, WalkLog};
use super::unsilenced::find_unsilenced_tags;
use super::walker::Walker;
use crate::air::{Air, Answer};
use crate::error::Result;
use crate::family::{Asked, Method, Narrowing};
use crate::findings::{Findings, Found, Reason};
use hitag_protocol::Uid;
use std::collections::HashSet;

/// Tags that answer again were reset, or missed their silencing.
const MOST_WALKS_WITHOUT_NEWS: u32 = 3;
/// The answer to a call is short, and so escapes a click more often than that to any other request.
const MOST_RECALLS: usize = 3;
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

impl Progress {
    /// With the tags that an `earlier` search has found.
    pub(crate) fn after(self, earlier: usize) -> Self {
        Self { found: earlier + self.found, estimated: earlier + self.estimated }
    }
}

/// How the walks with one method ended.
#[derive(Clone, Copy, PartialEq)]
enum MethodEnd {
    Exhausted,
    /// Tags answer on, but their replies are wholly explained and so hide nobody.
    Explained,
    /// Nothing more is worth asking in this way.
    WrongWay,
}

pub(super) struct Search<'a> {
    pub found: Findings,
    /// The first walk may use a fast method. Tags that are left after it may be those that lack one.
    may_hurry: bool,
    asked: Asked<'a>,
    progress: &'a mut dyn FnMut(Progress),
    silenced: HashSet<Uid>,
    /// Replies are decoded without waiting for a first edge.
    is_blind: bool,
    /// The UIDs whose checks failed. Those checks may yet have silenced their tags.
    unconfirmed: Vec<Uid>,
}

impl<'a> Search<'a> {
    pub fn new(asked: Asked<'a>, may_hurry: bool, progress: &'a mut dyn FnMut(Progress)) -> Self {
        Self {
            found: Findings::default(),
            may_hurry,
            asked,
            progress,
            silenced: HashSet::new(),
            is_blind: false,
            unconfirmed: Vec::new(),
        }
    }

    /// Resets the tags. Without this, the search is for those that have not been silenced.
    pub fn begin(&mut self, air: &mut Air) -> Result<()> {
        match self.asked.protocol.fast_wake().filter(|_| self.may_hurry) {
            Some(fast) => self.may_hurry = air.wake_fast(fast, &self.asked.protocol.wakes())?,
            None => air.wake(&self.asked.protocol.wakes())?,
        }
        Ok(())
    }

    pub fn run(&mut self, air: &mut Air, methods: &[Box<dyn Method + '_>]) -> Result<()> {
        self.is_blind |= air.calibration().is_one_bit();
        let plain =
            methods.iter().find(|method| method.for_crowds().is_some()).unwrap_or(&methods[0]);
        let mut has_faint_tags = false;
        loop {
            let (began_blind, mut ends) = (self.is_blind, Vec::new());
            [Reason::Undecodable, Reason::UnsilencedTag, Reason::SlowLink]
                .into_iter()
                .for_each(|reason| self.found.clear(reason));
            for method in methods {
                let end = self.exhaust(air, &**method)?;
                if end == MethodEnd::WrongWay {
                    self.found.doubt_if(true, Reason::Undecodable);
                    return Ok(());
                }
                ends.push(
                    match method.for_crowds().filter(|_| method.narrowing() == Narrowing::None) {
                        Some(inventory) => {
                            self.settle_unsilenced(air, (&**method, &*inventory), end)?
                        }
                        None => end,
                    },
                );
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
        self.recall_unconfirmed_tags(air, &**plain)?;
        self.found.doubt_if(
            (has_faint_tags && !self.found.tags.is_empty()) || air.calibration().masks_tags(),
            Reason::Noise,
        );
        Ok(())
    }

    /// For the tags that still answer `method`, which asks all, because they lack an `inventory`.
    fn settle_unsilenced(
        &mut self,
        air: &mut Air,
        (method, inventory): (&dyn Method, &dyn Method),
        mut end: MethodEnd,
    ) -> Result<MethodEnd> {
        let doubts = [Reason::Undecodable, Reason::UnsilencedTag];
        if doubts.iter().any(|&reason| self.found.doubts(reason)) && air.calibration().is_clean() {
            let known = self.found.tags.len();
            if find_unsilenced_tags(air, method, &mut self.found)? {
                doubts.into_iter().for_each(|reason| self.found.clear(reason));
                end = MethodEnd::Explained;
            } else if self.found.tags.len() > known {
                self.found.doubt_if(true, Reason::UnsilencedTag);
            }
        }
        // A clone's UID of zeros does not show which code its inventory reply has.
        let is_alone = match self.found.tags[..] {
            [Found { uid, .. }] if end == MethodEnd::Explained => method.is_alone(air, uid)?,
            _ => false,
        };
        if end == MethodEnd::Explained && !is_alone {
            // Tags that cannot be silenced ignore INVENTORY, so there they drown no weaker tag.
            self.exhaust(air, inventory)?;
        }
        Ok(end)
    }

    /// After a reset they answer again, if they exist.
    fn recall_unconfirmed_tags(&mut self, air: &mut Air, method: &dyn Method) -> Result<()> {
        self.unconfirmed.sort();
        self.unconfirmed.dedup();
        for round in 0..=MOST_RECALLS {
            self.unconfirmed.retain(|&uid| !self.found.has_tag(uid));
            if self.unconfirmed.is_empty()
                || (self.is_blind && self.found.doubts(Reason::Undecodable))
            {
                return Ok(());
            }
            self.wake(air)?;
            method.resume(air)?;
            if round == MOST_RECALLS
                || !method.quiet_needs_reset()
                || !Calls::are_possible(air, method)
            {
                break;
            }
            // One by one, since a click after any answer spoils all that were called together.
            for uid in std::mem::take(&mut self.unconfirmed) {
                match call(air, method, &[uid])?.as_deref() {
                    Some([Called::Answered { .. }]) => self.found.add_tag(Found::new(uid)),
                    Some([Called::Silent]) if !self.found.tags.is_empty() => {}
                    _ => self.unconfirmed.push(uid),
                }
            }
        }
        for uid in std::mem::take(&mut self.unconfirmed) {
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
        air.wake(&self.asked.protocol.wakes())
    }

    fn walk(&mut self, air: &mut Air, method: &dyn Method) -> Result<(Walker, End)> {
        let log = WalkLog::with_silenced(std::mem::take(&mut self.silenced));
        let mut walker = Walker::new(air, method, Motion::Resting, self.is_blind, log);
        walker.may_hurry = self.may_hurry;
        walker.follow_a_fast_wake(air, method);
        loop {
            let end = walker.advance(air, self.asked, method)?;
            walker
                .log()
                .take_news()
                .into_iter()
                .for_each(|sighting| self.found.add_tag(sighting.found));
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
            if walker.wants_other_crcs {
                return Ok(MethodEnd::WrongWay);
            }
            walks_without_news = if self.found.tags.len() > known && end != End::Stalled {
                0
            } else {
                walks_without_news + 1
            };
            let is_last = walks_without_news == MOST_WALKS_WITHOUT_NEWS;
            self.is_blind = walker.is_blind();
            if let Some(Answer::Verified(tag)) = walker.lone_tag {
                tag.add_to(&mut self.found);
            }
            let &mut WalkLog { has_unsilenced_tag, ref unconfirmed, ref tags, .. } = walker.log();
            let has_tags = !tags.is_empty();
            self.unconfirmed.extend(unconfirmed);
            if end == End::Stalled {
                self.wake(air)?;
                self.found.doubt_if(is_last, Reason::SlowLink);
                if is_last { return Ok(MethodEnd::Exhausted) } else { continue }
            }
            self.may_hurry = false;
            if !self.is_blind && air.calibration().is_noisy() && !air.calibration().subtracts() {
                // A tag too weak to trigger on may be talking now.
                air.pause(LONGEST_REPLY_PERIODS)?;
            }
            if walks_without_news > 0 {
                walker.log().silenced.clear();
            }
            while end != End::Silent && walker.silence_next(air, method)? {}
            self.silenced = std::mem::take(&mut walker.log().silenced);
            if end == End::Silent || !has_tags {
                let is_unread = !has_tags
                    && (walker.signals >= FEWEST_SIGNALS_OF_A_TAG
                        || end == End::GaveUp
                        || matches!(walker.lone_tag, Some(Answer::Garbled)));
                self.found.doubt_if(is_unread, Reason::Undecodable);
                return Ok(MethodEnd::Exhausted);
            } else if is_last || (has_unsilenced_tag && walks_without_news > 0) {
                let is_unexplained =
                    has_unsilenced_tag || end == End::GaveUp || walker.has_handed_over();
                self.found.doubt_if(is_unexplained, Reason::UnsilencedTag);
                return Ok(MethodEnd::Explained);
            }
        }
    }
}
