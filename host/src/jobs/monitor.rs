//! Following the signal through a watch, from what the reader hears anyway.

use crate::air::{Ambience, Stretch};
use crate::records::live::SignalView;
use crate::talk::EDGE;
use std::{collections::VecDeque, sync::Arc, time::Duration};

const LEVEL_HISTORY: Duration = Duration::from_secs(60);
/// The history has the highest level of each such time, and one stretch is shown for as long.
const LEVEL_INTERVAL: Duration = Duration::from_millis(250);

/// What the tracker knows after a step.
#[derive(Clone, Copy, Debug)]
pub(super) struct Company {
    /// A tag has just come, or one is there that talks unasked.
    pub may_talk: bool,
    /// That of the strongest tag that is there.
    pub level_codes: f64,
    /// What was heard since then has not yet been told to the tracker.
    pub judged_until: Duration,
}

#[derive(Debug, Default)]
pub(super) struct Monitor {
    view: SignalView,
    /// A tag talks for a while before it is read, so these may yet turn out to hold one.
    unjudged: VecDeque<Arc<Stretch>>,
}

/// A loud stretch shows more than a quiet one, and a whole reply more than an acknowledgement.
fn interest(stretch: &Stretch) -> f64 {
    stretch.level_codes() * stretch.slopes().len() as f64 * stretch.periods_per_slope()
}

impl Monitor {
    pub fn view(&self) -> SignalView {
        self.view.clone()
    }

    /// Beside a HITAG µ that rests, the gate may never listen to the field again.
    pub fn note_vitals(&mut self, stretch: Stretch) {
        self.view.without_talk.add(&Arc::new(stretch));
    }

    pub fn note_step(&mut self, now: Duration, stretches: Vec<Stretch>, company: Company) {
        let (view, mut level_codes) = (&mut self.view, company.level_codes);
        view.now = now;
        for stretch in stretches.into_iter().map(Arc::new) {
            level_codes = level_codes.max(stretch.level_codes());
            if view.shown.as_ref().is_none_or(|shown| {
                stretch.time > shown.time + LEVEL_INTERVAL || interest(&stretch) > interest(shown)
            }) {
                view.shown = Some(stretch.clone());
            }
            self.unjudged.push_back(stretch);
        }
        if company.may_talk {
            let with_talk = view.with_talk.get_or_insert_with(Ambience::default);
            self.unjudged.drain(..).for_each(|stretch| with_talk.add(&stretch));
        } else {
            view.with_talk = None;
        }
        let free_until = company.judged_until.min(now.saturating_sub(EDGE));
        while let Some(stretch) = self.unjudged.pop_front_if(|oldest| oldest.time < free_until) {
            view.without_talk.add(&stretch);
        }
        match view.levels_codes.back_mut().filter(|(start, _)| now < *start + LEVEL_INTERVAL) {
            Some((_, highest)) => *highest = highest.max(level_codes),
            None => view.levels_codes.push_back((now, level_codes)),
        }
        while view.levels_codes.pop_front_if(|(time, _)| now > *time + LEVEL_HISTORY).is_some() {}
    }
}

#[test]
fn a_tags_talk_is_not_taken_for_noise_and_only_a_minute_is_kept() {
    use hitag_wire::Span;
    let mut monitor = Monitor::default();
    for tenth in 0..1000 {
        // Every five seconds a tag talks for 0.3 s, and is read only at the end of that.
        let (time, slope) =
            (Duration::from_millis(100 * tenth), if tenth % 50 > 46 { 400 } else { 2 });
        let heard = crate::air::Reply { slopes: [slope, -slope].repeat(20), ..Default::default() };
        let (step, width) = (Span::P16, Span::P16);
        let stretch = Stretch { time, carrier_hz: 125_000, step, width, is_a_reply: false, heard };
        monitor.note_step(
            time,
            vec![stretch],
            Company { may_talk: tenth % 50 == 49, level_codes: 0.0, judged_until: time },
        );
        let noise = monitor.view.without_talk.noise();
        assert!(tenth < 5 || noise.unwrap().1 < 2.0, "{tenth}: {noise:?}");
    }
    let levels = monitor.view.levels_codes;
    assert_eq!(levels.len(), 201);
    assert_eq!(levels.iter().map(|level| level.1).fold(0.0, f64::max), 100.0);
}
