//! A tag in logic and its software model in one field, and a reader that is at times careless.

use super::frames::Frame;
use super::icarus::assert_replays;
use super::rig::LogicTag;
use crate::bench::*;
use hitag_hdl::verilog_of;
use hitag_tags::{Model, ModelSpec, Tag, build_model};
use rand::{Rng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;
use std::collections::BTreeMap;

/// A family's limits on the reader, from the data sheets.
pub struct Limits {
    pub reset_periods: u64,
    pub stop_periods: u64,
    pub first_gap_periods: [u64; 2],
    pub reply_periods: u64,
    pub turnaround_periods: u64,
}

/// How often each case was reached.
#[derive(Debug, Default)]
pub struct Coverage {
    cases: BTreeMap<String, u32>,
    periods: u64,
    frames: u64,
}

impl Coverage {
    pub fn note(&mut self, case: impl Into<String>) {
        *self.cases.entry(case.into()).or_default() += 1;
    }

    #[track_caller]
    pub fn assert_reached(&self, cases: impl IntoIterator<Item = impl Into<String>>) {
        let cases = cases.into_iter().map(Into::into);
        let missed: Vec<String> = cases.filter(|case| !self.cases.contains_key(case)).collect();
        println!("compared {} periods, with {} frames", self.periods, self.frames);
        assert!(missed.is_empty(), "missed {missed:?} in {self:#?}");
    }
}

/// Ways to break a limit within a frame.
pub const FLAWS: [&str; 4] = ["short gap", "long gap", "odd symbol", "stray violation"];

/// Every period asserts that both have the same load.
pub struct Twins<'a, T> {
    pub random: ChaCha8Rng,
    pub coverage: &'a mut Coverage,
    pub model: Box<dyn Tag>,
    logic: T,
    limits: &'static Limits,
    seed: u64,
    clocks_per_period: u32,
    now: u64,
    field: bool,
    /// The latest field on, gap start or end of a reply.
    anchor: u64,
    last_load: Option<u64>,
    history: Vec<String>,
    /// The field and the load in each period.
    trace: Vec<(bool, bool)>,
}

impl<'a, T: LogicTag> Twins<'a, T> {
    pub fn new(
        seed: u64,
        logic: T,
        (chip, uid, memory): (Model, u64, &[(u8, u32)]),
        limits: &'static Limits,
        coverage: &'a mut Coverage,
    ) -> Self {
        let mut spec = ModelSpec::new(chip, uid);
        spec.memory.extend(memory.iter().copied());
        let mut model = build_model(&spec).unwrap();
        model.record_frames();
        // Each further clock costs as much as the first, so few seeds have any.
        let clocks_per_period = match seed % 16 {
            6 => 2,
            15 => 3,
            _ => 1,
        };
        coverage.note(format!("{clocks_per_period} clocks a period"));
        Self {
            random: seeded(!seed),
            coverage,
            model,
            logic: powered(logic),
            limits,
            seed,
            clocks_per_period,
            now: 0,
            field: false,
            anchor: 0,
            last_load: None,
            history: Vec::new(),
            trace: Vec::new(),
        }
    }

    pub fn chance(&mut self, percent: u32) -> bool {
        self.random.random_ratio(percent, 100)
    }

    pub fn pick<V: Copy>(&mut self, values: &[V]) -> V {
        *values.choose(&mut self.random).unwrap()
    }

    pub fn log(&mut self, event: impl std::fmt::Display) {
        self.history.push(format!("{}: {event}", self.now));
    }

    fn period(&mut self, field: bool) {
        if self.model.next_event() <= self.now {
            self.model.advance(self.now);
        }
        if std::mem::replace(&mut self.field, field) != field {
            self.model.field_changed(self.now, field);
            if !field {
                self.anchor = self.now;
            }
        }
        let load = self.logic.load_in(field, self.clocks_per_period);
        assert!(
            load == self.model.load_on(),
            "seed {}, period {}: only the logic has load {load}, after\n{}\n{:?}",
            self.seed,
            self.now,
            self.history[self.history.len().saturating_sub(8)..].join("\n"),
            self.model.take_breaches().last(),
        );
        if load {
            self.last_load = Some(self.now);
        }
        self.trace.push((field, load));
        self.now += 1;
        self.coverage.periods += 1;
    }

    /// Replays every period so far to the logic's Verilog, which starts with the first memory.
    pub fn assert_verilog_agrees(self) {
        assert_replays(&verilog_of(self.logic), &self.trace);
    }

    pub fn hold_field(&mut self, field: bool, periods: u64) {
        (0..periods).for_each(|_| self.period(field));
    }

    /// Keeps the field on until this long after the latest field on, gap start or end of a reply.
    pub fn wait_until(&mut self, periods: u64) {
        self.hold_field(true, (self.anchor + periods).saturating_sub(self.now));
    }

