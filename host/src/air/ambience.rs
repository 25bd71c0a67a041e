//! The noise, the spectrum and the tones in listenings that were made for other purposes.
//!
//! Most of those use the wide filter, whose slopes come too seldom to tell a high tone from a low one.
//! The reader turns to the narrow filter whenever it hears more than faint noise, so tones are named
//! only from that.

use super::calibration::QUIET_SLOPE;
use super::interference::rms_slope;
use super::overheard::Stretch;
use super::signal::Noise;
use hitag_signal::interference::{LEARNING_STEP, SURVEY_PERIODS, spectrum_of, tones_and_rest};
use hitag_signal::noise::quantile;
use hitag_wire::Span;
use std::{collections::VecDeque, sync::Arc, time::Duration};

const WIDE_FILTER: Span = Span::P16;
/// So many of each filter on each carrier are kept, and averaged.
const MOST_LISTENINGS: usize = 8;
/// Listenings that are no further apart show the same state of the field.
const SAME_STATE: Duration = Duration::from_secs(2);
/// A filter passes nothing of a tone that is as long as its width. The spectrum ends this far up to there.
const SHOWN_SHARE_OF_THE_BAND: f64 = 0.9;
/// With fewer cycles in a listening, a tone cannot be told from drift.
const FEWEST_CYCLES: f64 = 2.0;

/// Frequencies are distances from the carrier in Hz, and sizes are peaks in ADC codes.
#[derive(Debug)]
pub(crate) struct Spectrum {
    /// That of its latest listening.
    pub time: Duration,
    pub carrier_hz: u32,
    pub lines: Vec<(f64, f64)>,
    /// The strongest first.
    pub tones: Vec<(f64, f64)>,
}

/// The latest listenings through one filter on one carrier, the newest last.
#[derive(Clone, Debug)]
struct Series {
    carrier_hz: u32,
    filter: Span,
    listenings: VecDeque<Arc<Stretch>>,
}

impl Series {
    fn time(&self) -> Duration {
        self.listenings.back().map_or(Duration::ZERO, |newest| newest.time)
    }

    fn latest(&self) -> impl Iterator<Item = &Stretch> {
        self.listenings.iter().map(|one| &**one).filter(|one| one.time + SAME_STATE >= self.time())
    }

    fn noise_slope(&self) -> f64 {
        quantile(self.latest().map(|listening| rms_slope(&listening.heard)), 0.5)
    }

    /// From the longest of the latest listenings, which give the finest lines.
    fn spectrum(&self) -> Option<Spectrum> {
        let longest = self.latest().max_by_key(|listening| listening.slopes().len())?;
        let spacing_periods = longest.periods_per_slope();
        let size = longest.slopes().len().min(SURVEY_PERIODS / spacing_periods as usize);
        let (periods, carrier_hz) = (size as f64 * spacing_periods, f64::from(self.carrier_hz));
        let highest_cycles = SHOWN_SHARE_OF_THE_BAND / f64::from(self.filter.periods());
        let band = FEWEST_CYCLES / periods..highest_cycles;
        let streams = self.latest().filter_map(|listening| listening.slopes().get(..size));
        let lines = spectrum_of(streams, size, self.filter, &band);
        let mut tones = Vec::new();
        if self.filter == LEARNING_STEP {
            (tones, _) = tones_and_rest(&longest.slopes()[..size]);
            tones.retain(|(cycles, _)| *cycles >= band.start);
        }
        let in_hz = |all: Vec<(f64, f64)>| {
            all.into_iter().map(|(cycles, codes)| (cycles * carrier_hz, codes)).collect()
        };
        Some(Spectrum {
            time: longest.time,
            carrier_hz: self.carrier_hz,
            lines: in_hz(lines),
            tones: in_hz(tones),
        })
    }
}

/// Adding to it and copying it are cheap. All arithmetic is left to whoever asks.
#[derive(Clone, Debug, Default)]
pub(crate) struct Ambience(Vec<Series>);

