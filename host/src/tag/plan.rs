//! A series of writes, and carrying it out.

use super::Tag;
use crate::air::{Answer, Wake};
use crate::broadcast::Patience;
use crate::{AnimalId, BroadcastId, Error, Family, Result, Secret, Uid, mu, s};

const WRITE_TRIES: usize = 3;

/// One write.
#[derive(Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Change {
    /// The block or page.
    pub address: u8,
    /// What it holds before, if that can be read.
    pub before: Option<u32>,
    /// What it is to hold.
    pub after: u32,
    /// It holds part of a password or key, so its values are not to be shown.
    pub secret: bool,
}

impl std::fmt::Debug for Change {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self.secret {
            true => write!(formatter, "{}: ..", self.address),
            false => {
                write!(formatter, "{}: {:08X?} to {:08X}", self.address, self.before, self.after)
            }
        }
    }
}

/// Writes that passed every check that can be made beforehand: data first, secrets next, the
/// configuration last. Planning the same thing again after a break gives the writes that remain.
#[derive(Clone, Debug)]
pub struct Plan {
    pub(super) uid: Uid,
    pub(super) changes: Vec<Change>,
    pub(super) warning: Option<String>,
    /// What the tag must send, or open with, in the end.
    pub(super) broadcast: Option<AnimalId>,
    pub(super) secret: Option<Secret>,
}

impl Plan {
    /// The writes, in order.
    pub fn changes(&self) -> &[Change] {
        &self.changes
    }

    /// What the user should know before it starts.
    pub fn warning(&self) -> Option<&str> {
        self.warning.as_deref()
    }
}

impl Tag<'_> {
    /// Makes the writes, reading each back. If one fails, [`Error::Unfinished`] says how far it got.
    pub fn apply(&mut self, plan: &Plan) -> Result<()> {
        if plan.uid != self.uid {
            return Err(Error::Invalid(format!(
                "that plan is for tag {}; make one for this tag",
                plan.uid
            )));
        }
        let addresses: Vec<_> = plan.changes.iter().map(|change| change.address).collect();
        for (index, change) in plan.changes.iter().enumerate() {
            self.write_and_verify(change).map_err(|cause| match cause {
                Error::Refused(_) if addresses.len() == 1 => cause,
                _ => Error::Unfinished {
                    written: addresses[..index].into(),
                    uncertain: change.address,
                    pending: addresses[index + 1..].into(),
                    cause: Box::new(cause),
                },
            })?;
        }
        if plan.secret.is_some() {
            self.disconnect();
            let opened = self.connected().map_err(|error| match error {
                Error::NoTag(cause) => {
                    Error::NoTag(format!("all was written and read back, but then {cause}"))
                }
                other => other,
            })?;
            if opened.secret != plan.secret {
                return Err(Error::Other("the key was written, but the tag is a clone without a cipher, whose password is now page 2: the 4 digits that were first there, then the key's first 4; change it with --password".into()));
            }
        }
        plan.broadcast.map_or(Ok(()), |id| self.verify_broadcast(id))
    }

    fn write_and_verify(&mut self, change: &Change) -> Result<()> {
        let Change { address, after: data, .. } = *change;
        let mut acknowledged = false;
        for _ in 0..WRITE_TRIES {
            let answer = self.retrying(|tag| tag.send_write(change).map(Some))?;
            match answer.ok_or_else(Error::garbled)? {
                Answer::Verified(false) => return Err(self.refusal("write", address)),
                Answer::Verified(true) => acknowledged = true,
                _ => self.connection = None,
            }
            match self.holds(address, data)? {
                Some(true) => return Ok(()),
                // Its refusal may have gone unheard.
                Some(false) if !acknowledged && self.uid.family() == Family::Mu => {
                    match self.ensure_login() {
                        Err(Error::Refused(_)) | Ok(()) => {}
                        Err(error) => return Err(error),
                    }
                }
                Some(false) => {}
                None if acknowledged => {
                    return Err(Error::Other(format!(
                        "the tag acknowledged the write to {address}, but does not let it be read back"
                    )));
                }
                None => break,
            }
        }
        Err(match acknowledged {
            true => Error::Other(format!(
                "the tag acknowledged {WRITE_TRIES} writes to {address}, but does not hold the data; bring it closer"
            )),
            false => self.refusal("write", address),
        })
    }

    /// A verified answer says whether the tag agreed.
    fn send_write(
        &mut self,
        &Change { address, after: data, secret, .. }: &Change,
    ) -> Result<Answer<bool>> {
        if self.uid.family() == Family::Mu {
            return Ok(self
                .mu_with_login(mu::Command::Write { address, data })?
                .map(|reply| reply != mu::Reply::Refusal));
        }
        let connection = self.connection()?;
        let keyed = secret || self.handles_secrets(connection);
        let answer =
            self.reader.s_ask(connection.mode, &s::Command::WritePage(address, data), keyed)?;
        if connection.chip.is_s_clone() {
            self.connection = None;
        }
        Ok(answer.map(|_| true))
    }

    /// `None` if it cannot be read.
    fn holds(&mut self, address: u8, data: u32) -> Result<Option<bool>> {
        match (self.uid.family(), address) {
            (Family::Mu, mu::PASSWORD_BLOCK) => {
                // Some chips take a new password only after a reset.
                self.disconnect();
                let taken = self.retrying(|tag| {
                    let connection = tag.identify()?;
                    tag.takes_password(connection, Secret::password(data)).map(Some)
                })?;
                self.disconnect();
                Ok(taken)
            }
            // The tag shows its new page 1 at once, but obeys it only after a reset.
            (Family::S, s::CONFIGURATION_PAGE) => {
                self.disconnect();
                Ok(Some(self.connected()?.page_1 == data))
            }
            _ => Ok(self.try_read(address)?.map(|held| held == data)),
        }
    }

    fn verify_broadcast(&mut self, id: AnimalId) -> Result<()> {
        self.disconnect();
        let stop_the_other_family = match self.uid {
            Uid::Mu(_) => Wake::SUidRequest(s::Mode::FastAdvanced),
            Uid::S(_) => Wake::Switch { reversed: false },
        };
        for wake in [Wake::LetTalk, stop_the_other_family] {
            let heard = self.reader.recovering(|reader| {
                reader.start_broadcasts(wake)?;
                reader.hear(if wake == Wake::LetTalk { Patience::Never } else { Patience::Always })
            })?;
            if let Some(BroadcastId::FdxB(sent)) = heard.id
                && sent.code() == id.code()
                && sent.trailer.is_none_or(|trailer| trailer == id.trailer.unwrap_or(0))
            {
                return Ok(());
            }
        }
        Err(Error::NoTag(format!(
            "{id} was written and read back, but was not heard on the air; take other tags away and run `hitag animal read`"
        )))
    }
}
