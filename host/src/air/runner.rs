//! The running of chains on one reader.

use super::calibration::Calibration;
use super::listening::{Calibrated, Chain};
use super::options::Options;
use super::outcome::{Clock, Outcome, reply_in, stream_in};
use super::overheard::{Overheard, Stretch};
use super::tap::{ENVELOPE_GAIN, with_envelope};
use super::trace::Tracer;
use super::ways::Way;
use crate::error::{Error, ErrorKind, Result};
use crate::link::Link;
use hitag_protocol::air::{Expected, RESET_PERIODS, ReportReader, Request, Shape, Wake};
use hitag_protocol::{Family, Uid};
use hitag_signal::interference::PeriodicInterference;
use hitag_signal::reply::Reply;
use hitag_wire::{layout::status, *};
use std::collections::VecDeque;
use std::sync::atomic::Ordering;
use std::time::Duration;

/// The gateware may turn the field off after 0.44 s without work.
const SAFE_IDLE: Duration = Duration::from_millis(400);

/// The air in front of one reader. Dropping it turns the field off.
pub(crate) struct Air {
    pub options: Options,
    pub tracer: Tracer,
    pub overheard: Overheard,
    pub(super) calibration: Calibration,
    /// What should stop the broadcasts of every family at once, the likeliest first.
    pub(super) common_wakes: Vec<Wake>,
    /// What left the field quietest last time.
    pub(super) best_wake: Wake,
    /// Those of every family.
    pub(super) family_wakes: Vec<Wake>,
    /// Something talks that no wake has stopped.
    pub(super) talks_on: bool,
    pub(super) talker_starts_late: bool,
    /// The families that were searched since the last wake, if nothing else was done.
    pub(super) searched_families: Vec<Family>,
    pub(super) way: Way,
    /// It follows the way's with the next reset.
    pub(super) carrier_on_air_hz: u32,
    pub(super) has_rested_long: bool,
    /// The way that last reached each tag, the latest tag first.
    pub(super) ways_of_tags: VecDeque<(Uid, Way)>,
    /// The tags that each family's latest inventory has silenced.
    pub silenced_tags: Vec<Uid>,
    /// When the coil was measured, and its resonance in Hz if that showed.
    pub(super) resonance: Option<(Duration, Option<u32>)>,
    /// The field has been on since a wake, so the tags keep their states.
    pub(super) awake: bool,
    /// How often they were reset, or left in a state that is not known.
    pub(super) reset_count: u64,
    /// The latest chain left the field off for long enough to reset the tags.
    pub(super) has_paused: bool,
    /// The last request of the wake and its reply, until another request follows.
    pub(super) opening: Option<(Request, Reply)>,
    /// The latest status word, which also says what the gateware has.
    pub(super) status: u16,
    /// When the latest chain was collected, and when it had ended.
    last_work: Duration,
    last_end: Duration,
    last_reply: (Duration, f64),
    pub(super) link: Link,
    identity: Identity,
    /// For each queued chain, its reports and whether the envelope comes with them.
    expected: VecDeque<(Vec<Expected>, bool)>,
    clock: Clock,
    pub(super) recovering: bool,
}

impl Air {
    pub fn open(
        transport: impl Transport + 'static,
        [common_wakes, family_wakes]: [Vec<Wake>; 2],
    ) -> Result<Self> {
        let mut link = Link::new(Box::new(transport));
        let identity = link.restart()?;
        let mut air = Self {
            options: Options::default(),
            tracer: Tracer::default(),
            overheard: Overheard::default(),
            calibration: Calibration::new(identity.front_end),
            best_wake: common_wakes.first().cloned().unwrap_or(Wake::LET_TALK),
            common_wakes,
            family_wakes,
            talks_on: false,
            talker_starts_late: false,
            searched_families: Vec::new(),
            carrier_on_air_hz: 0,
            way: Way::usual(Options::default().carrier_hz),
            has_rested_long: false,
            ways_of_tags: VecDeque::new(),
            silenced_tags: Vec::new(),
            resonance: None,
            awake: false,
            reset_count: 0,
            opening: None,
            has_paused: false,
            status: 0,
            last_work: Duration::ZERO,
            last_end: Duration::ZERO,
            last_reply: Default::default(),
            link,
            identity,
            expected: VecDeque::new(),
            clock: Clock::default(),
            recovering: false,
        };
        air.recovering(|air| air.run(air.chain().status()))?;
        // All gateware that this host supports says so.
        if !status::DOUBLES_LOW_CARRIERS.is_set(air.status) {
            return Err(
                ErrorKind::Gateware.error("the board's gateware is too old for this program")
            );
        }
        Ok(air)
    }

