//! From single reads to visits.

use super::id::BroadcastId;
use std::time::Duration;

/// One tag's stay in the field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Visit {
    /// The tag, with the latest trailer that was confirmed.
    pub id: BroadcastId,
    /// The time of the first read.
    pub first_seen: Duration,
    /// The time of the last.
    pub last_seen: Duration,
    /// How many there were.
    pub reads: u64,
}

/// Joins the reads of each tag into visits, across drop-outs.
#[derive(Debug)]
pub struct VisitLog {
    longest_drop_out: Duration,
    open: Vec<Visit>,
}

impl VisitLog {
    /// A visit ends when its tag was not read for longer than this.
    pub fn new(longest_drop_out: Duration) -> Self {
        Self { longest_drop_out, open: Vec::new() }
    }

    /// Notes what was read at `now`, and returns the visits that are over.
    pub fn update(&mut self, id: Option<BroadcastId>, now: Duration) -> Vec<Visit> {
        if let Some(id) = id {
            match self.open.iter_mut().find(|visit| visit.id.is_same_tag(&id)) {
                Some(visit) => {
                    (visit.last_seen, visit.reads) = (now, visit.reads + 1);
                    if id.animal().is_some_and(|animal| animal.trailer.is_some()) {
                        visit.id = id;
                    }
                }
                None => self.open.push(Visit { id, first_seen: now, last_seen: now, reads: 1 }),
            }
        }
        self.open
            .extract_if(.., |visit| now.saturating_sub(visit.last_seen) > self.longest_drop_out)
            .collect()
    }

    /// The visits that were not yet over.
    pub fn finish(self) -> Vec<Visit> {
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
