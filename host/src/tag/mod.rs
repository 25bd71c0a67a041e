//! One tag of either family: reading it, and writing it safely.

mod chip;
mod configuration;
mod connection;
mod lock;
mod ordering;
mod plan;
mod planning;

pub use chip::Chip;
pub use configuration::Configuration;
pub use plan::{Change, Plan};

use crate::air::Answer;
use crate::{Consent, Dump, Error, Family, Reader, Result, Secret, Uid, mu, s};
use connection::Connection;

/// Longer replies save little, and fail more often.
const BLOCKS_PER_READ: usize = 8;

/// What a tag says about itself.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Info {
    /// The chip.
    pub chip: Chip,
    /// `None` if the tag does not let it be read.
    pub configuration: Option<Configuration>,
    /// HITAG µ: the manufacturer code.
    pub manufacturer: Option<u8>,
    /// HITAG µ: the IC reference.
    pub ic_reference: Option<u8>,
    /// HITAG S: the mode in which it answered.
    pub mode: Option<s::Mode>,
    /// HITAG S: whether its answer to the CHALLENGE had the CRC that one source describes.
    pub challenge_crc_as_expected: Option<bool>,
}

/// One tag, always addressed by its UID. It wakes, selects and logs in as often as needed.
pub struct Tag<'r> {
    reader: &'r mut Reader,
    uid: Uid,
    given_secret: Option<Secret>,
    /// What it may have instead, because a change of secret is under way or was cut short.
    later_secrets: Vec<Secret>,
    /// What opened it last.
    working_secret: Option<Secret>,
    /// If not empty, a HITAG S must answer with one of these.
    expected_passwords: Vec<u32>,
    connection: Option<Connection>,
    needs_reset: bool,
}

impl Reader {
    /// The tag with this UID; nothing is sent yet. Where it wants a password or key and `secret` is
    /// `None`, the one that its chip is delivered with is used.
    pub fn tag(&mut self, uid: Uid, secret: Option<Secret>) -> Tag<'_> {
        Tag {
            reader: self,
            uid,
            given_secret: secret,
            later_secrets: Vec::new(),
            working_secret: None,
            expected_passwords: Vec::new(),
            connection: None,
            needs_reset: true,
        }
    }
}

