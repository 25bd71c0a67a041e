//! The jobs of several writes: what each wants the tag to hold.

use super::configuration::AUT;
use super::connection::CLONE_CON0;
use super::ordering::refuse_reversed;
use super::{Change, Chip, Configuration, Plan, Tag};
use crate::bits::from_msb_first;
use crate::{AnimalId, Consent, Dump, Error, Family, Result, Secret, mu, s};
use std::collections::BTreeMap;

/// What addresses should hold.
pub(super) type Wanted = BTreeMap<u8, u32>;

fn key_in_pages(page_2: u32, page_3: u32) -> Secret {
    Secret::key(u64::from(page_2) << 32 | u64::from(page_3))
}

/// What pages 2 and 3 hold of a key; the top half of page 2 is password.
pub(super) fn key_pages(key: Secret) -> [u32; 2] {
    [(key.expose() >> 32) as u32, key.expose() as u32]
}

fn configuration_address(family: Family) -> u8 {
    if family == Family::Mu { mu::CONFIGURATION_BLOCK } else { s::CONFIGURATION_PAGE }
}

impl Tag<'_> {
    pub(super) fn plan_write(&mut self, address: u8, data: u32, consent: Consent) -> Result<Plan> {
        let wanted = Wanted::from([(address, data)]);
        self.expect_secrets(&wanted);
        let connection = self.connected()?;
        if self.uid.family() == Family::S {
            let hidden = connection.password.is_some() && connection.page_1 & 0xFF != 0xFF;
            if address >= connection.chip.blocks() {
                // A chip that ignored the high bits would write another page.
                return Err(self.refusal("write", address));
            } else if address == s::CONFIGURATION_PAGE && hidden && data & 0xFF == 0xFF {
                return Err(Error::Invalid("the FF in page 1 is how the tag hides its password, which it would replace; use `hitag config`".into()));
            } else if self.holds_secret(address)? {
                consent.allows(|| {
                    "it changes part of the tag's secret (`hitag key` changes all of it)".into()
                })?;
            }
        }
        let mut plan = self.plan(wanted, consent)?;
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
    pub fn plan_secret(
        &mut self,
        secret: Secret,
        tag_password: Option<u32>,
        consent: Consent,
    ) -> Result<Plan> {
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
        Ok(Plan { secret: Some(secret), ..self.plan(wanted, consent)? })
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
                if *page_1 & AUT != 0
                    && (*page_1 >> 24 == CLONE_CON0) != (connection.chip == Chip::S8268)
                {
                    return Err(Error::Invalid("the dump has authentication on, and only one of the two tags is an 8268-type clone, so its secret would not open this one; use a tag of the same kind".into()));
                }
                // Other readers dump the FFh with which a tag hides its password.
                let kept = if *page_1 & AUT != 0 && *page_1 & 0xFF == 0xFF {
                    0xFF00_00FF
                } else {
                    0xFF00_0000
                };
                *page_1 = *page_1 & !kept | connection.page_1 & kept;
            }
        }
        let mut plan = self.plan(wanted, consent)?;
        if plan.changes.iter().any(|change| change.secret) {
            let first = plan.warning.map_or(String::new(), |warning| warning + "; ");
            plan.warning = Some(
                first
                    + "afterwards the tag has the dump's password or key, if the dump's configuration asks for one",
            );
        }
        Ok(plan)
    }

    /// Notes the secrets that the tag has if `wanted` was already written, wholly or in part.
    pub(super) fn expect_secrets(&mut self, wanted: &Wanted) {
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
    pub(super) fn add_secret(&mut self, wanted: &mut Wanted, secret: Secret) -> Result<()> {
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
}
