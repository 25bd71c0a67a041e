//! Single commands and raw frames: what they would do, and what they leave selected.

use super::exchange::{ask, wakes};
use super::frames::{
    ADDRESS_BITS, COMMAND_BITS, Command, WRITE_BLOCK, WRITE_PAGE, pages_to_block_end,
};
use super::settings::{AUT, CLONE_LOGIN_PAGE, CONFIGURATION_PAGE, KEY_PAGES};
use crate::air::Air;
use crate::failure::{ErrorKind, Result};
use crate::family::{Hazard, Mode, guard};
use crate::identity::Consent;
use hitag_signal::bits::from_msb_first;

/// What is known of the selected tag.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Selection {
    #[default]
    None,
    /// Its page 1 showed authentication off, so its pages 2 and 3 are plain data.
    Plain,
    /// It has a key, or other work may have selected one that has.
    Unknown,
}

pub(super) fn hazard_of(bits: &[bool], selection: Selection) -> Option<Hazard> {
    let field = |start: usize, count| Some(from_msb_first(bits.get(start..start + count)?) as u8);
    let (command, first) = (field(0, COMMAND_BITS)?, field(COMMAND_BITS, ADDRESS_BITS)?);
    let pages = match command {
        WRITE_PAGE if first == CLONE_LOGIN_PAGE => return None,
        WRITE_PAGE | WRITE_BLOCK if first >= CLONE_LOGIN_PAGE => {
            return Some(Hazard::UnknownAddress(first));
        }
        WRITE_PAGE => first..first + 1,
        WRITE_BLOCK => first..first + pages_to_block_end(first) as u8,
        _ => return None,
    };
    if pages.contains(&CONFIGURATION_PAGE) {
        Some(Hazard::UncheckedConfiguration)
    } else {
        let reaches_key = KEY_PAGES.iter().any(|page| pages.contains(page));
        (reaches_key && selection != Selection::Plain).then_some(Hazard::UncheckedSecret)
    }
}

fn check(command: &Command) -> Result<()> {
    let fault = match *command {
        Command::AcSequence(ref prefix) if !(1..=31).contains(&prefix.len()) => {
            "give 1 to 31 bits of a UID"
        }
        Command::Challenge { key, .. } if !key.is_key() => "CHALLENGE takes a key of 12 hex digits",
        Command::ReadPage(CLONE_LOGIN_PAGE) | Command::WritePage(CLONE_LOGIN_PAGE, _) => {
            return Ok(());
        }
        Command::ReadPage(CLONE_LOGIN_PAGE..)
        | Command::ReadBlock(CLONE_LOGIN_PAGE..)
        | Command::WritePage(CLONE_LOGIN_PAGE.., _)
        | Command::WriteBlock(CLONE_LOGIN_PAGE.., _) => {
            "a tag may ignore the top two bits of that address, and take it for another; give a \
             page from 0 to 63"
        }
        Command::WriteBlock(page, ref data) if data.len() != pages_to_block_end(page) => {
            "give data for each page up to the end of the four-page block"
        }
        _ => return Ok(()),
    };
    Err(ErrorKind::Invalid.failure(fault))
}

pub(super) fn request(
    air: &mut Air,
    selection: &mut Selection,
    mode: Mode,
    command: &Command,
    consent: Consent,
) -> Result<Option<Vec<u32>>> {
    check(command)?;
    let hazard = hazard_of(&command.frame(mode).bits, *selection);
    let changes_page_1 = hazard == Some(Hazard::UncheckedConfiguration);
    guard(consent, hazard)?;
    if *command == Command::UidRequest && std::mem::take(selection) != Selection::None {
        // A selected tag need not answer it.
        air.forget_tags();
    } else if changes_page_1 || matches!(command, Command::Select(_)) {
        *selection = Selection::Unknown;
    }
    air.keep_awake(&wakes())?;
    let words =
        ask(air, mode, command, !matches!(command, Command::Select(_)))?.unless_garbled()?;
    match (command, words.as_deref()) {
        (Command::Select(_), Some([page_1])) if page_1 & AUT == 0 => *selection = Selection::Plain,
        (Command::Select(_), None) | (Command::Quiet, Some(_)) => *selection = Selection::None,
        _ => {}
    }
    Ok(words)
}
