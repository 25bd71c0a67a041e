//! Watching the tags that answer requests: one inventory that never ends.

mod calls;
mod context;
mod listening;
mod schedule;
mod task;
#[cfg(test)]
mod tests;

use super::heartbeat::Heartbeat;
use super::inventory::{
    End, Motion, NewcomerSearch, Sighting, WalkLog, Walker, heard_bits_of_wake,
};
use super::listen::audible_talkers;
use crate::air::{Air, Answer, Crcs, LINK_RETRIES, Lack};
use crate::coverage::Sought;
use crate::error::{ErrorKind, Result};
use crate::family::{Asked, Protocol, protocol_of};
use crate::findings::Found;
use crate::unread::Explanation;
use crate::visits::{Tracker, Visitor};
use context::{Context, method_of};
use hitag_protocol::ids::AnimalId;
use hitag_protocol::mu::Extra;
use hitag_protocol::{Family, Uid};
use schedule::{OtherFormats, Schedule};
use std::time::Duration;
use task::{Background, OngoingWindow, Query, Task};

/// A task of several steps.
enum Ongoing {
    Walk(Box<OngoingWalk>),
    Listening(Box<OngoingWindow>),
    Search(Query, NewcomerSearch),
}

struct OngoingWalk {
    query: Query,
    is_a_poll: bool,
    reset_count: u64,
    walker: Walker,
}

#[derive(Default)]
pub(crate) struct Gate {
    family: Option<Family>,
    schedule: Schedule,
    /// The task under way, and when it began.
    ongoing: Option<(Ongoing, Duration)>,
    heartbeat: Heartbeat,
    /// The count of the latest reset that the schedule knows of.
    reset_count: Option<u64>,
    /// The HITAG S have had the UID REQUEST that must come before a SELECT.
    are_ready: bool,
    /// A tag that stays in reach of calls has answered one, so silence to two needs no slower request.
    are_calls_obeyed: bool,
    link_faults: u32,
    /// Those of tags that talk first, beside the one on which the gate asks.
    other_carriers_hz: Vec<u32>,
}

fn background(air: &Air) -> Background {
    let heard = air.calibration();
    if heard.masks_tags() || heard.subtracts_a_tag() || (heard.is_noisy() && !heard.is_one_bit()) {
        Background::Loud
    } else if heard.subtracts() {
        Background::Tones
    } else {
        Background::Quiet
    }
}

impl Gate {
    pub fn new(family: Option<Family>) -> Self {
        Self { family, ..Self::default() }
    }

    pub fn advance(
        &mut self,
        air: &mut Air,
        protocols: &[&dyn Protocol],
        tracker: &mut Tracker,
    ) -> Result<()> {
        let mut context = Context { air, protocols, tracker };
        let stepped = self.step(&mut context);
        self.link_faults = if stepped.is_ok() { 0 } else { self.link_faults + 1 };
        self.reset_count = stepped.is_ok().then(|| air.reset_count());
        stepped.or_else(|error| {
            if error.is(ErrorKind::Link) && self.link_faults <= LINK_RETRIES {
                Ok(())
            } else {
                Err(error)
            }
        })
    }

    pub fn has_had_a_round(&self) -> bool {
        self.schedule.has_had_a_round()
    }

    /// When the task under way began.
    pub fn busy_since(&self) -> Option<Duration> {
        self.ongoing.as_ref().map(|(_, started)| *started)
    }

    /// Asks for the animal IDs that the open visits still lack.
    pub fn finish(
        &mut self,
        air: &mut Air,
        protocols: &[&dyn Protocol],
        tracker: &mut Tracker,
    ) -> Result<()> {
        tracker.settle();
        air.recovering(|air| {
            let waiting: Vec<_> = self.schedule.unidentified().collect();
            if !waiting.is_empty() {
                air.wake(&[])?;
                self.are_ready = false;
            }
            waiting.into_iter().try_for_each(|(query, uid)| {
                self.identify(&mut Context { air, protocols, tracker }, query, uid)
            })
        })
    }

