//! What the outcome of each task changes in the plan, and in the log.

use super::{Phase, Round, Schedule};
use crate::jobs::gate::task::{Background, Listened, Query, Task};
use crate::jobs::inventory::{Called, End};
use crate::jobs::listen::Effort;
use crate::visits::{Tracker, Visitor};
use hitag_protocol::Uid;
use std::{ops::Range, time::Duration};

/// Among HITAGs, what still talks after a reset is at first taken for another that has just come.
const MOST_RESETS_IN_A_ROW: u32 = 3;
/// A HITAG that a reset has stopped is read within this time.
const TIME_TO_READ_A_HITAG: Duration = Duration::from_millis(200);
/// A window on another carrier that read nothing is followed by so many times its length without one.
const PAUSE_PER_VAIN_WINDOW: u32 = 4;

impl Schedule {
    fn has_just_stopped_a_talker(&self, now: Duration) -> bool {
        self.cured_at.is_some_and(|time| now < time + TIME_TO_READ_A_HITAG)
    }

    pub fn is_among_hitags(&self, now: Duration, tracker: &Tracker) -> bool {
        self.has_just_stopped_a_talker(now)
            || tracker.present().any(|visit| visit.id.uid().is_some())
    }

    pub fn note_reset(&mut self, still_talks: bool, now: Duration, tracker: &mut Tracker) {
        let was_jammed = self.phase == Phase::ClearingAJam;
        if was_jammed && tracker.talk.is_going_on() {
            tracker.talk.note(now..now);
        }
        self.resets_in_a_row = if still_talks { self.resets_in_a_row + 1 } else { 0 };
        // What a reset stops is a HITAG, which may not wait while the reader listens for others.
        let is_cured = !still_talks && was_jammed;
        if is_cured {
            (self.phase, self.cured_at) = (Phase::Resetting, Some(now));
        }
        if still_talks
            && self.is_among_hitags(now, tracker)
            && self.background.is_calm()
            && self.resets_in_a_row < MOST_RESETS_IN_A_ROW
        {
            self.plan.push_back(Task::Reset);
        } else if still_talks || (self.background == Background::Loud && !is_cured) {
            self.plan.push_back(Task::Listen(Effort::Brief));
        } else if self.background == Background::Unmeasured {
            self.plan.push_back(Task::Measure { tries_every_wake: true });
        } else {
            self.begin_roll_call(now, tracker);
        }
    }

    /// After a first listening that read nothing: says whether the rest of the window is given up for
    /// another reset, since what still talks may be a second HITAG that has just come.
    pub fn prefers_another_reset(&mut self) -> bool {
        let resets = self.phase == Phase::ClearingAJam
            && self.resets_in_a_row == 1
            && self.background.is_calm();
        self.plan.extend(resets.then_some(Task::Reset));
        resets
    }

    /// A listening window has ended. Its IDs are already in the tracker.
    pub fn note_window(
        &mut self,
        effort: Effort,
        Listened { has_read, is_whole, is_crowded, is_only_tones }: Listened,
        time: Range<Duration>,
        tracker: &mut Tracker,
    ) {
        if effort >= Effort::Brief {
            let has_talked =
                (self.phase == Phase::ClearingAJam || self.resets_in_a_row > 0) && !is_only_tones;
            let is_unread = !is_whole || (has_talked && !has_read);
            self.phase = Phase::Resetting;
            let since_reset = self.reset_time.start..time.end;
            let is_crowded = is_crowded && !self.is_among_hitags(time.start, tracker);
            tracker.note_crowding(is_crowded, since_reset.clone());
            if is_unread {
                tracker.talk.note(since_reset);
                self.round = Round::Disturbed;
            }
            if has_read || is_unread {
                self.background = Background::Unmeasured;
            }
            self.plan.push_back(Task::Measure { tries_every_wake: is_unread && !has_read });
        } else if !is_whole {
            tracker.talk.note(time);
        }
    }

