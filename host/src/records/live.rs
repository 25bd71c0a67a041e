//! A watch as it stands at one moment, for a display.

use super::times::local;
use super::{LoggedVisit, Record};
use crate::air::{Ambience, Stretch};
use serde_json::{Value, json};
use std::time::{Duration, SystemTime};
use std::{collections::VecDeque, sync::Arc};

/// So much of a listening is shown, which is 32 bits of an animal tag.
const SHOWN_PERIODS: f64 = 1024.0;

/// What [`Logger::live`](crate::Logger::live) gives. Taking it is cheap. Its spectrum is worked out
/// only when it is serialized, which another thread can do.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Live {
    /// When.
    pub time: SystemTime,
    /// For how long the watch has run. In a simulation both follow the simulation's pace.
    pub elapsed: Duration,
    /// The visits that have not ended, the unreadable ones included.
    pub open: Vec<LiveVisit>,
    /// The gateware is the demo, which hears no real tags.
    pub has_built_in_tags: bool,
    /// The front end shows only whether the signal is high or low, so no size means anything.
    pub is_one_bit: bool,
    pub(crate) signal: Option<SignalView>,
}

/// A visit that has not ended.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LiveVisit {
    /// As it would be logged now.
    pub visit: LoggedVisit,
    /// The signal of its tag's latest read, peak to peak in ADC codes, unless that was missed since.
    pub level_codes: Option<f64>,
}

/// With times on the reader's clock.
#[derive(Clone, Debug, Default)]
pub(crate) struct SignalView {
    pub now: Duration,
    pub shown: Option<Arc<Stretch>>,
    /// The oldest first.
    pub levels_codes: VecDeque<(Duration, f64)>,
    pub without_talk: Ambience,
    /// For as long as a tag talks.
    pub with_talk: Option<Ambience>,
}

/// No measurement is finer, and the text stays short.
fn rounded(value: f64) -> f64 {
    (1e3 * value).round() / 1e3
}

fn pairs(pairs: impl IntoIterator<Item = (f64, f64)>) -> Value {
    pairs.into_iter().map(|(first, second)| json!([rounded(first), rounded(second)])).collect()
}

impl SignalView {
    fn age_s(&self, time: Duration) -> f64 {
        rounded(self.now.saturating_sub(time).as_secs_f64())
    }

    fn waveform(&self, stretch: &Stretch) -> Value {
        let count = (SHOWN_PERIODS / stretch.periods_per_slope()) as usize;
        json!({
            "age_s": self.age_s(stretch.time),
            "is_a_reply": stretch.is_a_reply,
            "spacing_ms": 1e3 * stretch.periods_per_slope() / f64::from(stretch.carrier_hz),
            "steps_codes": Vec::from_iter(stretch.steps_codes().take(count)),
        })
    }

    /// A tag's broadcast has lines of its own, so no tone is named beside one.
    fn spectrum(&self) -> Option<Value> {
        let of_talk = self.with_talk.as_ref().and_then(Ambience::spectrum);
        let holds_a_tag = of_talk.is_some();
        let spectrum = of_talk.or_else(|| self.without_talk.spectrum())?;
        Some(json!({
            "age_s": self.age_s(spectrum.time),
            "carrier_hz": spectrum.carrier_hz,
            "holds_a_tag": holds_a_tag,
            "lines": pairs(spectrum.lines),
            "tones": pairs(spectrum.tones.into_iter().filter(|_| !holds_a_tag)),
        }))
    }

    fn fields(&self) -> Value {
        let noise = |(time, codes)| json!({"age_s": self.age_s(time), "codes": rounded(codes)});
        json!({
            "waveform": self.shown.as_ref().map(|stretch| self.waveform(stretch)),
            "levels": pairs(self.levels_codes.iter().map(|&(time, codes)| (self.age_s(time), codes))),
            "noise": self.without_talk.noise().map(noise),
            "spectrum": self.spectrum(),
        })
    }
}

impl serde::Serialize for Live {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let open = self.open.iter().map(|LiveVisit { visit, level_codes }| {
            let mut fields = json!(Record::Visit(visit.clone().into()));
            fields["level_codes"] = level_codes.map(f64::round).into();
            fields
        });
        let fields = json!({
            "kind": "live",
            "local_time": local(self.time),
            "elapsed_s": rounded(self.elapsed.as_secs_f64()),
            "built_in_tags": self.has_built_in_tags,
            "one_bit": self.is_one_bit,
            "open": Vec::from_iter(open),
            "signal": self.signal.as_ref().map(SignalView::fields),
        });
        fields.serialize(serializer)
    }
}
