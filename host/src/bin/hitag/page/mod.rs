//! The live page of `watch --web`. The watch leaves what it finds in a feed, and a server on another
//! thread shows that. Nothing passes the other way.

mod feed;
mod last;
mod server;

use crate::args::Connection;
use feed::{About, Feed};
use hitag::{Activity, ErrorKind, LogOptions, Logger, Observer, Record, Result, Session};
use server::Server;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// After the usual carrier, in kHz.
pub const USUAL_PORT: u16 = 8125;
const TIME_BETWEEN_VIEWS: Duration = Duration::from_millis(100);

pub struct Page {
    feed: Arc<Feed>,
    server: Server,
    next_view: Instant,
}

impl Page {
    pub fn open(port: u16, wanted: &LogOptions, connection: &Connection) -> Result<Self> {
        let feed = Arc::new(Feed::new(About {
            name: wanted.name.clone(),
            notation: wanted.notation,
            asks_for_tags: wanted.watch.tags,
            is_simulated: connection.sim.is_some(),
            port: connection.port.clone(),
        }));
        Ok(Self { server: Server::start(port, feed.clone())?, feed, next_view: Instant::now() })
    }

    pub fn url(&self) -> String {
        self.server.url()
    }

    /// As [`Logger::step`]. After the last step it waits briefly, so that an open page learns of the end.
    pub fn step(
        &mut self,
        logger: &mut Logger,
        session: &mut Session,
        observer: &mut dyn Observer,
    ) -> Result<bool> {
        let mut copying = Copying { observer, records: Vec::new() };
        let stepped = logger.step(session, &mut copying);
        if !copying.records.is_empty() || Instant::now() >= self.next_view {
            self.feed.update(copying.records, logger.live());
            self.next_view = Instant::now() + TIME_BETWEEN_VIEWS;
        }
        match &stepped {
            Ok(true) => {}
            Err(error) if !error.is(ErrorKind::Stopped) => {
                self.feed.end(Some(crate::advice::advised(error.clone()).to_string()));
            }
            _ => self.feed.end(None),
        }
        stepped
    }
}

/// Passes on all that a watch reports, and keeps a copy of its records.
struct Copying<'a> {
    observer: &'a mut dyn Observer,
    records: Vec<Record>,
}

impl Observer for Copying<'_> {
    fn record(&mut self, record: Record) -> Result<()> {
        self.records.push(record.clone());
        self.observer.record(record)
    }

    fn warning(&mut self, text: String) {
        self.observer.warning(text);
    }

    fn note(&mut self, text: String) {
        self.observer.note(text);
    }

    fn activity(&mut self, activity: Activity) {
        self.observer.activity(activity);
    }
}
