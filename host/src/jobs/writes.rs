//! Planning a series of writes, with every check made beforehand, and carrying it out.

use super::listen::{Patience, hear};
use super::memory::Memory;
use crate::air::{Answer, Wake};
use crate::broadcast::AnimalId;
use crate::error::{Error, ErrorKind, Result, list};
use crate::family::{Access, Change, Configuration, Wanted, Writes, guard};
use crate::identity::{Consent, Secret, Uid};
use hitag_chips::Chip;
use hitag_files::Dump;
use std::collections::BTreeMap;
use std::sync::atomic::Ordering;

/// Clones drop a write now and then.
const WRITE_TRIES: usize = 3;
const DUMPED_SECRET_WARNING: &str =
    "afterwards the tag has the dump's password or key, if the dump's configuration asks for one";

/// Writes that passed every check that can be made beforehand: data first, secrets next, the
/// configuration last. Planning the same thing again after a break gives the writes that remain.
#[derive(Clone, Debug)]
pub struct Plan {
    uid: Uid,
    changes: Vec<Change>,
    warning: Option<String>,
    /// What the tag must send, or open with, in the end.
    broadcast: Option<AnimalId>,
    secret: Option<Secret>,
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

    /// For a tag that cannot be heard among others.
    pub(super) fn without_listening(self) -> Self {
        Self { broadcast: None, ..self }
    }
}

