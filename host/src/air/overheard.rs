//! Keeping what the reader hears anyway, for someone who looks on. That takes no air time.

use hitag_protocol::air::Request;
use hitag_signal::noise::{codes_of, quantile, reals};
use hitag_signal::reply::Reply;
use hitag_wire::Span;
use std::time::Duration;

/// These get a UID for a reply, or nothing. Others may get a tag's memory, which can hold a
/// password: a HITAG S sends a part of its own when it is selected.
const PUBLIC_REQUESTS: &[&str] =
    &["AC SEQUENCE", "INVENTORY", "LONE GAP", "NEXT SLOT", "READ UID", "SWITCH", "UID REQUEST"];
/// Every line code has an edge in more than a tenth of its slopes, and a click fills fewer.
const EDGE_QUANTILE: f64 = 0.9;

/// What the gateware's filter gave in one listening window.
#[derive(Debug)]
pub(crate) struct Stretch {
    /// When it ended, on the reader's clock.
    pub time: Duration,
    pub carrier_hz: u32,
    pub step: Span,
    pub width: Span,
    /// It followed a request, and is not what the field holds unasked.
    pub is_a_reply: bool,
    pub heard: Reply,
}

impl Stretch {
    pub fn slopes(&self) -> &[i16] {
        self.heard.kept_slopes()
    }

    pub fn periods_per_slope(&self) -> f64 {
        f64::from(self.step.periods()) / 2.0
    }

    /// For each slope, the step in the envelope that would give it.
    pub fn steps_codes(&self) -> impl Iterator<Item = f64> {
        reals(self.slopes()).map(|slope| codes_of(slope, self.width))
    }

    /// Peak to peak.
    pub fn level_codes(&self) -> f64 {
        quantile(self.steps_codes().map(f64::abs), EDGE_QUANTILE)
    }
}

#[derive(Debug, Default)]
pub(crate) struct Overheard {
    /// Nothing is kept while this is `None`.
    pub stretches: Option<Vec<Stretch>>,
    /// The listening in which the vitals were last measured, if the field was quiet then.
    pub of_vitals: Option<Stretch>,
    /// The signal droops after a reply, which would pass for noise.
    follows_a_reply: bool,
    /// The count of resets at the latest request, unless that was a public one.
    private_reset_count: Option<u64>,
}

impl Overheard {
    pub(super) fn note_request(&mut self, request: &Request, reset_count: u64) {
        // Only a HITAG µ's requests have a SOF, and it merely acknowledges a SELECT.
        let is_a_call = request.has_sof && request.name == "SELECT";
        let is_public = !request.secret && (is_a_call || PUBLIC_REQUESTS.contains(&request.name));
        self.private_reset_count = (!is_public).then_some(reset_count);
        self.follows_a_reply = false;
    }

    /// A reply may run on into the next listening, so nothing is kept after a private request until
    /// there is another request or a reset.
    pub(super) fn keep(&mut self, reset_count: u64, stretch: impl FnOnce() -> Stretch) {
        if let Some(stretches) = &mut self.stretches
            && self.private_reset_count != Some(reset_count)
        {
            let stretch = stretch();
            let droops = std::mem::replace(&mut self.follows_a_reply, stretch.is_a_reply);
            if !stretch.slopes().is_empty() && (stretch.is_a_reply || !droops) {
                stretches.push(stretch);
            }
        }
    }
}

#[test]
fn nothing_is_kept_after_a_request_that_may_get_more_than_a_uid() {
    let is_kept = |request: Request, resets_since: u64| {
        let mut overheard = Overheard { stretches: Some(Vec::new()), ..Overheard::default() };
        overheard.note_request(&request, 0);
        overheard.keep(resets_since, || Stretch {
            time: Duration::ZERO,
            carrier_hz: 125_000,
            step: Span::P16,
            width: Span::P16,
            is_a_reply: false,
            heard: Reply { slopes: vec![100; 40], ..Reply::default() },
        });
        overheard.stretches.unwrap().len() == 1
    };
    assert!(is_kept(Request::new("UID REQUEST"), 0));
    assert!(!is_kept(Request::new("UID REQUEST").secret_if(true), 0));
    let select = hitag_protocol::s::Command::Select(1).frame(hitag_protocol::s::Mode::Standard);
    assert!(!is_kept(select, 0));
    for name in ["READ PAGE", "READ MULTIPLE BLOCKS", "CHALLENGE", "LOGIN", "NEW"] {
        assert!(!is_kept(Request::new(name), 0) && is_kept(Request::new(name), 1), "{name}");
    }
}
