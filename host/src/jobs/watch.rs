//! Watching without end, in steps that are short enough to act between.

use super::gate::Gate;
use super::listen::{ContinuousListener, Heard};
use super::monitor::{Company, Monitor};
use crate::air::Air;
use crate::coverage::Spent;
use crate::error::Result;
use crate::family::Protocol;
use crate::records::live::SignalView;
use crate::visits::{Event, Tracker, Visit};
use hitag_protocol::{Family, Uid};
use std::{fmt, time::Duration};

/// A watch goes on for up to this long, to tell a second tag from one that has just left.
const LONGEST_SECOND_LISTENING: Duration = Duration::from_secs(1);

/// What to watch for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WatchOptions {
    /// Ask for HITAGs too, and log those by their UIDs. Otherwise the reader only listens.
    pub tags: bool,
    /// Ask only for these.
    pub family: Option<Family>,
    /// A visit ends when its tag was looked for and missed, and was not read for longer than this.
    pub longest_drop_out: Duration,
    /// Keep the signal for [`Logger::live`](crate::Logger::live). That takes no air time.
    pub keeps_signal: bool,
}

impl Default for WatchOptions {
    fn default() -> Self {
        Self {
            tags: false,
            family: None,
            longest_drop_out: Duration::from_secs(2),
            keeps_signal: false,
        }
    }
}

enum Work {
    Listening(Box<ContinuousListener>),
    Querying(Box<Gate>),
}

/// One watch, which [`Reader::advance`](crate::Reader::advance) carries on. Between two steps the
/// reader is free for other work, such as writing to the tag that has just arrived. Times are those
/// of [`Reader::elapsed`](crate::Reader::elapsed), and memory stays flat.
///
/// ```
/// use hitag::sim::{Engine, Setup, Simulator};
/// use hitag::{Arrival, Consent, Event, Reader, Visitor, Watch, WatchOptions};
///
/// let mut reader = Reader::open(Simulator::with_setup(&Setup::built_in(), Engine::Rust)?)?;
/// let mut options = WatchOptions::default();
/// options.tags = true;
/// let mut watch = Watch::new(&options);
/// while reader.elapsed().as_millis() < 800 {
///     for event in reader.advance(&mut watch)? {
///         if let Event::Arrival(Arrival { id: Visitor::Tag(uid, _), .. }) = event {
///             reader.tag(uid, None).write(6, 1, Consent::Reversible)?;
///         }
///     }
/// }
/// assert_eq!(watch.open().count(), 2);
/// # Ok::<(), hitag::Error>(())
/// ```
pub struct Watch {
    work: Work,
    tracker: Tracker,
    family: Option<Family>,
    monitor: Option<Monitor>,
}

impl fmt::Debug for Watch {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Watch").field("tracker", &self.tracker).finish_non_exhaustive()
    }
}

impl Watch {
    /// Nothing is sent yet.
    pub fn new(options: &WatchOptions) -> Self {
        let work = if options.tags {
            Work::Querying(Gate::new(options.family).into())
        } else {
            Work::Listening(Box::default())
        };
        Self {
            work,
            tracker: Tracker::new(options.longest_drop_out),
            family: options.family,
            monitor: options.keeps_signal.then(Monitor::default),
        }
    }

    /// The visits that have not ended.
    pub fn open(&self) -> impl Iterator<Item = Visit> {
        self.tracker.open().filter(|visit| self.is_wanted(visit.id.uid()))
    }

    /// The same, each with the signal of its latest read if its tag is present.
    pub(crate) fn open_with_levels(&self) -> impl Iterator<Item = (Visit, Option<f64>)> {
        let open = self.tracker.open().zip(self.tracker.levels_codes());
        open.filter(|(visit, _)| self.is_wanted(visit.id.uid()))
    }

    pub(crate) fn signal(&self) -> Option<SignalView> {
        self.monitor.as_ref().map(Monitor::view)
    }

    /// Tags of another family may answer the same request.
    fn is_wanted(&self, uid: Option<Uid>) -> bool {
        uid.zip(self.family).is_none_or(|(uid, named)| uid.family() == named)
    }