impl Memory<'_> {
    fn plan(&mut self, mut wanted: Wanted, consent: Consent) -> Result<Plan> {
        self.driver.expect_secrets(&wanted);
        let mut writes = self.driver.complete(self.air, &mut wanted)?;
        let changes = self.changes(&wanted)?;
        self.driver.order(self.air, changes, &mut writes)?;
        let Writes { changes, hazards, warnings, unproven_secret } = writes;
        guard(consent, hazards)?;
        let warning = (!warnings.is_empty()).then(|| warnings.join("; "));
        Ok(Plan { uid: self.uid, changes, warning, broadcast: None, secret: unproven_secret })
    }

    /// What the tag does not yet hold of `wanted`, in order of address.
    fn changes(&mut self, wanted: &Wanted) -> Result<Vec<Change>> {
        let mut addresses: Vec<_> = wanted.keys().copied().collect();
        addresses.retain(|&address| self.driver.is_read_before_writing(address));
        let mut held = BTreeMap::new();
        for run in addresses.chunk_by(|&earlier, &later| earlier + 1 == later) {
            held.extend(run.iter().copied().zip(self.read_what_it_allows(run[0], run.len())?));
        }
        let change = |(&address, &after): (&u8, &u32)| Change {
            address,
            before: held.get(&address).copied().flatten(),
            after,
            secret: false,
        };
        Ok(wanted.iter().map(change).filter(|change| change.before != Some(change.after)).collect())
    }

    pub fn plan_write(&mut self, address: u8, data: u32, consent: Consent) -> Result<Plan> {
        let mut plan = self.plan([(address, data)].into(), consent)?;
        if plan.changes.is_empty() {
            // It was asked for, so it is done, and a locked block says so.
            plan.changes.push(Change { address, before: Some(data), after: data, secret: false });
        }
        Ok(plan)
    }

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
        self.plan([(configuration.address, configuration.word)].into(), consent)
    }

    pub fn plan_secret(
        &mut self,
        secret: Secret,
        tag_password: Option<u32>,
        consent: Consent,
    ) -> Result<Plan> {
        let wanted = self.driver.want_secret(self.air, secret, tag_password)?;
        self.plan(wanted, consent)
    }

    pub fn plan_animal_id(&mut self, id: AnimalId) -> Result<Plan> {
        let wanted = self.driver.want_broadcast(self.air, &id.frame())?;
        Ok(Plan { broadcast: Some(id), ..self.plan(wanted, Consent::Reversible)? })
    }

    pub fn plan_restore(&mut self, dump: &Dump, consent: Consent) -> Result<Plan> {
        let (dumped_family, family) = (dump.family, self.uid.family());
        if dumped_family != family {
            return Err(Error::Invalid(format!(
                "that is a dump of a {dumped_family}, and the tag a {family}; use another"
            )));
        }
        let dumped =
            dump.blocks.iter().filter_map(|(&address, &data)| Some((address, data?))).collect();
        self.driver.expect_secrets(&dumped);
        let chip = self.driver.chip(self.air)?;
        check_size(dump, chip)?;
        let wanted = self.driver.want_dump(self.air, dumped, dump.known_chip())?;
        let mut plan = self.plan(wanted, consent)?;
        if plan.changes.iter().any(|change| change.secret) {
            let earlier = plan.warning.map_or(String::new(), |warning| warning + "; ");
            plan.warning = Some(earlier + DUMPED_SECRET_WARNING);
        }
        Ok(plan)
    }

    pub fn lock(&mut self, address: u8, consent: Consent) -> Result<Vec<u8>> {
        let locking = self.driver.lock(self.air, address, consent)?;
        if let Some(wanted) = locking.wanted {
            let plan = self.plan(wanted, consent)?;
            self.apply(&plan)?;
        }
        Ok(locking.addresses)
    }

    pub fn apply(&mut self, plan: &Plan) -> Result<()> {
        if plan.uid != self.uid {
            return Err(Error::Invalid(format!(
                "that plan is for tag {}; make one for this tag",
                plan.uid
            )));
        }
        let stop = self.air.options.stop.clone();
        let applied = self.write_all(plan);
        self.air.options.stop = stop;
        applied?;
        plan.broadcast.map_or(Ok(()), |id| self.verify_broadcast(id))
    }

    fn write_all(&mut self, plan: &Plan) -> Result<()> {
        let addresses: Vec<_> = plan.changes.iter().map(|change| change.address).collect();
        for (index, change) in plan.changes.iter().enumerate() {
            if change.secret {
                self.finish_whatever_happens(&addresses[..index])?;
            }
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
        if let Some(secret) = plan.secret {
            self.driver.prove_secret(self.air, secret).map_err(|error| match error {
                Error::NoTag(cause) => {
                    Error::NoTag(format!("all was written and read back, but then {cause}"))
                }
                other => other,
            })?;
        }
        Ok(())
    }

    /// A change of secret is not stopped half way, so that its owner always knows what opens the tag.
    fn finish_whatever_happens(&mut self, written: &[u8]) -> Result<()> {
        match (std::mem::take(&mut self.air.options.stop).load(Ordering::Relaxed), written) {
            (false, _) => Ok(()),
            (true, []) => Err(Error::Stopped),
            (true, _) => Err(Error::Other(format!(
                "interrupted after writing {}; the old secret is still in force, and the same \
                 command finishes the job",
                list(written)
            ))),
        }
    }

    fn write_and_verify(&mut self, change: &Change) -> Result<()> {
        let (address, mut acknowledged) = (change.address, false);
        for _ in 0..WRITE_TRIES {
            match self.driver.send_write(self.air, change)? {
                Answer::Verified(false) => {
                    return Err(self.driver.refusal(self.air, Access::Write, address));
                }
                Answer::Verified(true) => acknowledged = true,
                Answer::Silence | Answer::Garbled => {}
            }
            match (self.driver.holds(self.air, change)?, acknowledged) {
                (Some(true), _) => return Ok(()),
                (Some(false), true) => {}
                (Some(false), false) => self.driver.prepare_retry(self.air)?,
                (None, false) => break,
                (None, true) => {
                    return Err(Error::Other(format!(
                        "the tag acknowledged the write to {address}, but does not let it be read \
                         back"
                    )));
                }
            }
        }
        if !acknowledged && self.driver.refuses_in_silence(self.air)? {
            return Err(self.driver.refusal(self.air, Access::Write, address));
        }
        Err(Error::Other(format!(
            "after {WRITE_TRIES} writes to {address} the tag does not hold the data; it may be \
             worn out, or too far from the coil for the power that a write needs"
        )))
    }

    fn verify_broadcast(&mut self, id: AnimalId) -> Result<()> {
        self.driver.disconnect();
        let with_rivals_stopped =
            self.rival_wakes.iter().map(|wake| (wake.clone(), Patience::Always));
        for (wake, patience) in
            [(Wake::LET_TALK, Patience::Never)].into_iter().chain(with_rivals_stopped)
        {
            let heard = self.air.recovering(|air| {
                air.start_broadcasts(&wake)?;
                hear(air, patience)
            })?;
            let is_written = |sent: AnimalId| {
                sent.code() == id.code()
                    && sent.trailer.is_none_or(|trailer| trailer == id.trailer.unwrap_or(0))
            };
            if heard.ids().filter_map(|sent| sent.animal()).any(is_written) {
                return Ok(());
            }
        }
        Err(ErrorKind::Garbled
            .error(format!("{id} was written and read back, but was not heard on the air")))
    }
}

fn check_size(dump: &Dump, chip: Chip) -> Result<()> {
    let largest_memory = Chip::ALL.iter().map(|chip| chip.blocks()).max().unwrap_or(0);
    let dumped = dump.blocks.range(..largest_memory).count();
    let (title, blocks) = (chip.title(), chip.blocks());
    if dumped == usize::from(blocks) {
        return Ok(());
    }
    Err(Error::Invalid(format!(
        "the dump has {dumped} blocks, and a {title} {blocks}; use a tag of the same size"
    )))
}
