//! The gate's requests to tags that it knows.

use super::Gate;
use super::context::{Context, method_of};
use super::task::Query;
use crate::air::Answer;
use crate::coverage::Sought;
use crate::error::Result;
use crate::family::{Confirmed, Method};
use crate::findings::Found;
use crate::jobs::inventory::{
    Called, Sighting, call, confirm_after_ignored_call, confirm_and_dismiss, read_animal_id,
};
use hitag_protocol::Uid;
use std::time::Duration;

impl Gate {
    fn make_ready<'a>(
        &mut self,
        context: &mut Context<'a>,
        query: Query,
    ) -> Result<Box<dyn Method + 'a>> {
        let method = method_of(context.protocols, query)?;
        let has_idled = context.air.idle_periods() > method.longest_idle_periods() / 2;
        if query.quiet_needs_reset && (!std::mem::replace(&mut self.are_ready, true) || has_idled) {
            method.resume(context.air)?;
        }
        Ok(method)
    }

    pub(super) fn call(&mut self, context: &mut Context, query: Query, uids: &[Uid]) -> Result<()> {
        let (method, started) = (self.make_ready(context, query)?, context.air.elapsed());
        let quickly = call(context.air, &*method, uids)?;
        if quickly.iter().flatten().any(|&called| called == Called::Garbled)
            && context.air.still_talks()?
        {
            self.schedule.note_jam(started..context.air.elapsed(), context.tracker);
            return Ok(());
        }
        // A broadcast would have spoilt an answer.
        if quickly.iter().flatten().any(|called| called.is_answered()) {
            context.tracker.coverage.note_look(Sought::Broadcasting, started);
        }
        for (index, &uid) in uids.iter().enumerate() {
            let mut called = quickly.as_ref().map(|called| called[index]);
            // A tag that was silenced answers no walk, so a call that was lost or ignored must not end its visit.
            if called == Some(Called::Silent)
                && !query.quiet_needs_reset
                && !self.schedule.is_in_a_roll_call()
            {
                let again = self.are_calls_obeyed.then(|| call(context.air, &*method, &[uid]));
                called = again.transpose()?.flatten().map(|again| again[0]);
            }
            let called = match called {
                Some(answered @ Called::Answered { time, level_codes }) => {
                    self.are_calls_obeyed |= !query.quiet_needs_reset;
                    let sighting = Sighting { found: Found::new(uid), time, level_codes };
                    match self.schedule.is_in_a_roll_call() {
                        true => self.note_unsilenced(context, sighting),
                        false => self.note(context, sighting),
                    }
                    answered
                }
                Some(unanswered) => unanswered,
                None => {
                    let confirm = if quickly.is_some() {
                        confirm_after_ignored_call
                    } else {
                        confirm_and_dismiss
                    };
                    let answer = confirm(context.air, &*method, Found::new(uid))?;
                    self.note_confirming(context, answer, started)
                }
            };
            self.schedule.note_call(uid, called, started..context.air.elapsed(), context.tracker);
        }
        Ok(())
    }

    fn note_confirming(
        &mut self,
        context: &mut Context,
        answer: Answer<Sighting>,
        started: Duration,
    ) -> Called {
        match answer {
            Answer::Verified(sighting) => {
                let Sighting { time, level_codes, .. } = sighting;
                self.note(context, sighting);
                Called::Answered { time, level_codes }
            }
            Answer::Silence => Called::Silent,
            // It was asked several times, so something else is talking.
            Answer::Garbled => {
                context.tracker.talk.note(started..context.air.elapsed());
                Called::Garbled
            }
        }
    }

    pub(super) fn identify(&mut self, context: &mut Context, query: Query, uid: Uid) -> Result<()> {
        let (method, started) = (self.make_ready(context, query)?, context.air.elapsed());
        let mut confirmed = None;
        if query.quiet_needs_reset {
            let answer = method.confirm(context.air, Found::new(uid))?;
            let answer = answer.map(|tag| {
                Sighting::in_last_reply(context.air, confirmed.insert(tag).found.clone())
            });
            let called = match self.note_confirming(context, answer, started) {
                // It was not silenced, so the next walk finds it if it is there.
                Called::Garbled => Called::Silent,
                called => called,
            };
            self.schedule.note_call(uid, called, started..context.air.elapsed(), context.tracker);
            let Some(Confirmed { may_hold_an_id, .. }) = confirmed else { return Ok(()) };
            // The others lose their states during so long a reply.
            self.are_ready &= !may_hold_an_id;
        }
        if confirmed.as_ref().is_none_or(|confirmed| confirmed.may_hold_an_id) {
            match read_animal_id(context.air, &*method, uid)? {
                Some(animal_id) => self.note_animal_id(context, uid, animal_id),
                None if context.air.is_jammed()? => {
                    self.schedule.note_jam(started..context.air.elapsed(), context.tracker);
                    return Ok(());
                }
                None => {}
            }
        }
        self.schedule.note_identified(uid);
        confirmed.map_or(Ok(()), |confirmed| method.dismiss(context.air, &confirmed))
    }
}
