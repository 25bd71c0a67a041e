//! The one tracker of visits, by UID or by broadcast. It knows nothing of the air.

use crate::air::bit_string;
use crate::coverage::{Blindness, Coverage, Spent};
use crate::marks::{Mark, Marks};
use crate::repeating::Repeating;
use crate::talk::{EDGE, Talk};
use crate::unread::{Explanation, UnreadReplies};
use hitag_protocol::Uid;
use hitag_protocol::ids::{AnimalId, BroadcastId, Notation};
use std::{ops::Range, time::Duration};

/// Blind times that are no further apart make one visit, however short a drop-out is.
const LONGEST_PAUSE_IN_A_MARK: Duration = Duration::from_millis(100);

/// Whatever stayed in the field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(clippy::large_enum_variant, reason = "a box would not be Copy")]
pub enum Visitor {
    /// A tag with an ID.
    Id(BroadcastId),
    /// A tag that repeats other data.
    Data(Repeating),
    /// Any tags that may have gone unlogged, for the visit's [`reason`](Visit::reason).
    Unreadable,
    /// A tag that answers requests, and the animal ID that it holds.
    Tag(Uid, Option<AnimalId>),
}

impl Visitor {
    /// The `type` of its records.
    pub fn kind(&self) -> &'static str {
        match self {
            Visitor::Id(id) => id.kind(),
            Visitor::Data(_) => "broadcast",
            Visitor::Unreadable => "unreadable",
            Visitor::Tag(uid, _) => uid.family().name(),
        }
    }

    /// The `id` of its records: its UID, its ID or its bits.
    pub fn id(&self) -> Option<String> {
        match self {
            Visitor::Id(id) => Some(id.to_string()),
            Visitor::Data(data) => Some(bit_string(&data.bits())),
            Visitor::Unreadable => None,
            Visitor::Tag(uid, _) => Some(uid.to_string()),
        }
    }

    /// The same, with an animal ID in this notation.
    pub(crate) fn name(&self, notation: Notation) -> Option<String> {
        let animal = self.animal().filter(|_| self.uid().is_none());
        animal.map(|animal| animal.text(notation)).or(self.id())
    }

    /// Its animal ID, if it has one.
    pub fn animal(&self) -> Option<AnimalId> {
        match self {
            Visitor::Id(id) => id.animal(),
            Visitor::Tag(_, id) => *id,
            _ => None,
        }
    }

    /// Whether it answers every request for UIDs.
    pub(crate) fn cannot_be_silenced(&self) -> bool {
        self.uid().is_some_and(|uid| !uid.family().has_anticollision())
    }

    pub(crate) fn uid(&self) -> Option<Uid> {
        if let Visitor::Tag(uid, _) = *self { Some(uid) } else { None }
    }

    /// The visitor anew, if `later` is the same one. A HITAG counts by its UID, though it may also
    /// be heard broadcasting.
    fn joined(self, later: Self) -> Option<Self> {
        let is_same_animal = self
            .animal()
            .zip(later.animal())
            .is_some_and(|(one, other)| one.code() == other.code());
        match (self, later) {
            (Visitor::Id(known), Visitor::Id(later)) => {
                known.is_same_tag(&later).then(|| Visitor::Id(known.updated(later)))
            }
            (Visitor::Tag(uid, known), Visitor::Tag(same, id)) => {
                (uid == same).then_some(Visitor::Tag(uid, id.or(known)))
            }
            (Visitor::Tag(..), Visitor::Id(BroadcastId::FdxB(_))) => is_same_animal.then_some(self),
            (Visitor::Id(BroadcastId::FdxB(_)), Visitor::Tag(..)) => {
                is_same_animal.then_some(later)
            }
            _ => (self == later).then_some(self),
        }
    }
}

/// One stay of one tag in the field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Visit {
    /// The tag, with the latest trailer that was confirmed.
    pub id: Visitor,
    /// The time of the first read.
    pub first_seen: Duration,
    /// The time of the last read.
    pub last_seen: Duration,
    /// How many reads there were.
    pub reads: u64,
    /// Why an [unreadable](Visitor::Unreadable) visit is one.
    pub reason: Option<Blindness>,
}

impl Visit {
    fn of_mark(&Mark { reason, ref time, .. }: &Mark) -> Self {
        let (first_seen, last_seen) = (time.start, time.end);
        Self { id: Visitor::Unreadable, first_seen, last_seen, reads: 0, reason: Some(reason) }
    }
}

