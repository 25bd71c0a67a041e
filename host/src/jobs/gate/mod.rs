//! Watching the tags that answer requests: one inventory that never ends.

mod schedule;
#[cfg(test)]
mod tests;

use super::heartbeat::Heartbeat;
use super::inventory::{
    Called, End, Record, Rigour, Sighting, Walker, call, clue_of_wake, confirm_and_dismiss,
    read_animal_id,
};
use super::listen::{Effort, Spell};
use crate::air::{Air, Answer, LINK_RETRIES};
use crate::failure::{ErrorKind, Result};
use crate::family::{Confirmed, Extra, Method, Protocol, protocol_of};
use crate::findings::Found;
use crate::identity::Uid;
use crate::troubles::Cause;
use crate::visits::{Tracker, Visitor};
use hitag_chips::Family;
use hitag_wire::Tones;
use schedule::{Asking, BRIEF_TROUBLE, Background, Listened, Schedule, Task};
use std::time::Duration;

/// A task of several steps, and when it began.
enum Ongoing {
    Walk(Box<Walk>),
    Spell(Effort, Box<Spell>),
}

struct Walk {
    asking: Asking,
    is_a_glance: bool,
    reset_count: u64,
    walker: Walker,
    /// The tracker knows of so many.
    noted_tags: usize,
    noted_clues: usize,
}

pub(crate) struct Gate {
    family: Option<Family>,
    schedule: Schedule,
    ongoing: Option<(Ongoing, Duration)>,
    heartbeat: Heartbeat,
    /// That of the reset which the schedule knows of.
    reset_count: Option<u64>,
    /// The tags that can turn deaf are ready for the calls of their usual method.
    are_ready: bool,
    link_faults: u32,
}

/// What one step works with.
struct Stage<'a> {
    air: &'a mut Air,
    protocols: &'a [&'a dyn Protocol],
    tracker: &'a mut Tracker,
}

fn method_of<'a>(protocols: &[&'a dyn Protocol], asking: Asking) -> Result<Box<dyn Method + 'a>> {
    Ok(protocol_of(protocols, asking.family).methods(Extra::Nothing)?.swap_remove(asking.method))
}

impl Gate {
    pub fn new(family: Option<Family>) -> Self {
        let (schedule, ongoing, heartbeat, reset_count, are_ready, link_faults) =
            Default::default();
        Self { family, schedule, ongoing, heartbeat, reset_count, are_ready, link_faults }
    }

    pub fn advance(
        &mut self,
        air: &mut Air,
        protocols: &[&dyn Protocol],
        tracker: &mut Tracker,
    ) -> Result<()> {
        let mut stage = Stage { air, protocols, tracker };
        let stepped = self.step(&mut stage);
        self.link_faults = if stepped.is_ok() { 0 } else { self.link_faults + 1 };
        self.reset_count = stepped.is_ok().then(|| air.reset_count());
        stepped.or_else(|failure| {
            if failure.is(ErrorKind::Link) && self.link_faults <= LINK_RETRIES {
                Ok(())
            } else {
                Err(failure)
            }
        })
    }

