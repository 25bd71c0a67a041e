//! Carrying a watch on from its start to its end, through the loss of its board.

use super::options::LogOptions;
use super::reports::Reports;
use crate::coverage::Blindness;
use crate::error::{Error, ErrorKind, Result};
use crate::jobs::observer::{Activity, Observer};
use crate::jobs::watch::Watch;
use crate::records::live::{Live, LiveVisit};
use crate::records::{Record, StatusEvent};
use crate::session::Session;
use crate::visits::{Arrival, Event, Visit, Visitor};
use hitag_wire::FrontEnd;
use std::sync::atomic::Ordering;
use std::time::Duration;

const RECONNECT_INTERVAL: Duration = Duration::from_millis(250);
const TIME_BETWEEN_STATUSES: Duration = Duration::from_secs(600);

/// A watch on one connection.
#[derive(Debug)]
struct Connected {
    watch: Watch,
    /// The session's count of connections.
    connection: u64,
    /// One moment on the reader's clock, and as the time since the logger began.
    began: (Duration, Duration),
    has_built_in_tags: bool,
    is_one_bit: bool,
}

fn on_loggers_clock(event: Event, (on_reader, on_logger): (Duration, Duration)) -> Event {
    let at = |time: Duration| on_logger + time.saturating_sub(on_reader);
    match event {
        Event::Arrival(arrival) => Event::Arrival(Arrival { time: at(arrival.time), ..arrival }),
        Event::Visit(visit) => Event::Visit(Visit {
            first_seen: at(visit.first_seen),
            last_seen: at(visit.last_seen),
            ..visit
        }),
        other => other,
    }
}

/// Reports arrivals, visits and statuses as records, and writes them to its outputs. Between two steps the
/// session is free for other work. Dropping it still writes the open visits.
#[derive(Debug)]
pub struct Logger {
    options: LogOptions,
    reports: Reports,
    connected: Option<Connected>,
    /// Up to here the reader was watching. In a simulation it runs at the simulation's pace.
    watched_until: Duration,
    status_due: Duration,
    is_in_an_outage: bool,
    is_closed: bool,
}

impl Logger {
    /// Opens the reader, unless it may be waited for, and then the outputs.
    pub fn start(
        session: &mut Session,
        options: LogOptions,
        observer: &mut dyn Observer,
    ) -> Result<Self> {
        options.check()?;
        if !options.reconnect {
            session.reader(observer)?;
        }
        let (reports, zero) = (Reports::open(&options)?, Duration::ZERO);
        Ok(Self {
            options,
            reports,
            connected: None,
            watched_until: zero,
            status_due: zero,
            is_in_an_outage: false,
            is_closed: false,
        })
    }

    /// Says whether the watch goes on. Once it does not, or fails, every visit has been reported.
    pub fn step(&mut self, session: &mut Session, observer: &mut dyn Observer) -> Result<bool> {
        let stepped = self.advance(session, observer).and_then(|()| {
            match self.is_time_up(self.watched_until) {
                true => self.finish(session, observer).map(|()| false),
                false => Ok(true),
            }
        });
        match stepped {
            Ok(true) => Ok(true),
            Ok(false) => self.close(observer).map(|()| false),
            Err(error) if error.is(ErrorKind::Stopped) => self.close(observer).and(Err(error)),
            Err(error) if self.options.reconnect && session.shows_board_lost(&error) => {
                self.await_board(session, error, observer)
            }
            Err(error) => {
                if error.is(ErrorKind::FrontEnd) {
                    self.measure(session, observer).ok();
                }
                self.end(StatusEvent::Fault, Some(error.finding.to_string()), observer)
                    .and(Err(error))
            }
        }
    }

    /// The watch as it stands. This sends nothing to the reader.
    pub fn live(&self) -> Live {
        let connected = self.connected.as_ref();
        let visits = connected.into_iter().flat_map(|Connected { watch, began, .. }| {
            watch
                .open_with_levels()
                .map(|(visit, level)| (on_loggers_clock(Event::Visit(visit), *began), level))
        });
        let outage = self.outage().map(|visit| (Event::Visit(visit), None));
        let open = visits.chain(outage).filter_map(|(event, level_codes)| {
            match self.reports.record_of(event) {
                Record::Visit(visit) => Some(LiveVisit { visit: *visit, level_codes }),
                _ => None,
            }
        });
        Live {
            time: self.reports.clock.at(self.watched_until),
            elapsed: self.watched_until,
            open: open.collect(),
            has_built_in_tags: connected.is_some_and(|connected| connected.has_built_in_tags),
            is_one_bit: connected.is_some_and(|connected| connected.is_one_bit),
            signal: connected.and_then(|connected| connected.watch.signal()),
        }
    }

    /// Reports the visits that are still open, or the time since the board was lost, and waits for the outputs.
    pub fn close(&mut self, observer: &mut dyn Observer) -> Result<()> {
        self.end(StatusEvent::Stop, None, observer)
    }

    fn end(
        &mut self,
        event: StatusEvent,
        message: Option<String>,
        observer: &mut dyn Observer,
    ) -> Result<()> {
        if std::mem::replace(&mut self.is_closed, true) {
            return Ok(());
        }
        let mut records = [self.end_visits(), self.end_outage()].concat();
        records.push(self.reports.status(event, self.watched_until, message));
        self.report(records, observer).and(self.reports.close(observer))
    }

    fn is_time_up(&self, elapsed: Duration) -> bool {
        self.options.duration.is_some_and(|duration| elapsed >= duration)
    }