impl Ambience {
    pub fn add(&mut self, stretch: &Arc<Stretch>) {
        let (carrier_hz, filter) = (stretch.carrier_hz, stretch.width);
        let is_of_use = stretch.step == filter && [WIDE_FILTER, LEARNING_STEP].contains(&filter);
        if !is_of_use || stretch.is_a_reply || stretch.heard.one_bit {
            return;
        }
        let is_its =
            |series: &&mut Series| (series.carrier_hz, series.filter) == (carrier_hz, filter);
        match self.0.iter_mut().find(is_its) {
            Some(Series { listenings, .. }) => {
                listenings.drain(..listenings.len().saturating_sub(MOST_LISTENINGS - 1));
                listenings.push_back(stretch.clone());
            }
            None => {
                self.0.push(Series { carrier_hz, filter, listenings: [stretch.clone()].into() })
            }
        }
    }

    fn through(&self, filter: Span) -> impl Iterator<Item = &Series> + Clone {
        self.0.iter().filter(move |series| series.filter == filter)
    }

    /// When it was last measured, and its RMS in ADC codes on the carrier that has the most. Tones count too.
    pub fn noise(&self) -> Option<(Duration, f64)> {
        let measured = current(self.through(WIDE_FILTER))
            .map(|series| (series.time(), Noise::of(series.noise_slope()).rms_codes));
        measured.max_by(|one, other| one.1.total_cmp(&other.1))
    }

    /// A tone lies at another distance from each carrier, so this keeps to the first that it can.
    pub fn spectrum(&self) -> Option<Spectrum> {
        let has_gone_quiet = |narrow: &Series| {
            self.through(WIDE_FILTER).any(|wide| {
                wide.carrier_hz == narrow.carrier_hz
                    && wide.time() > narrow.time() + SAME_STATE
                    && wide.noise_slope() <= QUIET_SLOPE
            })
        };
        let narrow = self.through(LEARNING_STEP).filter(|narrow| !has_gone_quiet(narrow));
        current(narrow).chain(current(self.through(WIDE_FILTER))).next()?.spectrum()
    }
}

/// Those that are about as new as the newest.
fn current<'a>(all: impl Iterator<Item = &'a Series> + Clone) -> impl Iterator<Item = &'a Series> {
    let newest = all.clone().map(Series::time).max().unwrap_or_default();
    all.filter(move |series| series.time() + SAME_STATE >= newest)
}

#[test]
fn a_tone_is_named_with_its_size_until_the_field_is_quiet_again() {
    use hitag_signal::{interference::gain_at, reply::Reply};
    use std::f64::consts::PI;
    let listening = |seconds, filter: Span, codes: f64| {
        let cycles = 5300.0 / 125e3;
        let angle = |at: u16| PI * cycles * f64::from(at * filter.periods());
        let slope = |at| (codes * gain_at(cycles, filter) * angle(at).sin()).round() as i16;
        Arc::new(Stretch {
            time: Duration::from_secs(seconds),
            carrier_hz: 125_000,
            step: filter,
            width: filter,
            is_a_reply: false,
            heard: Reply { slopes: (0..260).map(slope).collect(), ..Reply::default() },
        })
    };
    let mut ambience = Ambience::default();
    ambience.add(&listening(0, LEARNING_STEP, 40.0));
    (1..100).for_each(|seconds| ambience.add(&listening(seconds, WIDE_FILTER, 40.0)));
    let Spectrum { tones, lines, .. } = ambience.spectrum().unwrap();
    let peak = lines.into_iter().max_by(|one, other| one.1.total_cmp(&other.1)).unwrap();
    assert!((tones[0].0 - 5300.0).abs() < 5.0 && (tones[0].1 - 40.0).abs() < 1.0, "{tones:?}");
    assert!((peak.0 - 5300.0).abs() < 70.0 && (33.0..41.0).contains(&peak.1), "{peak:?}");
    assert_eq!(ambience.0[1].listenings.len(), MOST_LISTENINGS);

    ambience.add(&listening(110, WIDE_FILTER, 0.0));
    assert_eq!(ambience.spectrum().unwrap().tones, []);
    assert_eq!(ambience.noise(), Some((Duration::from_secs(110), 0.0)));
}