impl Tag<'_> {
    /// Its UID.
    pub fn uid(&self) -> Uid {
        self.uid
    }

    /// HITAG S: refuse a tag that does not answer a CHALLENGE with this 24-bit password.
    pub fn expect_password(&mut self, password: u32) {
        self.expected_passwords = vec![password];
    }

    /// Identifies the chip. A HITAG S that wants a key is not asked for it.
    pub fn info(&mut self) -> Result<Info> {
        let wants_key = self.uid.family() == Family::S && self.given_secret.is_none();
        let connection = if wants_key {
            self.retrying(|tag| tag.identify().map(Some))?
        } else {
            Some(self.connected()?)
        };
        let connection = connection.ok_or_else(Error::garbled)?;
        let word = match self.uid {
            Uid::Mu(_) => self.try_read(mu::CONFIGURATION_BLOCK)?,
            Uid::S(_) => Some(connection.page_1),
        };
        Ok(Info {
            chip: connection.chip,
            configuration: word.map(|word| Configuration { chip: connection.chip, word }),
            manufacturer: connection.manufacturer,
            ic_reference: connection.ic_reference,
            mode: (self.uid.family() == Family::S).then_some(connection.mode),
            challenge_crc_as_expected: connection.challenge_crc_as_expected,
        })
    }

    /// The configuration as stored. A change applies from the next reset.
    pub fn configuration(&mut self) -> Result<Configuration> {
        let connection = self.connected()?;
        let word = if self.uid.family() == Family::S {
            connection.page_1
        } else {
            self.read(mu::CONFIGURATION_BLOCK, 1)?[0]
        };
        Ok(Configuration { chip: connection.chip, word })
    }

    /// Reads `count` blocks or pages, or fails at the first that the tag refuses.
    pub fn read(&mut self, first: u8, count: usize) -> Result<Vec<u32>> {
        if count == 0 || count > 256 - usize::from(first) {
            return Err(Error::Invalid(format!(
                "cannot read {count} from address {first}; give a count from 1 to {}",
                256 - usize::from(first)
            )));
        }
        let blocks = self.read_some(first, count, true)?;
        match blocks.iter().position(Option::is_none) {
            Some(index) => Err(self.refusal("read", first + index as u8)),
            None => Ok(blocks.into_iter().flatten().collect()),
        }
    }

    /// All that can be read. Blocks that the tag refuses are marked, as is a µ's password.
    pub fn dump(&mut self) -> Result<Dump> {
        let connection = self.connected()?;
        let chip = connection.chip;
        let mut blocks: std::collections::BTreeMap<_, _> =
            (0..=u8::MAX).zip(self.read_some(0, chip.blocks().into(), false)?).collect();
        if chip.family() == Family::Mu {
            blocks.extend([
                (mu::PASSWORD_BLOCK, None),
                (mu::CONFIGURATION_BLOCK, self.try_read(mu::CONFIGURATION_BLOCK)?),
            ]);
        }
        Ok(Dump {
            family: chip.family(),
            chip: Some(chip.name().into()),
            uid: Some(self.uid.number()),
            blocks,
        })
    }

    /// Writes one block or page, and returns it as read back. A µ's password cannot be read, and
    /// is proved by logging in with it.
    pub fn write(&mut self, address: u8, data: u32, consent: Consent) -> Result<u32> {
        let plan = self.plan_write(address, data, consent)?;
        self.apply(&plan)?;
        Ok(data)
    }

    /// Whether an address holds part of a password or key, and so is not to be logged.
    pub fn holds_secret(&mut self, address: u8) -> Result<bool> {
        let connection = self.connected()?;
        Ok(match self.uid {
            Uid::Mu(_) => address == mu::PASSWORD_BLOCK,
            Uid::S(_) => {
                connection.secret.is_some() && connection.chip.secret_pages().contains(&address)
            }
        })
    }

    fn read_some(
        &mut self,
        first: u8,
        count: usize,
        stop_at_refusal: bool,
    ) -> Result<Vec<Option<u32>>> {
        let mut blocks = Vec::new();
        while blocks.len() < count {
            let address = first + blocks.len() as u8;
            let chip = self.connected()?.chip;
            let together = BLOCKS_PER_READ.min(count - blocks.len());
            // Clones garble longer reads.
            if chip.family() == Family::Mu
                && chip != Chip::Mu8265
                && together > 1
                && !self.reader.learnt.weak
                && let Some(several) = self.read_mu(address, together as u8)?
            {
                blocks.extend(several.into_iter().map(Some));
                continue;
            }
            blocks.push(self.try_read(address)?);
            if stop_at_refusal && blocks.last() == Some(&None) {
                break;
            }
        }
        Ok(blocks)
    }

    fn read_mu(&mut self, first: u8, count: u8) -> Result<Option<Vec<u32>>> {
        let reply = self.retrying(|tag| {
            Ok(tag.mu_with_login(mu::Command::Read { first, count })?.verified())
        })?;
        Ok(match reply.ok_or_else(Error::garbled)? {
            mu::Reply::Refusal => None,
            data => Some(data.numbers(32).into_iter().map(|block| block as u32).collect()),
        })
    }

    /// `None` if the tag refuses.
    fn try_read(&mut self, address: u8) -> Result<Option<u32>> {
        if self.uid.family() == Family::Mu {
            return Ok(self.read_mu(address, 1)?.map(|blocks| blocks[0]));
        }
        let mut silences = 0;
        let page = self.retrying(|tag| {
            let connection = tag.connection()?;
            let keyed = tag.handles_secrets(connection);
            Ok(match tag.reader.s_ask(connection.mode, &s::Command::ReadPage(address), keyed)? {
                // The tag hides this byte of its password.
                Answer::Verified(pages)
                    if address == s::CONFIGURATION_PAGE && connection.secret.is_some() =>
                {
                    Some(Some(pages[0] & !0xFF | connection.page_1 & 0xFF))
                }
                Answer::Verified(pages) => Some(Some(pages[0])),
                // Silence is a refusal only if it is repeated right after a new SELECT.
                Answer::Silence if silences > 0 => Some(None),
                Answer::Silence => {
                    silences += 1;
                    None
                }
                Answer::Garbled => None,
            })
        })?;
        let page = page.ok_or_else(Error::garbled)?;
        if page.is_none() {
            // It may also have left just then.
            self.connection = None;
            self.connected()?;
        }
        Ok(page)
    }

    /// Whether the first pages of a HITAG S may hold a key, now or soon.
    fn handles_secrets(&self, connection: Connection) -> bool {
        connection.secret.or(self.given_secret).is_some() || !self.later_secrets.is_empty()
    }

    fn refusal(&self, verb: &str, address: u8) -> Error {
        let unit = if self.uid.family() == Family::Mu { "block" } else { "page" };
        let cause = match self.connection.map(|connection| connection.chip) {
            Some(chip)
                if chip.family() == Family::Mu
                    && address == mu::PASSWORD_BLOCK
                    && verb == "read" =>
            {
                "it holds the password, which cannot be read".into()
            }
            Some(chip)
                if address >= chip.blocks()
                    && (chip.family() == Family::S || address < mu::PASSWORD_BLOCK) =>
            {
                format!(
                    "a {} has {unit}s 0 to {}; choose one of those",
                    chip.title(),
                    chip.blocks() - 1
                )
            }
            _ if self.uid.family() == Family::Mu => {
                "it is locked, or needs another --password".into()
            }
            _ => "it is locked or hidden; see `hitag config`".to_string(),
        };
        Error::Refused(format!("the tag refused to {verb} {unit} {address}: {cause}"))
    }
}
