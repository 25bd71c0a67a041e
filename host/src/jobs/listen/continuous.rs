//! Listening without end, in rounds of one window on each carrier.

use super::evidence::{Effort, Evidence};
use super::results::Heard;
use super::survey::{carriers_hz, is_usual, join_windows, on_carrier};
use super::window::ListeningWindow;
use crate::air::{Air, Wake};
use crate::coverage::Sought;
use crate::error::Result;
use crate::jobs::heartbeat::Heartbeat;
use crate::visits::{Tracker, Visitor};
use hitag_wire::Tones;
use std::{ops::Range, time::Duration};

#[derive(Debug, Default)]
pub(crate) struct ContinuousListener {
    carriers_hz: Vec<u32>,
    round: Vec<Evidence>,
    pub round_start: Duration,
    window: Option<ListeningWindow>,
    effort: Effort,
    heartbeat: Heartbeat,
    /// The count of the reset since which the tags have been talking.
    reset_count: Option<u64>,
    /// What the latest round brought.
    pub heard: Option<Heard>,
    /// In that round or since, noise or a tone may have hidden a tag.
    pub is_noisy: bool,
}

/// The kinds of tag that talk first, as far as this reader can hear them.
pub(crate) fn audible_talkers(air: &Air) -> impl Iterator<Item = Sought> + use<> {
    let others = [(Tones::Subcarrier, Sought::FdxA), (Tones::HalfDuplex, Sought::HalfDuplex)];
    let others = others.map(|(tones, sought)| air.can_hear(tones).then_some(sought));
    [Sought::Broadcasting].into_iter().chain(others.into_iter().flatten())
}

/// Runs the window's next demodulator, and tells the tracker. Gives how many IDs it read; `None` at the end.
pub(crate) fn listen_once(
    air: &mut Air,
    window: &mut ListeningWindow,
    tracker: &mut Tracker,
) -> Result<Option<usize>> {
    let (started, working_time) = (air.elapsed(), air.working_time());
    let Some(ids) = window.advance(air)? else { return Ok(None) };
    // Their tags may be passing, and were surely there at that time.
    let time = air.middle_of_work_since(working_time);
    ids.iter().for_each(|&id| _ = tracker.see(Visitor::Id(id), time, window.heard.level_codes()));
    window.heard.looked_for.iter().for_each(|&sought| tracker.coverage.note_look(sought, started));
    Ok(Some(ids.len()))
}

impl ContinuousListener {
    /// Runs one demodulator.
    pub fn advance(&mut self, air: &mut Air, tracker: &mut Tracker) -> Result<()> {
        if self.round.is_empty() && self.window.is_none() {
            self.round_start = air.elapsed();
            tracker.coverage.seek(audible_talkers(air), self.round_start);
            self.carriers_hz = carriers_hz(air, is_usual)?;
        }
        let carrier_hz = self.carriers_hz[self.round.len()];
        if on_carrier(air, carrier_hz, |air| air.recovering(|air| self.listen(air, tracker)))? {
            return Ok(());
        }
        self.round.extend(self.window.take().map(|window| window.heard));
        self.reset_count.take_if(|_| self.carriers_hz.len() > 1);
        if self.round.len() == self.carriers_hz.len() {
            self.end_round(air, tracker);
        }
        Ok(())
    }

    /// Says whether the window goes on.
    fn listen(&mut self, air: &mut Air, tracker: &mut Tracker) -> Result<bool> {
        let is_interrupted = self.reset_count != Some(air.reset_count()) || air.may_have_slept();
        if is_interrupted && !self.window.as_ref().is_some_and(ListeningWindow::is_over) {
            air.start_broadcasts(&Wake::LET_TALK)?;
            self.reset_count = Some(air.reset_count());
        }
        if self.window.is_none() {
            self.heartbeat.check(air)?;
        }
        let window = self.window.get_or_insert_with(|| ListeningWindow::new(self.effort));
        let goes_on = listen_once(air, window, tracker)?.is_some();
        self.is_noisy |= window.heard.is_masked();
        // A blank HITAG sounds like any steady tone, but is silent just after a reset.
        let is_a_tone = window.heard.found.data.iter().any(|data| data.0.is_a_tone());
        if !goes_on && is_a_tone && !air.is_silent_after(air.way())? {
            window.heard.found.data.clear();
            (window.heard.is_tone_at_a_tags_rate, self.is_noisy) = (true, true);
        }
        Ok(goes_on)
    }

    fn end_round(&mut self, air: &Air, tracker: &mut Tracker) {
        let any = |is_so: fn(&Evidence) -> bool| self.round.iter().any(is_so);
        let (has_fdx_a, has_signal) = (any(Evidence::has_fdx_a), any(Evidence::has_signal));
        let (is_crowded, is_fast) = (any(|window| window.is_crowded), any(|window| window.is_fast));
        self.is_noisy = any(|window| window.is_tone_at_a_tags_rate || window.is_masked());
        let level_codes = self.round.iter().map(Evidence::level_codes).fold(0.0, f64::max);
        let found = join_windows(std::mem::take(&mut self.round));
        if found.has_broadcast() {
            self.heartbeat.note_read(air.elapsed());
        }
        let has_line_code = found.ids.iter().any(|id| id.usual_coding().is_some());
        self.effort = match has_signal {
            false => Effort::Brief,
            true if has_line_code && found.is_whole() && !has_fdx_a && !is_fast => Effort::Recheck,
            true => Effort::Usual,
        };
        let heard = self.heard.insert(Heard::of(&found, level_codes));
        note_round(tracker, heard, is_crowded, self.round_start..air.elapsed());
    }
}

/// Notes a round of listening, but for its IDs.
fn note_round(tracker: &mut Tracker, heard: &Heard, is_crowded: bool, time: Range<Duration>) {
    if let Some(data) = heard.data {
        tracker.see(Visitor::Data(data), (time.start + time.end) / 2, heard.level_codes);
    }
    tracker.miss(|visit| (visit.last_seen < time.start).then_some(time.end));
    tracker.note_crowding(is_crowded, time.clone());
    match heard.unread {
        true => tracker.talk.note(time),
        false => tracker.talk.note_quiet(),
    }
}