    pub fn has_had_a_round(&self) -> bool {
        self.schedule.has_had_a_round()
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
            waiting.into_iter().try_for_each(|(asking, uid)| {
                self.identify(&mut Stage { air, protocols, tracker }, asking, uid)
            })
        })
    }

    fn step(&mut self, stage: &mut Stage) -> Result<()> {
        if self.reset_count != Some(stage.air.reset_count()) || stage.air.may_have_slept() {
            stage.air.tidy()?;
            self.ongoing = None;
            self.schedule.start_over(stage.air.elapsed());
        }
        let started = stage.air.elapsed();
        let (mut ongoing, started) = match self.ongoing.take() {
            Some(ongoing) => ongoing,
            None => match self.begin(stage)? {
                Some(ongoing) => (ongoing, started),
                None => return Ok(()),
            },
        };
        let is_over = match &mut ongoing {
            Ongoing::Walk(walk) => self.walk(stage, walk, started)?,
            Ongoing::Spell(effort, spell) => self.listen(stage, *effort, spell, started)?,
        };
        self.ongoing = (!is_over).then_some((ongoing, started));
        Ok(())
    }

    /// Does a short task at once.
    fn begin(&mut self, stage: &mut Stage) -> Result<Option<Ongoing>> {
        let Stage { air, protocols, tracker } = stage;
        match self.schedule.next(air.elapsed(), tracker) {
            Task::Reset => {
                let started = air.elapsed();
                let still_talks = air.wake_again()?;
                // The tags that answered may be gone before the known ones are silenced again.
                let known = tracker.open().filter_map(|visit| visit.id.uid());
                if let Some(clue) = clue_of_wake(air, protocols)
                    .filter(|clue| !still_talks && clue.bits() > 0)
                    .and_then(|clue| clue.without(known))
                {
                    tracker.troubles.note_clue(started..air.elapsed(), clue);
                }
                self.set_up(air, protocols)?;
                self.are_ready = false;
                self.schedule.note_reset(still_talks, air.elapsed(), tracker);
            }
            Task::Measure { tries_every_wake } => {
                if tries_every_wake {
                    air.wake(&[])
                } else {
                    air.wake_by_one_of(&[air.common_wake()])
                }?;
                self.are_ready = false;
                let background = match air.calibration() {
                    heard
                        if heard.masks_tags()
                            || heard.subtracts_a_tag()
                            || (heard.is_noisy() && !heard.is_one_bit()) =>
                    {
                        Background::Loud
                    }
                    heard if heard.subtracts() => Background::Humming,
                    _ => Background::Quiet,
                };
                self.schedule.note_measurement(background, air.elapsed(), tracker);
            }
            Task::CheckFrontEnd => {
                self.heartbeat.check(air)?;
                if !air.is_awake() {
                    self.schedule.start_over(air.elapsed());
                }
            }
            Task::Call(asking, uids) => self.call(stage, asking, &uids)?,
            Task::Identify(asking, uid) => self.identify(stage, asking, uid)?,
            Task::Listen(effort) => {
                return Ok(Some(Ongoing::Spell(effort, Spell::new(effort).into())));
            }
            task @ (Task::Walk(asking) | Task::Glance(asking)) => {
                let mut walker = Walker::new(
                    air,
                    &*method_of(protocols, asking)?,
                    Rigour::Passing,
                    false,
                    Record::default(),
                );
                walker.reads_a_lone_id = !self.schedule.is_busy();
                return Ok(Some(Ongoing::Walk(
                    Walk {
                        asking,
                        is_a_glance: task == Task::Glance(asking),
                        reset_count: air.reset_count(),
                        walker,
                        noted_tags: 0,
                        noted_clues: 0,
                    }
                    .into(),
                )));
            }
        }
        Ok(None)
    }

    /// The family that the wake has asked comes first. With one family named, no time goes to HDX.
    fn set_up(&mut self, air: &Air, protocols: &[&dyn Protocol]) -> Result<()> {
        let mut askings = Vec::new();
        for protocol in protocols
            .iter()
            .filter(|protocol| self.family.is_none_or(|only| only == protocol.family()))
        {
            let methods = protocol.methods(Extra::Nothing)?;
            askings.extend(methods.iter().enumerate().map(|(index, method)| Asking {
                family: method.family(),
                method: index,
                deafens: method.silencing_deafens(),
            }));
        }
        askings.sort_by_key(|asking| !asking.deafens);
        let hears = |tones| self.family.is_none() && air.can_hear(tones);
        // With the ADC, an FDX-A tag jams the requests, and so is noticed.
        self.schedule.set_up(
            askings,
            hears(Tones::HalfDuplex),
            hears(Tones::Subcarrier) && air.calibration().is_one_bit(),
        );
        Ok(())
    }

    /// For a tag that gave the latest reply.
    fn note(&mut self, stage: &mut Stage, found: &Found) {
        self.note_at(stage, found, stage.air.last_reply());
    }

    fn note_at(&mut self, stage: &mut Stage, found: &Found, (now, level_codes): Sighting) {
        self.schedule.note_tag(
            Visitor::Tag(found.uid, found.animal_id),
            now,
            level_codes,
            stage.tracker,
        );
        self.heartbeat.note_read(now);
    }

    fn walk(&mut self, stage: &mut Stage, walk: &mut Walk, started: Duration) -> Result<bool> {
        let &mut Walk { asking, is_a_glance, reset_count, ref mut walker, .. } = walk;
        let method = method_of(stage.protocols, asking)?;
        let end =
            walker.advance(stage.air, protocol_of(stage.protocols, asking.family), &*method)?;
        self.are_ready &= !asking.deafens;
        let sightings = std::mem::take(&mut walker.sightings);
        for found in &walker.record().tags[walk.noted_tags..] {
            let sighting = sightings.get(&found.uid).copied().unwrap_or(stage.air.last_reply());
            self.note_at(stage, found, sighting);
            stage.tracker.troubles.note_cause(sighting.0, Cause::Tag(found.uid));
        }
        for &clue in walker.clues[walk.noted_clues..].iter().flatten() {
            stage.tracker.troubles.note_clue(started..stage.air.elapsed(), clue);
        }
        (walk.noted_tags, walk.noted_clues) = (walker.record().tags.len(), walker.clues.len());
        if let Some((uid, animal_id)) = walker.identified.take() {
            self.note(stage, &Found { animal_id, ..Found::new(uid) });
            self.schedule.note_identified(uid);
        }
        if is_a_glance && walker.is_about_to_go_on_by_itself() {
            self.schedule.note_answered_glance(asking);
            return Ok(true);
        }
        let Some(end) = end else { return Ok(false) };
        let was_reset = stage.air.reset_count() != reset_count;
        if !was_reset
            && matches!(end, End::Done | End::GaveUp)
            && walker.silence_next(stage.air, &*method)?
        {
            return Ok(false);
        }
        let time = started..stage.air.elapsed();
        if let Some(stranger) = walker.stranger {
            let (time, level_codes) = stage.air.last_reply();
            stage.tracker.see(Visitor::Stranger(stranger), time, level_codes);
        }
        let end = if walker.record().lost.is_empty() && !was_reset { end } else { End::Jammed };
        self.schedule.note_walk(asking, end, time, stage.tracker);
        Ok(true)
    }

    fn listen(
        &mut self,
        stage: &mut Stage,
        effort: Effort,
        spell: &mut Spell,
        started: Duration,
    ) -> Result<bool> {
        let Stage { air, tracker, .. } = stage;
        let step_started = air.elapsed();
        let ids = spell.advance(*air)?;
        let middle = (step_started + air.elapsed()) / 2;
        // A blank HITAG that has just come sends a steady tone, and two add up to other bits.
        let may_be_data = ids.is_none() && !self.schedule.is_among_hitags(started, tracker);
        let data = spell.found.data.iter().find(|data| may_be_data && !data.0.is_a_tone());
        for visitor in ids
            .iter()
            .flatten()
            .map(|&id| Visitor::Id(id))
            .chain(data.map(|&data| Visitor::Data(data)))
        {
            tracker.see(visitor, middle, spell.level_codes);
            self.heartbeat.note_read(middle);
        }
        let has_read = !spell.found.ids.is_empty() || data.is_some();
        if ids.is_none() {
            let (is_whole, is_crowded) = (spell.found.is_whole(), spell.is_crowded);
            self.schedule.note_spell(
                effort,
                Listened { has_read, is_whole, is_crowded },
                started..air.elapsed(),
                tracker,
            );
        }
        Ok(ids.is_none()
            || (!has_read
                && effort == Effort::Brief
                && self.schedule.resets_after_a_vain_glimpse()))
    }

    fn make_ready<'a>(
        &mut self,
        stage: &mut Stage<'a>,
        asking: Asking,
    ) -> Result<Box<dyn Method + 'a>> {
        let method = method_of(stage.protocols, asking)?;
        let has_idled = stage.air.idle_periods() > method.longest_idle_periods() / 2;
        if asking.deafens && (!std::mem::replace(&mut self.are_ready, true) || has_idled) {
            method.resume(stage.air)?;
        }
        Ok(method)
    }

    fn call(&mut self, stage: &mut Stage, asking: Asking, uids: &[Uid]) -> Result<()> {
        let (method, started) = (self.make_ready(stage, asking)?, stage.air.elapsed());
        let quickly = call(stage.air, &*method, uids)?;
        for (index, &uid) in uids.iter().enumerate() {
            let answer = match quickly.as_ref().map(|called| called[index]) {
                // A tag that was silenced answers no walk, so one lost call must not end its visit.
                Some(Called::Silent) if !asking.deafens && !self.schedule.is_rolling() => {
                    let again = call(stage.air, &*method, &[uid])?;
                    (again.map_or(Called::Silent, |again| again[0]), stage.air.last_reply())
                }
                Some(called) => (called, stage.air.last_reply()),
                None => match confirm_and_dismiss(stage.air, &*method, Found::new(uid))? {
                    Answer::Verified((_, sighting)) => (Called::Answered, sighting),
                    Answer::Garbled => {
                        stage.tracker.note_trouble(started..stage.air.elapsed(), BRIEF_TROUBLE);
                        (Called::Garbled, stage.air.last_reply())
                    }
                    Answer::Silence => (Called::Silent, stage.air.last_reply()),
                },
            };
            self.note_call(stage, uid, answer, started);
        }
        Ok(())
    }

    fn note_call(
        &mut self,
        stage: &mut Stage,
        uid: Uid,
        (called, sighting): (Called, Sighting),
        started: Duration,
    ) {
        if called == Called::Answered {
            self.note_at(stage, &Found::new(uid), sighting);
        }
        self.schedule.note_call(uid, called, started..stage.air.elapsed(), stage.tracker);
    }

    fn identify(&mut self, stage: &mut Stage, asking: Asking, uid: Uid) -> Result<()> {
        let (method, started) = (self.make_ready(stage, asking)?, stage.air.elapsed());
        let mut confirmed = None;
        if asking.deafens {
            let answer = method.confirm(stage.air, Found::new(uid))?;
            // It was asked several times, so something else is talking.
            if let Answer::Garbled = answer {
                stage.tracker.note_trouble(started..stage.air.elapsed(), BRIEF_TROUBLE);
            }
            confirmed = answer.verified();
            let called = if confirmed.is_some() { Called::Answered } else { Called::Silent };
            self.note_call(stage, uid, (called, stage.air.last_reply()), started);
            let Some(Confirmed { may_hold_an_id, .. }) = confirmed else { return Ok(()) };
            // The others lose their states during so long a reply.
            self.are_ready &= !may_hold_an_id;
        }
        if confirmed.as_ref().is_none_or(|confirmed| confirmed.may_hold_an_id) {
            match read_animal_id(stage.air, &*method, uid)? {
                Some(animal_id) => self.note(stage, &Found { animal_id, ..Found::new(uid) }),
                None if stage.air.is_jammed()? => {
                    self.schedule.note_jam(started..stage.air.elapsed(), stage.tracker);
                    return Ok(());
                }
                None => {}
            }
        }
        self.schedule.note_identified(uid);
        confirmed.map_or(Ok(()), |confirmed| method.dismiss(stage.air, &confirmed))
    }
}
