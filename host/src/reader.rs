//! The connection to one reader, and the running of chains on it.

use crate::air::chain::{Reports, start_period};
use crate::air::{Chain, Envelope, Expected, Reply, TracedFrame, Tracer, Wake};
use crate::link::Link;
use crate::{Error, Result, mu};
use hitag_wire::*;
use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

/// How often an operation is begun again after a link fault.
pub(crate) const LINK_RETRIES: u32 = 4;
/// Noise reaches five times its RMS about once in a million looks.
const THRESHOLD_OVER_NOISE: f64 = 5.0;
/// A step of three ADC codes, below which the front end's drift would trigger.
const LOWEST_THRESHOLD: f64 = 12.0;
/// The RMS slope of a comparator that flips at random in every period.
const ONE_BIT_NOISE: f64 = 280.0;
const ENVELOPE_GAIN: TapGain = TapGain::X1;

/// Settings that may change between operations.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// From 100,000 to 150,000. An EM4095 follows its coil instead.
    pub carrier_hz: u32,
    /// How often a request is repeated while its reply is too weak to verify.
    pub attempts: u32,
    /// Set this from another thread to end the operation with [`Error::Stopped`].
    pub stop: Arc<AtomicBool>,
}

impl Default for Options {
    fn default() -> Self {
        Self { carrier_hz: 125_000, attempts: 24, stop: Arc::default() }
    }
}

/// What the reader has learnt about its front end and its surroundings.
pub(crate) struct Learnt {
    pub load_is_high: Option<bool>,
    /// The RMS slope, for a 16-period filter, while no tag should be talking.
    pub noise: f64,
    pub wake: Wake,
    /// What the front end adds to a reply's nominal delay, the tag's tolerance included.
    pub extra_delay_periods: f64,
    /// The latest verified reply was too weak to trigger on.
    pub weak: bool,
    pub mu: mu::Dialect,
}

/// The results of one chain.
#[derive(Default)]
pub(crate) struct Outcome {
    pub replies: Vec<Reply>,
    pub status: Status,
    pub cancelled: bool,
    pub reports: Vec<Report>,
    /// When the chain's first `time` ran.
    pub first_time_period: u64,
}

impl Outcome {
    /// For a chain that asked for the status.
    pub fn check_front_end(&self) -> Result<()> {
        let unready = || Error::Reader("the front end does not answer; run `hitag doctor`".into());
        self.status.front_end_ready.then_some(()).ok_or_else(unready)
    }
}

/// A reader. Dropping it turns the field off.
pub struct Reader {
    /// Its settings.
    pub options: Options,
    pub(crate) learnt: Learnt,
    pub(crate) tracer: Tracer,
    /// The field has been on since a wake, so the tags keep their states.
    pub(crate) awake: bool,
    /// When the latest chain ended.
    pub(crate) last_work: Duration,
    link: Link,
    identity: Identity,
    expected: VecDeque<Vec<Expected>>,
    /// The gateware's counter, unwrapped.
    period: u64,
    first_gap_period: Option<u64>,
    recovering: bool,
}

impl Reader {
    /// Connects over a [`SerialPort`](crate::SerialPort) or a simulator.
    pub fn open(transport: impl Transport + 'static) -> Result<Self> {
        let mut link = Link::new(Box::new(transport));
        let identity = link.restart()?;
        let learnt = Learnt {
            load_is_high: None,
            noise: 0.0,
            wake: Wake::BothFamilies,
            extra_delay_periods: if identity.front_end == FrontEnd::Em4095 { 16.0 } else { 7.0 },
            weak: false,
            mu: Default::default(),
        };
        Ok(Self {
            options: Options::default(),
            learnt,
            tracer: Tracer::default(),
            awake: false,
            last_work: Duration::ZERO,
            period: 0,
            link,
            identity,
            expected: VecDeque::new(),
            first_gap_period: None,
            recovering: false,
        })
    }

    /// The front end that the gateware was built for.
    pub fn front_end(&self) -> FrontEnd {
        self.identity.front_end
    }

    /// The time since the transport was opened; simulated, on a simulator.
    pub fn elapsed(&self) -> Duration {
        self.link.elapsed()
    }

    /// Has `observer` called with every frame from now on.
    pub fn trace(&mut self, observer: impl FnMut(TracedFrame) + Send + 'static) {
        self.tracer.observer = Some(Box::new(observer));
    }

    /// Starts keeping the envelope, to go with the trace.
    pub fn record_envelope(&mut self) {
        self.tracer.envelope.get_or_insert_default();
    }

    /// Stops keeping the envelope, and returns it.
    pub fn take_envelope(&mut self) -> Envelope {
        self.tracer.envelope.take().unwrap_or_default()
    }

    /// Turns the field off once all that is queued has run. The reader also does so by itself
    /// after a second without work.
    pub fn field_off(&mut self) -> Result<()> {
        self.awake = false;
        self.expected.clear();
        self.link.restart().map(drop)
    }

    pub(crate) fn is_one_bit(&self) -> bool {
        self.front_end() != FrontEnd::Adc
    }

    pub(crate) fn identity(&self) -> Identity {
        self.identity
    }

    pub(crate) fn chain(&self) -> Chain {
        let threshold = (THRESHOLD_OVER_NOISE * self.learnt.noise).max(LOWEST_THRESHOLD);
        let tap = self.tracer.envelope.is_some().then_some(ENVELOPE_GAIN);
        Chain {
            ops: Vec::new(),
            expected: Vec::new(),
            tap,
            load_is_high: self.learnt.load_is_high,
            threshold,
        }
    }

