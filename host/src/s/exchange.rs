//! Sending HITAG S requests, and verifying what comes back.

use crate::air::{Air, Answer, Reply, Request, Timing, Wake};
use crate::error::{ErrorKind, Result};
use crate::secrets::random_word;
use hitag_protocol::Secret;
use hitag_protocol::bits::from_msb_first;
use hitag_protocol::s::settings::{CLONE_LOGIN_PAGE, CONFIGURATION_PAGE, KEY_PAGES, UID_PAGE};
use hitag_protocol::s::{
    ACKNOWLEDGE, Authentication, Challenge, Command, Mode, PROGRAMMING_PERIODS, UidRequest,
    data_frame, pages_in, pages_to_block_end,
};
use hitag_wire::Op;

/// With this many wrong bits expected, a CRC-8 lets under one reply in a million through wrong.
const ERRORS_UNDER_CRC: f64 = 0.1;
/// The same for a reply that must be heard twice.
const ERRORS_WITHOUT_CRC: f64 = 1e-3;
/// A UID has no CRC. It is taken from one reply only if this few wrong bits are expected.
const ERRORS_IN_A_SURE_UID: f64 = 1e-9;

pub(super) fn acknowledged(reply: &Reply) -> Option<(Vec<u32>, usize)> {
    (reply.trusted_bits(2, ERRORS_UNDER_CRC)? == ACKNOWLEDGE).then_some((Vec::new(), 2))
}

/// Pages 1 to 3 may hold the password and the key.
fn may_be_secret(first_page: u8, pages: usize) -> bool {
    first_page <= KEY_PAGES[1] && usize::from(first_page) + pages > 1
}

/// Only a UID REQUEST stops a HITAG S from talking first.
pub(super) fn wakes() -> Vec<Wake> {
    [UidRequest::AdvancedForClones, UidRequest::Standard].map(UidRequest::wake).into()
}

/// With `keyed`, pages that may hold a key stay out of the trace.
pub(super) fn ask(
    air: &mut Air,
    mode: Mode,
    command: &Command,
    keyed: bool,
) -> Result<Answer<Vec<u32>>> {
    let frame = command.frame(mode);
    match command {
        Command::UidRequest => {
            let mut answer = Answer::Silence;
            for call in mode.uid_requests() {
                if let Answer::Silence = answer {
                    answer = ask_for_uid(air, &call.request(), mode, &[])?;
                }
            }
            Ok(answer)
        }
        Command::AcSequence(prefix) => ask_for_uid(air, &frame, mode, prefix),
        Command::Select(_) => select(air, &frame.secret_if(keyed), mode),
        Command::ReadPage(page) => {
            ask_for_pages(air, &frame.secret_if(keyed && may_be_secret(*page, 1)), mode, 1)
        }
        Command::ReadBlock(page) => {
            let pages = pages_to_block_end(*page);
            ask_for_pages(air, &frame.secret_if(keyed && may_be_secret(*page, pages)), mode, pages)
        }
        Command::WritePage(CLONE_LOGIN_PAGE, password) => {
            log_in_to_clone(air, &frame, mode, *password)
        }
        Command::SelectQuiet(_) | Command::Quiet => {
            air.ask(&frame, &mode.acknowledge_shape(), acknowledged)
        }
        Command::WritePage(page, data) => {
            write_pages(air, &frame, mode, &[*data], keyed && may_be_secret(*page, 1))
        }
        Command::WriteBlock(page, data) => {
            write_pages(air, &frame, mode, data, keyed && may_be_secret(*page, data.len()))
        }
        Command::Challenge { uid, key } => {
            Ok(challenge(air, mode, *uid, *key)?.map(|authentication| vec![authentication.answer]))
        }
        other => Err(ErrorKind::Invalid.error(format!("{other:?} cannot be sent"))),
    }
}

/// Sends a UID REQUEST, which every tag needs before a SELECT, and waits out the replies.
pub(super) fn request_uids(air: &mut Air, request: UidRequest) -> Result<()> {
    let shape = request.mode().uid_shape(0);
    let timing = Timing::Fixed(air.calibration().expected_delay_periods(&shape));
    air.exchange(&request.request(), &shape, timing).map(drop)
}

/// A UID has no CRC. It counts if it is beyond doubt, or was the same twice.
pub(super) fn ask_for_uid(
    air: &mut Air,
    frame: &Request,
    mode: Mode,
    prefix: &[bool],
) -> Result<Answer<Vec<u32>>> {
    let shape = mode.uid_shape(prefix.len());
    let count = shape.bits();
    let mut earlier = None;
    air.ask(frame, &shape, |reply| {
        let bits = reply.trusted_bits(count, ERRORS_WITHOUT_CRC)?;
        let sure = reply.expected_errors(count) < ERRORS_IN_A_SURE_UID
            || earlier.replace(bits.clone()).as_ref() == Some(&bits);
        (sure && reply.is_one_tag(&shape))
            .then(|| (vec![from_msb_first(&[prefix, &bits].concat()) as u32], count))
    })
}