    fn take_news(&mut self) -> Vec<Event> {
        let mut news = std::mem::take(&mut self.tracker.news);
        news.retain(|event| {
            self.is_wanted(match event {
                Event::Arrival(arrival) => arrival.id.uid(),
                Event::Identified(uid, _) => Some(*uid),
                Event::Visit(visit) => visit.id.uid(),
            })
        });
        news
    }

    /// The latest round of listening, for a meter. It stays empty if the watch asks for tags.
    pub fn heard(&self) -> Heard {
        match &self.work {
            Work::Listening(listener) => listener.heard.unwrap_or_default(),
            Work::Querying(_) => Heard::default(),
        }
    }

    /// The news that were not yet given, and the visits that were not yet over.
    pub fn close(mut self) -> Vec<Event> {
        self.tracker.settle();
        self.take_news().into_iter().chain(self.open().map(Event::Visit)).collect()
    }

    pub(crate) fn advance(
        &mut self,
        air: &mut Air,
        protocols: &[&dyn Protocol],
    ) -> Result<Vec<Event>> {
        // Other work between two steps may use secrets, so nothing of it is kept.
        air.overheard.stretches = self.monitor.as_ref().map(|_| Vec::new());
        let stepped = self.step(air, protocols);
        self.follow_the_signal(air);
        stepped.map(|()| self.take_news())
    }

    fn follow_the_signal(&mut self, air: &mut Air) {
        let (Some(monitor), Some(stretches)) = (&mut self.monitor, air.overheard.stretches.take())
        else {
            return;
        };
        let has_a_newcomer =
            self.tracker.news.iter().any(|event| matches!(event, Event::Arrival(_)));
        let company = Company {
            may_talk: has_a_newcomer || self.tracker.has_a_broadcaster(),
            level_codes: self.tracker.levels_codes().flatten().fold(0.0, f64::max),
            judged_until: match &self.work {
                Work::Querying(gate) => gate.busy_since().unwrap_or(air.elapsed()),
                Work::Listening(listener) => listener.round_start,
            },
        };
        air.overheard.of_vitals.take().into_iter().for_each(|quiet| monitor.note_vitals(quiet));
        monitor.note_step(air.elapsed(), stretches, company);
    }

    fn step(&mut self, air: &mut Air, protocols: &[&dyn Protocol]) -> Result<()> {
        self.account(air);
        match &mut self.work {
            Work::Querying(gate) => gate.advance(air, protocols, &mut self.tracker),
            Work::Listening(listener) => listener.advance(air, &mut self.tracker),
        }
        .inspect(|()| self.account(air))
    }

    /// For the time since this was last done, whether in a step or between two.
    fn account(&mut self, air: &Air) {
        let is_noisy = match &self.work {
            Work::Querying(_) => air.calibration().masks_tags(),
            Work::Listening(listener) => listener.is_noisy,
        };
        let spent = Spent {
            now: air.elapsed(),
            working_time: air.working_time(),
            was_noisy: is_noisy && !self.tracker.has_a_broadcaster(),
            company: self.tracker.present().count(),
        };
        let ended = self.tracker.take_ended(spent);
        self.tracker.news.extend(ended.into_iter().map(Event::Visit));
    }

    fn has_had_a_round(&self) -> bool {
        match &self.work {
            Work::Querying(gate) => gate.has_had_a_round(),
            Work::Listening(listener) => listener.heard.is_some(),
        }
    }

    pub(crate) fn finish(&mut self, air: &mut Air, protocols: &[&dyn Protocol]) -> Result<()> {
        let deadline = air.elapsed() + LONGEST_SECOND_LISTENING;
        while !self.has_had_a_round()
            || (self.tracker.suspects_a_crowd() && air.elapsed() < deadline)
        {
            self.step(air, protocols)?;
        }
        let Work::Querying(gate) = &mut self.work else { return Ok(()) };
        gate.finish(air, protocols, &mut self.tracker)
    }
}