    /// What was learnt about carriers holds only until others are given.
    pub fn set_options(&mut self, options: &Options) {
        let carriers_hz = |options: &Options| (options.carrier_hz, options.other_carrier_hz);
        if carriers_hz(options) != carriers_hz(&self.options) {
            (self.way, self.resonance) = (Way::usual(options.carrier_hz), None);
            self.ways_of_tags.clear();
        }
        self.options = options.clone();
    }

    pub fn has_built_in_tags(&self) -> bool {
        status::BUILT_IN_TAGS.is_set(self.status)
    }

    /// The frequency that the board makes when it is asked for this one.
    pub fn nearest_carrier_hz(&self, wanted_hz: u32) -> u32 {
        nearest_carrier_hz(self.identity.clock_hz, wanted_hz)
    }

    pub fn identity(&self) -> Identity {
        self.identity
    }

    pub fn calibration(&self) -> &Calibration {
        &self.calibration
    }

    /// Calibrates the receiver by a verified reply of `bits`.
    pub fn learn_from(&mut self, reply: &Reply, shape: &Shape, bits: usize) {
        self.calibration.learn_from(reply, shape, bits);
    }

    pub fn elapsed(&self) -> Duration {
        self.link.elapsed()
    }

    /// The [`elapsed`](Self::elapsed) time at which something last answered, and its size in ADC codes.
    pub fn last_reply(&self) -> (Duration, f64) {
        self.last_reply
    }

    /// For how long the reader has had work. For the rest of the time it has waited for the host or the link.
    pub fn working_time(&self) -> Duration {
        self.link.working_time
    }

    /// The middle of the work that was done since the [`working_time`](Self::working_time) was `earlier`.
    pub fn middle_of_work_since(&self, earlier: Duration) -> Duration {
        self.last_end.saturating_sub((self.working_time() - earlier) / 2)
    }

    /// Whether the host was away for so long that the field may have gone off.
    pub fn may_have_slept(&self) -> bool {
        self.elapsed().saturating_sub(self.last_work) > SAFE_IDLE
    }

    /// The time since the end of the latest request.
    pub fn idle_periods(&self) -> u64 {
        let away = self.elapsed().saturating_sub(self.last_work).as_secs_f64()
            * f64::from(self.way.carrier_hz);
        self.clock.period - self.clock.last_gap_period + away as u64
    }

    /// What the link took to answer its first hello.
    pub fn round_trip_periods(&self) -> u64 {
        (self.link.round_trip.as_secs_f64() * f64::from(self.way.carrier_hz)) as u64
    }

    /// The longest pause between two requests since this was last called.
    pub fn take_longest_idle_periods(&mut self) -> u64 {
        std::mem::take(&mut self.clock.longest_idle_periods)
    }

    pub fn field_off(&mut self) -> Result<()> {
        self.forget_tags();
        self.expected.clear();
        self.link.restart().map(drop)
    }

    pub fn chain(&self) -> Chain {
        let (calibration, interference) = (&self.calibration, self.calibration.periodic.as_ref());
        let mut chain = Chain::new(Calibrated {
            threshold_slope: calibration.threshold_slope(),
            quiet_after_periods: interference.map(PeriodicInterference::quiet_after_periods),
            tuning: interference
                .filter(|_| !calibration.trips_the_trigger())
                .map(|tones| tones.tuning(self.clock.period, self.expected.len())),
            extra_delay_periods: calibration.extra_delay_periods(),
        });
        chain.load_is_high = calibration.load_is_high();
        chain
    }

    pub fn carrier(&self, carrier_hz: u32) -> Result<Op> {
        if !CARRIER_RANGE_HZ.contains(&carrier_hz) {
            return Err(Error::invalid(
                format!("cannot make a carrier of {carrier_hz} Hz"),
                "choose 100 to 150 kHz",
            ));
        }
        Ok(Op::Carrier(carrier_setting(self.identity.clock_hz, carrier_hz)))
    }

    pub fn submit(&mut self, chain: &mut Chain) -> Result<()> {
        if self.options.stop.load(Ordering::Relaxed) {
            return Err(Error::stopped());
        }
        self.has_paused = false;
        chain.time();
        // A chain without work lets the reader sleep, and its counter then says nothing of samples.
        let is_recorded = self.tracer.envelope.is_some() && chain.ops().len() > 1;
        let tapped = is_recorded.then(|| with_envelope(chain.ops(), self.way.carrier_hz)).flatten();
        self.link.submit(tapped.as_deref().unwrap_or(chain.ops()))?;
        self.expected.push_back((chain.expected().into(), tapped.is_some()));
        Ok(())
    }

