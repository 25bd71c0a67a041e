//! Listening live for tags that talk first.

use crate::air::{Air, Reply, Wake, mean_size};
use crate::broadcast::quality::{clarity, has_signal, no_id};
use crate::broadcast::{BroadcastId, Heard, frames};
use crate::error::Result;
use crate::family::Protocol;
use hitag_wire::{Alignment, Code, Mode, Span};
use std::time::Duration;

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

fn stream_of(air: &mut Air, step: Span, alignment: Alignment, cells: usize) -> Result<Reply> {
    let mode = Mode { step, width: step, load_is_high: Some(true), ..Mode::default() };
    let stream = air.run_for_reply(air.chain().stream(mode, alignment, 0, Code::BIPHASE, cells))?;
    if has_signal(&stream) {
        air.tracer.broadcast(&stream, step);
    }
    Ok(stream)
}

/// Listens for 70 ms, or with patience for up to 0.8 s.
pub(crate) fn hear(air: &mut Air, patience: Patience) -> Result<Heard> {
    let patient = patience == Patience::Always;
    let mut stream = stream_of(air, Span::P16, Alignment::SteadyStream, SHORT_LISTEN_CELLS)?;
    let decisions = stream.decisions();
    let level_codes = mean_size(&decisions) / 4.0;
    // A filter of this width is blind to the steady tone of the fastest rate, but not to its data.
    let signal =
        has_signal(&stream) || (!stream.one_bit && level_codes > 40.0 && clarity(&decisions) > 1.6);
    let mut id = frames::find_id(&stream, true);
    for step in [Span::P32, Span::P8] {
        if id.is_none() && (signal || patient) {
            stream = stream_of(air, step, Alignment::SteadyStream, SHORT_LISTEN_CELLS / 2)?;
            id = frames::find_id(&stream, false);
        }
    }
    let faint = signal && clarity(&decisions) < 3.0;
    if id.is_none() && (patient || (faint && patience == Patience::ForAFaintSignal)) {
        id = frames::find_id(
            &stream_of(air, Span::P16, Alignment::SteadyStream, LONG_LISTEN_CELLS)?,
            true,
        );
    }
    Ok(Heard { id, level_codes, signal: signal || id.is_some() })
}

/// Listens for a tag that talks first, until one is verified or `time_limit` has passed.
pub(crate) fn read_broadcast(
    air: &mut Air,
    protocols: &[&dyn Protocol],
    time_limit: Duration,
) -> Result<BroadcastId> {
    let started = air.elapsed();
    air.recovering(|air| {
        air.start_broadcasts(&Wake::LET_TALK)?;
        let mut heard = hear(air, Patience::ForAFaintSignal)?;
        if heard.id.is_none() && heard.signal {
            // Two tags may be talking at once.
            heard.id = broadcasts_by_family(air, protocols)?.0.pop();
            air.start_broadcasts(&Wake::LET_TALK)?;
        }
        while heard.id.is_none() && air.elapsed() - started < time_limit {
            let again = hear(air, Patience::Always)?;
            heard = Heard { signal: heard.signal || again.signal, ..again };
        }
        heard.id.ok_or_else(|| no_id(heard.signal))
    })
}

/// Listens again and again, and gives each result and the time to `observer` until it returns
/// false. Memory stays flat.
pub(crate) fn watch(
    air: &mut Air,
    mut observer: impl FnMut(&Heard, Duration) -> Result<bool>,
) -> Result<()> {
    let (mut started, mut patience) = (false, Patience::Never);
    loop {
        let heard = air.recovering(|air| {
            if !std::mem::take(&mut started) {
                air.start_broadcasts(&Wake::LET_TALK)?;
            }
            hear(air, patience)
        })?;
        // The first signal is often a strong tag that has only just arrived.
        patience = if heard.signal && heard.id.is_none() {
            Patience::ForAFaintSignal
        } else {
            Patience::Never
        };
        if !observer(&heard, air.elapsed())? {
            return Ok(());
        }
        started = !air.may_have_slept();
    }
}

/// The IDs heard with each family stopped in turn, and whether a signal stayed undecoded with
/// both stopped.
pub(crate) fn broadcasts_by_family(
    air: &mut Air,
    protocols: &[&dyn Protocol],
) -> Result<(Vec<BroadcastId>, bool)> {
    let mut ids = Vec::new();
    let common_wake = air.common_wake();
    for wake in
        protocols.iter().map(|protocol| protocol.stopping_wake()).chain([common_wake.clone()])
    {
        air.start_broadcasts(&wake)?;
        let heard = hear(air, Patience::ForAFaintSignal)?;
        ids.extend(heard.id);
        if !heard.signal || wake == common_wake {
            return Ok((ids, heard.signal && heard.id.is_none()));
        }
    }
    Ok((ids, false))
}
