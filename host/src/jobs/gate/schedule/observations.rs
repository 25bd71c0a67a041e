//! What the outcome of each task changes in the plan, and in the log.

use super::{BRIEF_TROUBLE, Round, Schedule};
use crate::identity::Uid;
use crate::jobs::gate::rush::RUSH;
use crate::jobs::gate::task::{Asking, Background, Listened, Task};
use crate::jobs::inventory::{Called, End};
use crate::jobs::listen::Effort;
use crate::troubles::EDGE;
use crate::visits::{Tracker, Visitor};
use std::{ops::Range, time::Duration};

/// Among HITAGs, what still talks after a reset is at first taken for another that has just come.
const MOST_RESETS_IN_A_ROW: u32 = 3;

impl Schedule {
    pub fn is_among_hitags(&self, now: Duration, tracker: &Tracker) -> bool {
        self.cured_at.is_some_and(|time| now < time + RUSH)
            || tracker.present().any(|visit| visit.id.uid().is_some())
    }

    pub fn note_reset(&mut self, still_talks: bool, now: Duration, tracker: &mut Tracker) {
        if self.is_jammed && tracker.troubles.is_talking() {
            // What outlasted a reset and then stopped was not just the HITAG that will now answer.
            let was_another = !still_talks && self.resets_in_a_row > 0;
            tracker
                .note_trouble(now..now, if was_another { Duration::ZERO } else { Duration::MAX });
        }
        self.resets_in_a_row = if still_talks { self.resets_in_a_row + 1 } else { 0 };
        // What a reset stops is a HITAG, which may not wait while the reader listens for others.
        let is_cured = !still_talks && std::mem::take(&mut self.is_jammed);
        if is_cured {
            self.cured_at = Some(now);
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
            self.begin_roll(now, tracker);
        }
    }

    /// What still talks after one reset may be a second HITAG that has just come. Says whether the
    /// rest of the spell is given up for that.
    pub fn resets_after_a_vain_glimpse(&mut self) -> bool {
        let resets = self.is_jammed && self.resets_in_a_row == 1 && self.background.is_calm();
        self.plan.extend(resets.then_some(Task::Reset));
        resets
    }

    /// Its IDs have been noted.
    pub fn note_spell(
        &mut self,
        effort: Effort,
        Listened { has_read, is_whole, is_crowded, is_only_tones }: Listened,
        time: Range<Duration>,
        tracker: &mut Tracker,
    ) {
        if effort >= Effort::Brief {
            let has_talked = (self.is_jammed || self.resets_in_a_row > 0) && !is_only_tones;
            let is_unread = !is_whole || (has_talked && !has_read);
            self.is_jammed = false;
            let may_be_one_tag = !is_crowded && !self.is_among_hitags(time.start, tracker);
            let brief =
                if may_be_one_tag { time.end - self.reset_time.start } else { Duration::ZERO };
            if is_unread {
                tracker.note_trouble(self.reset_time.start..time.end, brief);
                self.round = Round::Troubled;
            }
            if has_read || is_unread {
                self.background = Background::Unmeasured;
            }
            self.plan.push_back(Task::Measure { tries_every_wake: is_unread && !has_read });
        } else if !is_whole {
            tracker.note_trouble(time, BRIEF_TROUBLE);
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
            tracker.note_trouble(time, BRIEF_TROUBLE);
            self.is_jammed = true;
            self.plan.push_back(Task::Listen(Effort::Brief));
        } else {
            self.begin_roll(time.end, tracker);
        }
    }

    fn begin_roll(&mut self, now: Duration, tracker: &mut Tracker) {
        // This may be long after they left, and so explains only a trouble near their last reads.
        tracker.miss(|visit| {
            let broadcasts = matches!(visit.id, Visitor::Id(_) | Visitor::Data(_));
            let is_gone = broadcasts && visit.last_seen < self.reset_time.start;
            is_gone.then_some(now.min(visit.last_seen + EDGE))
        });
        (self.reset_time.end, self.is_rolling) = (now, true);
        self.plan_roll(tracker);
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
        if tracker.see(tag, now, level_codes) {
            self.round = Round::Busy;
            self.rushes.note_newcomer(now);
            self.unidentified.push(uid);
        }
        if animal_id.is_some() {
            self.note_identified(uid);
        }
    }

    pub fn note_identified(&mut self, uid: Uid) {
        self.unidentified.retain(|&other| other != uid);
    }

    /// An answer has been noted as a tag.
    pub fn note_call(
        &mut self,
        uid: Uid,
        called: Called,
        time: Range<Duration>,
        tracker: &mut Tracker,
    ) {
        if self.is_rolling {
            self.reset_time.end = time.end;
        }
        match called {
            Called::Jammed => self.note_jam(time, tracker),
            Called::Answered | Called::Garbled => {}
            Called::Silent => {
                self.unanswered.push(uid);
                let rush = self.rushes.ongoing(time.end).or(self.rushes.just_before(time.start));
                let visit = tracker.present().find(|visit| visit.id.uid() == Some(uid));
                if let Some((rush, visit)) = rush.zip(visit)
                    && rush.start <= visit.first_seen
                    && visit.last_seen <= rush.end
                {
                    tracker.cover(rush);
                }
            }
        }
    }

    pub fn note_jam(&mut self, time: Range<Duration>, tracker: &mut Tracker) {
        tracker.note_trouble(time.clone(), BRIEF_TROUBLE);
        self.start_over(time.end);
        self.is_jammed = true;
        // FDX-A takes longest to read, so a tag that passes has no time for the reset.
        if self.usual_askings().len() > 1 && !self.is_among_hitags(time.end, tracker) {
            self.plan.push_front(Task::Listen(Effort::OnlyFdxA));
        }
    }

    /// The slower method gets its walk only if the usual one finds nobody.
    pub fn note_answered_glance(&mut self, asking: Asking) {
        self.plan.push_front(Task::Walk(asking));
        self.plan.push_front(Task::Walk(Asking { method: 0, ..asking }));
    }

    pub fn note_walk(
        &mut self,
        asking: Asking,
        end: End,
        time: Range<Duration>,
        tracker: &mut Tracker,
    ) {
        self.rushes.note_walk(time.start);
        if self.round == Round::Busy && asking.method == 0 {
            // The others are slow with the newcomers that are likely to follow.
            self.plan.retain(
                |task| !matches!(task, Task::Walk(other) | Task::Glance(other) if other.method > 0),
            );
        }
        if end == End::Jammed {
            self.note_jam(time, tracker);
        } else if end == End::GaveUp {
            tracker.note_trouble(time.clone(), BRIEF_TROUBLE);
            self.round = if self.round == Round::Idle { Round::Troubled } else { self.round };
        }
    }
}