    fn step(&mut self, context: &mut Context) -> Result<()> {
        if self.reset_count != Some(context.air.reset_count()) || context.air.may_have_slept() {
            context.air.tidy()?;
            context.air.take_usual_way()?;
            self.ongoing = None;
            self.set_up(context)?;
            self.schedule.start_over(context.air.elapsed());
        }
        let started = context.air.elapsed();
        let (mut ongoing, started) = match self.ongoing.take() {
            Some(ongoing) => ongoing,
            None => match self.begin(context)? {
                Some(ongoing) => (ongoing, started),
                None => return Ok(()),
            },
        };
        let is_over = match &mut ongoing {
            Ongoing::Walk(walk) => self.walk(context, walk, started)?,
            Ongoing::Listening(window) => self.listen(context, window, started)?,
            Ongoing::Search(query, search) => self.search(context, *query, search)?,
        };
        self.ongoing = (!is_over).then_some((ongoing, started));
        Ok(())
    }

    /// Does a short task at once.
    fn begin(&mut self, context: &mut Context) -> Result<Option<Ongoing>> {
        let Context { air, protocols, tracker } = context;
        let started = air.elapsed();
        match self.schedule.next(started, tracker) {
            Task::Reset => {
                let still_talks = air.wake_again()?;
                // The tags that answered may be gone before the known ones are silenced again.
                let known = tracker.open().filter_map(|visit| visit.id.uid());
                if let Some(heard_bits) = heard_bits_of_wake(air, protocols)
                    .filter(|heard_bits| !still_talks && heard_bits.bits() > 0)
                    .and_then(|heard_bits| heard_bits.without(known))
                {
                    tracker.unread.note_heard_bits(started..air.elapsed(), heard_bits);
                }
                self.are_ready = false;
                self.schedule.note_reset(still_talks, air.elapsed(), tracker);
            }
            Task::Measure { tries_every_wake } => {
                if tries_every_wake {
                    air.wake(&[])
                } else {
                    air.wake_by_one_of(&[air.common_wake()], &[])
                }?;
                self.are_ready = false;
                self.schedule.note_measurement(background(air), started..air.elapsed(), tracker);
            }
            Task::CheckFrontEnd => {
                self.heartbeat.check(air)?;
                if !air.is_awake() {
                    self.schedule.start_over(air.elapsed());
                }
            }
            Task::Call(query, uids) => self.call(context, query, &uids)?,
            Task::Identify(query, uid) => self.identify(context, query, uid)?,
            Task::Listen(effort) => {
                return Ok(Some(Ongoing::Listening(OngoingWindow::new(effort))));
            }
            Task::TryOtherCarriers => {
                return Ok(self.try_other_carriers(air)?.map(Ongoing::Listening));
            }
            Task::SearchAmong(query, uids) => {
                let search = NewcomerSearch::begin(air, &*method_of(protocols, query)?, &uids)?;
                self.are_ready &= search.is_none();
                return Ok(search.map(|search| Ongoing::Search(query, search)));
            }
            task @ (Task::Walk(query) | Task::Poll(query)) => {
                let (method, reset_count) = (method_of(protocols, query)?, air.reset_count());
                let mut walker =
                    Walker::new(air, &*method, Motion::Passing, false, WalkLog::default());
                walker.known = tracker.present().filter_map(|visit| visit.id.uid()).collect();
                walker.reads_a_lone_id = !self.schedule.is_busy();
                let is_a_poll = task == Task::Poll(query);
                let walk = OngoingWalk { query, is_a_poll, reset_count, walker };
                return Ok(Some(Ongoing::Walk(walk.into())));
            }
        }
        Ok(None)
    }

    /// The family that the wake has asked comes first. With one family named, no time goes to HDX or
    /// to other carriers.
    fn set_up(&mut self, Context { air, protocols, tracker }: &mut Context) -> Result<()> {
        let mut queries = Vec::new();
        let asked = self
            .family
            .map(|named| protocol_of(protocols, named).shares_its_request_with().unwrap_or(named));
        for protocol in
            protocols.iter().filter(|protocol| asked.is_none_or(|only| only == protocol.family()))
        {
            let methods = protocol.methods(Extra::Nothing, Crcs::BOTH)?;
            queries.extend(methods.iter().enumerate().map(|(index, method)| Query {
                family: method.family(),
                method: index,
                quiet_needs_reset: method.quiet_needs_reset(),
            }));
        }
        queries.sort_by_key(|query| (query.method, !query.quiet_needs_reset));
        let usual_hz = air.way().carrier_hz;
        let is_other = |&(hz, least): &(u32, Lack)| {
            least <= Lack::AnyAnswer && hz != usual_hz && self.family.is_none()
        };
        self.other_carriers_hz =
            air.listening_carriers_hz()?.into_iter().filter(is_other).map(|(hz, _)| hz).collect();
        // With the ADC, an FDX-A tag jams the requests, and so is noticed as any other broadcast is.
        let is_sought = |sought: &Sought| match sought {
            Sought::FdxA => self.family.is_none() && air.calibration().is_one_bit(),
            Sought::HalfDuplex => self.family.is_none(),
            _ => true,
        };
        let talkers = Vec::from_iter(audible_talkers(air).filter(is_sought));
        let others = OtherFormats {
            half_duplex: talkers.contains(&Sought::HalfDuplex),
            fdx_a: talkers.contains(&Sought::FdxA),
            on_other_carriers: !self.other_carriers_hz.is_empty(),
        };
        tracker.coverage.is_narrow = self.family.is_some() && !air.calibration().is_one_bit();
        tracker
            .coverage
            .seek(queries.iter().map(|query| query.sought()).chain(talkers), air.elapsed());
        self.schedule.set_up(queries, others);
        Ok(())
    }

