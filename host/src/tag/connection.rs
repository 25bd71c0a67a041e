//! Reaching a tag: waking, identifying, selecting and logging in, and doing so again after a loss.

use super::configuration::{AUT, CON2};
use super::{Chip, Tag};
use crate::air::Answer;
use crate::mu::{self, Addressing};
use crate::{Error, Family, Result, Secret, Uid, s};

const TRIES: usize = 3;
/// CON0 of an 8268-type clone as delivered.
pub(super) const CLONE_CON0: u32 = 0xDA;

/// A tag that is ready for requests.
#[derive(Clone, Copy, Debug)]
pub(super) struct Connection {
    pub chip: Chip,
    /// What opened it.
    pub secret: Option<Secret>,
    pub manufacturer: Option<u8>,
    pub ic_reference: Option<u8>,
    /// µ: the delivery password was tried and refused.
    pub login_refused: bool,
    pub mode: s::Mode,
    /// S: page 1, with the true first byte of the password.
    pub page_1: u32,
    /// S: the password, if it answered a CHALLENGE.
    pub password: Option<u32>,
    pub challenge_crc_as_expected: Option<bool>,
}

impl Connection {
    fn new(chip: Chip) -> Self {
        Self {
            chip,
            secret: None,
            manufacturer: None,
            ic_reference: None,
            login_refused: false,
            mode: s::Mode::Advanced,
            page_1: 0,
            password: None,
            challenge_crc_as_expected: None,
        }
    }
}

