//! The 8265-type clones, which share one UID and may take only requests that every tag obeys.

use super::exchange::{framed, send, verify};
use crate::air::{Air, Answer, Timing};
use crate::error::Result;
use hitag_protocol::Secret;
use hitag_protocol::mu::settings::{CLONE_DELIVERY_PASSWORDS, CLONE_UID};
use hitag_protocol::mu::{
    Addressing, CLONE_INFORMATION_BITS, Command, FRAME_BLOCKS, Reply, UID_BITS,
};

/// The front end has recovered from the end of a reply after this many bit times.
const RECOVERY_BITS: usize = 8;

/// Which other HITAG µ would obey a request that is meant for a clone.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Company {
    None,
    Others,
    /// No clone was heard.
    Unknown,
}

/// Begins with READ UID, without which a clone may ignore a LOGIN.
///
/// A clone's system information is short and that of NXP's chips long, so any of those goes on
/// talking in the clear, however much weaker it is.
pub(super) fn company_of_clone(air: &mut Air) -> Result<Company> {
    match send(air, Command::ReadUid, Addressing::Any)? {
        Answer::Verified(reply) if reply.numbers(UID_BITS) == [CLONE_UID] => {}
        Answer::Silence => return Ok(Company::Unknown),
        _ => return Ok(Company::Others),
    }
    let request = framed(air, Command::SystemInformation, Addressing::Any);
    let shape = request.shape(Default::default());
    let timing = Timing::Fixed(air.calibration().expected_delay_periods(&shape));
    // Noise can pass for a longer reply once, but a tag gives it each time.
    for _ in 0..2 {
        let reply = air.exchange(&request.frame(), &shape, timing)?;
        if !reply.has_signal_after(
            1 + CLONE_INFORMATION_BITS + request.crc_bits() + RECOVERY_BITS,
            &shape,
        ) {
            return Ok(Company::None);
        }
    }
    // No source is sure of the short form, so the long one may be the clone's own.
    let own = |reply: &Reply| {
        reply.numbers(UID_BITS).len() > 1 && reply.numbers(UID_BITS)[0] == CLONE_UID
    };
    let long_and_its_own =
        send(air, request.command, Addressing::Any)?.verified().as_ref().is_some_and(own);
    Ok(if long_and_its_own { Company::None } else { Company::Others })
}

/// The blocks that a clone broadcasts. One that ignores its UID is read only while it is alone,
/// since the answers could otherwise be another tag's.
pub(super) fn read_broadcast_of_clone(air: &mut Air) -> Result<Option<Vec<u32>>> {
    let by_uid = read_broadcast_singly(air, Addressing::Uid(CLONE_UID))?;
    if by_uid.is_some() || company_of_clone(air)? != Company::None {
        return Ok(by_uid);
    }
    let blocks = read_broadcast_singly(air, Addressing::Any)?;
    Ok(if company_of_clone(air)? == Company::None { blocks } else { None })
}

/// Clones garble longer reads.
fn read_broadcast_singly(air: &mut Air, addressing: Addressing) -> Result<Option<Vec<u32>>> {
    let mut blocks = Vec::new();
    for first in 0..FRAME_BLOCKS {
        match send(air, Command::Read { first, count: 1 }, addressing)?.verified() {
            Some(reply) => blocks.extend(reply.blocks()),
            None => return Ok(None),
        }
    }
    Ok(Some(blocks))
}

/// Whether one of the blocks comes as two different replies, laid over each other. The UID is the
/// same in all clones, so its reply shows whether one tag's can be told at all: it cannot while
/// the tag moves, or on a one-bit front end.
pub(super) fn replies_differ(
    air: &mut Air,
    addressing: Addressing,
    blocks: impl Iterator<Item = u8>,
) -> Result<bool> {
    let mut is_one_tag = |command, addressing| -> Result<bool> {
        let request = framed(air, command, addressing);
        let shape = request.shape(Default::default());
        let reply = air.exchange(&request.frame(), &shape, air.calibration().timing(&shape))?;
        // An error reply is too short to tell, and the same in every clone.
        Ok(!reply.heard()
            || verify(&request, &reply).is_some_and(|(reply, _)| reply == Reply::Refusal)
            || reply.is_one_tag(&shape))
    };
    for first in blocks {
        let read = Command::Read { first, count: 1 };
        if !is_one_tag(read.clone(), addressing)?
            && (addressing != Addressing::Any || is_one_tag(Command::ReadUid, addressing)?)
            && !is_one_tag(read, addressing)?
        {
            return Ok(true);
        }
    }
    Ok(false)
}

/// For a clone that did not take `given`. It names only passwords that are public.
pub(super) fn password_hint(given: Option<Secret>) -> String {
    let hex = |password: Secret| format!("{:08X}", password.expose());
    let reversed =
        given.map(|password| Secret::password((password.expose() as u32).reverse_bits()));
    reversed.filter(|password| CLONE_DELIVERY_PASSWORDS[1..].contains(password)).map_or(
        String::new(),
        |ours| {
            format!(
                " (it looks bit-reversed, as Proxmark3 prints it: here it is spelt {})",
                hex(ours)
            )
        },
    )
}
