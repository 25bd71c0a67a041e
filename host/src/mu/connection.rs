//! Recognising one HITAG µ, and logging in.

use super::dialect::Dialect;
use super::exchange::{ask, wakes};
use super::frames::{Addressing, Command, Reply, Request};
use super::settings::{CONFIGURATION_BLOCK, HIDE_16_54};
use crate::air::{Air, Answer, Wake};
use crate::error::{Error, Result};
use crate::family::{Contact, Reach};
use crate::identity::Secret;
use hitag_chips::Chip;
use std::ops::Range;

const DELIVERY_PASSWORD: Secret = Secret::password(0xFFFFFFFF);
const CLONE_DELIVERY_PASSWORD: Secret = Secret::password(0);
/// The bytes of the system information that hold the manufacturer code and the IC reference.
const IDENTITY_BYTES: Range<usize> = 5..7;
const IC_REFERENCES: [(u64, Chip); 3] =
    [(0x10, Chip::Mu), (0x20, Chip::MuAdvanced), (0x30, Chip::MuAdvancedPlus)];

/// A tag that is ready for requests.
#[derive(Clone, Copy)]
pub(super) struct Connection {
    pub chip: Chip,
    /// `None` for a clone, as is the IC reference.
    pub manufacturer: Option<u8>,
    pub ic_reference: Option<u8>,
    pub logged_in: bool,
    /// The password was tried and refused.
    pub login_refused: bool,
}

pub(super) struct MuTag(pub Contact<Connection>);

impl Reach for MuTag {
    type Connection = Connection;

    fn contact(&mut self) -> &mut Contact<Connection> {
        &mut self.0
    }

    fn wakes() -> Vec<Wake> {
        wakes()
    }

    fn recognise(&mut self, air: &mut Air) -> Result<Answer<Connection>> {
        let clone = Connection {
            chip: Chip::Mu8265,
            manufacturer: None,
            ic_reference: None,
            logged_in: false,
            login_refused: false,
        };
        let bytes = match self.send(air, Command::SystemInformation)? {
            Answer::Verified(reply) => reply.numbers(8),
            // A clone's system information can lack its first bit.
            Answer::Garbled if self.0.uid.number() == 0 => Vec::new(),
            unverified => return Ok(unverified.map(|_| clone)),
        };
        let Some(&[manufacturer, ic_reference]) = bytes.get(IDENTITY_BYTES) else {
            return Ok(Answer::Verified(clone));
        };
        let chip = match IC_REFERENCES.iter().find(|&&(known, _)| known == ic_reference) {
            Some(&(_, chip)) => Some(chip),
            None => self.measure(air)?,
        };
        let (manufacturer, ic_reference) = (Some(manufacturer as u8), Some(ic_reference as u8));
        let connection = |chip| Connection { chip, manufacturer, ic_reference, ..clone };
        Ok(chip.map(connection).map_or(Answer::Silence, Answer::Verified))
    }

    fn open(&mut self, air: &mut Air) -> Result<Connection> {
        if self.0.given_secret.is_some_and(Secret::is_key) {
            return Err(Error::Invalid(
                "a HITAG µ takes a password of 8 hex digits, not a key".into(),
            ));
        }
        let mut connection = self.identify(air)?;
        if self.0.given_secret.is_some() {
            self.log_in(air, &mut connection)?;
        }
        Ok(connection)
    }
}

impl MuTag {
    fn send(&mut self, air: &mut Air, command: Command) -> Result<Answer<Reply>> {
        let request = Request::new(command).to(Addressing::Uid(self.0.uid.number()));
        ask(air, &request, Dialect::default())
    }

    /// If the tag refuses and nobody has logged in, logs in and asks again.
    pub fn send_with_login(&mut self, air: &mut Air, command: Command) -> Result<Answer<Reply>> {
        let mut connection = self.connection(air)?;
        // A clone may refuse a write in silence.
        let needs_login =
            connection.chip == Chip::Mu8265 && !matches!(command, Command::Read { .. });
        if !needs_login || connection.logged_in {
            let answer = self.send(air, command.clone())?;
            let final_word = connection.logged_in || connection.login_refused;
            if final_word || !matches!(answer, Answer::Verified(Reply::Refusal)) {
                return Ok(answer);
            }
        }
        let login = self.log_in(air, &mut connection);
        connection.login_refused = login.is_err();
        self.0.connection = Some(connection);
        match login {
            Ok(()) => self.send(air, command),
            Err(Error::Refused(_)) if !needs_login => Ok(Answer::Verified(Reply::Refusal)),
            Err(error) => Err(error),
        }
    }

    /// The IC reference of the ISO 18000 chip is not published, so the memory's size decides.
    fn measure(&mut self, air: &mut Air) -> Result<Option<Chip>> {
        let mut blocks = Vec::new();
        for first in [Chip::Mu.blocks(), Chip::MuAdvanced.blocks(), CONFIGURATION_BLOCK] {
            let Some(reply) = self.send(air, Command::Read { first, count: 1 })?.verified() else {
                return Ok(None);
            };
            blocks.push(reply.blocks().pop());
        }
        let hidden = blocks[2].is_some_and(|configuration| configuration & HIDE_16_54 != 0);
        Ok(Some(match (blocks[0], blocks[1]) {
            (None, _) => Chip::Mu,
            (_, None) if !hidden => Chip::MuAdvanced,
            _ => Chip::MuIso18000,
        }))
    }

    /// Whether the tag takes this password. It fails if the tag has gone.
    pub fn takes_password(
        &mut self,
        air: &mut Air,
        connection: Connection,
        password: Secret,
    ) -> Result<bool> {
        let login = Command::Login { manufacturer: connection.manufacturer, password };
        if let Answer::Verified(reply) = self.send(air, login.clone())? {
            return Ok(reply != Reply::Refusal);
        }
        self.identify(air)?;
        let accepted = matches!(self.send(air, login)?, Answer::Verified(Reply::Data(_)));
        Ok(accepted || self.identify(air).map(|_| false)?)
    }

    pub fn ensure_login(&mut self, air: &mut Air) -> Result<()> {
        self.once(air, |tag, air| {
            let mut connection = tag.connection(air)?;
            if !connection.logged_in {
                tag.log_in(air, &mut connection)?;
            }
            tag.0.connection = Some(connection);
            Ok(())
        })
    }

    fn log_in(&mut self, air: &mut Air, connection: &mut Connection) -> Result<()> {
        let (delivery_password, hint) = match connection.chip {
            Chip::Mu8265 => (
                CLONE_DELIVERY_PASSWORD,
                " (clones are delivered with 00000000, 39992359 or 9A70D692)",
            ),
            _ => (DELIVERY_PASSWORD, ""),
        };
        for password in self.0.secrets(delivery_password) {
            if self.takes_password(air, *connection, password)? {
                (connection.logged_in, self.0.working_secret) = (true, Some(password));
                return Ok(());
            }
        }
        Err(self.0.wrong_secret(delivery_password, hint))
    }
}
