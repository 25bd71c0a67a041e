//! Reading, writing and locking one HITAG S.

use super::connection::{Connection, STag};
use super::exchange::ask;
use super::frames::Command;
use super::ordering::{check_page_1, order, refuse_reversed};
use super::settings::{self, *};
use crate::air::{Air, Answer};
use crate::bits::from_msb_first;
use crate::error::{Error, ErrorKind, Result};
use crate::family::driver::BroadcastMemory;
use crate::family::{
    Access, Change, Configuration, Driver, Info, Locking, Reach, SettingValue, Wanted, Writes,
};
use crate::identity::{Consent, Secret};
use hitag_chips::Chip;

impl STag {
    /// `None` if the tag refuses.
    fn try_read(&mut self, air: &mut Air, address: u8) -> Result<Option<u32>> {
        let mut was_silent = false;
        let page = self.retrying(air, |tag, air| {
            let connection = tag.connection(air)?;
            let keyed = tag.handles_secrets(connection);
            Ok(match ask(air, connection.mode, &Command::ReadPage(address), keyed)? {
                // The tag hides this byte of its password.
                Answer::Verified(pages)
                    if address == CONFIGURATION_PAGE && connection.secret.is_some() =>
                {
                    Some(Some(pages[0] & !PWDH0 | connection.page_1 & PWDH0))
                }
                Answer::Verified(pages) => Some(Some(pages[0])),
                // Silence is a refusal only if it is repeated right after a new SELECT.
                Answer::Silence => std::mem::replace(&mut was_silent, true).then_some(None),
                Answer::Garbled => None,
            })
        })?;
        let page = page.ok_or_else(Error::garbled)?;
        if page.is_none() {
            // It may also have left just then.
            self.contact.connection = None;
            self.connected(air)?;
        }
        Ok(page)
    }

    /// Adds the pages of a secret to `wanted`, keeping the rest of page 2.
    fn add_secret(&mut self, air: &mut Air, wanted: &mut Wanted, secret: Secret) -> Result<()> {
        let Connection { chip, password, .. } = self.connected(air)?;
        if secret.is_key() == (chip == Chip::S8268) {
            let needed = if secret.is_key() { "a password of 8" } else { "a key of 12" };
            return Err(Error::Invalid(format!("a {} takes {needed} hex digits", chip.title())));
        } else if !secret.is_key() {
            wanted.insert(KEY_PAGES[0], secret.expose() as u32);
            return Ok(());
        }
        let tag_password = match password {
            Some(password) => password,
            None => {
                let page_2 = self.try_read(air, KEY_PAGES[0])?;
                page_2.ok_or_else(|| self.refusal(air, Access::Read, KEY_PAGES[0]))? >> 16
            }
        };
        wanted.extend(KEY_PAGES.into_iter().zip(key_pages(secret, tag_password)));
        Ok(())
    }

    /// What opens the tag if some of the key pages hold what is wanted.
    fn secrets_in(&self, wanted: &Wanted) -> Vec<Secret> {
        let [page_2, page_3] = KEY_PAGES.map(|page| wanted.get(&page).copied());
        let (given, clone_password) = (self.contact.given_secret, page_2.map(Secret::password));
        let old = given.unwrap_or(DELIVERY_KEY);
        if !old.is_key() || page_2.or(page_3).is_none() {
            return clone_password.into_iter().collect();
        }
        let [old_2, old_3] = key_pages(old, 0);
        let key =
            |page_3| Secret::key(u64::from(page_2.unwrap_or(old_2)) << 32 | u64::from(page_3));
        let keys = [key(page_3.unwrap_or(old_3)), key(old_3)];
        keys.into_iter().chain(clone_password.filter(|_| given.is_none())).collect()
    }
}

impl Driver for STag {
    fn disconnect(&mut self) {
        self.contact.disconnect();
    }

    fn expect_password(&mut self, password: u32) {
        self.expected_passwords = vec![password];
    }

    /// A tag that wants a key is not asked for it.
    fn info(&mut self, air: &mut Air) -> Result<Info> {
        let connection = match self.contact.given_secret {
            Some(_) => self.connected(air)?,
            None => self.once(air, Self::identify)?,
        };
        Ok(Info {
            chip: connection.chip,
            configuration: Some(settings::configuration(connection.chip, connection.page_1)),
            manufacturer: None,
            ic_reference: None,
            mode: Some(connection.mode),
            challenge_crc_as_expected: connection.challenge_crc_as_expected,
        })
    }

