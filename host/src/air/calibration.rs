//! What the receiver has learnt about its front end and its surroundings.

use hitag_protocol::air::Timing;
use hitag_signal::interference::PeriodicInterference;
use hitag_signal::noise;
use hitag_signal::reply::{ONE_BIT_SAMPLE_CODES, Reply, Shape};
use hitag_wire::{FrontEnd, Span};
use std::ops::RangeInclusive;

/// The slope of a step of three ADC codes, below which the front end's drift would trigger.
const LOWEST_THRESHOLD_SLOPE: f64 = 12.0;
/// No tag that matters is talking if the RMS slope is below this.
pub(super) const QUIET_SLOPE: f64 = 8.0;
/// The RMS slope of 22 ADC codes of noise, which hides a tag with a tenth of the usual signal.
const MASKING_SLOPE: f64 = 32.0;
/// The slope of a step of 25 ADC codes. The farthest tag that has power gives twice that.
const MOST_PEAK_UNDER_THE_TRIGGER: f64 = 100.0;
/// Through a 4-period filter, the RMS slope of a comparator that flips in one period of eight.
const CHATTER_SLOPE: f64 = 0.72 * ONE_BIT_SAMPLE_CODES;
/// Below this many times the noise, a first edge is missed too often to trigger on.
pub(super) const WEAK_LEVEL_OVER_NOISE: f64 = 9.0;
/// The RMS slope of a comparator that flips at random in every period: the filter adds 32 samples,
/// and reports a quarter.
const ONE_BIT_NOISE_SLOPE: f64 = 1.4 * ONE_BIT_SAMPLE_CODES;
/// The least RMS slope of a blank tag's tone through a comparator. Chatter stays below it.
const ONE_BIT_TONE_SLOPE: f64 = 4.5 * ONE_BIT_SAMPLE_CODES;
/// That of any broadcast, whose edges may be 64 periods apart. Chatter can reach it.
const ONE_BIT_BROADCAST_SLOPE: f64 = 2.7 * ONE_BIT_SAMPLE_CODES;
/// What the coil, the detector and the gateware's synchronisers add to a reply's delay.
const USUAL_EXTRA_DELAY_PERIODS: f64 = 7.0;
/// The middle of the range in the EM4095's data sheet, on top of the coil's.
const EM4095_EXTRA_DELAY_PERIODS: f64 = 16.0;
/// From an early tag behind the fastest front end to a late one behind the slowest.
const EXTRA_DELAY_PERIODS: RangeInclusive<f64> = -2.0..=32.0;
/// How far one verified reply moves the delay towards its own.
const DELAY_GAIN: f64 = 0.5;

/// The receiver's calibration. Only [`Air`](super::Air) changes it.
#[derive(Debug)]
pub(crate) struct Calibration {
    one_bit: bool,
    load_is_high: Option<bool>,
    /// Before anything is subtracted.
    pub(super) raw_noise_slope: f64,
    extra_delay_periods: f64,
    weak: bool,
    /// A comparator flips so often that the noise may be of any size.
    chatters: bool,
    /// What is subtracted from every reply.
    pub(super) periodic: Option<PeriodicInterference>,
}

impl Calibration {
    pub(super) fn new(front_end: FrontEnd) -> Self {
        Self {
            one_bit: front_end != FrontEnd::Adc,
            load_is_high: None,
            raw_noise_slope: 0.0,
            extra_delay_periods: match front_end {
                FrontEnd::Em4095 => EM4095_EXTRA_DELAY_PERIODS,
                _ => USUAL_EXTRA_DELAY_PERIODS,
            },
            weak: false,
            chatters: false,
            periodic: None,
        }
    }

    /// Whether the front end gives only a comparator's bit.
    pub fn is_one_bit(&self) -> bool {
        self.one_bit
    }

    /// The polarity of the latest verified reply.
    pub fn load_is_high(&self) -> Option<bool> {
        self.load_is_high
    }

    /// The RMS slope, for a 16-period filter, while no tag should be talking.
    pub fn noise_slope(&self) -> f64 {
        self.periodic.as_ref().map_or(self.raw_noise_slope, |periodic| periodic.residue_slope)
    }

    /// Whether what is subtracted would set off the trigger, so that no reply can end early.
    pub fn trips_the_trigger(&self) -> bool {
        self.periodic
            .as_ref()
            .is_some_and(|periodic| periodic.peak_slope > MOST_PEAK_UNDER_THE_TRIGGER)
    }