    /// Whether there was load in this many of the latest periods.
    pub fn loaded_within(&self, periods: u64) -> bool {
        self.last_load.is_some_and(|period| period + periods >= self.now)
    }

    /// Switches the field off for just long enough, or longer, and back on.
    pub fn reset(&mut self) {
        let periods = self.limits.reset_periods + self.pick(&[0, 0, 1, 500]);
        self.log(format!("reset of {periods}"));
        self.hold_field(false, periods);
        self.anchor = self.now;
        self.period(true);
        self.model.take_frames();
        self.coverage.note("reset");
    }

    /// Waits from field on to a first gap at or within the limits, or at times just outside them.
    /// Says whether it is within.
    pub fn wait_for_window(&mut self) -> bool {
        let [earliest, latest] = self.limits.first_gap_periods;
        let within = self.chance(85);
        let usual = self.random.random_range(earliest..=latest);
        let periods = match within {
            true => self.pick(&[earliest, usual, latest]),
            false => self.pick(&[earliest - 1, latest + 1]),
        };
        self.wait_until(periods);
        self.coverage.note(format!("first gap at {periods}"));
        within
    }

    /// Sends a frame with each length anywhere within its limits.
    pub fn send(&mut self, frame: Frame) {
        let frame = self.jittered(frame);
        self.send_exactly(&frame);
    }

    fn jittered(&mut self, mut frame: Frame) -> Frame {
        for symbol in &mut frame.symbol_periods {
            *symbol = self.random.random_range(*symbol - 2..=*symbol + 2);
        }
        frame.gap_periods.fill_with(|| self.random.random_range(3..=11));
        frame
    }

    fn send_exactly(&mut self, frame: &Frame) {
        self.log(format!("symbols {:?}, gaps {:?}", frame.symbol_periods, frame.gap_periods));
        self.model.take_frames();
        self.coverage.frames += 1;
        frame.field().into_iter().for_each(|field| self.period(field));
        self.period(true);
    }

    /// Sends a frame with one length just outside its limits.
    pub fn send_flawed(&mut self, frame: Frame) {
        let mut frame = self.jittered(frame);
        let symbols = frame.symbol_periods.len();
        let flaw = self.pick(if symbols > 2 { &FLAWS } else { &FLAWS[..2] });
        let gap = self.random.random_range(0..=symbols);
        match flaw {
            "short gap" => frame.gap_periods[gap] = self.pick(&[1, 2]),
            "long gap" => frame.gap_periods[gap] = self.pick(&[12, 13]),
            "odd symbol" => frame.symbol_periods[gap % symbols] = self.pick(&[17, 23, 25, 31, 33]),
            _ => frame.symbol_periods[gap.clamp(2, symbols - 1)] = 36,
        }
        self.coverage.note(flaw);
        self.send_exactly(&frame);
    }

    /// Waits out a request's reply, and gives its bits as the model has them. Without a reply it
    /// waits no longer than it takes to know.
    pub fn reply(&mut self) -> Option<Vec<bool>> {
        self.wait_until(self.limits.reply_periods);
        let loaded_early = self.loaded_within(self.limits.reply_periods);
        self.period(true);
        while self.model.is_programming() {
            self.period(true);
        }
        // A broadcast is no frame, and never ends.
        let give_up = self.now + 25_000;
        let replies = self.loaded_within(1) && !loaded_early;
        while replies && self.now < give_up {
            self.period(true);
            if let Some(frame) = self.model.take_frames().into_iter().find(|frame| frame.from_tag) {
                self.anchor = frame.end_period;
                return Some(frame.bits);
            }
        }
        None
    }

    /// Waits after a reply for just long enough, or longer.
    pub fn turn_around(&mut self) {
        let periods = self.limits.turnaround_periods + self.pick(&[0, 0, 1, 60]);
        self.wait_until(periods);
    }

    /// Some time after a request, sends a frame or a lone gap, or drops the field for less than a
    /// reset. It then waits until any short reply is over.
    pub fn interrupt(&mut self, frame: Frame) {
        let Limits { stop_periods: stop, reply_periods: reply, .. } = *self.limits;
        let any = self.random.random_range(stop..3000);
        let periods = self.pick(&[stop - 1, stop, 100, reply - 1, reply, any, any]);
        self.wait_until(periods);
        if self.model.is_programming() {
            self.coverage.note("interrupted write");
        } else if self.loaded_within(32) {
            self.coverage.note("interrupted reply");
        }
        match self.random.random_range(0..3) {
            0 => self.send(frame),
            1 => self.send(Frame::bare(&[])),
            _ => {
                let periods = self.pick(&[12, 50, self.limits.reset_periods - 1]);
                self.log(format!("no field for {periods}"));
                self.coverage.note("field off too briefly");
                self.hold_field(false, periods);
            }
        }
        self.hold_field(true, reply + 1);
        let give_up = self.now + 5000;
        while (self.model.is_programming() || self.loaded_within(250)) && self.now < give_up {
            self.period(true);
        }
    }
}
