//! Selecting one HITAG S, and authenticating.

use super::exchange::{ask, ask_to_write, challenge, request_uids, wakes};
use super::recognition::{chip_of, looks_like_8211};
use crate::air::{Air, Answer, Wake, is_answered};
use crate::error::{Error, ErrorKind, Result};
use crate::family::{Access, Connector, Contact};
use hitag_protocol::s::settings::*;
use hitag_protocol::s::{Command, Mode, UidRequest};
use hitag_protocol::{Chip, Secret, Uid};

/// The tag's password in its answer to a CHALLENGE; CON2 comes before it.
pub(super) const PASSWORD_IN_ANSWER: u32 = 0x00FF_FFFF;

/// A tag that is ready for requests.
#[derive(Clone, Copy)]
pub(super) struct Connection {
    pub chip: Chip,
    pub mode: Mode,
    /// With the true first byte of the password.
    pub page_1: u32,
    /// What opened it.
    pub secret: Option<Secret>,
    /// Its password, if it answered a CHALLENGE.
    pub password: Option<u32>,
    pub challenge_crc_as_expected: Option<bool>,
}

pub(super) struct STag {
    pub contact: Contact<Connection>,
    /// If not empty, it must answer a CHALLENGE with one of these.
    pub expected_passwords: Vec<u32>,
    /// The secret that the writes being planned are to set.
    pub new_secret: Option<Secret>,
    /// Once it was asked: whether what passes for an S2048 is an 8211.
    is_8211: Option<bool>,
}

impl Connector for STag {
    type Connection = Connection;

    fn contact(&mut self) -> &mut Contact<Connection> {
        &mut self.contact
    }

    fn wakes() -> Vec<Wake> {
        wakes()
    }

    fn recognise(&mut self, air: &mut Air) -> Result<Answer<Connection>> {
        let mut answer = Answer::Silence;
        for call in [UidRequest::Advanced, UidRequest::AdvancedForClones, UidRequest::Standard] {
            let mode = call.mode();
            request_uids(air, call)?;
            let keyed = !self.contact.later_secrets.is_empty();
            match ask(air, mode, &Command::Select(self.uid()), keyed)? {
                Answer::Verified(pages) => {
                    let is_8211 = self.is_8211 == Some(true);
                    return Ok(Answer::Verified(Connection {
                        chip: if is_8211 {
                            Chip::S8211
                        } else {
                            chip_of(self.uid(), pages[0], mode)
                        },
                        mode,
                        page_1: pages[0],
                        secret: None,
                        password: None,
                        challenge_crc_as_expected: None,
                    }));
                }
                Answer::Garbled => {
                    // It may be selected now, in the wake's mode, and deaf to the next UID REQUEST.
                    air.wake(&wakes())?;
                    answer = Answer::Garbled;
                }
                Answer::Silence => {}
            }
        }
        Ok(answer)
    }

    fn open(&mut self, air: &mut Air) -> Result<Connection> {
        let mut connection = self.identify(air)?;
        if connection.page_1 & AUT != 0 && connection.chip != Chip::Hitag1 {
            connection = self.authenticate(air, connection)?;
        }
        // While its key changes, a tag may rightly have authentication off.
        let unproven = connection.password.is_none() && self.contact.later_secrets.is_empty();
        if unproven && !self.expected_passwords.is_empty() {
            let uid = self.contact.uid;
            return Err(ErrorKind::UnprovenTag
                .error(format!("tag {uid} takes no CHALLENGE, so it cannot prove its password")));
        }
        self.contact.working_secret = connection.secret.or(self.contact.working_secret);
        Ok(connection)
    }
}

impl STag {
    pub fn new(uid: Uid, secret: Option<Secret>) -> Self {
        Self {
            contact: Contact::new(uid, secret),
            expected_passwords: Vec::new(),
            new_secret: None,
            is_8211: None,
        }
    }

    /// The connection, with an 8211 told from an S2048 where page 1 hints at one, or `always`.
    ///
    /// Their page 1 can be the same, but an 8211 does not offer to write its upper pages.
    pub fn recognised(&mut self, air: &mut Air, always: bool) -> Result<Connection> {
        let Connection { chip, page_1, .. } = self.connected(air)?;
        if chip == Chip::S2048
            && page_1 & AUT == 0
            && self.is_8211.is_none()
            && (always || looks_like_8211(page_1))
        {
            let locked = locked_pages(page_1);
            let open_page =
                (FIRST_FIXED_CLONE_PAGE..chip.blocks()).find(|page| !locked.contains(page));
            self.is_8211 = Some(match open_page {
                Some(page) => !self.takes_data_for(air, page)?,
                None => looks_like_8211(page_1),
            });
            self.contact.connection = None;
        }
        self.connected(air)
    }

