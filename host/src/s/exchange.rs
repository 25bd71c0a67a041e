//! Sending HITAG S requests, and verifying what comes back.

use super::cipher::Cipher;
use super::frames::{Command, PROGRAMMING_PERIODS, data_frame};
use super::settings::{CLONE_LOGIN_PAGE, CONFIGURATION_PAGE, KEY_PAGES};
use crate::air::{Air, Answer, Reply, Request, Shape, Timing, Wake, crowd};
use crate::bits::{crc8, from_msb_first, msb_first, without_crc};
use crate::error::{Error, Result};
use crate::family::Mode;
use crate::identity::{Consent, Secret};
use hitag_wire::Op;

/// With this many wrong bits expected, a CRC-8 lets under one reply in a million through wrong.
pub(super) const ERRORS_UNDER_CRC: f64 = 0.1;
/// The same for a reply that must be heard twice.
const ERRORS_WITHOUT_CRC: f64 = 1e-3;
/// A UID has no CRC. It is taken from one reply only if this few wrong bits are expected.
pub(super) const ERRORS_IN_A_SURE_UID: f64 = 1e-9;
const ACKNOWLEDGE: [bool; 2] = [false, true];

/// A tag's decrypted answer to a CHALLENGE.
pub(super) struct Authentication {
    /// CON2, then the three bytes of the tag's password.
    pub answer: u32,
    /// Whether its CRC was that of the plain answer, encrypted. No source confirms that it is.
    pub crc_as_expected: Option<bool>,
}

fn acknowledged(reply: &Reply) -> Option<(Vec<u32>, usize)> {
    (reply.trusted_bits(2, ERRORS_UNDER_CRC)? == ACKNOWLEDGE).then_some((Vec::new(), 2))
}

fn words(bits: &[bool]) -> Vec<u32> {
    bits.chunks(32).map(|page| from_msb_first(page) as u32).collect()
}

fn pages_to_block_end(page: u8) -> usize {
    4 - usize::from(page % 4)
}

/// Pages 1 to 3 may hold the password and the key.
fn may_be_secret(first_page: u8, pages: usize) -> bool {
    first_page == CLONE_LOGIN_PAGE
        || (first_page <= KEY_PAGES[1] && usize::from(first_page) + pages > 1)
}

impl Command {
    fn check(&self, consent: Consent) -> Result<()> {
        let invalid = |fault: &str| Err(Error::Invalid(fault.into()));
        let (first_page, pages) = match self {
            Command::AcSequence(prefix) if !(1..=31).contains(&prefix.len()) => {
                return invalid("give 1 to 31 bits of a UID");
            }
            Command::Challenge { key, .. } if !key.is_key() => {
                return invalid("CHALLENGE takes a key of 12 hex digits");
            }
            Command::WriteBlock(page, data) if data.len() != pages_to_block_end(*page) => {
                return invalid("give data for each page up to the end of the four-page block");
            }
            Command::WritePage(page, _) => (*page, 1),
            Command::WriteBlock(page, data) => (*page, data.len()),
            _ => return Ok(()),
        };
        if first_page <= CONFIGURATION_PAGE && usize::from(first_page) + pages > 1 {
            consent.allows(|| "an unchecked write to page 1 can lock the tag".into())?;
        }
        Ok(())
    }
}

/// Only a UID REQUEST stops a HITAG S from talking first.
pub(super) fn wakes() -> Vec<Wake> {
    [Mode::Advanced, Mode::Standard].map(|mode| Wake::by(mode.uid_request())).into()
}

pub(crate) fn request(
    air: &mut Air,
    mode: Mode,
    command: &Command,
    consent: Consent,
) -> Result<Option<Vec<u32>>> {
    command.check(consent)?;
    air.keep_awake(&wakes())?;
    ask(air, mode, command, !matches!(command, Command::Select(_)))?.unless_garbled()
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
        Command::UidRequest => ask_for_uid(air, &frame, mode, &[]),
        Command::AcSequence(prefix) => ask_for_uid(air, &frame, mode, prefix),
        Command::Select(_) => ask_for_pages(air, &frame.secret_if(keyed), mode, 1, true),
        Command::ReadPage(page) => {
            ask_for_pages(air, &frame.secret_if(keyed && may_be_secret(*page, 1)), mode, 1, false)
        }
        Command::ReadBlock(page) => {
            let pages = pages_to_block_end(*page);
            ask_for_pages(
                air,
                &frame.secret_if(keyed && may_be_secret(*page, pages)),
                mode,
                pages,
                false,
            )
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
    }
}

/// Sends a UID REQUEST, which every tag needs before a SELECT, and waits out the replies.
pub(super) fn call_tags(air: &mut Air, mode: Mode) -> Result<()> {
    let shape = mode.uid_shape(0);
    air.exchange(
        &mode.uid_request(),
        &shape,
        Timing::Fixed(air.calibration().expected_delay_periods(&shape)),
    )
    .map(drop)
}

