//! Checking the writes to a HITAG 2, and putting them in a safe order. The tag checks nothing itself.

use super::connection::{Hitag2Tag, Login};
use super::secrets::secrets_on_the_way;
use crate::air::Air;
use crate::error::{Error, ErrorKind, Result};
use crate::family::{Access, Change, Hazard, Wanted, Writes};
use hitag_protocol::hitag2::settings::*;
use hitag_protocol::{Chip, Family, Uid};

const PASSWORD_MODE_WARNING: &str = "8 digits are a password, which crosses the air in the clear at every login; \
                                     12 would be a key";

pub(super) fn refusal(access: Access, page: u8) -> Error {
    let locked = |cause| access.refused(Chip::Hitag2, page, ErrorKind::Locked, cause);
    match page {
        _ if page >= Chip::Hitag2.blocks() => access.beyond_memory(Chip::Hitag2, page),
        _ if access == Access::Read => locked("it is hidden"),
        UID_PAGE => locked("it holds the UID"),
        _ => locked("it is locked"),
    }
}

/// Fails unless a write would reach this tag alone, and with every bit right.
pub(super) fn check_fitness(uid: Uid, login: &Login) -> Result<()> {
    if !login.is_strong {
        return Err(Error::new(
            ErrorKind::Garbled,
            format!("the signal of tag {uid} is too weak for a write, which nothing checks"),
            "bring it closer, and away from interference",
        ));
    } else if !login.is_alone {
        return Err(Error::new(
            ErrorKind::SeveralTags,
            format!("tag {uid} may not be alone, and a second HITAG 2 would be written too"),
            "take all other tags away, and keep this one still",
        ));
    }
    Ok(())
}

/// Data first. Then the secret from its high end, and last the page that chooses its mode and locks it.
fn rank(page: u8) -> u8 {
    match page {
        KEY_PAGE => 1,
        PASSWORD_PAGE => 2,
        CONFIGURATION_PAGE => 3,
        _ => 0,
    }
}

fn hazards_of_page_3(before: u32, after: u32) -> impl Iterator<Item = Hazard> {
    let locked = locked_pages(after & !before);
    let locks = (!locked.is_empty()).then_some(Hazard::Locks(Family::Hitag2, locked));
    locks.into_iter().chain(((before ^ after) & BIPHASE != 0).then_some(Hazard::OtherReplyCoding))
}

impl Hitag2Tag {
    pub fn put_in_order(
        &mut self,
        air: &mut Air,
        mut changes: Vec<Change>,
        writes: &mut Writes,
    ) -> Result<()> {
        let login = self.login(air)?;
        let mut wanted = Wanted::from_iter(changes.iter().map(|new| (new.address, new.after)));
        let (before, locked) = (login.page_3, locked_pages(login.page_3));
        let after = wanted.get(&CONFIGURATION_PAGE).copied().unwrap_or(before);
        if let Some(&page) = wanted.keys().find(|page| **page == UID_PAGE || locked.contains(page))
        {
            return Err(refusal(Access::Write, page));
        } else if before & !after & LKP != 0 {
            return Err(ErrorKind::Locked.error("lkp is on for good"));
        }
        check_fitness(self.contact.uid, &login)?;
        writes.hazards.extend(hazards_of_page_3(before, after));
        // The cipher starts from the UID, so no second tag takes a login by key.
        let is_blind = air.calibration().is_one_bit() && !login.secret.is_key();
        writes.hazards.extend(is_blind.then_some(Hazard::UnheardTag));

        if after & !before & KEY_MODE != 0 && !wanted.contains_key(&KEY_PAGE) {
            wanted.extend(self.try_read(air, KEY_PAGE)?.map(|page_2| (KEY_PAGE, page_2)));
        }
        match writes.unproven_secret {
            Some(new) if new.is_key() => {}
            Some(_) if login.secret.is_key() => writes.hazards.push(Hazard::CipherOff),
            Some(_) => writes.warnings.push(PASSWORD_MODE_WARNING.into()),
            None if (before ^ after) & TAG_PASSWORD != 0 => {
                writes.hazards.push(Hazard::OtherTagPassword)
            }
            None => {}
        }
        let later = secrets_on_the_way(login.secret, &wanted);
        if writes.unproven_secret.is_none() && later[0] != login.secret {
            writes.hazards.push(match (before ^ after) & KEY_MODE {
                0 => Hazard::PartOfSecret,
                _ => Hazard::OtherLogin,
            });
            writes.unproven_secret = Some(later[0]);
        }
        self.contact.later_secrets.extend(later);

        let has_own_password =
            [before, after].iter().any(|page_3| page_3 & TAG_PASSWORD != DELIVERY_TAG_PASSWORD);
        for change in &mut changes {
            change.secret = secret_pages(before | after).contains(&change.address)
                || (change.address == CONFIGURATION_PAGE && has_own_password);
        }
        changes.sort_by_key(|change| rank(change.address));
        writes.changes = changes;
        Ok(())
    }
}
