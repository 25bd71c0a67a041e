//! Logs of visits that a program keeps itself. A [`Watch`](crate::Watch) does the same for it.

use super::listen::Heard;
use super::watch::note_round;
use crate::broadcast::BroadcastId;
use crate::visits::{Tracker, Visit, Visitor};
use std::{marker::PhantomData, time::Duration};

/// Joins the reads of each tag into visits, across drop-outs.
#[derive(Debug)]
pub struct VisitLog<Who = BroadcastId> {
    tracker: Tracker,
    who: PhantomData<Who>,
}

impl VisitLog {
    /// A visit ends when its tag was not read for longer than this.
    pub fn new(longest_drop_out: Duration) -> Self {
        Self { tracker: Tracker::new(longest_drop_out), who: PhantomData }
    }

    /// Notes what was read at `now`, and returns the visits that are over.
    pub fn update(&mut self, id: Option<BroadcastId>, now: Duration) -> Vec<Visit> {
        note(&mut self.tracker, &Heard::of_id(id), now)
            .into_iter()
            .filter_map(Visit::of_id)
            .collect()
    }

    /// The visits that were not yet over.
    pub fn finish(self) -> Vec<Visit> {
        self.tracker.open().filter_map(Visit::of_id).collect()
    }
}

impl VisitLog<Visitor> {
    /// A log that also holds tags without an ID, and those that could not be read.
    pub fn of_all_visitors(longest_drop_out: Duration) -> Self {
        Self { tracker: Tracker::new(longest_drop_out), who: PhantomData }
    }

    /// Notes all that was heard at `now`, and returns the visits that are over. A tag that comes or
    /// goes spoils one spell of listening, so one unread spell at the edge of a visit is no other.
    pub fn note(&mut self, heard: &Heard, now: Duration) -> Vec<Visit<Visitor>> {
        note(&mut self.tracker, heard, now)
    }

    /// The visits that were not yet over.
    pub fn close(mut self) -> Vec<Visit<Visitor>> {
        self.tracker.settle();
        self.tracker.open().collect()
    }
}

fn note(tracker: &mut Tracker, heard: &Heard, now: Duration) -> Vec<Visit<Visitor>> {
    heard.ids().for_each(|id| _ = tracker.see(Visitor::Id(id), now, heard.level_codes));
    note_round(tracker, heard, now..now);
    tracker.news.clear();
    tracker.take_ended(now)
}

/// The visits that [`Reader::watch_tags`](crate::Reader::watch_tags) has open.
#[derive(Debug)]
pub struct TagVisits(pub(crate) Tracker);

impl TagVisits {
    /// A visit ends when its tag was looked for and missed, and was not read for longer than this.
    pub fn new(longest_drop_out: Duration) -> Self {
        Self(Tracker::new(longest_drop_out))
    }

    /// The visits that have not ended.
    pub fn open(&self) -> impl Iterator<Item = Visit<Visitor>> {
        self.0.open()
    }

    /// Removes and returns the visits that are over at `now`.
    pub fn take_ended(&mut self, now: Duration) -> Vec<Visit<Visitor>> {
        self.0.take_ended(now)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_drop_out_does_not_end_a_visit_but_an_absence_does() {
        let (cow, calf) = (Some(BroadcastId::Em4100(1)), Some(BroadcastId::Em4100(2)));
        let mut log = VisitLog::new(Duration::from_secs(2));
        let reads = (0..).zip([cow, None, calf, None, None, None, cow, None, cow]);
        let mut visits: Vec<_> =
            reads.flat_map(|(second, id)| log.update(id, Duration::from_secs(second))).collect();
        visits.extend(log.finish());
        let summary = |visit: &Visit| {
            (Some(visit.id), visit.first_seen.as_secs(), visit.last_seen.as_secs(), visit.reads)
        };
        assert!(visits.iter().map(summary).eq([(cow, 0, 0, 1), (calf, 2, 2, 1), (cow, 6, 8, 2)]));
    }

    /// The visitors in rounds of 0.25 s: `.` is silence, `c` a cow, `?` unread and `C` both.
    fn visitors(rounds: &str) -> String {
        let mut log = VisitLog::of_all_visitors(Duration::MAX);
        for (index, round) in (0..).zip(rounds.chars()) {
            let mut heard = Heard::of_id("cC".contains(round).then_some(BroadcastId::Em4100(1)));
            heard.unread = "?C".contains(round);
            assert_eq!(log.note(&heard, index * Duration::from_millis(250)), []);
        }
        log.close()
            .iter()
            .map(|visit| if visit.id == Visitor::Unreadable { '?' } else { 'c' })
            .collect()
    }

    #[test]
    fn what_is_unread_is_a_visit_unless_it_is_the_edge_of_another() {
        assert_eq!([".?cc?.", "..."].map(visitors), ["c", ""]);
        let unexcused = [".?.", "..?", "?..c", "??c", "c??", "cCc", "cccCccc"];
        assert_eq!(unexcused.map(visitors), ["?", "?", "?c", "?c", "c?", "c?", "c?"]);
    }
}
