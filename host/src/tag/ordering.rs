//! From what a tag should hold to writes in a safe order, with every check made beforehand.

use super::configuration::{AUT, CON1, CON2, LCON, LKP, MU_PROTECTION, S_LOCKS};
use super::planning::{Wanted, key_pages};
use super::{Change, Chip, Plan, Tag};
use crate::error::list;
use crate::{Consent, Error, Family, Result, mu, s};
use std::collections::BTreeMap;

const FIRST_FIXED_CLONE_PAGE: u8 = 41;

impl Tag<'_> {
    /// The changes among `wanted`, in order of address.
    fn changes(&mut self, wanted: &Wanted) -> Result<Vec<Change>> {
        let addresses: Vec<_> = wanted
            .keys()
            .copied()
            .filter(|&address| (self.uid.family(), address) != (Family::Mu, mu::PASSWORD_BLOCK))
            .collect();
        let mut held = BTreeMap::new();
        for run in addresses.chunk_by(|&earlier, &later| earlier + 1 == later) {
            held.extend(run.iter().copied().zip(self.read_some(run[0], run.len(), false)?));
        }
        if self.uid.family() == Family::S {
            held.insert(s::CONFIGURATION_PAGE, Some(self.connected()?.page_1));
        }
        let change = |(&address, &after): (&u8, &u32)| Change {
            address,
            before: held.get(&address).copied().flatten(),
            after,
            secret: false,
        };
        Ok(wanted.iter().map(change).filter(|change| change.before != Some(change.after)).collect())
    }

    pub(super) fn plan(&mut self, wanted: Wanted, consent: Consent) -> Result<Plan> {
        self.expect_secrets(&wanted);
        let (changes, warning) = match self.uid.family() {
            Family::Mu => (self.plan_mu(&wanted)?, None),
            Family::S => self.plan_s(wanted, consent)?,
        };
        Ok(Plan { uid: self.uid, changes, warning, broadcast: None, secret: None })
    }

    /// The order of addresses is already data, password, configuration.
    fn plan_mu(&mut self, wanted: &Wanted) -> Result<Vec<Change>> {
        let mut changes = self.changes(wanted)?;
        for change in &mut changes {
            change.secret = change.address == mu::PASSWORD_BLOCK;
        }
        let protects_more = |change: &Change| {
            change.address == mu::CONFIGURATION_BLOCK
                && change.after & !change.before.unwrap_or(0) & MU_PROTECTION != 0
        };
        if changes.len() > 1 {
            let configuration = self.configuration()?;
            if changes.iter().any(|change| configuration.needs_login(change.address)) {
                self.ensure_login()?;
            }
        }
        if changes.iter().any(protects_more) && !wanted.contains_key(&mu::PASSWORD_BLOCK) {
            // Protection with an unknown password could not be lifted again.
            self.ensure_login()?;
        }
        Ok(changes)
    }

    fn plan_s(
        &mut self,
        mut wanted: Wanted,
        consent: Consent,
    ) -> Result<(Vec<Change>, Option<String>)> {
        let connection = self.connected()?;
        let before = connection.page_1;
        let after = wanted.remove(&s::CONFIGURATION_PAGE).unwrap_or(before);
        check_page_1(connection.chip, before, after, consent)?;
        let secret_pages = connection.chip.secret_pages();
        if after & !before & AUT != 0 && !secret_pages.iter().all(|page| wanted.contains_key(page))
        {
            let missing = "turning authentication on needs the key that the tag is to have; give it with --key";
            self.add_secret(&mut wanted, self.given_secret.ok_or(Error::Invalid(missing.into()))?)?;
            self.expect_secrets(&wanted);
        }

        let keyed = (before | after) & AUT != 0;
        let mut changes = self.changes(&wanted)?;
        let locked = |page: &u8| {
            *page == 0
                || (connection.chip.is_s_clone() && *page >= FIRST_FIXED_CLONE_PAGE)
                || S_LOCKS.iter().any(|(bit, pages)| before & bit != 0 && pages.contains(page))
        };
        // Hidden key pages are known all the same, from what opened the tag.
        if let (Some(key), Some(password)) = (connection.secret, connection.password) {
            let [high, low] = key_pages(key);
            changes.retain(|change| {
                ![(2, password << 16 | high), (3, low)].contains(&(change.address, change.after))
            });
        }
        let refused: Vec<_> = changes.iter().map(|change| change.address).filter(locked).collect();
        if !refused.is_empty() {
            return Err(Error::Refused(format!(
                "the tag's page {} cannot be written, so nothing was; `hitag config` shows the locks",
                list(&refused)
            )));
        }
        for change in &mut changes {
            change.secret = keyed && secret_pages.contains(&change.address);
        }
        changes.sort_by_key(|change| change.secret);

        let mut stored = before;
        let mut page_1 = |after| Change {
            address: s::CONFIGURATION_PAGE,
            before: Some(std::mem::replace(&mut stored, after)),
            after,
            secret: keyed,
        };
        let key_changes = |change: &&Change| {
            change.secret
                && (change.address == 3
                    || change.before.is_none_or(|held| (held ^ change.after) & 0xFFFF != 0))
        };
        let mut warning = None;
        if before & AUT != 0 && changes.iter().filter(key_changes).count() == 2 {
            // Between the two pages the tag would have a key that is half old and half new.
            warning = Some(if before & LCON == 0 {
                changes.insert(changes.len() - 2, page_1(before & !AUT));
                "authentication is off while the key changes; if the tag leaves then, run the same command again"
            } else {
                "this tag's configuration is locked, so its key changes in two steps; if it leaves between them, \
                 neither key opens it until the same command is run again with both"
            });
        }
        let last = page_1(after);
        changes.extend(Some(last).filter(|change| change.before != Some(after)));
        Ok((changes, warning.map(String::from)))
    }
}

