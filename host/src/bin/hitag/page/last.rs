//! Which tag the page shows large.

use hitag::{Live, LoggedVisit, Record, Visitor};
use std::sync::Arc;

/// The latest tag to come. One that is back within its visit makes no arrival, but comes too.
#[derive(Clone, Default)]
pub struct Last {
    /// Its arrival, with any animal ID that was read since; or the visit that it came back to.
    pub record: Option<Arc<Record>>,
    /// How often that has changed.
    pub count: u64,
    /// The open visits whose tags were not found at the last look.
    missed: Vec<Visitor>,
    /// The latest of those to be found again, since the last tag came.
    returned: Option<LoggedVisit>,
}

/// Bits without a check are no ID.
fn is_an_id(visitor: &Visitor) -> bool {
    !matches!(visitor, Visitor::Data(_) | Visitor::Unreadable)
}

impl Last {
    fn id(&self) -> Option<Visitor> {
        match self.record.as_deref()? {
            Record::Arrival { id, .. } => Some(**id),
            Record::Visit(visit) => Some(visit.id),
            _ => None,
        }
    }

    fn replace(&mut self, record: Record) {
        (self.record, self.returned) = (Some(record.into()), None);
        self.count += 1;
    }

    pub fn note(&mut self, record: &Record) {
        match *record {
            Record::Arrival { ref id, .. } if is_an_id(id) => self.replace(record.clone()),
            Record::Identified { uid, animal_id, .. } => {
                if let Some(Record::Arrival { id, .. }) = self.record.as_mut().map(Arc::make_mut)
                    && matches!(**id, Visitor::Tag(own, _) if own == uid)
                {
                    **id = Visitor::Tag(uid, Some(animal_id));
                }
            }
            _ => {}
        }
    }

    /// A tag that was missed for a moment does not displace one that is still there.
    pub fn follow(&mut self, live: &Live) {
        let with_ids = live.open.iter().filter(|open| is_an_id(&open.visit.id));
        let (present, missed): (Vec<_>, Vec<_>) =
            with_ids.partition(|open| open.level_codes.is_some());
        let is_present = |id| present.iter().any(|open| Some(open.visit.id) == id);
        if let Some(open) = present.iter().rfind(|open| self.missed.contains(&open.visit.id)) {
            self.returned = Some(open.visit.clone());
        }
        self.missed = missed.iter().map(|open| open.visit.id).collect();
        if !is_present(self.id())
            && let Some(visit) = self.returned.take_if(|visit| is_present(Some(visit.id)))
        {
            self.replace(Record::Visit(visit.into()));
        }
    }
}