    fn broadcast_memory(&self) -> BroadcastMemory {
        let delivered = [0, 0, 0, u32::from_be_bytes(*b"W_OK")];
        BroadcastMemory { first_address: 4, high_bit_first: true, delivered }
    }

    fn chip(&mut self, air: &mut Air) -> Result<Chip> {
        Ok(self.connected(air)?.chip)
    }

    fn configuration(&mut self, air: &mut Air) -> Result<Configuration> {
        let connection = self.connected(air)?;
        Ok(settings::configuration(connection.chip, connection.page_1))
    }

    fn read_next(&mut self, air: &mut Air, address: u8, _: usize) -> Result<Vec<Option<u32>>> {
        self.connected(air)?;
        Ok(vec![self.try_read(air, address)?])
    }

    fn holds_secret(&mut self, air: &mut Air, address: u8) -> Result<bool> {
        let connection = self.connected(air)?;
        Ok(connection.secret.is_some() && secret_pages(connection.chip).contains(&address))
    }

    fn refusal(&mut self, air: &mut Air, access: Access, address: u8) -> Error {
        match self.chip(air) {
            Ok(chip) if address >= chip.blocks() => access.beyond_memory(chip, address),
            Ok(chip) => access.refused(chip, address, ErrorKind::Locked, "it is locked or hidden"),
            Err(error) => error,
        }
    }

    fn expect_secrets(&mut self, wanted: &Wanted) {
        self.contact.later_secrets.extend(self.secrets_in(wanted));
        if let Some(&old) = self.expected_passwords.first() {
            let [_, old_first, old_second, old_third] = old.to_be_bytes();
            let first = wanted.get(&CONFIGURATION_PAGE).map_or(old_first, |&page| page as u8);
            let [second, third, ..] = wanted
                .get(&KEY_PAGES[0])
                .map_or([old_second, old_third, 0, 0], |page| page.to_be_bytes());
            self.expected_passwords.extend(
                [old_first, first].map(|first| u32::from_be_bytes([0, first, second, third])),
            );
        }
    }

    fn check_write(
        &mut self,
        air: &mut Air,
        address: u8,
        data: u32,
        consent: Consent,
    ) -> Result<()> {
        let connection = self.connected(air)?;
        let hidden = connection.password.is_some() && connection.page_1 & PWDH0 != PWDH0;
        if address >= connection.chip.blocks() {
            // A chip that ignored the high bits would write another page.
            Err(Access::Write.beyond_memory(connection.chip, address))
        } else if address == CONFIGURATION_PAGE && hidden && data & PWDH0 == PWDH0 {
            Err(Error::Invalid(
                "the FF in page 1 is how the tag hides its password, which it would replace; \
                 change the settings by name"
                    .into(),
            ))
        } else if self.holds_secret(air, address)? {
            consent.allows(|| "it changes only part of the tag's secret".into())
        } else {
            Ok(())
        }
    }

    fn want_secret(
        &mut self,
        air: &mut Air,
        secret: Secret,
        tag_password: Option<u32>,
    ) -> Result<Wanted> {
        let tag_password = tag_password.filter(|_| secret.is_key());
        let password = tag_password.or(self.expected_passwords.first().copied()).unwrap_or(0);
        let [page_2, page_3] = key_pages(secret, password);
        self.expect_secrets(&match secret.is_key() {
            true => [
                (CONFIGURATION_PAGE, with_password(0, password)),
                (KEY_PAGES[0], page_2),
                (KEY_PAGES[1], page_3),
            ]
            .into(),
            false => [(KEY_PAGES[0], secret.expose() as u32)].into(),
        });
        let page_1 = self.connected(air)?.page_1 | AUT;
        let mut wanted = Wanted::from([(CONFIGURATION_PAGE, page_1)]);
        self.add_secret(air, &mut wanted, secret)?;
        if let Some(password) = tag_password {
            wanted.extend([
                (CONFIGURATION_PAGE, with_password(page_1, password)),
                (KEY_PAGES[0], page_2),
            ]);
        }
        Ok(wanted)
    }