    fn note(&mut self, context: &mut Context, Sighting { found, time, level_codes }: Sighting) {
        let tag = Visitor::Tag(found.uid, found.animal_id);
        self.schedule.note_tag(tag, time, level_codes, context.tracker);
        self.heartbeat.note_read(time);
    }

    /// For a tag that has answered a request for UIDs.
    fn note_unsilenced(&mut self, context: &mut Context, sighting: Sighting) {
        context
            .tracker
            .unread
            .note_explanation(sighting.time, Explanation::Read(sighting.found.uid));
        self.note(context, sighting);
    }

    /// For a tag whose memory was the latest reply.
    fn note_animal_id(&mut self, context: &mut Context, uid: Uid, animal_id: Option<AnimalId>) {
        let found = Found { animal_id, ..Found::new(uid) };
        self.note(context, Sighting::in_last_reply(context.air, found));
    }

    fn walk(
        &mut self,
        context: &mut Context,
        walk: &mut OngoingWalk,
        started: Duration,
    ) -> Result<bool> {
        let &mut OngoingWalk { query, is_a_poll, reset_count, ref mut walker } = walk;
        let method = method_of(context.protocols, query)?;
        let end =
            walker.advance(context.air, Asked::among(context.protocols, query.family), &*method)?;
        self.are_ready &= !query.quiet_needs_reset;
        for sighting in walker.log().take_news() {
            self.note_unsilenced(context, sighting);
        }
        for heard_bits in walker.heard_bits.drain(..) {
            context.tracker.unread.note_heard_bits(started..context.air.elapsed(), heard_bits);
        }
        if let Some((uid, animal_id)) = walker.identified.take() {
            self.note_animal_id(context, uid, animal_id);
            self.schedule.note_identified(uid);
        }
        if is_a_poll && walker.is_about_to_narrow_by_its_own_method() {
            self.schedule.note_answered_poll(query);
            return Ok(true);
        }
        let Some(end) = end else { return Ok(false) };
        let was_reset = context.air.reset_count() != reset_count;
        if !was_reset
            && matches!(end, End::Done | End::GaveUp)
            && walker.silence_next(context.air, &*method)?
        {
            return Ok(false);
        }
        let time = started..context.air.elapsed();
        if let Some(Answer::Garbled) = walker.lone_tag {
            context.tracker.note_crowding(true, time.clone());
        } else if let Some(Answer::Verified(tag)) = walker.lone_tag {
            let (time, level_codes) = context.air.last_reply();
            context.tracker.see(Visitor::Tag(tag.uid, None), time, level_codes);
            context.tracker.note_crowding(tag.hides_another, started..context.air.elapsed());
        }
        let end = if walker.log().unconfirmed.is_empty() && !was_reset { end } else { End::Jammed };
        if matches!(end, End::Silent | End::Done) && !context.air.calibration().masks_tags() {
            context.tracker.coverage.note_look(query.sought(), started);
            if background(context.air).is_calm() {
                context.tracker.coverage.note_look(Sought::Broadcasting, started);
            }
        }
        self.schedule.note_walk(query, end, time, context.tracker);
        Ok(true)
    }

    /// Says whether the search is over.
    fn search(
        &mut self,
        context: &mut Context,
        query: Query,
        search: &mut NewcomerSearch,
    ) -> Result<bool> {
        for sighting in search.advance(context.air, &*method_of(context.protocols, query)?)? {
            self.note_unsilenced(context, sighting);
        }
        Ok(search.is_over())
    }
}