    pub(crate) fn carrier(&self, carrier_hz: u32) -> Result<Op> {
        if !CARRIER_RANGE_HZ.contains(&carrier_hz) {
            return Err(Error::Invalid(format!(
                "cannot make a carrier of {carrier_hz} Hz; choose 100 to 150 kHz"
            )));
        }
        Ok(Op::Carrier(carrier_setting(self.identity.clock_mhz, carrier_hz)))
    }

    /// Runs `work`, from its start again after a link fault. Inside other such work, the fault is
    /// passed up, since the outer work has lost its tags' states too.
    pub(crate) fn recovering<T>(
        &mut self,
        mut work: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if std::mem::replace(&mut self.recovering, true) {
            return work(self);
        }
        let mut faults = 0;
        let result = loop {
            match self.tidy().and_then(|()| work(self)) {
                Err(Error::Link(_)) if faults < LINK_RETRIES => faults += 1,
                result => break result,
            }
        };
        self.recovering = false;
        result
    }

    /// Clears away what a failed operation left.
    pub(crate) fn tidy(&mut self) -> Result<()> {
        if !self.link.in_step() || self.link.busy() { self.field_off() } else { Ok(()) }
    }

    pub(crate) fn submit(&mut self, chain: &mut Chain) -> Result<()> {
        if self.options.stop.load(Ordering::Relaxed) {
            return Err(Error::Stopped);
        }
        chain.time();
        self.link.submit(&chain.ops)?;
        self.expected.push_back(std::mem::take(&mut chain.expected));
        Ok(())
    }

    pub(crate) fn run(&mut self, chain: &mut Chain) -> Result<Outcome> {
        self.submit(chain)?;
        self.collect()
    }

    /// Runs a chain that listens once.
    pub(crate) fn run_for_reply(&mut self, chain: &mut Chain) -> Result<Reply> {
        Ok(self.run(chain)?.replies.pop().unwrap_or_default())
    }

    /// The outcome of the oldest submitted chain.
    pub(crate) fn collect(&mut self) -> Result<Outcome> {
        let finished = self.link.collect()?;
        self.last_work = self.elapsed();
        let expected = self.expected.pop_front().unwrap_or_default();
        let mut outcome = Outcome { cancelled: finished.cancelled, ..Default::default() };
        let untapped: Vec<_> = finished
            .reports
            .iter()
            .copied()
            .filter(|report| !matches!(report, Report::Samples(_)))
            .collect();
        let complete =
            self.interpret(&expected, Reports(untapped.iter().peekable()), &mut outcome).is_some();
        if !complete && !finished.cancelled {
            return Err(Error::Link("the reader's reports do not fit the request"));
        }
        if !expected.iter().all(|item| matches!(item, Expected::Time)) {
            self.tracer.samples(&finished.reports, ENVELOPE_GAIN, self.period);
        }
        outcome.reports = finished.reports;
        Ok(outcome)
    }

    fn unwrap_time(&mut self, wrapped: u64) -> u64 {
        self.period += wrapped.wrapping_sub(self.period) % TIME_MODULUS;
        self.period
    }

    fn interpret(
        &mut self,
        expected: &[Expected],
        mut reports: Reports,
        outcome: &mut Outcome,
    ) -> Option<()> {
        let (mut last_gap_period, mut first_time_period) = (0, None);
        for item in expected {
            let (step, width) = match item {
                Expected::Time => {
                    let period = self.unwrap_time(reports.time()?);
                    outcome.first_time_period = *first_time_period.get_or_insert(period);
                    continue;
                }
                Expected::Status => {
                    outcome.status = Status::decode(reports.value()?);
                    continue;
                }
                Expected::Request(request) => {
                    last_gap_period = self.unwrap_time(reports.time()?).saturating_sub(1);
                    self.first_gap_period
                        .get_or_insert(last_gap_period.saturating_sub(request.periods()));
                    self.tracer.request(request, last_gap_period);
                    continue;
                }
                Expected::Reply(shape) => (shape.step, shape.step),
                Expected::Stream { step, width } => (*step, *width),
            };
            let reported_period = self.unwrap_time(reports.time()?);
            let mut reply = reports.cells();
            let status = Status::decode(reports.value()?);
            reply.load_is_high = status.load_is_high;
            reply.start_period = start_period(reported_period, status, step, width);
            reply.delay_periods = reply.start_period.wrapping_sub(last_gap_period) as i32;
            reply.one_bit = self.is_one_bit();
            let noise = if reply.one_bit { ONE_BIT_NOISE } else { self.learnt.noise };
            reply.noise = noise * (f64::from(width.periods()) / 16.0).sqrt();
            if let Expected::Reply(shape) = item {
                reply.sof = shape.sof;
                // What is decoded at a fixed time may be mere noise.
                if reply.has_signal(shape) {
                    self.tracer.reply(&reply, shape);
                }
            }
            outcome.replies.push(reply);
        }
        Some(())
    }

    /// Runs `work`, and counts from its first gap to its end.
    pub(crate) fn timing_air<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<(T, u64)> {
        let earlier = self.first_gap_period.take();
        let result = work(self)?;
        let air_periods = self.first_gap_period.map_or(0, |first| self.period - first);
        self.first_gap_period = earlier.or(self.first_gap_period);
        Ok((result, air_periods))
    }
}

impl Drop for Reader {
    fn drop(&mut self) {
        // If the link is down, the gateware's watchdog does it.
        if self.link.in_step() {
            self.field_off().ok();
        }
    }
}
