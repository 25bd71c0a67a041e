//! Listening live for tags that talk first.

use super::quality::{clarity, has_signal};
use super::{BroadcastId, Heard, frames};
use crate::air::{RESET_PERIODS, Reply, Wake, mean_size};
use crate::{Error, Reader, Result};
use hitag_wire::{Alignment, Code, Mode, Op, Span};
use std::time::Duration;

/// Every tag that talks first has begun by then.
const BROADCAST_START_PERIODS: u16 = 700;
/// Two frames, so that the trailer can be compared, and time to settle.
const SHORT_LISTEN_CELLS: usize = 272;
/// Some 16 frames to add up.
const LONG_LISTEN_CELLS: usize = 2100;

/// Whether to listen long enough to add up many frames.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Patience {
    Never,
    ForAFaintSignal,
    Always,
}

impl Reader {
    fn stream(&mut self, step: Span, alignment: Alignment, cells: usize) -> Result<Reply> {
        let mode = Mode { step, width: step, load_is_high: Some(true), ..Mode::default() };
        let stream =
            self.run_for_reply(self.chain().stream(mode, alignment, 0, Code::BIPHASE, cells))?;
        if has_signal(&stream) {
            self.tracer.broadcast(&stream, step);
        }
        Ok(stream)
    }

    /// Resets the tags, and lets those talk that `wake` does not stop.
    pub(crate) fn start_broadcasts(&mut self, wake: Wake) -> Result<()> {
        self.awake = false;
        let mut chain = self.reset_chain(wake, RESET_PERIODS)?;
        self.run(chain.push(Op::Wait(BROADCAST_START_PERIODS)).status())?.check_front_end()
    }

    /// Listens for 70 ms, or with patience for up to 0.8 s.
    pub(crate) fn hear(&mut self, patience: Patience) -> Result<Heard> {
        let patient = patience == Patience::Always;
        let mut stream = self.stream(Span::P16, Alignment::SteadyStream, SHORT_LISTEN_CELLS)?;
        let decisions = stream.decisions();
        let level_codes = mean_size(&decisions) / 4.0;
        // A filter of this width is blind to the steady tone of the fastest rate, but not to its data.
        let signal = has_signal(&stream)
            || (!stream.one_bit && level_codes > 40.0 && clarity(&decisions) > 1.6);
        let mut id = frames::find_id(&stream, true);
        for step in [Span::P32, Span::P8] {
            if id.is_none() && (signal || patient) {
                stream = self.stream(step, Alignment::SteadyStream, SHORT_LISTEN_CELLS / 2)?;
                id = frames::find_id(&stream, false);
            }
        }
        let faint = signal && clarity(&decisions) < 3.0;
        if id.is_none() && (patient || (faint && patience == Patience::ForAFaintSignal)) {
            id = frames::find_id(
                &self.stream(Span::P16, Alignment::SteadyStream, LONG_LISTEN_CELLS)?,
                true,
            );
        }
        Ok(Heard { id, level_codes, signal: signal || id.is_some() })
    }

    /// Listens for a tag that talks first, until one is verified or `time_limit` has passed.
    pub fn read_broadcast(&mut self, time_limit: Duration) -> Result<BroadcastId> {
        let started = self.elapsed();
        self.recovering(|reader| {
            reader.start_broadcasts(Wake::LetTalk)?;
            let mut heard = reader.hear(Patience::ForAFaintSignal)?;
            if heard.id.is_none() && heard.signal {
                // Two tags may be talking at once.
                heard.id = reader.broadcasts_by_family()?.0.pop();
                reader.start_broadcasts(Wake::LetTalk)?;
            }
            while heard.id.is_none() && reader.elapsed() - started < time_limit {
                let again = reader.hear(Patience::Always)?;
                heard = Heard { signal: heard.signal || again.signal, ..again };
            }
            heard.id.ok_or_else(|| no_id(heard.signal))
        })
    }

    /// Listens again and again, and gives each result and the time to `observer` until it returns
    /// false. Memory stays flat.
    pub fn watch(
        &mut self,
        mut observer: impl FnMut(&Heard, Duration) -> Result<bool>,
    ) -> Result<()> {
        let (mut started, mut patience) = (false, Patience::Never);
        loop {
            let heard = self.recovering(|reader| {
                if !std::mem::take(&mut started) {
                    reader.start_broadcasts(Wake::LetTalk)?;
                }
                reader.hear(patience)
            })?;
            // The first signal is often a strong tag that has only just arrived.
            patience = if heard.signal && heard.id.is_none() {
                Patience::ForAFaintSignal
            } else {
                Patience::Never
            };
            if !observer(&heard, self.elapsed())? {
                return Ok(());
            }
            started = !self.may_have_slept();
        }
    }

    /// The IDs heard with each family stopped in turn, and whether a signal stayed undecoded with
    /// both stopped.
    pub(crate) fn broadcasts_by_family(&mut self) -> Result<(Vec<BroadcastId>, bool)> {
        let mut ids = Vec::new();
        for wake in [
            Wake::Switch { reversed: false },
            Wake::SUidRequest(crate::s::Mode::Advanced),
            Wake::BothFamilies,
        ] {
            self.start_broadcasts(wake)?;
            let heard = self.hear(Patience::ForAFaintSignal)?;
            ids.extend(heard.id);
            if !heard.signal || wake == Wake::BothFamilies {
                return Ok((ids, heard.signal && heard.id.is_none()));
            }
        }
        Ok((ids, false))
    }
}

pub(crate) fn no_id(signal: bool) -> Error {
    Error::NoTag(
        match signal {
            true => "there is a signal, but no FDX-B or EM4100 frame in it passes its checks: it is too weak, \
                     from several tags, or of a type that is not supported (FDX-A, FSK or PSK cards)",
            false => "no tag is talking; bring it closer and turn it. HDX tags are not supported, and give no signal",
        }
        .into(),
    )
}
