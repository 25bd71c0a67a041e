//! Telling the HITAG µ chips from one another.
//!
//! The IC reference is only a hint. The plain chip may give none, that of the ISO 18000 chip is not
//! published, and the others stand in a footnote. So the commands that a chip knows decide.

use super::exchange::{ERRORS_WITHOUT_CRC, framed, is_there, send, send_read, wakes};
use crate::air::{Air, Answer, Segment, is_answered};
use crate::error::Result;
use hitag_protocol::Chip;
use hitag_protocol::mu::settings::{CONFIGURATION_BLOCK, HIDE_16_54};
use hitag_protocol::mu::{Addressing, Command, Extra, Mask, UID_BITS, raw_shape};
use std::ops::Range;

/// The bytes of the system information that hold the manufacturer code and the IC reference.
const IDENTITY_BYTES: Range<usize> = 5..7;
/// So many bits show whether anything answers.
const TELLING_BITS: usize = 12;
const PLAIN_REFERENCE: u8 = 0x10;
const ADVANCED_REFERENCE: u8 = 0x20;
const ADVANCED_PLUS_REFERENCE: u8 = 0x30;

/// What a chip says of itself.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct SystemInformation {
    pub manufacturer: Option<u8>,
    pub ic_reference: Option<u8>,
    /// Only clones give so little.
    pub is_short: bool,
}

/// A tag that gives none is asked for a block instead, to see that it is there.
pub(super) fn ask_system_information(air: &mut Air, uid: u64) -> Result<Answer<SystemInformation>> {
    Ok(match send(air, Command::SystemInformation, Addressing::Uid(uid))? {
        Answer::Silence => send(air, Command::Read { first: 0, count: 1 }, Addressing::Uid(uid))?
            .map(|_| SystemInformation::default()),
        answer => answer.map(|reply| {
            let bytes = reply.numbers(8);
            let byte = |index: usize| Some(bytes.get(IDENTITY_BYTES)?[index] as u8);
            let is_short = !bytes.is_empty() && byte(0).is_none();
            SystemInformation { manufacturer: byte(0), ic_reference: byte(1), is_short }
        }),
    })
}

/// Whether the tag answers an inventory whose mask is its whole UID, as no other tag does. Only the start
/// of its reply is waited for, so after that the tags must be reset.
fn takes_inventory(air: &mut Air, uid: u64, extra: Extra) -> Result<bool> {
    let mask = Mask { value: uid, bits: UID_BITS as u8 };
    let request = framed(air, Command::Inventory { mask, slotted: false, extra }, Addressing::Any);
    let start = raw_shape(vec![Segment::manchester("", TELLING_BITS)]);
    is_answered(|| {
        let reply = air.exchange(&request.frame(), &start, air.calibration().timing(&start))?;
        let has_signal = reply.has_signal(&start) || (!reply.one_bit && reply.stands_out(&start));
        if !reply.heard() || !has_signal {
            return Ok(Answer::Silence);
        } else if reply.sof_is_right() && reply.expected_errors(TELLING_BITS) < ERRORS_WITHOUT_CRC {
            return Ok(Answer::Verified(()));
        }
        air.wake(&wakes()).map(|_| Answer::Garbled)
    })
}

/// For a tag with the memory of an Advanced+. The ISO 18000 chip has that too, and lacks only what
/// animal tags need. This leaves the tags to be reset.
pub(super) fn is_iso_18000(air: &mut Air, uid: u64, ic_reference: Option<u8>) -> Result<bool> {
    // A tag that was silenced or selected takes no inventory.
    air.wake_quickly(&wakes())?;
    // If it takes no such mask at all, only its reference is left to go by.
    let is_iso_18000 = !takes_inventory(air, uid, Extra::AnimalCode)?
        && (ic_reference != Some(ADVANCED_PLUS_REFERENCE)
            || takes_inventory(air, uid, Extra::Blocks { first: 0, count: 1 })?);
    air.forget_tags();
    Ok(is_iso_18000)
}

fn takes_select(air: &mut Air, uid: u64) -> Result<bool> {
    is_answered(|| {
        let answer = send(air, Command::Select, Addressing::Uid(uid))?;
        if let Answer::Garbled = answer {
            // It may be selected now, and need not answer again.
            air.wake(&wakes())?;
        }
        Ok(answer)
    })
}

/// Which of the advanced chips has the blocks that the tag lets be read, or says that it hides.
fn by_size(air: &mut Air, uid: u64) -> Result<Option<Chip>> {
    let mut read = |first| -> Result<_> {
        Ok(send_read(air, first, 1, Addressing::Uid(uid))?
            .verified()
            .map(|reply| reply.blocks().pop()))
    };
    let Some(upper_block) = read(Chip::MuAdvanced.blocks())? else { return Ok(None) };
    if upper_block.is_some() {
        return Ok(Some(Chip::MuAdvancedPlus));
    }
    let hides = |word: Option<u32>| word.is_some_and(|word| word & HIDE_16_54 != 0);
    Ok(read(CONFIGURATION_BLOCK)?
        .map(|word| if hides(word) { Chip::MuAdvancedPlus } else { Chip::MuAdvanced }))
}

/// For a tag that is no clone. An ISO 18000 chip passes for an Advanced+ here. `None` if the tag has
/// stopped answering.
pub(super) fn chip_of(air: &mut Air, uid: u64, ic_reference: Option<u8>) -> Result<Option<Chip>> {
    Ok(match ic_reference {
        Some(PLAIN_REFERENCE) => Some(Chip::Mu),
        Some(ADVANCED_REFERENCE) => Some(Chip::MuAdvanced),
        Some(ADVANCED_PLUS_REFERENCE) => Some(Chip::MuAdvancedPlus),
        // A chip may give zeros for blocks that it lacks, but only the plain one lacks SELECT.
        _ if !takes_select(air, uid)? => is_there(air, Addressing::Uid(uid))?.then_some(Chip::Mu),
        _ => by_size(air, uid)?,
    })
}
