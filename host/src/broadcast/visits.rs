//! Joining reads into visits.

use super::animal::AnimalId;
use super::heard::Heard;
use super::id::BroadcastId;
use super::repeating::Repeating;
use crate::identity::Uid;
use std::time::Duration;

/// Whatever stayed in the field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(clippy::large_enum_variant, reason = "a box would not be Copy")]
pub enum Visitor {
    /// A tag with an ID.
    Id(BroadcastId),
    /// A tag that repeats other data.
    Data(Repeating),
    /// One or more tags that could not be made out.
    Unreadable,
    /// A tag that answers requests, and the animal ID that it holds.
    Tag(Uid, Option<AnimalId>),
}

impl Visitor {
    /// Its animal ID, if it has one.
    pub fn animal(&self) -> Option<AnimalId> {
        match self {
            Visitor::Id(id) => id.animal(),
            Visitor::Tag(_, id) => *id,
            _ => None,
        }
    }

    /// The visitor anew, if `later` is the same one.
    pub(crate) fn joined(self, later: Self) -> Option<Self> {
        match (self, later) {
            (Visitor::Id(known), Visitor::Id(later)) => joined(known, later).map(Visitor::Id),
            _ => (self == later).then_some(self),
        }
    }
}

/// One stay of one tag in the field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Visit<Who = BroadcastId> {
    /// The tag, with the latest trailer that was confirmed.
    pub id: Who,
    /// The time of the first read.
    pub first_seen: Duration,
    /// The time of the last.
    pub last_seen: Duration,
    /// How many there were.
    pub reads: u64,
}

/// Joins the reads of each tag into visits, across drop-outs.
#[derive(Debug)]
pub struct VisitLog<Who = BroadcastId> {
    longest_drop_out: Duration,
    open: Vec<Visit<Who>>,
    /// The last spell of listening read a tag.
    just_read: bool,
    /// The last spell that could tell left something unread.
    just_unread: bool,
    /// When that was, if a read in the next spell may yet explain it.
    unexplained: Option<Duration>,
}

impl<Who: Copy> VisitLog<Who> {
    fn empty(longest_drop_out: Duration) -> Self {
        Self {
            longest_drop_out,
            open: Vec::new(),
            just_read: false,
            just_unread: false,
            unexplained: None,
        }
    }

    /// `joined` gives the visitor of an open visit anew, if `id` is the same.
    fn count(&mut self, id: Who, now: Duration, joined: impl Fn(Who) -> Option<Who>) {
        match self.open.iter_mut().find_map(|visit| Some((joined(visit.id)?, visit))) {
            Some((id, visit)) => {
                *visit = Visit { id, last_seen: now, reads: visit.reads + 1, ..*visit }
            }
            None => self.open.push(Visit { id, first_seen: now, last_seen: now, reads: 1 }),
        }
    }

    fn ended(&mut self, now: Duration) -> Vec<Visit<Who>> {
        self.open
            .extract_if(.., |visit| now.saturating_sub(visit.last_seen) > self.longest_drop_out)
            .collect()
    }
}

fn joined(known: BroadcastId, later: BroadcastId) -> Option<BroadcastId> {
    known.is_same_tag(&later).then(|| known.updated(later))
}

impl VisitLog {
    /// A visit ends when its tag was not read for longer than this.
    pub fn new(longest_drop_out: Duration) -> Self {
        Self::empty(longest_drop_out)
    }

    /// Notes what was read at `now`, and returns the visits that are over.
    pub fn update(&mut self, id: Option<BroadcastId>, now: Duration) -> Vec<Visit> {
        if let Some(id) = id {
            self.count(id, now, |known| joined(known, id));
        }
        self.ended(now)
    }

    /// The visits that were not yet over.
    pub fn finish(self) -> Vec<Visit> {
        self.open
    }
}

impl VisitLog<Visitor> {
    /// A log that also holds tags without an ID, and those that could not be read.
    pub fn of_all_visitors(longest_drop_out: Duration) -> Self {
        Self::empty(longest_drop_out)
    }

    fn count_visitor(&mut self, visitor: Visitor, now: Duration) {
        self.count(visitor, now, |known| known.joined(visitor));
    }

    /// Notes all that was heard at `now`, and returns the visits that are over. A tag that comes or
    /// goes spoils one spell of listening, so one unread spell next to a read is no visit.
    pub fn note(&mut self, heard: &Heard, now: Duration) -> Vec<Visit<Visitor>> {
        let has_read = heard.id.is_some() || heard.data.is_some();
        let is_second_in_a_row = heard.unread && self.just_unread;
        if let Some(then) = self.unexplained.take().filter(|_| is_second_in_a_row || !has_read) {
            self.count_visitor(Visitor::Unreadable, then);
        }
        if is_second_in_a_row {
            self.count_visitor(Visitor::Unreadable, now);
        } else if heard.unread && !has_read && !self.just_read {
            self.unexplained = Some(now);
        }
        for visitor in heard.ids().map(Visitor::Id).chain(heard.data.map(Visitor::Data)) {
            self.count_visitor(visitor, now);
        }
        self.just_read = has_read;
        self.just_unread = heard.unread || (heard.hasty && self.just_unread);
        self.ended(now)
    }

    /// The visits that were not yet over.
    pub fn close(mut self) -> Vec<Visit<Visitor>> {
        if let Some(then) = self.unexplained {
            self.count_visitor(Visitor::Unreadable, then);
        }
        self.open
    }
}

#[test]
fn a_drop_out_does_not_end_a_visit_but_an_absence_does() {
    let (cow, calf) = (Some(BroadcastId::Em4100(1)), Some(BroadcastId::Em4100(2)));
    let mut log = VisitLog::new(Duration::from_secs(2));
    let reads = [cow, None, calf, None, None, None, cow].into_iter().chain([None, cow]);
    let mut visits: Vec<_> = reads
        .enumerate()
        .flat_map(|(second, id)| log.update(id, Duration::from_secs(second as u64)))
        .collect();
    visits.extend(log.finish());
    let summary: Vec<_> = visits
        .iter()
        .map(|visit| {
            (Some(visit.id), visit.first_seen.as_secs(), visit.last_seen.as_secs(), visit.reads)
        })
        .collect();
    assert_eq!(summary, [(cow, 0, 0, 1), (calf, 2, 2, 1), (cow, 6, 8, 2)]);
}

/// The visitors in spells of listening: `.` is silence, `c` a cow, `?` unread and `C` both.
#[cfg(test)]
fn visitors(spells: &str) -> String {
    let mut log = VisitLog::of_all_visitors(Duration::MAX);
    for spell in spells.chars() {
        let mut heard = Heard::default();
        (heard.id, heard.unread) =
            ("cC".contains(spell).then_some(BroadcastId::Em4100(1)), "?C".contains(spell));
        assert_eq!(log.note(&heard, Duration::ZERO), []);
    }
    log.close()
        .iter()
        .map(|visit| if visit.id == Visitor::Unreadable { '?' } else { 'c' })
        .collect()
}

#[test]
fn what_is_unread_is_a_visit_unless_it_is_the_edge_of_another() {
    assert_eq!([".?cc?.", "cCc", "..."].map(visitors), ["c", "c", ""]);
    assert_eq!(
        [".?.", "..?", "?.c", "??c", "c??", "CC"].map(visitors),
        ["?", "?", "?c", "?c", "c?", "c?"]
    );
}
