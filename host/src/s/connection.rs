//! Selecting one HITAG S, and authenticating.

use super::exchange::{ask, call_tags, challenge, wakes};
use super::frames::Command;
use super::settings::*;
use crate::air::{Air, Answer, Wake};
use crate::error::{ErrorKind, Result};
use crate::family::{Contact, Mode, Reach};
use crate::identity::Secret;
use hitag_chips::Chip;

/// The tag's password in its answer to a CHALLENGE; CON2 comes before it.
const PASSWORD_IN_ANSWER: u32 = 0x00FF_FFFF;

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
}

fn chip_of(page_1: u32) -> Chip {
    match (page_1 & MEMORY_TYPE) >> MEMORY_TYPE.trailing_zeros() {
        _ if page_1 & CON0 == CLONE_CON0 => Chip::S8268,
        0 => Chip::S32,
        1 => Chip::S256,
        // NXP delivers AAh in the last byte.
        2 if page_1 & PWDH0 == 0 => Chip::S8211,
        _ => Chip::S2048,
    }
}

impl Reach for STag {
    type Connection = Connection;

    fn contact(&mut self) -> &mut Contact<Connection> {
        &mut self.contact
    }

    fn wakes() -> Vec<Wake> {
        wakes()
    }

    fn recognise(&mut self, air: &mut Air) -> Result<Answer<Connection>> {
        let mut answer = Answer::Silence;
        for mode in [Mode::Advanced, Mode::Standard] {
            call_tags(air, mode)?;
            let keyed = !self.contact.later_secrets.is_empty();
            match ask(air, mode, &Command::Select(self.uid()), keyed)? {
                Answer::Verified(pages) => {
                    return Ok(Answer::Verified(Connection {
                        chip: chip_of(pages[0]),
                        mode,
                        page_1: pages[0],
                        secret: None,
                        password: None,
                        challenge_crc_as_expected: None,
                    }));
                }
                Answer::Garbled => answer = Answer::Garbled,
                Answer::Silence => {}
            }
        }
        Ok(answer)
    }

    fn open(&mut self, air: &mut Air) -> Result<Connection> {
        let mut connection = self.identify(air)?;
        if connection.page_1 & AUT != 0 {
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
    fn uid(&self) -> u32 {
        self.contact.uid.number() as u32
    }

    /// Whether the first pages may hold a key, now or soon.
    pub fn handles_secrets(&self, connection: Connection) -> bool {
        connection.secret.or(self.contact.given_secret).is_some()
            || !self.contact.later_secrets.is_empty()
    }

    fn authenticate(&mut self, air: &mut Air, mut connection: Connection) -> Result<Connection> {
        let (delivery_secret, hint) = match connection.chip {
            Chip::S8268 => {
                (CLONE_DELIVERY_PASSWORD, " (clones are delivered with BBDD3399 or AAAAAAAA)")
            }
            _ => (DELIVERY_KEY, ""),
        };
        // Each is tried twice, since a lost answer looks like a refusal.
        for secret in self.contact.secrets(delivery_secret).repeat(2) {
            let opened = match secret.is_key() {
                true => self.open_with_key(air, connection, secret)?,
                false => open_with_password(air, connection, secret)?,
            };
            if let Some(opened) = opened {
                return Ok(opened);
            }
            self.contact.needs_reset = true;
            connection = self.identify(air)?;
        }
        Err(self.contact.wrong_secret(delivery_secret, hint))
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
            chip: if is_clone(connection.chip) { Chip::S2048 } else { connection.chip },
            secret: Some(key),
            page_1: with_password(connection.page_1, password),
            password: Some(password),
            challenge_crc_as_expected: first.crc_as_expected,
            ..connection
        }))
    }
}

fn open_with_password(
    air: &mut Air,
    connection: Connection,
    password: Secret,
) -> Result<Option<Connection>> {
    let login = Command::WritePage(CLONE_LOGIN_PAGE, password.expose() as u32);
    let opened = Connection { chip: Chip::S8268, secret: Some(password), ..connection };
    Ok(ask(air, connection.mode, &login, true)?.verified().map(|_| opened))
}
