//! From what a tag should hold to writes in a safe order, with every check made beforehand.

use super::configuration::{AUT, CON1, CON2, LCON, LKP, MU_PROTECTION, S_LOCKS};
use super::{Change, Chip, Configuration, Plan, Tag};
use crate::bits::from_msb_first;
use crate::error::list;
use crate::{AnimalId, Consent, Dump, Error, Family, Result, Secret, mu, s};
use std::collections::BTreeMap;

/// What addresses should hold.
type Wanted = BTreeMap<u8, u32>;

fn key_in_pages(page_2: u32, page_3: u32) -> Secret {
    Secret::key(u64::from(page_2) << 32 | u64::from(page_3))
}

/// What pages 2 and 3 hold of a key; the top half of page 2 is password.
fn key_pages(key: Secret) -> [u32; 2] {
    [(key.expose() >> 32) as u32, key.expose() as u32]
}

fn configuration_address(family: Family) -> u8 {
    if family == Family::Mu { mu::CONFIGURATION_BLOCK } else { s::CONFIGURATION_PAGE }
}

impl Tag<'_> {
    pub(super) fn plan_write(&mut self, address: u8, data: u32, consent: Consent) -> Result<Plan> {
        let mut plan = self.plan(Wanted::from([(address, data)]), consent)?;
        if plan.changes.is_empty() {
            // It was asked for, so it is done, and a locked block says so.
            plan.changes.push(Change { address, before: Some(data), after: data, secret: false });
        }
        Ok(plan)
    }

    /// Plans a change of configuration. Turning authentication on writes the given key first.
    pub fn plan_configuration(
        &mut self,
        configuration: Configuration,
        consent: Consent,
    ) -> Result<Plan> {
        if configuration.chip.family() != self.uid.family() {
            return Err(Error::Invalid(
                "that configuration is for the other family; start from this tag's".into(),
            ));
        }
        self.plan(
            Wanted::from([(configuration_address(self.uid.family()), configuration.word)]),
            consent,
        )
    }

    /// Plans a change of password or key. On HITAG S it ends with authentication on, and can also
    /// change the 24-bit password with which the tag answers.
    pub fn plan_secret(&mut self, secret: Secret, tag_password: Option<u32>) -> Result<Plan> {
        if self.uid.family() == Family::Mu {
            if secret.is_key() || tag_password.is_some() {
                return Err(Error::Invalid(
                    "a HITAG µ has only a password, of 8 hex digits".into(),
                ));
            }
            return self.plan(
                Wanted::from([(mu::PASSWORD_BLOCK, secret.expose() as u32)]),
                Consent::Reversible,
            );
        }
        let [high, low] = key_pages(secret);
        let password = tag_password.or(self.expected_passwords.first().copied()).unwrap_or(0);
        self.expect_secrets(&match secret.is_key() {
            true => Wanted::from([(1, password >> 16), (2, password << 16 | high), (3, low)]),
            false => Wanted::from([(2, low)]),
        });
        let connection = self.connected()?;
        let mut wanted = Wanted::from([(s::CONFIGURATION_PAGE, connection.page_1 | AUT)]);
        self.add_secret(&mut wanted, secret)?;
        if let Some(password) = tag_password.filter(|_| secret.is_key()) {
            wanted.extend([
                (1, (connection.page_1 | AUT) & !0xFF | password >> 16 & 0xFF),
                (2, password << 16 | high),
            ]);
        }
        self.plan(wanted, Consent::Reversible)
    }

    /// Plans making the tag send `id` by itself. Applying the plan ends by hearing it do so.
    pub fn plan_animal_id(&mut self, id: AnimalId) -> Result<Plan> {
        let mut configuration = self.configuration()?;
        configuration.set_for_fdx_b()?;
        let mut wanted: Wanted = match self.uid.family() {
            Family::Mu => (0..).zip(id.mu_blocks()).collect(),
            Family::S => {
                (4..).zip(id.frame().chunks(32).map(|page| from_msb_first(page) as u32)).collect()
            }
        };
        wanted.insert(configuration_address(self.uid.family()), configuration.word);
        Ok(Plan { broadcast: Some(id), ..self.plan(wanted, Consent::Reversible)? })
    }

    /// Plans making the tag hold a dump. Its UID, its memory type and unread blocks stay.
    pub fn plan_restore(&mut self, dump: &Dump, consent: Consent) -> Result<Plan> {
        if dump.family != self.uid.family() {
            return Err(Error::Invalid(format!(
                "that is a dump of a {}, and the tag a {}; use another",
                dump.family,
                self.uid.family()
            )));
        }
        let mut wanted: Wanted =
            dump.blocks.iter().filter_map(|(&address, &data)| Some((address, data?))).collect();
        self.expect_secrets(&wanted);
        let connection = self.connected()?;
        let dumped = dump.blocks.keys().filter(|&&address| address < mu::PASSWORD_BLOCK).count();
        if dumped != usize::from(connection.chip.blocks()) {
            let (title, blocks) = (connection.chip.title(), connection.chip.blocks());
            return Err(Error::Invalid(format!(
                "the dump has {dumped} blocks, and a {title} {blocks}; use a tag of the same size"
            )));
        }
        if dump.family == Family::S {
            wanted.remove(&0);
            if let Some(page_1) = wanted.get_mut(&s::CONFIGURATION_PAGE) {
                refuse_reversed(connection.page_1, *page_1)?;
                // Other readers dump the FFh with which a tag hides its password.
                let kept = if *page_1 & AUT != 0 && *page_1 & 0xFF == 0xFF {
                    0xFF00_00FF
                } else {
                    0xFF00_0000
                };
                *page_1 = *page_1 & !kept | connection.page_1 & kept;
            }
        }
        self.plan(wanted, consent)
    }

    /// Notes the secrets that the tag has if `wanted` was already written, wholly or in part.
    fn expect_secrets(&mut self, wanted: &Wanted) {
        let secrets = match (self.uid.family(), wanted.get(&2), wanted.get(&3)) {
            (Family::Mu, ..) => wanted
                .get(&mu::PASSWORD_BLOCK)
                .map(|&password| Secret::password(password))
                .into_iter()
                .collect(),
            (Family::S, None, None) => Vec::new(),
            (Family::S, page_2, page_3) => {
                match self.given_secret.unwrap_or(Chip::S256.delivery_secret()) {
                    old if old.is_key() => {
                        let [old_high, old_low] = key_pages(old);
                        let (high, low) =
                            (*page_2.unwrap_or(&old_high), *page_3.unwrap_or(&old_low));
                        let clone_password = page_2
                            .filter(|_| self.given_secret.is_none())
                            .map(|&password| Secret::password(password));
                        [key_in_pages(high, low), key_in_pages(high, old_low)]
                            .into_iter()
                            .chain(clone_password)
                            .collect()
                    }
                    _ => page_2.map(|&password| Secret::password(password)).into_iter().collect(),
                }
            }
        };
        self.later_secrets.extend::<Vec<_>>(secrets);
        if let Some(&old) = self.expected_passwords.first() {
            let low = wanted.get(&2).map_or(old & 0xFFFF, |page| page >> 16);
            let high = wanted.get(&s::CONFIGURATION_PAGE).map_or(old >> 16, |page| page & 0xFF);
            self.expected_passwords.extend([old & 0xFF_0000 | low, high << 16 | low]);
        }
    }

    /// Adds the pages of a HITAG S secret to `wanted`, keeping the rest of page 2.
    fn add_secret(&mut self, wanted: &mut Wanted, secret: Secret) -> Result<()> {
        let connection = self.connected()?;
        if secret.is_key() == (connection.chip == Chip::S8268) {
            let needed = if secret.is_key() { "a password of 8" } else { "a key of 12" };
            return Err(Error::Invalid(format!(
                "a {} takes {needed} hex digits",
                connection.chip.title()
            )));
        }
        let [high, low] = key_pages(secret);
        if secret.is_key() {
            let page_2 = match connection.password {
                Some(password) => password << 16,
                None => self.read(2, 1)?[0],
            };
            wanted.extend([(2, page_2 & 0xFFFF_0000 | high), (3, low)]);
        } else {
            wanted.insert(2, low);
        }
        Ok(())
    }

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
        Ok(Plan { uid: self.uid, changes, warning, broadcast: None })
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
        let secret_pages =
            if connection.chip == Chip::S8268 { &s::KEY_PAGES[..1] } else { &s::KEY_PAGES };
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

fn refuse_reversed(before: u32, after: u32) -> Result<()> {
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
    if (before ^ after) >> 24 != 0 && !matches!(chip, Chip::S8211 | Chip::S8268) {
        return Err(Error::Invalid(format!(
            "the first byte of page 1 is fixed; keep it {:02X}",
            before >> 24
        )));
    } else if before & LCON != 0 && ((before ^ after) & CON1 != 0 || before & !after & CON2 != 0) {
        return Err(Error::Refused(
            "the tag's configuration is locked for good (lcon); only more locks can be added"
                .into(),
        ));
    } else if before & AUT != 0 && after & 0xFF == 0xFF && before & 0xFF != 0xFF {
        return Err(Error::Invalid("the FF in page 1 is how the tag hides its password, which it would replace; use `hitag config`".into()));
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