pub(super) fn refuse_reversed(before: u32, after: u32) -> Result<()> {
    let is_con0 = |byte: u32| [0xC9, 0xCA, 0xDA, before >> 24].contains(&byte);
    if !is_con0(after >> 24) && is_con0(after & 0xFF) {
        return Err(Error::Invalid(format!(
            "page 1 looks reversed: data sheets print pages backwards, and hitag takes them in air order, CON0 first; did you mean {:08X}?",
            after.swap_bytes()
        )));
    }
    Ok(())
}

fn check_page_1(chip: Chip, before: u32, after: u32, consent: Consent) -> Result<()> {
    refuse_reversed(before, after)?;
    if (before ^ after) >> 24 != 0 && !chip.is_s_clone() {
        return Err(Error::Invalid(format!(
            "the first byte of page 1 is fixed; keep it {:02X}",
            before >> 24
        )));
    } else if before & LCON != 0 && ((before ^ after) & CON1 != 0 || before & !after & CON2 != 0) {
        return Err(Error::Refused(
            "the tag's configuration is locked for good (lcon); only more locks can be added"
                .into(),
        ));
    } else if (before ^ after) >> 24 != 0 {
        consent.allows(|| "the first byte of page 1 is how a clone is recognised".into())?;
    }
    // LKP hides the key once authentication is on, and LCON fixes the locks that are already set.
    let hardened = if after & !before & AUT != 0 { LKP } else { 0 }
        | if after & !before & LCON != 0 { LKP | CON2 } else { 0 };
    let new_locks = after & (!before | hardened);
    let pages: Vec<_> = S_LOCKS
        .into_iter()
        .filter(|(bit, _)| new_locks & bit != 0)
        .flat_map(|(_, pages)| pages)
        .collect();
    if pages.is_empty() {
        Ok(())
    } else {
        consent.allows(|| format!("it locks page {}", list(&pages)))
    }
}
