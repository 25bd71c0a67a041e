//! What the gate does next, given what was heard. It knows nothing of the air.
//!
//! Every tag that is known is kept silent, so that a newcomer answers alone. A *round* walks once
//! with each method. After a round that brought nobody, one short piece of spare work is done.

mod observations;

use super::rush::Rushes;
use super::task::{Asking, Background, Task};
use crate::identity::Uid;
use crate::jobs::listen::Effort;
use crate::visits::{Tracker, Visit, Visitor};
use hitag_chips::Family;
use std::{collections::VecDeque, ops::Range, time::Duration};

/// So many calls take 40 to 55 ms, which hides most of a USB bridge's latency.
const CALLS_AT_ONCE: usize = 3;
const FEW_TAGS: usize = 8;
/// Tags that turn deaf give their animal IDs after a reset, which keeps newcomers waiting for 75 ms each.
const MOST_IDS_PER_RESET: usize = 8;
/// Resets come after half the time that the tags have been there, so that short visits get true
/// times. They take at most one part in this many of the time, and come within these limits.
const TIME_PER_RESET_COST: u32 = 7;
const SHORTEST_TIME_BETWEEN_RESETS: Duration = Duration::from_millis(200);
const LONGEST_RESET_CYCLE: Duration = Duration::from_millis(8500);
/// Tones are followed as they drift, so measuring them anew only shows that one has stopped.
const TIME_BETWEEN_MEASUREMENTS: Duration = Duration::from_secs(10);
/// A tag that comes or goes leaves no more trouble than this.
pub(super) const BRIEF_TROUBLE: Duration = Duration::from_millis(150);

#[derive(Debug, Default)]
pub(super) struct Schedule {
    askings: Vec<Asking>,
    hears_half_duplex: bool,
    seeks_fdx_a: bool,
    background: Background,
    measured_at: Duration,
    plan: VecDeque<Task>,
    /// From the start of the latest reset until the known tags were silent again.
    reset_time: Range<Duration>,
    /// They are not yet.
    is_rolling: bool,
    resets_in_a_row: u32,
    is_jammed: bool,
    /// When a reset last ended a jam.
    cured_at: Option<Duration>,
    /// Tags that missed a call. They have left unless they answer in the next round.
    unanswered: Vec<Uid>,
    /// The newest last.
    unidentified: Vec<Uid>,
    /// Tags that never turn deaf are called in turn, and these have yet to be.
    lap: VecDeque<Uid>,
    has_just_identified: bool,
    rushes: Rushes,
    round: Round,
    round_start: Duration,
}

/// What a round has brought, the least first.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
enum Round {
    #[default]
    Idle,
    Troubled,
    Busy,
}

/// Those of a family, the one that was read longest ago first. Newcomers go before all, since they
/// may be about to leave.
fn present(tracker: &Tracker, family: Family) -> Vec<Uid> {
    let mut visits: Vec<_> = tracker.present().collect();
    visits.sort_by_key(|visit| (visit.reads > 1, visit.last_seen));
    visits.iter().filter_map(|visit| visit.id.uid()).filter(|uid| uid.family() == family).collect()
}

impl Schedule {
    /// Each family's usual method comes first among its own.
    pub fn set_up(&mut self, askings: Vec<Asking>, hears_half_duplex: bool, seeks_fdx_a: bool) {
        (self.askings, self.hears_half_duplex, self.seeks_fdx_a) =
            (askings, hears_half_duplex, seeks_fdx_a);
    }

    /// The tags are in states that are not known.
    pub fn start_over(&mut self, now: Duration) {
        (self.plan, self.reset_time) = ([Task::Reset].into(), now..now);
    }

    pub fn next(&mut self, now: Duration, tracker: &mut Tracker) -> Task {
        loop {
            match self.plan.pop_front() {
                Some(task) => return task,
                None => self.end_round(now, tracker),
            }
        }
    }

    fn usual_askings(&self) -> Vec<Asking> {
        self.askings.iter().copied().filter(|asking| asking.method == 0).collect()
    }

    fn end_round(&mut self, now: Duration, tracker: &mut Tracker) {
        let (round, start) =
            (std::mem::take(&mut self.round), std::mem::replace(&mut self.round_start, now));
        self.is_rolling = false;
        // No request silences these, so they answer in every round.
        tracker.miss(|visit| {
            (matches!(visit.id, Visitor::Stranger(_)) && visit.last_seen < start).then_some(now)
        });
        if round != Round::Busy {
            self.note_departures(now, tracker);
        }
        if round == Round::Idle {
            tracker.troubles.end_talk();
        }
        if round != Round::Busy {
            if self.rushes.note_lull(now) {
                self.lap.clear();
            }
            tracker.troubles.note_lull(now);
            self.plan.push_back(Task::CheckFrontEnd);
            let measures = self.background == Background::Tones
                && now > self.measured_at + TIME_BETWEEN_MEASUREMENTS;
            if measures || self.reset_is_due(now, tracker) {
                self.reset_time = now..now;
                self.plan
                    .extend(self.hears_half_duplex.then_some(Task::Listen(Effort::OnlyHalfDuplex)));
                return self.plan.push_back(if measures {
                    Task::Measure { tries_every_wake: false }
                } else {
                    Task::Reset
                });
            }
            self.plan.extend(self.seeks_fdx_a.then_some(Task::Listen(Effort::OnlyFdxA)));
            self.plan_spare_work(now, tracker);
        }
        self.plan.extend(self.askings.iter().map(|&asking| {
            if asking.method == 0 { Task::Walk(asking) } else { Task::Glance(asking) }
        }));
    }