    /// Nothing is written.
    pub fn takes_data_for(&mut self, air: &mut Air, page: u8) -> Result<bool> {
        is_answered(|| {
            let offer = self.once(air, |tag, air| {
                let mode = tag.connection(air)?.mode;
                ask_to_write(air, mode, page)
            });
            self.contact.connection = None;
            offer
        })
    }

    pub fn uid(&self) -> u32 {
        self.contact.uid.number() as u32
    }

    /// `None` if the tag refuses.
    pub fn try_read(&mut self, air: &mut Air, address: u8) -> Result<Option<u32>> {
        if address >= CLONE_LOGIN_PAGE {
            // A chip that ignored the high bits would give another page.
            return Ok(None);
        }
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

    pub fn read_page(&mut self, air: &mut Air, address: u8) -> Result<u32> {
        let chip = self.connected(air)?.chip;
        self.try_read(air, address)?.ok_or_else(|| refusal(chip, Access::Read, address))
    }

    /// Whether the first pages may hold a key, now or soon.
    pub fn handles_secrets(&self, connection: Connection) -> bool {
        connection.secret.or(self.contact.given_secret).is_some()
            || !self.contact.later_secrets.is_empty()
    }

    fn authenticate(&mut self, air: &mut Air, mut connection: Connection) -> Result<Connection> {
        let delivery_secrets: &[_] = match connection.chip {
            Chip::S8268 => &CLONE_DELIVERY_PASSWORDS,
            Chip::S8211 => &[DELIVERY_PAGE_2],
            _ => &[DELIVERY_KEY],
        };
        // Each is tried twice, since a lost answer looks like a refusal.
        for secret in self.contact.secrets(delivery_secrets).repeat(2) {
            let opened = match secret.is_key() {
                true => self.open_with_key(air, connection, secret)?,
                false => open_with_password(air, connection, secret)?,
            };
            if let Some(opened) = opened {
                return Ok(opened);
            }
            connection = self.identify(air)?;
        }
        Err(self.contact.wrong_secret(delivery_secrets[0], ""))
    }

    fn open_with_key(
        &mut self,
        air: &mut Air,
        connection: Connection,
        key: Secret,
    ) -> Result<Option<Connection>> {
        let Some(first) = challenge(air, connection.mode, self.uid(), key)?.verified() else {
            return Ok(None);
        };
        if first.crc_as_expected != Some(true) {
            // Part of the answer is written back with page 1, so without a CRC it is asked twice.
            self.identify(air)?;
            let second = challenge(air, connection.mode, self.uid(), key)?.verified();
            if second.is_none_or(|second| second.answer != first.answer) {
                return Ok(None);
            }
        }
        let password = first.answer & PASSWORD_IN_ANSWER;
        let repeats_locks = first.answer & !PASSWORD_IN_ANSWER == (connection.page_1 & CON2) << 16;
        let expected = &self.expected_passwords;
        if !repeats_locks || !(expected.is_empty() || expected.contains(&password)) {
            let uid = self.contact.uid;
            return Err(ErrorKind::UnprovenTag
                .error(format!("tag {uid} took the key, but its answer is wrong")));
        }
        Ok(Some(Connection {
            // Only NXP's chips are known to have the cipher.
            chip: if is_clone(connection.chip) { Chip::S2048 } else { connection.chip },
            secret: Some(key),
            page_1: with_password(connection.page_1, password),
            password: Some(password),
            challenge_crc_as_expected: first.crc_as_expected,
            ..connection
        }))
    }
}

/// A tag refuses in silence, so the cause is inferred.
pub(super) fn refusal(chip: Chip, access: Access, address: u8) -> Error {
    match address < chip.blocks() {
        true => access.refused(chip, address, ErrorKind::Locked, "it is locked or hidden"),
        false => access.beyond_memory(chip, address),
    }
}

pub(super) fn open_with_password(
    air: &mut Air,
    connection: Connection,
    password: Secret,
) -> Result<Option<Connection>> {
    let login = Command::WritePage(CLONE_LOGIN_PAGE, password.expose() as u32);
    let chip = if is_clone(connection.chip) { connection.chip } else { Chip::S8211 };
    let opened = Connection { chip, secret: Some(password), ..connection };
    Ok(ask(air, connection.mode, &login, true)?.verified().map(|_| opened))
}