/// In Standard mode the pages have no CRC, and need a second reading.
pub(super) fn hear_pages(
    air: &mut Air,
    frame: &Request,
    mode: Mode,
    pages: usize,
) -> Result<Answer<Vec<u32>>> {
    let shape = mode.pages_shape(pages);
    let (count, crc_bits) = (shape.bits(), mode.crc_bits());
    let errors = if crc_bits == 0 { ERRORS_WITHOUT_CRC } else { ERRORS_UNDER_CRC };
    air.ask(frame, &shape, |reply| {
        Some((pages_in(&reply.trusted_bits(count, errors)?, mode)?, count))
    })
}

fn ask_for_pages(
    air: &mut Air,
    frame: &Request,
    mode: Mode,
    pages: usize,
) -> Result<Answer<Vec<u32>>> {
    let first = hear_pages(air, frame, mode, pages)?;
    if mode.crc_bits() != 0 {
        Ok(first)
    } else {
        first.if_repeated(|| hear_pages(air, frame, mode, pages))
    }
}

/// No source says that a selected tag answers a second SELECT or UID REQUEST, so a second reading
/// of page 1 is a READ PAGE, or else follows a reset.
fn select(air: &mut Air, frame: &Request, mode: Mode) -> Result<Answer<Vec<u32>>> {
    let first = hear_pages(air, frame, mode, 1)?;
    if mode.crc_bits() != 0 {
        return Ok(first);
    }
    first.if_repeated(|| {
        let read = Command::ReadPage(CONFIGURATION_PAGE).frame(mode).secret_if(frame.secret);
        if let verified @ Answer::Verified(_) = hear_pages(air, &read, mode, 1)? {
            return Ok(verified);
        }
        air.wake(&wakes())?;
        request_uids(air, UidRequest::Standard)?;
        hear_pages(air, frame, mode, 1)
    })
}

/// One chain, so that no wait for the host falls inside it. Data goes out only after an
/// acknowledgement. It is garbled if the tag took the command, but did not acknowledge the data.
fn write_pages(
    air: &mut Air,
    frame: &Request,
    mode: Mode,
    data: &[u32],
    secret: bool,
) -> Result<Answer<Vec<u32>>> {
    let mut shape = mode.acknowledge_shape();
    let mut chain = air.chain();
    let mut request = frame.clone();
    for &page in data {
        let timing = air.calibration().timing(&shape);
        if air.calibration().subtracts() {
            // The gateware cannot tell an acknowledgement then. A tag that gave none ignores the data.
            chain.exchange(&request, &shape, timing);
        } else {
            chain.send(&request).listen(&shape, timing);
            chain.push(Op::Require(Some(from_msb_first(&ACKNOWLEDGE) as u8))).finish_reply(&shape);
        }
        (request, shape.delay_periods) = (data_frame(page).secret_if(secret), PROGRAMMING_PERIODS);
    }
    let outcome = air.run(chain.exchange(&request, &shape, air.calibration().timing(&shape)))?;
    let is_acknowledged = |reply: Option<&Reply>| reply.and_then(acknowledged).is_some();
    if outcome.cancelled {
        // The guard time was cancelled with the rest.
        air.pause(PROGRAMMING_PERIODS.end.into())?;
        return Ok(Answer::Silence);
    }
    Ok(match (is_acknowledged(outcome.replies.first()), is_acknowledged(outcome.replies.last())) {
        (_, true) => Answer::Verified(Vec::new()),
        (true, false) => Answer::Garbled,
        (false, false) => Answer::Silence,
    })
}

/// The password may be acknowledged at once or after a programming time, so a read proves it.
fn log_in_to_clone(
    air: &mut Air,
    frame: &Request,
    mode: Mode,
    password: u32,
) -> Result<Answer<Vec<u32>>> {
    Ok(match write_pages(air, frame, mode, &[password], true)? {
        Answer::Garbled => ask(air, mode, &Command::ReadPage(UID_PAGE), false)?.map(|_| Vec::new()),
        answer => answer,
    })
}

/// The selected tag answers if it would take data for this page. None is sent, so nothing is written;
/// the tag must be reset afterwards.
pub(super) fn ask_to_write(air: &mut Air, mode: Mode, page: u8) -> Result<Answer<Vec<u32>>> {
    air.ask(&Command::WritePage(page, 0).frame(mode), &mode.acknowledge_shape(), acknowledged)
}

/// Sent once: a tag that did not like it stays silent until it is reset.
pub(super) fn challenge(
    air: &mut Air,
    mode: Mode,
    uid: u32,
    key: Secret,
) -> Result<Answer<Authentication>> {
    let challenge = Challenge::new(uid, key, random_word()?);
    let shape = mode.pages_shape(1);
    let reply = air.exchange(&challenge.frame, &shape, air.calibration().timing(&shape))?;
    let bits = reply.trusted_bits(shape.bits(), ERRORS_WITHOUT_CRC);
    let Some(authentication) = bits.and_then(|bits| challenge.decrypt(&bits)) else {
        let heard = reply.has_signal(&shape);
        return Ok(if heard { Answer::Garbled } else { Answer::Silence });
    };
    Ok(Answer::Verified(authentication))
}
