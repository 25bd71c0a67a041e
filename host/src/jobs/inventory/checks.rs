//! Requests that name one tag of a crowd.

use crate::air::{Air, Answer, Timing};
use crate::broadcast::{AnimalId, BroadcastId};
use crate::failure::Result;
use crate::family::{Method, Narrowing};
use crate::findings::Found;
use crate::identity::Uid;
use std::time::Duration;

/// What came of a [call](Method::call).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Called {
    Answered,
    Silent,
    /// The tag may be silenced all the same.
    Garbled,
    Jammed,
}

/// Calls all the tags in one chain. `None` if the method or the field does not allow calls.
pub(crate) fn call(
    air: &mut Air,
    method: &dyn Method,
    uids: &[Uid],
) -> Result<Option<Vec<Called>>> {
    let calls: Option<Vec<_>> = uids.iter().map(|&uid| method.call(uid)).collect();
    let Some(calls) = calls.filter(|_| air.calibration().is_clean()) else { return Ok(None) };
    let mut chain = air.chain();
    for (request, shape) in &calls {
        chain.load_is_high = None;
        chain.exchange(request, shape, Timing::Triggered);
    }
    let (mut results, replies) = (Vec::new(), air.run(&mut chain)?.replies);
    // What ran on after one call may pass for the answer to another.
    let has_run_on =
        replies.iter().zip(&calls).any(|(reply, (_, shape))| reply.heard() && reply.runs_on(shape));
    let is_jammed = has_run_on && air.still_talks()?;
    for (reply, (_, shape)) in replies.iter().zip(&calls) {
        results.push(match reply.heard() {
            false => Called::Silent,
            true if is_jammed => Called::Jammed,
            true if !has_run_on && method.is_answer_to_call(reply) => {
                air.learn_from(reply, shape, shape.bits());
                Called::Answered
            }
            true => Called::Garbled,
        });
    }
    Ok(Some(results))
}

/// A tag, and the reply that verified it. Other requests may take long after that.
#[derive(Clone)]
pub(crate) struct Sighting {
    pub found: Found,
    pub time: Duration,
    pub level_codes: f64,
}

impl Sighting {
    pub fn in_last_reply(air: &Air, found: Found) -> Self {
        let (time, level_codes) = air.last_reply();
        Self { found, time, level_codes }
    }
}

/// Verifies and silences each tag, by a call if that will do.
pub(super) fn check(
    air: &mut Air,
    method: &dyn Method,
    tags: Vec<Found>,
) -> Result<Vec<(Uid, Answer<Sighting>)>> {
    let uids: Vec<_> = tags.iter().map(|found| found.uid).collect();
    let (called, (time, level_codes)) = (call(air, method, &uids)?, air.last_reply());
    let answer = |(index, found): (usize, Found)| {
        let (uid, called) = (found.uid, called.as_ref().map(|called| called[index]));
        let answer = match called {
            Some(Called::Answered) => Answer::Verified(Sighting { found, time, level_codes }),
            // Only a clone, or a chip that no prefix can choose, may not know the call.
            Some(Called::Silent) if method.narrowing() != Narrowing::None && !uid.is_shared() => {
                Answer::Silence
            }
            None | Some(Called::Silent) => confirm_and_dismiss(air, method, found)?,
            // The call may have silenced it.
            Some(Called::Jammed) => Answer::Garbled,
            Some(Called::Garbled) => confirm_and_dismiss(air, method, found)?
                .verified()
                .map_or(Answer::Garbled, Answer::Verified),
        };
        Ok((uid, answer))
    };
    tags.into_iter().enumerate().map(answer).collect()
}

pub(crate) fn confirm_and_dismiss(
    air: &mut Air,
    method: &dyn Method,
    found: Found,
) -> Result<Answer<Sighting>> {
    let (answer, (time, level_codes)) = (method.confirm(air, found)?, air.last_reply());
    if let Answer::Verified(confirmed) = &answer {
        method.dismiss(air, confirmed)?;
    }
    Ok(answer.map(|confirmed| Sighting { found: confirmed.found, time, level_codes }))
}

/// `None` if the tag did not answer.
pub(crate) fn read_animal_id(
    air: &mut Air,
    method: &dyn Method,
    uid: Uid,
) -> Result<Option<Option<AnimalId>>> {
    Ok(method.read_broadcast(air, uid)?.map(|words| BroadcastId::in_words(&words)?.animal()))
}