    fn want_broadcast(&mut self, air: &mut Air, frame: &[bool]) -> Result<Wanted> {
        let word = self.configuration(air)?.for_fdx_b(SettingValue::Addresses(4, 7))?;
        let pages = frame.chunks(32).map(|page| from_msb_first(page) as u32);
        Ok((4..).zip(pages).chain([(CONFIGURATION_PAGE, word)]).collect())
    }

    fn want_dump(&mut self, air: &mut Air, mut dumped: Wanted) -> Result<Wanted> {
        let connection = self.connected(air)?;
        dumped.remove(&0);
        let Some(page_1) = dumped.get_mut(&CONFIGURATION_PAGE) else { return Ok(dumped) };
        refuse_reversed(connection.page_1, *page_1)?;
        let keyed = *page_1 & AUT != 0;
        if keyed && (*page_1 & CON0 == CLONE_CON0) != (connection.chip == Chip::S8268) {
            return Err(Error::Invalid(
                "the dump has authentication on, and only one of the two tags is an 8268-type \
                 clone, so its secret would not open this one; use a tag of the same kind"
                    .into(),
            ));
        }
        // Other readers dump the FFh with which a tag hides its password.
        let kept = if keyed && *page_1 & PWDH0 == PWDH0 { CON0 | PWDH0 } else { CON0 };
        *page_1 = *page_1 & !kept | connection.page_1 & kept;
        Ok(dumped)
    }

    fn complete(&mut self, air: &mut Air, wanted: &mut Wanted, consent: Consent) -> Result<()> {
        let Connection { chip, page_1: before, .. } = self.connected(air)?;
        let after = wanted.get(&CONFIGURATION_PAGE).copied().unwrap_or(before);
        check_page_1(chip, before, after, consent)?;
        let has_secret = secret_pages(chip).iter().all(|page| wanted.contains_key(page));
        if after & !before & AUT != 0 && !has_secret {
            let missing = "turning authentication on needs the key that the tag is to have";
            let secret = self.contact.given_secret.ok_or(ErrorKind::NewKeyNeeded.error(missing))?;
            self.add_secret(air, wanted, secret)?;
            self.expect_secrets(wanted);
        }
        Ok(())
    }

    /// Page 1 comes with every SELECT.
    fn is_read_before_writing(&self, address: u8) -> bool {
        address != CONFIGURATION_PAGE
    }

    fn order(&mut self, air: &mut Air, changes: Vec<Change>) -> Result<Writes> {
        order(self.connected(air)?, changes)
    }

    fn send_write(&mut self, air: &mut Air, change: &Change) -> Result<Answer<bool>> {
        self.once(air, |tag, air| {
            let connection = tag.connection(air)?;
            let keyed = change.secret || tag.handles_secrets(connection);
            let write = Command::WritePage(change.address, change.after);
            let answer = ask(air, connection.mode, &write, keyed)?;
            // A clone forgets its selection after a write.
            if is_clone(connection.chip) || !matches!(answer, Answer::Verified(_)) {
                tag.contact.connection = None;
            }
            Ok(answer.map(|_| true))
        })
    }

    fn holds(&mut self, air: &mut Air, change: &Change) -> Result<Option<bool>> {
        if change.address != CONFIGURATION_PAGE {
            return Ok(self.try_read(air, change.address)?.map(|held| held == change.after));
        }
        // The tag shows its new page 1 at once, but obeys it only after a reset.
        self.disconnect();
        Ok(Some(self.connected(air)?.page_1 == change.after))
    }

    fn prove_secret(&mut self, air: &mut Air, secret: Secret) -> Result<()> {
        self.disconnect();
        if self.connected(air)?.secret == Some(secret) {
            return Ok(());
        }
        Err(Error::Other(
            "the key was written, but the tag is a clone without a cipher, whose password is now \
             page 2: the 4 digits that were first there, then the key's first 4"
                .into(),
        ))
    }

    fn lock(&mut self, air: &mut Air, address: u8, _: Consent) -> Result<Locking> {
        let Connection { chip, page_1, .. } = self.connected(air)?;
        let found = locks().find(|(_, pages)| pages.contains(&address) && address < chip.blocks());
        let (bit, pages) = found.ok_or_else(|| Access::no_lock(chip, address))?;
        Ok(Locking {
            addresses: pages.collect(),
            wanted: Some([(CONFIGURATION_PAGE, page_1 | bit)].into()),
        })
    }
}