    fn await_board(
        &mut self,
        session: &Session,
        error: Error,
        observer: &mut dyn Observer,
    ) -> Result<bool> {
        let mut records = self.end_visits();
        if !std::mem::replace(&mut self.is_in_an_outage, true) {
            observer.warning(format!("{}; waiting for the reader", error.finding));
            self.reports.vitals = Default::default();
            records.push(self.reports.status(
                StatusEvent::Fault,
                self.watched_until,
                Some(error.finding.to_string()),
            ));
        }
        self.reports.clock.follow();
        self.report(records, observer)?;
        observer.activity(Activity::WaitingForReader);
        std::thread::sleep(RECONNECT_INTERVAL);
        if session.options.stop.load(Ordering::Relaxed) {
            self.close(observer).and(Err(Error::stopped()))
        } else if self.is_time_up(self.reports.clock.elapsed()) {
            self.close(observer).map(|()| false)
        } else {
            Ok(true)
        }
    }

    fn measure(&mut self, session: &mut Session, observer: &mut dyn Observer) -> Result<()> {
        self.reports.vitals = session.with_reader(observer, |reader, _| reader.measure_vitals())?;
        Ok(())
    }

    fn begin_watching(&mut self, session: &mut Session, observer: &mut dyn Observer) -> Result<()> {
        // Other work between two steps may have lost the board and found it again.
        self.is_in_an_outage |= self.connected.is_some();
        let visits = self.end_visits();
        self.report(visits, observer)?;
        let reader = session.reader(observer)?;
        let began = (reader.elapsed(), self.reports.clock.elapsed());
        let (has_built_in_tags, is_one_bit) =
            (reader.has_built_in_tags(), reader.front_end() != FrontEnd::Adc);
        self.measure(session, observer)?;
        let mut records = self.end_outage();
        self.watched_until = self.watched_until.max(began.1);
        self.status_due = self.watched_until + TIME_BETWEEN_STATUSES;
        let (watch, connection) = (Watch::new(&self.options.watch), session.connections);
        self.connected =
            Some(Connected { watch, connection, began, has_built_in_tags, is_one_bit });
        records.push(self.reports.status(StatusEvent::Start, self.watched_until, None));
        self.report(records, observer)
    }

    fn advance(&mut self, session: &mut Session, observer: &mut dyn Observer) -> Result<()> {
        session.reader(observer)?;
        let Some(Connected { watch, began, .. }) =
            self.connected.as_mut().filter(|known| known.connection == session.connections)
        else {
            return self.begin_watching(session, observer);
        };
        let (events, now) = session
            .with_reader(observer, |reader, _| Ok((reader.advance(watch)?, reader.elapsed())))?;
        observer.activity(match self.options.watch.tags {
            true => Activity::Counting(watch.open().filter(|visit| visit.reason.is_none()).count()),
            false => Activity::Hearing(Box::new(watch.heard())),
        });
        self.watched_until = began.1 + (now - began.0);
        let clock_step = self.reports.clock.follow();
        let mut records = Vec::from_iter(
            events.into_iter().map(|event| self.reports.record_of(on_loggers_clock(event, *began))),
        );
        let mut measured = Ok(());
        if self.watched_until >= self.status_due {
            measured = self.measure(session, observer);
        }
        if measured.is_ok() && (clock_step.is_some() || self.watched_until >= self.status_due) {
            records.push(self.reports.status(StatusEvent::Running, self.watched_until, clock_step));
        }
        if self.watched_until >= self.status_due {
            self.status_due = self.watched_until + TIME_BETWEEN_STATUSES;
        }
        self.report(records, observer).and(measured)
    }

    fn finish(&mut self, session: &mut Session, observer: &mut dyn Observer) -> Result<()> {
        let Some(Connected { watch, began, .. }) = &mut self.connected else { return Ok(()) };
        let now = session.with_reader(observer, |reader, _| {
            reader.finish_watch(watch).map(|()| reader.elapsed())
        })?;
        self.watched_until = began.1 + (now - began.0);
        self.measure(session, observer)
    }

    fn end_visits(&mut self) -> Vec<Record> {
        let Some(Connected { watch, began, .. }) = self.connected.take() else { return Vec::new() };
        watch
            .close()
            .into_iter()
            .map(|event| self.reports.record_of(on_loggers_clock(event, began)))
            .collect()
    }

    fn outage(&self) -> Option<Visit> {
        let (first_seen, last_seen) =
            (self.watched_until, self.watched_until.max(self.reports.clock.elapsed()));
        let visit = Visit {
            id: Visitor::Unreadable,
            first_seen,
            last_seen,
            reads: 0,
            reason: Some(Blindness::NoReader),
        };
        self.is_in_an_outage.then_some(visit)
    }

    fn end_outage(&mut self) -> Vec<Record> {
        let Some(outage) = self.outage() else { return Vec::new() };
        (self.is_in_an_outage, self.watched_until) = (false, outage.last_seen);
        vec![self.reports.record_of(Event::Visit(outage))]
    }

    fn report(&mut self, records: Vec<Record>, observer: &mut dyn Observer) -> Result<()> {
        let open = self.connected.iter().flat_map(|Connected { watch, began, .. }| {
            watch.open().map(|visit| on_loggers_clock(Event::Visit(visit), *began))
        });
        let open = open
            .filter_map(|event| if let Event::Visit(visit) = event { Some(visit) } else { None });
        self.reports.report(records, (open.collect(), self.watched_until), observer)
    }
}

impl Drop for Logger {
    fn drop(&mut self) {
        self.close(&mut ()).ok();
    }
}