    /// The same on another carrier, after which the tags are in states that are not known.
    pub fn note_window_elsewhere(
        &mut self,
        listened: Listened,
        time: Range<Duration>,
        tracker: &mut Tracker,
    ) {
        tracker.note_crowding(listened.is_crowded, time.clone());
        if !listened.is_whole {
            tracker.talk.note(time.clone());
        }
        if !listened.has_read && listened.is_whole {
            self.other_carriers_due = time.end + PAUSE_PER_VAIN_WINDOW * (time.end - time.start);
        }
        if self.phase != Phase::Resetting {
            self.start_over(time.start);
        }
    }

    pub fn note_measurement(
        &mut self,
        background: Background,
        time: Range<Duration>,
        tracker: &mut Tracker,
    ) {
        self.measured_at = time.end;
        if std::mem::replace(&mut self.background, background).is_calm() && !background.is_calm() {
            // A tag has come meanwhile, and was taken for noise.
            tracker.talk.note(time);
            self.phase = Phase::ClearingAJam;
            self.plan.push_back(Task::Listen(Effort::Brief));
        } else {
            self.begin_roll_call(time.end, tracker);
        }
    }

    fn begin_roll_call(&mut self, now: Duration, tracker: &mut Tracker) {
        // Tags that only broadcast and were not heard have left.
        tracker.miss(|visit| {
            let broadcasts = matches!(visit.id, Visitor::Id(_) | Visitor::Data(_));
            (broadcasts && visit.last_seen < self.reset_time.start).then_some(now)
        });
        (self.reset_time.end, self.phase) = (now, Phase::RollCall);
        self.plan_roll_call(self.cured_at == Some(now), tracker);
    }

    /// A tag has answered.
    pub fn note_tag(
        &mut self,
        tag: Visitor,
        now: Duration,
        level_codes: f64,
        tracker: &mut Tracker,
    ) {
        let Visitor::Tag(uid, animal_id) = tag else { return };
        self.unanswered.retain(|&other| other != uid);
        let is_new = tracker.see(tag, now, level_codes);
        if self.has_just_stopped_a_talker(now) || (is_new && tracker.talk.open_since().is_some()) {
            tracker.talk.note_talker(now);
        }
        if is_new {
            (self.round, self.latest_arrival) = (Round::Busy, now);
            self.unidentified.push(uid);
        }
        if animal_id.is_some() {
            self.note_identified(uid);
        }
    }

    pub fn note_identified(&mut self, uid: Uid) {
        self.unidentified.retain(|&other| other != uid);
    }

    /// A call has ended. A tag that answered is already in the tracker.
    pub fn note_call(
        &mut self,
        uid: Uid,
        called: Called,
        time: Range<Duration>,
        tracker: &mut Tracker,
    ) {
        if self.phase == Phase::RollCall {
            self.reset_time.end = time.end;
        }
        match called {
            Called::Jammed => self.note_jam(time, tracker),
            Called::Answered { .. } | Called::Garbled => {}
            Called::Silent | Called::Ignored => self.unanswered.push(uid),
        }
    }

    pub fn note_jam(&mut self, time: Range<Duration>, tracker: &mut Tracker) {
        tracker.talk.note(time.clone());
        self.start_over(time.end);
        self.phase = Phase::ClearingAJam;
        // FDX-A takes longest to read, so a tag that passes has no time for the reset.
        if self.usual_queries().len() > 1 && !self.is_among_hitags(time.end, tracker) {
            self.plan.push_front(Task::Listen(Effort::OnlyFdxA));
        }
    }

    /// The slower method gets its walk only if the usual one finds nobody.
    pub fn note_answered_poll(&mut self, query: Query) {
        self.plan.push_front(Task::Walk(query));
        self.plan.push_front(Task::Walk(Query { method: 0, ..query }));
    }

    pub fn note_walk(
        &mut self,
        query: Query,
        end: End,
        time: Range<Duration>,
        tracker: &mut Tracker,
    ) {
        if self.round == Round::Busy && query.method == 0 {
            // The others are slow with the newcomers that are likely to follow.
            self.plan.retain(
                |task| !matches!(task, Task::Walk(other) | Task::Poll(other) if other.method > 0),
            );
        }
        if end == End::Jammed {
            self.note_jam(time, tracker);
        } else if end == End::GaveUp {
            tracker.talk.note(time.clone());
            self.round = if self.round == Round::Idle { Round::Disturbed } else { self.round };
        }
    }
}
