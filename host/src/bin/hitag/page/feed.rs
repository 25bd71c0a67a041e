//! What the page shows. Both sides hold its lock only to add or to copy pointers, so that no browser
//! can keep the watch waiting.

use super::last::Last;
use hitag::{Live, Notation, Record, StatusEvent, Visitor};
use serde_json::{Value, json};
use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant, SystemTime};

/// Older visits are only in the log.
const MOST_VISITS: usize = 1000;
/// A watch whose step takes longer has stalled. A simulation's steps are slow by nature.
const LONGEST_STEP: Duration = Duration::from_secs(2);
const LONGEST_SIMULATED_STEP: Duration = Duration::from_secs(15);
/// A page that has asked within this time is still open, and the program waits as long to tell it of the end.
const LONGEST_FAREWELL: Duration = Duration::from_secs(2);
/// Other open pages are answered within this time of the first.
const FAREWELL_OF_OTHERS: Duration = Duration::from_millis(300);
/// How the names of pseudo-terminals begin on Linux and on macOS.
const PSEUDO_TERMINALS: [&str; 2] = ["/dev/pts/", "/dev/ttys"];

/// What stays the same throughout a watch. No secret is among it.
#[derive(Default)]
pub struct About {
    pub name: Option<String>,
    pub notation: Notation,
    pub asks_for_tags: bool,
    pub is_simulated: bool,
    pub port: Option<String>,
}

/// Its JSON is made once, by the server, however many pages ask.
struct View {
    live: Live,
    json: OnceLock<Value>,
}

#[derive(Clone)]
struct State {
    view: Option<Arc<View>>,
    updated: Instant,
    status: Option<Arc<Record>>,
    last: Last,
    visits: VecDeque<Arc<Record>>,
    visit_count: usize,
    /// Once the watch is over: why, if it has failed.
    end: Option<Option<String>>,
    last_asked: Option<Instant>,
    has_told_the_end: bool,
}

pub struct Feed {
    about: About,
    /// It tells a page that another watch has taken this one's port.
    run: String,
    started: Instant,
    state: Mutex<State>,
    end_was_told: Condvar,
}

impl State {
    fn add(&mut self, record: Record) {
        self.last.note(&record);
        match record {
            Record::Status(_) => self.status = Some(record.into()),
            Record::Visit(_) => {
                self.visits.drain(..self.visits.len().saturating_sub(MOST_VISITS - 1));
                self.visits.push_back(record.into());
                self.visit_count += 1;
            }
            _ => {}
        }
    }

    fn condition(&self, longest_step: Duration) -> &'static str {
        match (&self.end, self.status.as_deref()) {
            (Some(Some(_)), _) => "failed",
            (Some(None), _) => "ended",
            (None, Some(Record::Status(status))) if status.event == StatusEvent::Fault => {
                "no-reader"
            }
            (None, Some(_)) if self.updated.elapsed() > longest_step => "stalled",
            (None, Some(_)) => "watching",
            (None, None) => "starting",
        }
    }
}