    fn note_departures(&mut self, now: Duration, tracker: &mut Tracker) {
        let gone = std::mem::take(&mut self.unanswered);
        tracker.miss(|visit| visit.id.uid().is_some_and(|uid| gone.contains(&uid)).then_some(now));
        self.unidentified.retain(|uid| !gone.contains(uid));
        self.lap.retain(|uid| !gone.contains(uid));
    }

    fn reset_is_due(&self, now: Duration, tracker: &Tracker) -> bool {
        let needs_reset = |visit: &Visit<Visitor>| match visit.id.uid() {
            Some(uid) => {
                self.hears_half_duplex
                    || self
                        .askings
                        .iter()
                        .any(|asking| asking.family == uid.family() && asking.deafens)
            }
            None => !matches!(visit.id, Visitor::Stranger(_)),
        };
        let mut ages: Vec<_> =
            tracker.present().filter(needs_reset).map(|visit| now - visit.first_seen).collect();
        ages.sort();
        let cost = self.reset_time.end - self.reset_time.start;
        let longest = (cost * (TIME_PER_RESET_COST - 1))
            .min(LONGEST_RESET_CYCLE.saturating_sub(cost).max(cost));
        let interval = match ages.get(ages.len() / 2) {
            Some(_)
                if self
                    .rushes
                    .latest
                    .as_ref()
                    .is_some_and(|rush| rush.end > self.reset_time.start) =>
            {
                return true;
            }
            Some(&age) => longest.min(age / 2),
            None if self.hears_half_duplex => Duration::ZERO,
            None if self.background == Background::Loud => longest,
            None => return false,
        };
        now > self.reset_time.end + interval.max(SHORTEST_TIME_BETWEEN_RESETS)
    }

    /// Animal IDs and calls take turns, but after a rush the calls come first.
    fn plan_spare_work(&mut self, now: Duration, tracker: &Tracker) {
        let Some(asking) = self.usual_askings().into_iter().find(|asking| !asking.deafens) else {
            return;
        };
        let is_after_rush = self.rushes.just_before(now).is_some();
        let newest = self
            .unidentified
            .iter()
            .rposition(|uid| uid.family() == asking.family)
            .filter(|_| !self.has_just_identified && !is_after_rush);
        self.has_just_identified = newest.is_some();
        if let Some(index) = newest {
            return self.plan.push_back(Task::Identify(asking, self.unidentified[index]));
        } else if self.lap.is_empty() {
            self.lap = present(tracker, asking.family).into();
        }
        let uids: Vec<_> = self.lap.drain(..self.lap.len().min(CALLS_AT_ONCE)).collect();
        self.plan.extend((!uids.is_empty()).then_some(Task::Call(asking, uids)));
    }

    /// After a reset each family is silenced and then asked, the one with fewer tags first.
    fn plan_roll(&mut self, tracker: &Tracker) {
        let mut askings = self.usual_askings();
        // Those that can turn deaf are ready from the wake, so a few of them go first in any case.
        askings.sort_by_key(|asking| {
            present(tracker, asking.family).len().saturating_sub(if asking.deafens {
                FEW_TAGS
            } else {
                0
            })
        });
        for asking in askings {
            let mut uids = present(tracker, asking.family);
            // These have most likely left, and the walk finds any that has not.
            uids.retain(|uid| !self.unanswered.contains(uid));
            let waiting =
                self.unidentified.iter().rev().filter(|uid| asking.deafens && uids.contains(uid));
            let to_identify: Vec<_> =
                waiting.copied().take(MOST_IDS_PER_RESET.min(uids.len().div_ceil(2))).collect();
            uids.retain(|uid| !to_identify.contains(uid));
            self.plan
                .extend(uids.chunks(CALLS_AT_ONCE).map(|uids| Task::Call(asking, uids.into())));
            self.plan.extend(to_identify.into_iter().map(|uid| Task::Identify(asking, uid)));
            self.plan.push_back(Task::Walk(asking));
        }
        self.plan.extend(
            self.askings.iter().copied().filter(|asking| asking.method > 0).map(Task::Glance),
        );
    }

    pub fn has_had_a_round(&self) -> bool {
        !self.round_start.is_zero()
    }

    /// Whether the known tags are being silenced after a reset.
    pub fn is_rolling(&self) -> bool {
        self.is_rolling
    }

    pub fn is_busy(&self) -> bool {
        self.rushes.is_busy()
    }

    pub fn unidentified(&self) -> impl Iterator<Item = (Asking, Uid)> {
        let of_family = |asking: Asking| {
            self.unidentified
                .iter()
                .filter(move |uid| uid.family() == asking.family)
                .map(move |&uid| (asking, uid))
        };
        self.usual_askings().into_iter().flat_map(of_family)
    }
}