/// The beginning of a visit.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Arrival {
    /// Who has come.
    pub id: Visitor,
    /// The time of the read that verified it.
    pub time: Duration,
    /// The strength of its signal: peak to peak, in ADC codes. Tags that were told apart within
    /// one reply each get that of all of them.
    pub level_codes: f64,
}

/// What watching brings.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Event {
    /// A tag was verified that had no open visit.
    Arrival(Arrival),
    /// The animal ID of a tag that has arrived was read from its memory.
    Identified(Uid, AnimalId),
    /// A visit is over.
    Visit(Visit),
}

#[derive(Debug)]
struct OpenVisit {
    visit: Visit,
    /// It was looked for since its last read, and not found.
    is_missed: bool,
    /// That of its latest read.
    level_codes: f64,
}

/// A visit ends when its tag was missed, and has not been read for longer than a drop-out. So none
/// ends merely because the reader was busy.
#[derive(Debug, Default)]
pub(crate) struct Tracker {
    longest_drop_out: Duration,
    open: Vec<OpenVisit>,
    /// The events that nobody has taken yet.
    pub news: Vec<Event>,
    pub talk: Talk,
    pub unread: UnreadReplies,
    pub coverage: Coverage,
    marks: Marks,
    /// The latest listening, if it showed more tags than it read.
    crowded: Option<Range<Duration>>,
}

impl Tracker {
    pub fn new(longest_drop_out: Duration) -> Self {
        Self { longest_drop_out, ..Self::default() }
    }

    pub fn open(&self) -> impl Iterator<Item = Visit> {
        self.open.iter().map(|open| open.visit).chain(self.marks.open().iter().map(Visit::of_mark))
    }

    /// Those that have not been missed.
    pub fn present(&self) -> impl Iterator<Item = Visit> {
        self.open.iter().filter(|open| !open.is_missed).map(|open| open.visit)
    }

    /// For each of the [`open`](Self::open) visits, the signal of its latest read if its tag is present.
    pub fn levels_codes(&self) -> impl Iterator<Item = Option<f64>> {
        let of_tags = self.open.iter().map(|open| (!open.is_missed).then_some(open.level_codes));
        of_tags.chain(self.marks.open().iter().map(|_| None))
    }

    /// Notes one read, and says whether it begins a visit.
    pub fn see(&mut self, id: Visitor, time: Duration, level_codes: f64) -> bool {
        let mut joined = Visit { id, first_seen: time, last_seen: time, reads: 1, reason: None };
        let (mut place, mut had_animal) = (None, false);
        // A HITAG that was heard broadcasting before it was asked has two visits until now.
        while let Some((index, id)) = self
            .open
            .iter()
            .enumerate()
            .find_map(|(index, open)| Some((index, open.visit.id.joined(joined.id)?)))
        {
            let known = self.open.remove(index).visit;
            had_animal |= known.id.animal().is_some();
            let (first_seen, last_seen) =
                (known.first_seen.min(joined.first_seen), known.last_seen.max(joined.last_seen));
            joined = Visit {
                id,
                first_seen,
                last_seen,
                reads: known.reads + joined.reads,
                reason: None,
            };
            place = place.or(Some(index));
        }
        if place.is_none() {
            self.news.push(Event::Arrival(Arrival { id, time, level_codes }));
        }
        if id.uid().is_none() {
            self.talk.note_talker(time);
        }
        self.open.insert(
            place.unwrap_or(self.open.len()),
            OpenVisit { visit: joined, is_missed: false, level_codes },
        );
        if let Visitor::Tag(uid, Some(animal)) = joined.id
            && !had_animal
        {
            self.news.push(Event::Identified(uid, animal));
        }
        place.is_none()
    }

    /// `gone_by` gives a time for each visitor that was looked for and not found.
    pub fn miss(&mut self, gone_by: impl Fn(&Visit) -> Option<Duration>) {
        for open in self.open.iter_mut().filter(|open| !open.is_missed) {
            let Some(time) = gone_by(&open.visit) else { continue };
            open.is_missed = true;
            let stay = time.saturating_sub(open.visit.first_seen);
            self.talk.note_departure(time, stay);
            if let Some(uid) = open.visit.id.uid() {
                self.unread.note_explanation(time, Explanation::Left(uid, stay));
            }
        }
    }

