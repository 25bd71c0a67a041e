//! Making blocks read-only.

use super::Tag;
use super::configuration::S_LOCKS;
use crate::air::Answer;
use crate::error::list;
use crate::{Consent, Error, Family, Result, mu, s};
use std::ops::RangeInclusive;

/// One lock may take all of these. The data sheets differ on whether the first belongs.
const MU_GROUP: RangeInclusive<u8> = 0x18..=0x36;

impl Tag<'_> {
    /// Locks a block or page, with all that share its lock, and returns those. Without consent the
    /// error names them. A HITAG S lock lasts for good once page 1 is locked too.
    pub fn lock(&mut self, address: u8, consent: Consent) -> Result<Vec<u8>> {
        let connection = self.connected()?;
        let chip = connection.chip;
        let missing = || {
            Error::Invalid(format!(
                "a {} has no lock for address {address}; see `hitag info`",
                chip.title()
            ))
        };
        if chip.family() == Family::S {
            let found = S_LOCKS
                .into_iter()
                .find(|(_, pages)| pages.contains(&address) && address < chip.blocks());
            let (bit, pages) = found.ok_or_else(missing)?;
            let plan =
                self.plan([(s::CONFIGURATION_PAGE, connection.page_1 | bit)].into(), consent)?;
            return self.apply(&plan).map(|()| pages.collect());
        }
        if address >= chip.blocks() && address < mu::PASSWORD_BLOCK {
            return Err(missing());
        }
        let group: Vec<_> =
            if MU_GROUP.contains(&address) { MU_GROUP.collect() } else { vec![address] };
        consent.allows(|| format!("it locks block {}", list(&group)))?;
        // A refusal for want of a login would look like the proof of a lock.
        if address == mu::PASSWORD_BLOCK
            || self.configuration()?.needs_login(mu::CONFIGURATION_BLOCK)
        {
            self.ensure_login()?;
        }
        // An acknowledgement can be missed, and the proof below tells more.
        let answer =
            self.retrying(|tag| tag.mu_with_login(mu::Command::Lock(address)).map(Some))?;
        if answer.and_then(Answer::verified) == Some(mu::Reply::Refusal) {
            return Err(self.refusal("lock", address));
        } else if !self.refuses_rewriting(address)? {
            return Err(Error::Other(format!(
                "the lock on block {address} could not be confirmed; bring the tag closer and try again"
            )));
        }
        let [first, rest @ ..] = group.as_slice() else { return Ok(group) };
        let first_locked = *first == address || self.refuses_rewriting(*first)?;
        let rest_locked =
            rest.contains(&address) || (!rest.is_empty() && self.refuses_rewriting(rest[0])?);
        Ok(group
            .iter()
            .copied()
            .filter(|block| if block == first { first_locked } else { rest_locked })
            .collect())
    }

    /// A lock cannot be read, so it is proved by writing what the block already holds.
    fn refuses_rewriting(&mut self, address: u8) -> Result<bool> {
        let data = match (address, self.working_secret) {
            (mu::PASSWORD_BLOCK, Some(password)) => password.expose() as u32,

            _ => self.read(address, 1)?[0],
        };
        let reply = self.retrying(|tag| {
            Ok(tag.mu_with_login(mu::Command::Write { address, data })?.verified())
        })?;
        Ok(reply == Some(mu::Reply::Refusal))
    }
}