    /// Whether something is subtracted from replies.
    pub fn subtracts(&self) -> bool {
        self.periodic.is_some()
    }

    pub fn subtracts_a_tag(&self) -> bool {
        self.periodic.as_ref().is_some_and(PeriodicInterference::is_a_tag)
    }

    /// Whether a tag could be talking without being noticed.
    pub fn is_noisy(&self) -> bool {
        self.noise_slope() > QUIET_SLOPE
    }

    /// Whether replies stand so clear of the noise that any signal after a request is one.
    pub fn is_clean(&self) -> bool {
        !self.one_bit && !self.is_noisy() && !self.weak && !self.subtracts_a_tag()
    }

    /// Whether noise, or a tag that no wake stops, could hide tags of an ordinary strength.
    pub fn masks_tags(&self) -> bool {
        self.chatters
            || self.noise_slope() > if self.one_bit { ONE_BIT_TONE_SLOPE } else { MASKING_SLOPE }
    }

    /// What is left after tones were subtracted counts only if it is loud. Other noise counts at once.
    pub(super) fn may_hide_a_broadcast(&self) -> bool {
        self.masks_tags()
            || (self.is_noisy()
                && self.periodic.as_ref().is_none_or(PeriodicInterference::is_a_tag))
    }

    /// What the front end adds to a reply's nominal delay, the tag's tolerance included.
    pub fn extra_delay_periods(&self) -> f64 {
        self.extra_delay_periods
    }

    /// Whether the latest verified reply was too weak to trigger on.
    pub fn tag_is_weak(&self) -> bool {
        self.weak
    }

    pub fn expected_delay_periods(&self, shape: &Shape) -> u16 {
        (shape.nominal_delay_periods() + self.extra_delay_periods).round() as u16
    }

    /// The way of listening that worked last.
    pub fn timing(&self, shape: &Shape) -> Timing {
        match (self.one_bit, self.weak || self.trips_the_trigger()) {
            (true, _) => Timing::Near(self.expected_delay_periods(shape)),
            (false, true) => Timing::Fixed(self.expected_delay_periods(shape)),
            (false, false) => Timing::Triggered,
        }
    }

    /// The trigger level for a 16-period filter.
    pub fn threshold_slope(&self) -> f64 {
        let tones_slope = self
            .periodic
            .as_ref()
            .filter(|_| !self.trips_the_trigger())
            .map_or(0.0, |tones| tones.peak_slope);
        (noise::peak_of(self.noise_slope()) + tones_slope).max(LOWEST_THRESHOLD_SLOPE)
    }

    /// The RMS slope above which something is talking.
    pub(super) fn talking_slope(&self) -> f64 {
        match (self.one_bit, self.chatters) {
            (false, _) => QUIET_SLOPE,
            (true, false) => ONE_BIT_BROADCAST_SLOPE,
            (true, true) => ONE_BIT_TONE_SLOPE,
        }
    }

    /// The RMS slope of an empty field through a filter of this width.
    pub(super) fn noise_through(&self, width: Span) -> f64 {
        let noise_slope = if self.one_bit { ONE_BIT_NOISE_SLOPE } else { self.noise_slope() };
        noise_slope * width.noise_gain()
    }

    /// Another carrier can turn a tag's signal over.
    pub(super) fn forget_polarity(&mut self) {
        self.load_is_high = None;
    }

    pub(super) fn learn_chatter(&mut self, narrow_slope: f64) {
        self.chatters = narrow_slope > CHATTER_SLOPE;
    }

    /// Keeps what a verified reply of `bits` shows about the front end and the tag.
    pub(super) fn learn_from(&mut self, reply: &Reply, shape: &Shape, bits: usize) {
        // Equal bits pass their checks also if they are taken half a bit late and upside down.
        if reply.sof_lacks_an_edge() {
            return;
        }
        self.load_is_high = Some(reply.load_is_high);
        self.weak = !self.one_bit && reply.level(bits) < WEAK_LEVEL_OVER_NOISE * reply.noise;
        self.follow_delay(reply, shape, DELAY_GAIN);
    }

    pub(super) fn follow_delay(&mut self, reply: &Reply, shape: &Shape, gain: f64) {
        if shape.has_fixed_delay() {
            let delay_periods =
                f64::from(reply.delay_periods) + gain * reply.lateness_periods(shape);
            self.extra_delay_periods = (delay_periods - shape.nominal_delay_periods())
                .clamp(*EXTRA_DELAY_PERIODS.start(), *EXTRA_DELAY_PERIODS.end());
        }
    }
}