impl Feed {
    pub fn new(about: About) -> Self {
        let state = State {
            view: None,
            updated: Instant::now(),
            status: None,
            last: Last::default(),
            visits: VecDeque::new(),
            visit_count: 0,
            end: None,
            last_asked: None,
            has_told_the_end: false,
        };
        let run = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos().to_string();
        Self {
            about,
            run,
            started: Instant::now(),
            state: state.into(),
            end_was_told: Condvar::new(),
        }
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn update(&self, records: Vec<Record>, live: Live) {
        let view = Arc::new(View { live, json: OnceLock::new() });
        let mut state = self.lock();
        records.into_iter().for_each(|record| state.add(record));
        state.last.follow(&view.live);
        (state.view, state.updated) = (Some(view), Instant::now());
    }

    /// Returns at once unless a page is open.
    pub fn end(&self, failure: Option<String>) {
        let mut state = self.lock();
        state.end = Some(failure);
        if state.last_asked.is_some_and(|time| time.elapsed() < LONGEST_FAREWELL) {
            drop(
                self.end_was_told
                    .wait_timeout_while(state, LONGEST_FAREWELL, |state| !state.has_told_the_end),
            );
            std::thread::sleep(FAREWELL_OF_OTHERS);
        }
    }

    /// A record's fields, with its animal ID in the user's notation and that ID's country.
    fn with_animal(&self, mut fields: Value, id: &Visitor) -> Value {
        if let Some(animal) = id.animal() {
            fields["animal_text"] = animal.text(self.about.notation).into();
            fields["country_name"] = animal.country_name().into();
        }
        fields
    }

    fn record(&self, record: &Record) -> Value {
        match record {
            Record::Arrival { id, .. } => self.with_animal(json!(record), id),
            Record::Visit(visit) => self.with_animal(json!(record), &visit.id),
            _ => json!(record),
        }
    }

    fn live(&self, live: &Live) -> Value {
        let mut fields = json!(live);
        for (index, open) in live.open.iter().enumerate() {
            fields["open"][index] = self.with_animal(fields["open"][index].take(), &open.visit.id);
        }
        fields
    }

    /// `hitag serve` makes one, and nothing else tells its simulation from a board.
    fn is_on_a_pseudo_terminal(&self) -> bool {
        let path = self.about.port.as_ref().and_then(|port| std::fs::canonicalize(port).ok());
        path.is_some_and(|path| {
            PSEUDO_TERMINALS.iter().any(|start| path.to_string_lossy().starts_with(start))
        })
    }

    /// All that the page shows. With the `cursor` of an earlier answer, it leaves out the visits that
    /// the page has.
    pub fn answer(&self, cursor: &str) -> Value {
        let state = {
            let mut state = self.lock();
            (state.last_asked, state.has_told_the_end) =
                (Some(Instant::now()), state.end.is_some());
            state.clone()
        };
        self.end_was_told.notify_all();
        let known = cursor.split_once('-').filter(|(run, _)| *run == self.run);
        let known_count = known.and_then(|(_, count)| count.parse().ok()).unwrap_or(0);
        let new_count = state.visit_count.saturating_sub(known_count);
        let new = state.visits.iter().skip(state.visits.len().saturating_sub(new_count));
        let About { name, asks_for_tags, is_simulated, .. } = &self.about;
        let shown =
            |record: &Option<Arc<Record>>| record.as_ref().map(|record| self.record(record));
        json!({
            "run": self.run,
            "cursor": format!("{}-{}", self.run, state.visit_count),
            "condition": state.condition(if *is_simulated { LONGEST_SIMULATED_STEP } else { LONGEST_STEP }),
            "failure": state.end,
            "running_s": state.updated.duration_since(self.started).as_secs_f64(),
            "reader": name,
            "asks_for_tags": asks_for_tags,
            "simulated": is_simulated,
            "pseudo_terminal": self.is_on_a_pseudo_terminal(),
            "status": shown(&state.status),
            "last_arrival": shown(&state.last.record),
            "arrival_count": state.last.count,
            "visits": Vec::from_iter(new.map(|visit| self.record(visit))),
            "visit_count": state.visit_count,
            "most_visits": MOST_VISITS,
            "live": state.view.as_ref().map(|view| view.json.get_or_init(|| self.live(&view.live))),
        })
    }
}

#[test]
fn a_page_gets_the_visits_that_it_lacks_of_the_latest_thousand() {
    use hitag::{LogOptions, Logger, Session, Source};
    // A watch that ends before its board has come gives one visit, and needs no simulation to run.
    let (mut session, mut records) =
        (Session::new(Source::Port(Some("no such port".into()))), Vec::new());
    let mut wanted = LogOptions::default();
    (wanted.reconnect, wanted.duration) = (true, Some(Duration::ZERO));
    let mut logger = Logger::start(&mut session, wanted, &mut records).unwrap();
    assert!(!logger.step(&mut session, &mut records).unwrap());
    records.retain(|record| matches!(record, Record::Visit(_)));

    let feed = Feed::new(About::default());
    let visits = |cursor: &str| feed.answer(cursor)["visits"].as_array().unwrap().len();
    feed.update(vec![records[0].clone(); 2500], logger.live());
    let cursor = feed.answer("")["cursor"].as_str().unwrap().to_owned();
    feed.update(records, logger.live());
    assert_eq!(feed.lock().visits.len(), 1000);
    assert_eq!(feed.answer("")["visit_count"], 2501);
    assert_eq!(
        [visits(""), visits(&cursor), visits("1-2500"), visits("-x")],
        [1000, 1, 1000, 1000]
    );
}