    /// Whether a tag is there that no request silences.
    pub fn has_a_broadcaster(&self) -> bool {
        self.present().any(|visit| matches!(visit.id, Visitor::Id(_) | Visitor::Data(_)))
    }

    /// Notes whether a listening has shown more tags than it read. One that leaves can seem so too, but only once.
    pub fn note_crowding(&mut self, is_crowded: bool, time: Range<Duration>) {
        let earlier = std::mem::replace(&mut self.crowded, is_crowded.then(|| time.clone()));
        if let Some(earlier) =
            earlier.filter(|earlier| is_crowded && time.start <= earlier.end + EDGE)
        {
            self.marks.add(earlier.start..time.end, Blindness::Undecodable);
        }
    }

    /// Whether one listening has shown a crowd, and the next is yet to come.
    pub fn suspects_a_crowd(&self) -> bool {
        self.crowded.as_ref().is_some_and(|time| !self.marks.cover(time))
            && self.has_a_broadcaster()
    }

    fn mark_the_unexplained(&mut self, now: Duration) {
        let known: Vec<_> = self.open().filter_map(|visit| visit.id.uid()).collect();
        // A broadcast spoils every reply, and is judged by itself.
        let has_a_broadcaster = self.has_a_broadcaster();
        self.unread.forget_if(|time| has_a_broadcaster || self.talk.is_near(time));
        let mut replies = self.unread.take_unexplained(now, &known);
        replies.retain(|time| !self.marks.cover(time));
        let talk = self.talk.take_unexplained(now).filter(|_| !has_a_broadcaster);
        for time in replies.into_iter().chain(talk) {
            self.marks.add(time, Blindness::Undecodable);
        }
    }

    /// Ends a step of the watch, and gives the visits that are over.
    pub fn take_ended(&mut self, spent: Spent) -> Vec<Visit> {
        if let Some((time, reason)) = self.coverage.account(spent) {
            self.marks.add(time, reason);
        }
        self.mark_the_unexplained(spent.now);
        let has_lapsed = |last: Duration| spent.now.saturating_sub(last) > self.longest_drop_out;
        let unjudged = self.talk.open_since().into_iter().chain(self.unread.open_since()).min();
        let marks = self.marks.take_if(|mark| {
            let pause_end = mark.time.end + LONGEST_PAUSE_IN_A_MARK;
            has_lapsed(mark.time.end) && pause_end < unjudged.unwrap_or(spent.now)
        });
        let visits =
            self.open.extract_if(.., |open| open.is_missed && has_lapsed(open.visit.last_seen));
        visits.map(|open| open.visit).chain(marks.iter().map(Visit::of_mark)).collect()
    }

    /// For the end of the watch, when nothing more can explain an unread signal.
    pub fn settle(&mut self) {
        self.talk.note_quiet();
        if let Some(time) = self.crowded.take().filter(|_| self.has_a_broadcaster()) {
            self.marks.add(time, Blindness::Undecodable);
        }
        self.unread.note_caught_up(Duration::MAX / 2);
        self.mark_the_unexplained(Duration::MAX);
    }
}

#[test]
fn a_visit_ends_only_when_its_tag_was_missed_and_for_longer_than_a_drop_out() {
    let (cow, seconds) = (AnimalId::from_code(7), Duration::from_secs);
    let (mut tracker, tag) = (Tracker::new(seconds(2)), Visitor::Tag(Uid::S(1), None));
    let at = |now| Spent { now: seconds(now), ..Spent::default() };
    tracker.see(tag, seconds(1), 90.0);
    assert_eq!(tracker.take_ended(at(9)), []);
    tracker.see(Visitor::Tag(Uid::S(1), Some(cow)), seconds(9), 80.0);
    tracker.see(Visitor::Id(BroadcastId::FdxB(cow)), seconds(10), 80.0);
    tracker.miss(|_| Some(seconds(11)));
    assert_eq!(tracker.take_ended(at(12)), []);
    let visit = Visit {
        id: Visitor::Tag(Uid::S(1), Some(cow)),
        first_seen: seconds(1),
        last_seen: seconds(10),
        reads: 3,
        reason: None,
    };
    assert_eq!(tracker.take_ended(at(13)), [visit]);
    let arrival = Arrival { id: tag, time: seconds(1), level_codes: 90.0 };
    assert_eq!(tracker.news, [Event::Arrival(arrival), Event::Identified(Uid::S(1), cow)]);
}
