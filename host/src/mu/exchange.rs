//! Sending HITAG µ requests, and verifying what comes back.

use crate::air::{self, Air, Answer, Crcs, Shape, Timing, Wake};
use crate::error::{Error, Result};
use hitag_protocol::bits::lsb_first;
use hitag_protocol::mu::{Dialect, *};
use hitag_wire::Op;

/// With this many wrong bits expected, a CRC-16 lets under one reply in a million through wrong.
const ERRORS_UNDER_CRC: f64 = 0.5;
pub(super) const ERRORS_WITHOUT_CRC: f64 = 1e-3;
const AFTER_STAY_QUIET_PERIODS: u16 = 194;
const SILENCES_OF_A_REFUSAL: usize = 2;

/// Real writers send both CRCs or neither. A chip may want one that the last leaves, and yet give its own
/// in a form that we do not know.
pub(super) const CRCS: &[Crcs] =
    &[Crcs::BOTH, Crcs { request: false, reply: false }, Crcs { request: true, reply: false }];

/// The request with the CRCs of the present way.
pub(super) fn framed(air: &Air, command: Command, addressing: Addressing) -> Request {
    let Crcs { request, reply } = air.way().crcs;
    Request::new(command).to(addressing).with_crcs(request, reply)
}

/// Asks in the present way.
pub(super) fn send(
    air: &mut Air,
    command: Command,
    addressing: Addressing,
) -> Result<Answer<Reply>> {
    ask(air, &framed(air, command, addressing), Dialect::default())
}

/// READ MULTIPLE BLOCKS. A chip may refuse in silence, so that counts as a refusal if it comes twice,
/// and block 0 is given after each.
pub(super) fn send_read(
    air: &mut Air,
    first: u8,
    count: u8,
    addressing: Addressing,
) -> Result<Answer<Reply>> {
    for _ in 0..SILENCES_OF_A_REFUSAL {
        let answer = send(air, Command::Read { first, count }, addressing)?;
        if !matches!(answer, Answer::Silence)
            || (first, count) == (0, 1)
            || !is_there(air, addressing)?
        {
            return Ok(answer);
        }
    }
    Ok(Answer::Verified(Reply::Refusal))
}

/// Every chip gives block 0 to anyone.
pub(super) fn is_there(air: &mut Air, addressing: Addressing) -> Result<bool> {
    Ok(send(air, Command::Read { first: 0, count: 1 }, addressing)?.verified().is_some())
}

fn most_errors(request: &Request) -> f64 {
    if request.reply_crc { ERRORS_UNDER_CRC } else { ERRORS_WITHOUT_CRC }
}

/// The reply to anything but an inventory, and its length in bits.
pub(super) fn verify(request: &Request, reply: &air::Reply) -> Option<(Reply, usize)> {
    request.read_reply(|count| reply.trusted_bits(count, most_errors(request)))
}

pub(super) fn wakes() -> Vec<Wake> {
    vec![wake()]
}

pub(super) fn request(air: &mut Air, request: &Request, dialect: Dialect) -> Result<Option<Reply>> {
    air.keep_awake(&wakes())?;
    let answer = ask(air, request, dialect)?;
    if let Command::WriteIso11785 { .. } = request.command {
        // Only a reset completes it.
        air.start_broadcasts(&Wake::LET_TALK)?;
    }
    answer.unless_garbled()
}

pub(crate) fn inventory_round(
    air: &mut Air,
    request: &Request,
    dialect: Dialect,
) -> Result<Vec<(usize, Option<Reply>)>> {
    request.check()?;
    if !matches!(request.command, Command::Inventory { .. }) {
        return Err(Error::invalid("that is no inventory request", "use `mu_request`"));
    }
    air.keep_awake(&wakes())?;
    let mut slots = hear_slots(air, request, dialect)?;
    if !request.reply_crc {
        let again = hear_slots(air, request, dialect)?;
        slots.iter_mut().filter(|slot| !again.contains(slot)).for_each(|(_, reply)| *reply = None);
    }
    Ok(slots)
}

fn hear_slots(
    air: &mut Air,
    request: &Request,
    mut dialect: Dialect,
) -> Result<Vec<(usize, Option<Reply>)>> {
    let (mut chain, shape) = (air.chain(), request.shape(dialect.layout));
    for frame in request.frames() {
        chain.exchange(&frame, &shape, air.calibration().timing(&shape));
    }
    let replies = air.run(&mut chain)?.replies.into_iter().enumerate();
    let heard = replies.filter(|(_, reply)| reply.has_signal(&shape));
    Ok(heard
        .map(|(slot, reply)| (slot, verify_inventory(request, &shape, &mut dialect, &reply)))
        .collect())
}

/// The dialect matters only to an inventory request.
pub(super) fn ask(air: &mut Air, request: &Request, mut dialect: Dialect) -> Result<Answer<Reply>> {
    let (frame, shape) = (request.frame(), request.shape(dialect.layout));
    let mut check = |reply: &air::Reply| match request.command {
        Command::Inventory { .. } => {
            Some((verify_inventory(request, &shape, &mut dialect, reply)?, shape.bits()))
        }
        _ => verify(request, reply),
    };
    match request.command {
        Command::StayQuiet => {
            air.run(air.chain().send(&frame).push(Op::Wait(AFTER_STAY_QUIET_PERIODS)))?;
            Ok(Answer::Silence)
        }
        Command::Write { .. } | Command::Lock(_) | Command::WriteIso11785 { .. } => {
            write_once(air, request, &shape)
        }
        _ if request.reply_crc || request.data_bits() == 0 => air.ask(&frame, &shape, check),
        _ => air.ask(&frame, &shape, &mut check)?.if_repeated(|| air.ask(&frame, &shape, check)),
    }
}

/// Repeating wears the memory, and reading back tells more.
fn write_once(air: &mut Air, request: &Request, shape: &Shape) -> Result<Answer<Reply>> {
    // Without a trigger only a prompt reply, such as a refusal, can be heard.
    let prompt = raw_shape(shape.segments.clone());
    let timing = air.calibration().timing(&prompt);
    let busy_periods = u32::from(shape.delay_periods.end) + shape.busy_periods();
    let mut chain = air.chain();
    match timing {
        Timing::Triggered => chain.exchange(&request.frame(), shape, timing),
        // In one chain, so that nothing can cut the field while the tag writes.
        _ => chain.exchange(&request.frame(), &prompt, timing).hold_field(true, busy_periods),
    };
    let reply = air.run_for_reply(&mut chain)?;
    if let Some((verified, _)) = verify(request, &reply) {
        return Ok(Answer::Verified(verified));
    } else if timing == Timing::Triggered {
        // Noise may have ended the listening, with the write still under way.
        air.pause(busy_periods)?;
    }
    Ok(if reply.has_signal(shape) { Answer::Garbled } else { Answer::Silence })
}

fn verify_inventory(
    request: &Request,
    shape: &Shape,
    dialect: &mut Dialect,
    reply: &air::Reply,
) -> Option<Reply> {
    let (uid, data) =
        dialect.parse(request, &reply.trusted_bits(shape.bits(), most_errors(request))?)?;
    // Colliding tags' bits can pass a CRC by chance.
    reply.is_one_tag(shape).then(|| Reply::Data(lsb_first(uid, UID_BITS).chain(data).collect()))
}