impl Tag<'_> {
    /// Runs `work` until it gives a value, on a new connection each time, and across link faults.
    pub(super) fn retrying<T>(
        &mut self,
        mut work: impl FnMut(&mut Self) -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        let (mut tries, mut faults) = (0, 0);
        while tries < TRIES {
            self.reader.tidy()?;
            if !self.reader.is_awake() {
                self.disconnect();
            }
            match work(self) {
                Ok(Some(value)) => return Ok(Some(value)),
                Ok(None) => tries += 1,
                Err(Error::Link(_)) if faults < crate::reader::LINK_RETRIES => faults += 1,
                Err(error) => return Err(error),
            }
            self.connection = None;
        }
        Ok(None)
    }

    /// The next connection begins with a reset.
    pub(super) fn disconnect(&mut self) {
        (self.connection, self.needs_reset) = (None, true);
    }

    pub(super) fn connected(&mut self) -> Result<Connection> {
        self.retrying(|tag| tag.connection().map(Some))?.ok_or_else(Error::garbled)
    }

    /// For use inside `retrying`.
    pub(super) fn connection(&mut self) -> Result<Connection> {
        if let Some(connection) = self.connection {
            return Ok(connection);
        }
        if self.uid.family() == Family::Mu && self.given_secret.is_some_and(Secret::is_key) {
            return Err(Error::Invalid(
                "a HITAG µ takes a --password of 8 hex digits, not a key".into(),
            ));
        }
        let mut connection = self.identify()?;
        match self.uid {
            Uid::Mu(_) if self.given_secret.is_some() => self.log_in(&mut connection)?,
            Uid::S(uid) if connection.page_1 & AUT != 0 => {
                connection = self.authenticate(uid, connection)?
            }
            _ => {}
        }
        // While its key changes, a tag may rightly have authentication off.
        let unproven = connection.password.is_none() && self.later_secrets.is_empty();
        if self.uid.family() == Family::S && unproven && !self.expected_passwords.is_empty() {
            return Err(Error::Refused(format!(
                "tag {} takes no CHALLENGE, so it cannot prove its --tag-password; distrust it, or leave that out",
                self.uid
            )));
        }
        self.working_secret = connection.secret.or(self.working_secret);
        Ok(*self.connection.insert(connection))
    }

    /// Finds the tag and its chip, without any secret.
    pub(super) fn identify(&mut self) -> Result<Connection> {
        let mut garbled = false;
        for _ in 0..2 {
            if std::mem::take(&mut self.needs_reset) {
                self.reader.wake(self.uid.family())?;
            }
            let answer = match self.uid {
                Uid::Mu(_) => self.identify_mu()?,
                Uid::S(uid) => self.select(uid)?,
            };
            match answer {
                Answer::Verified(connection) => return Ok(connection),
                Answer::Garbled => garbled = true,
                Answer::Silence => {}
            }
            self.needs_reset = true;
        }
        Err(if garbled {
            Error::garbled()
        } else {
            Error::NoTag(format!("tag {} does not answer; bring it to the coil", self.uid))
        })
    }

    pub(super) fn mu(&mut self, command: mu::Command) -> Result<Answer<mu::Reply>> {
        self.reader.mu_ask(&mu::Request::new(command).to(Addressing::Uid(self.uid.number())))
    }

    /// If the tag refuses and nobody has logged in, logs in and asks again.
    pub(super) fn mu_with_login(&mut self, command: mu::Command) -> Result<Answer<mu::Reply>> {
        let mut connection = self.connection()?;
        // A clone may refuse a write in silence.
        let needs_login =
            connection.chip == Chip::Mu8265 && !matches!(command, mu::Command::Read { .. });
        if !needs_login || connection.secret.is_some() {
            let answer = self.mu(command.clone())?;
            let final_word = connection.secret.is_some() || connection.login_refused;
            if final_word || !matches!(answer, Answer::Verified(mu::Reply::Refusal)) {
                return Ok(answer);
            }
        }
        let login = self.log_in(&mut connection);
        connection.login_refused = login.is_err();
        self.connection = Some(connection);
        match login {
            Ok(()) => self.mu(command),
            Err(Error::Refused(_)) if !needs_login => Ok(Answer::Verified(mu::Reply::Refusal)),
            Err(error) => Err(error),
        }
    }

    fn identify_mu(&mut self) -> Result<Answer<Connection>> {
        let bytes = match self.mu(mu::Command::SystemInformation)? {
            Answer::Verified(reply) => reply.numbers(8),
            // A clone's system information can lack its first bit.
            Answer::Garbled if self.uid.number() == 0 => Vec::new(),
            unverified => return Ok(unverified.map(|_| Connection::new(Chip::Mu))),
        };
        let Some(&[manufacturer, ic_reference]) = bytes.get(5..7) else {
            return Ok(Answer::Verified(Connection::new(Chip::Mu8265)));
        };
        let chip = match ic_reference {
            0x10 => Chip::Mu,
            0x20 => Chip::MuAdvanced,
            0x30 => Chip::MuAdvancedPlus,
            _ => match self.measure_mu()? {
                Some(chip) => chip,
                None => return Ok(Answer::Silence),
            },
        };
        let (manufacturer, ic_reference) = (Some(manufacturer as u8), Some(ic_reference as u8));
        Ok(Answer::Verified(Connection { manufacturer, ic_reference, ..Connection::new(chip) }))
    }

    /// The IC reference of the ISO 18000 chip is not published, so the memory's size decides.
    fn measure_mu(&mut self) -> Result<Option<Chip>> {
        const HIDES_UPPER_BLOCKS: u64 = 0x40;
        let mut replies = Vec::new();
        for first in [4, 16, mu::CONFIGURATION_BLOCK] {
            let Some(reply) = self.mu(mu::Command::Read { first, count: 1 })?.verified() else {
                return Ok(None);
            };
            replies.push(reply.numbers(32).pop());
        }
        let hidden =
            replies[2].is_some_and(|configuration| configuration & HIDES_UPPER_BLOCKS != 0);
        Ok(Some(match (replies[0], replies[1]) {
            (None, _) => Chip::Mu,
            (_, None) if !hidden => Chip::MuAdvanced,
            _ => Chip::MuIso18000,
        }))
    }

    fn secrets(&self, chip: Chip) -> Vec<Secret> {
        let mut secrets = vec![self.given_secret.unwrap_or(chip.delivery_secret())];
        for &secret in self.later_secrets.iter().chain(&self.working_secret) {
            if !secrets.contains(&secret) {
                secrets.push(secret);
            }
        }
        secrets
    }

    /// Whether the tag takes this password. It fails if the tag has gone.
    pub(super) fn takes_password(
        &mut self,
        connection: Connection,
        password: Secret,
    ) -> Result<bool> {
        Ok(
            match self.mu(mu::Command::Login { manufacturer: connection.manufacturer, password })? {
                Answer::Verified(reply) => reply != mu::Reply::Refusal,
                _ => {
                    self.identify()?;
                    let again = self.mu(mu::Command::Login {
                        manufacturer: connection.manufacturer,
                        password,
                    })?;
                    let accepted = matches!(again, Answer::Verified(mu::Reply::Data(_)));
                    accepted || self.identify().map(|_| false)?
                }
            },
        )
    }

    pub(super) fn ensure_login(&mut self) -> Result<()> {
        self.retrying(|tag| {
            let mut connection = tag.connection()?;
            if connection.secret.is_none() {
                tag.log_in(&mut connection)?;
            }
            Ok(Some(*tag.connection.insert(connection)))
        })
        .map(drop)
    }

    fn log_in(&mut self, connection: &mut Connection) -> Result<()> {
        for password in self.secrets(connection.chip) {
            if self.takes_password(*connection, password)? {
                (connection.secret, self.working_secret) = (Some(password), Some(password));
                return Ok(());
            }
        }
        Err(self.wrong_secret(connection.chip))
    }

    fn wrong_secret(&self, chip: Chip) -> Error {
        let kind = if self.secrets(chip)[0].is_key() { "key" } else { "password" };
        let hint = match chip {
            Chip::Mu8265 => " (clones are delivered with 00000000, 39992359 or 9A70D692)",
            Chip::S8268 => " (clones are delivered with BBDD3399 or AAAAAAAA)",
            _ => "",
        };
        Error::Refused(match self.given_secret {
            Some(_) => {
                format!("tag {} is there, but the {kind} is wrong; check it{hint}", self.uid)
            }
            None => format!(
                "tag {} is there, but no longer has its delivery {kind}; give --{kind}{hint}",
                self.uid
            ),
        })
    }

    fn select(&mut self, uid: u32) -> Result<Answer<Connection>> {
        let mut answer = Answer::Silence;
        for mode in [s::Mode::Advanced, s::Mode::Standard] {
            self.reader.call_s_tags(mode)?;
            match self.reader.s_ask(
                mode,
                &s::Command::Select(uid),
                !self.later_secrets.is_empty(),
            )? {
                Answer::Verified(pages) => {
                    let page_1 = pages[0];
                    let chip = match page_1 >> 24 & 3 {
                        _ if page_1 >> 24 == CLONE_CON0 => Chip::S8268,
                        0 => Chip::S32,
                        1 => Chip::S256,
                        // NXP delivers AAh in the last byte.
                        2 if page_1 & 0xFF == 0 => Chip::S8211,
                        _ => Chip::S2048,
                    };
                    return Ok(Answer::Verified(Connection {
                        mode,
                        page_1,
                        ..Connection::new(chip)
                    }));
                }
                Answer::Garbled => answer = Answer::Garbled,
                Answer::Silence => {}
            }
        }
        Ok(answer)
    }

    fn authenticate(&mut self, uid: u32, mut connection: Connection) -> Result<Connection> {
        let secrets = self.secrets(connection.chip);
        // Each is tried twice, since a lost answer looks like a refusal.
        for &secret in secrets.iter().chain(&secrets) {
            if secret.is_key() {
                if let Some(opened) = self.open_with_key(uid, connection, secret)? {
                    return Ok(opened);
                }
            } else {
                let login = s::Command::WritePage(s::CLONE_LOGIN_PAGE, secret.expose() as u32);
                if self.reader.s_ask(connection.mode, &login, true)?.verified().is_some() {
                    return Ok(Connection {
                        chip: Chip::S8268,
                        secret: Some(secret),
                        ..connection
                    });
                }
            }
            self.needs_reset = true;
            connection = self.identify()?;
        }
        Err(self.wrong_secret(connection.chip))
    }

    fn open_with_key(
        &mut self,
        uid: u32,
        connection: Connection,
        key: Secret,
    ) -> Result<Option<Connection>> {
        let Some(first) = self.reader.challenge(connection.mode, uid, key)?.verified() else {
            return Ok(None);
        };
        if first.crc_as_expected != Some(true) {
            // Part of the answer is written back with page 1, so without a CRC it is asked twice.
            self.identify()?;
            let second = self.reader.challenge(connection.mode, uid, key)?.verified();
            if second.is_none_or(|second| second.answer != first.answer) {
                return Ok(None);
            }
        }
        let password = first.answer & 0xFF_FFFF;
        if first.answer >> 24 != (connection.page_1 & CON2) >> 8
            || !(self.expected_passwords.is_empty() || self.expected_passwords.contains(&password))
        {
            return Err(Error::Refused(format!(
                "tag {} took the key, but its answer is wrong; check --tag-password, or distrust the tag",
                self.uid
            )));
        }
        Ok(Some(Connection {
            chip: if connection.chip.is_s_clone() { Chip::S2048 } else { connection.chip },
            secret: Some(key),
            page_1: connection.page_1 & !0xFF | password >> 16,
            password: Some(password),
            challenge_crc_as_expected: first.crc_as_expected,
            ..connection
        }))
    }
}
