//! Requests that name one tag of a crowd.

use super::log::Sighting;
use crate::air::{Air, Answer, Reply, Shape, Timing};
use crate::error::Result;
use crate::family::{Method, Narrowing, Prefix};
use crate::findings::Found;
use hitag_protocol::Uid;
use hitag_protocol::ids::{AnimalId, BroadcastId};
use std::time::Duration;

/// Three such chains fit in the reader's queue, so it does not run dry while the link refills it.
const CALLS_PER_CHAIN: usize = 3;
/// An answer may be one bit long. Its SOF is then most of the proof that a tag sent it, and not some
/// other signal in the field.
const MOST_SOF_ERRORS: f64 = 3e-3;

/// What came of a [call](Method::call).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Called {
    /// Calls are sent in a row, so each answer carries its own time and size.
    Answered {
        time: Duration,
        level_codes: f64,
    },
    Silent,
    /// The same, from a tag that was just heard alone with a right CRC.
    Ignored,
    /// The tag may be silenced all the same.
    Garbled,
    Jammed,
}

/// Calls that are in the reader's queue, each with the shape of its answer.
pub(super) struct Calls(Vec<Shape>);

impl Calls {
    /// Whether the method and the field allow calls.
    pub fn are_possible(air: &Air, method: &dyn Method) -> bool {
        air.calibration().is_clean() && method.call(method.uid_of(Prefix::default())).is_some()
    }

    pub fn submit(air: &mut Air, method: &dyn Method, uids: &[Uid]) -> Result<Self> {
        let calls: Vec<_> = uids.iter().filter_map(|&uid| method.call(uid)).collect();
        for calls in calls.chunks(CALLS_PER_CHAIN) {
            let mut chain = air.chain();
            chain.load_is_high = None;
            calls
                .iter()
                .for_each(|(request, shape)| _ = chain.exchange(request, shape, Timing::Triggered));
            air.submit(&mut chain)?;
        }
        Ok(Self(calls.into_iter().map(|(_, shape)| shape).collect()))
    }

    /// If any answer ran on, all are jammed, since what talks may pass for the answer to another.
    pub fn collect(self, air: &mut Air, method: &dyn Method) -> Result<Vec<Called>> {
        let (mut replies, mut times) = (Vec::new(), Vec::new());
        while replies.len() < self.0.len() {
            replies.extend(air.collect()?.replies);
            times.resize(replies.len(), air.last_reply().0);
        }
        let answers = || replies.iter().zip(&self.0);
        let has_run_on = answers().any(|(reply, shape)| reply.heard() && reply.runs_on(shape));
        let called = |((reply, shape), time): ((&Reply, &Shape), Duration)| match reply.heard() {
            false => Called::Silent,
            true if has_run_on => Called::Jammed,
            true if method.is_answer_to_call(reply)
                && reply.expected_sof_errors(shape.bits()) <= MOST_SOF_ERRORS =>
            {
                air.learn_from(reply, shape, shape.bits());
                Called::Answered { time, level_codes: reply.level_codes(shape, 0) }
            }
            true => Called::Garbled,
        };
        Ok(answers().zip(times).map(called).collect())
    }
}

/// Calls all the tags back to back. `None` if the method or the field does not allow calls.
pub(crate) fn call(
    air: &mut Air,
    method: &dyn Method,
    uids: &[Uid],
) -> Result<Option<Vec<Called>>> {
    if !Calls::are_possible(air, method) {
        return Ok(None);
    }
    let called = Calls::submit(air, method, uids)?.collect(air, method)?;
    unless_still_jammed(air, called).map(Some)
}

/// What has stopped talking by now has only garbled the answers.
fn unless_still_jammed(air: &mut Air, mut called: Vec<Called>) -> Result<Vec<Called>> {
    if called.contains(&Called::Jammed) && !air.still_talks()? {
        called
            .iter_mut()
            .filter(|called| **called == Called::Jammed)
            .for_each(|called| *called = Called::Garbled);
    }
    Ok(called)
}

impl Called {
    pub fn is_answered(self) -> bool {
        matches!(self, Called::Answered { .. })
    }

    /// The tag that was called, as its answer showed it.
    pub fn sighting_of(self, found: &Found) -> Option<Sighting> {
        let Called::Answered { time, level_codes } = self else { return None };
        Some(Sighting { found: found.clone(), time, level_codes })
    }

    /// Whether the tag needs no slower request after this.
    pub(super) fn is_final(self, method: &dyn Method, uid: Uid) -> bool {
        // Only a clone, or a chip that no prefix can choose, may not know the call.
        let knows_the_call = method.narrowing() != Narrowing::None && !uid.is_shared();
        self.is_answered() || (self == Called::Silent && knows_the_call)
    }
}

/// Verifies and silences each tag, by a call if that will do. They may have been `called` already.
/// If all those calls were final, nothing is sent.
pub(super) fn check(
    air: &mut Air,
    method: &dyn Method,
    tags: Vec<Found>,
    called: Option<Vec<Called>>,
) -> Result<Vec<(Uid, Answer<Sighting>)>> {
    let called = match called {
        Some(called) => Some(unless_still_jammed(air, called)?),
        None => call(air, method, &Vec::from_iter(tags.iter().map(|found| found.uid)))?,
    };
    let answer = |(index, found): (usize, Found)| {
        let (uid, called) = (found.uid, called.as_ref().map(|called| called[index]));
        let answer = match called {
            Some(Called::Answered { time, level_codes }) => {
                Answer::Verified(Sighting { found, time, level_codes })
            }
            Some(Called::Silent) if Called::Silent.is_final(method, uid) => Answer::Silence,
            None | Some(Called::Silent) => confirm_and_dismiss(air, method, found)?,
            Some(Called::Ignored) => confirm_after_ignored_call(air, method, found)?,
            // The call may have silenced it.
            Some(Called::Jammed) => Answer::Garbled,
            Some(Called::Garbled) if method.quiet_needs_reset() => Answer::Garbled,
            Some(Called::Garbled) => confirm_and_dismiss(air, method, found)?
                .verified()
                .map_or(Answer::Garbled, Answer::Verified),
        };
        Ok((uid, answer))
    };
    tags.into_iter().enumerate().map(answer).collect()
}

/// For passing tags that take no call. Each check is slow, so the first tag is reported at once, and the next
/// walk finds the others.
pub(super) fn check_up_to_the_first_tag(
    air: &mut Air,
    method: &dyn Method,
    tags: Vec<Found>,
) -> Result<Vec<(Uid, Answer<Sighting>)>> {
    let mut answers = Vec::new();
    for found in tags {
        answers.push((found.uid, confirm_and_dismiss(air, method, found)?));
        if let Some((_, Answer::Verified(_))) = answers.last() {
            break;
        }
    }
    Ok(answers)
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

/// If the tag is there after all, the method learns that such tags ignore its call.
pub(crate) fn confirm_after_ignored_call(
    air: &mut Air,
    method: &dyn Method,
    found: Found,
) -> Result<Answer<Sighting>> {
    let answer = confirm_and_dismiss(air, method, found)?;
    if matches!(answer, Answer::Verified(_)) {
        method.note_ignored_call();
    }
    Ok(answer)
}

/// `None` if the tag did not answer.
pub(crate) fn read_animal_id(
    air: &mut Air,
    method: &dyn Method,
    uid: Uid,
) -> Result<Option<Option<AnimalId>>> {
    Ok(method.read_broadcast(air, uid)?.map(|words| BroadcastId::in_words(&words)?.animal()))
}