/// A UID has no CRC. It counts if it is beyond doubt, or was the same twice.
fn ask_for_uid(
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
        let crowd = crowd::judge_tones(reply, &shape);
        let sure = reply.expected_errors(count) < ERRORS_IN_A_SURE_UID
            || earlier.replace(bits.clone()).as_ref() == Some(&bits);
        (sure && crowd.is_single() && crowd.louder == bits)
            .then(|| (words(&[prefix, &bits].concat()), count))
    })
}

fn ask_for_pages(
    air: &mut Air,
    frame: &Request,
    mode: Mode,
    pages: usize,
    selects: bool,
) -> Result<Answer<Vec<u32>>> {
    let shape = mode.pages_shape(pages);
    let (count, crc_bits) = (shape.bits(), mode.crc_bits());
    let errors = if crc_bits == 0 { ERRORS_WITHOUT_CRC } else { ERRORS_UNDER_CRC };
    let verify = |reply: &Reply| {
        Some((words(without_crc(&reply.trusted_bits(count, errors)?, crc_bits)?), count))
    };
    if crc_bits != 0 {
        return air.ask(frame, &shape, verify);
    }
    // No source says that a selected tag answers a second SELECT.
    let between = |air: &mut Air| {
        if selects { call_tags(air, mode) } else { Ok(()) }
    };
    air.ask_twice(frame, &shape, verify, between)
}

/// One chain, so that no wait for the host falls inside it. Data goes out only after an
/// acknowledgement.
fn write_pages(
    air: &mut Air,
    frame: &Request,
    mode: Mode,
    data: &[u32],
    secret: bool,
) -> Result<Answer<Vec<u32>>> {
    let mut shape = mode.acknowledge_shape();
    let mut chain = air.chain();
    chain.send(frame).listen(&shape, air.calibration().timing(&shape));
    shape = Shape { delay_periods: PROGRAMMING_PERIODS, ..shape };
    for &page in data {
        chain.push(Op::Require(Some(from_msb_first(&ACKNOWLEDGE) as u8))).finish_reply(&shape);
        chain
            .send(&data_frame(page).secret_if(secret))
            .listen(&shape, air.calibration().timing(&shape));
    }
    let mut outcome = air.run(chain.finish_reply(&shape))?;
    if outcome.cancelled {
        // The guard time was cancelled with the rest.
        air.pause(PROGRAMMING_PERIODS.end.into())?;
    }
    Ok(match outcome.replies.pop() {
        Some(reply) if !outcome.cancelled && acknowledged(&reply).is_some() => {
            Answer::Verified(Vec::new())
        }
        _ => Answer::Silence,
    })
}

/// Sent once: a tag that did not like it stays silent until it is reset.
pub(super) fn challenge(
    air: &mut Air,
    mode: Mode,
    uid: u32,
    key: Secret,
) -> Result<Answer<Authentication>> {
    let random = getrandom::u32()
        .map_err(|error| Error::Other(format!("the system gives no random numbers: {error}")))?;
    let mut cipher = Cipher::new(key.expose(), uid, random);
    let frame = Command::Challenge { uid, key }
        .frame(mode)
        .high_first("random", random, 32)
        .high_first("secret", !cipher.take(32), 32);
    let shape = mode.pages_shape(1);
    let reply = air.exchange(&frame, &shape, air.calibration().timing(&shape))?;
    let Some(bits) = reply.trusted_bits(shape.bits(), ERRORS_WITHOUT_CRC) else {
        let heard = reply.has_signal(&shape);
        return Ok(if heard { Answer::Garbled } else { Answer::Silence });
    };
    Ok(Answer::Verified(decrypt(&mut cipher, &bits)))
}

fn decrypt(cipher: &mut Cipher, bits: &[bool]) -> Authentication {
    let answer = from_msb_first(&bits[..32]) as u32 ^ cipher.take(32);
    let crc = from_msb_first(&crc8(&msb_first(answer.into(), 32).collect::<Vec<_>>())) as u32
        ^ cipher.take(8);
    Authentication {
        answer,
        crc_as_expected: (bits.len() > 32).then(|| from_msb_first(&bits[32..]) == u64::from(crc)),
    }
}

#[test]
fn the_computed_answers_decrypt() {
    for (key, uid, random, on_air, plain) in [
        (0x4F4E4D494B52, 0x21A5B473, 0x85441274, "7AC7E271 88", 0x00AA4854),
        (0x0123456789AB, 0x5FC21184, 0xDEADBEEF, "4CF92800 48", 0xF0112233),
    ] {
        let mut cipher = Cipher::new(key, uid, random);
        cipher.take(32);
        let authentication = decrypt(&mut cipher, &crate::bits::unpacked(on_air, 40));
        assert_eq!((authentication.answer, authentication.crc_as_expected), (plain, Some(true)));
    }
}