    pub fn run(&mut self, chain: &mut Chain) -> Result<Outcome> {
        self.submit(chain)?;
        self.collect()
    }

    /// Runs a chain that listens once.
    pub fn run_for_reply(&mut self, chain: &mut Chain) -> Result<Reply> {
        Ok(self.run(chain)?.replies.pop().unwrap_or_default())
    }

    /// Keeps the field on, and sends nothing.
    pub fn pause(&mut self, periods: u32) -> Result<()> {
        self.run(self.chain().hold_field(true, periods)).map(drop)
    }

    /// The outcome of the oldest submitted chain.
    pub fn collect(&mut self) -> Result<Outcome> {
        let finished = self.link.collect()?;
        (self.last_work, self.last_end) = (self.elapsed(), finished.ended);
        let (expected, has_envelope) = self.expected.pop_front().unwrap_or_default();
        let mut outcome = Outcome { cancelled: finished.cancelled, ..Default::default() };
        let complete =
            self.interpret(&expected, ReportReader(&finished.reports), &mut outcome).is_some();
        if !complete && !finished.cancelled {
            return Err(Error::link("the reader's reports do not fit the request"));
        }
        if has_envelope {
            self.tracer.samples(&finished.reports, ENVELOPE_GAIN, self.clock.period);
        }
        outcome.reports = finished.reports;
        Ok(outcome)
    }

    fn interpret(
        &mut self,
        expected: &[Expected],
        mut reports: ReportReader,
        outcome: &mut Outcome,
    ) -> Option<()> {
        let mut first_time_period = None;
        for item in expected {
            let (clock, calibration) = (&mut self.clock, &mut self.calibration);
            match item {
                Expected::Time => {
                    let period = clock.advance_to(reports.time()?);
                    outcome.first_time_period = *first_time_period.get_or_insert(period);
                }
                Expected::Status => {
                    self.status = reports.value()?;
                    outcome.status = Status::decode(self.status);
                }
                Expected::Request(request) => {
                    clock.note_request(request.periods(), reports.time()?);
                    self.opening = None;
                    self.tracer.request(request, clock.last_gap_period);
                    self.overheard.note_request(request, self.reset_count);
                }
                &Expected::Stream { step, width } => {
                    let stream = stream_in(reports.window()?, (step, width), clock, calibration);
                    self.overhear(&stream, (step, width), false);
                    outcome.replies.push(stream);
                }
                Expected::Reply(shape, timing) | Expected::PaddedReply(shape, timing) => {
                    let how = (shape, *timing, matches!(item, Expected::PaddedReply(..)));
                    let reply = reply_in(reports.window()?, how, clock, calibration);
                    // What is decoded at a fixed time may be mere noise.
                    if reply.has_signal(shape) {
                        self.last_reply = (self.last_end, reply.level_codes(shape, 0));
                        self.tracer.reply(&reply, shape);
                        self.overhear(&reply, (shape.step, shape.step), true);
                    }
                    outcome.replies.push(reply);
                }
            }
        }
        Some(())
    }

    fn overhear(&mut self, heard: &Reply, (step, width): (Span, Span), is_a_reply: bool) {
        let (time, carrier_hz) = (self.last_end, self.carrier_on_air_hz);
        self.overheard.keep(self.reset_count, || Stretch {
            time,
            carrier_hz,
            step,
            width,
            is_a_reply,
            heard: heard.clone(),
        });
    }

    /// Runs `work`, and counts from its first gap to its end.
    pub fn timing_air<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<(T, u64)> {
        let earlier = self.clock.first_gap_period.take();
        let result = work(self)?;
        let air_periods = self.clock.first_gap_period.map_or(0, |first| self.clock.period - first);
        self.clock.first_gap_period = earlier.or(self.clock.first_gap_period);
        Ok((result, air_periods))
    }
}

impl Drop for Air {
    fn drop(&mut self) {
        // If the link is down, the gateware's watchdog does it.
        if self.link.in_step() {
            // A tag that is slow to reset must not be left silenced for the next program.
            let rest_periods = self.ways_of_tags.front().map_or(0, |(_, way)| way.rest_periods);
            if rest_periods > RESET_PERIODS && !self.link.busy() {
                self.run(self.chain().hold_field(false, rest_periods)).ok();
            }
            self.field_off().ok();
        }
    }
}
