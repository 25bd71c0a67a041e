//! Asking a crowd of HITAG µ for its UIDs.

use super::dialect::Dialect;
use super::exchange::{ERRORS_UNDER_CRC, ask};
use super::frames::*;
use crate::air::crowd::Crowd;
use crate::air::{self, ANTICOLLISION_PATTERNS, Air, Answer, Chain, Shape, Timing};
use crate::bits::{from_lsb_first, without_crc};
use crate::error::Result;
use crate::family::{Extra, Finding, Found, Method, Prefix, Probe, Slot};
use crate::identity::Uid;
use std::cell::Cell;

/// A UID needs no further proof if this few wrong bits are expected under its CRC.
const ERRORS_IN_A_SURE_UID: f64 = 1e-3;

/// One of the inventory commands.
pub(super) struct Inventory<'a> {
    pub extra: Extra,
    pub dialect: &'a Cell<Dialect>,
}

fn mask_of(prefix: Prefix) -> Mask {
    Mask { value: prefix.value, bits: prefix.length as u8 }
}

fn ask_by_uid(air: &mut Air, command: Command, uid: Uid) -> Result<Answer<Reply>> {
    ask(air, &Request::new(command).to(Addressing::Uid(uid.number())), Dialect::default())
}

fn confirm(air: &mut Air, uid: Uid) -> Result<bool> {
    Ok(ask_by_uid(air, Command::Read { first: 0, count: 1 }, uid)?.verified().is_some())
}

impl Inventory<'_> {
    fn request(&self, probe: Probe) -> Request {
        Request::new(Command::Inventory {
            mask: mask_of(probe.prefix),
            slotted: probe.slotted,
            extra: self.extra,
        })
    }
}

impl Method for Inventory<'_> {
    fn uid_bits(&self) -> usize {
        UID_BITS
    }

    fn has_slots(&self) -> bool {
        true
    }

    fn is_fast(&self) -> bool {
        false
    }

    fn uid_of(&self, prefix: Prefix) -> Uid {
        Uid::Mu(prefix.value)
    }

    fn shape(&self, probe: Probe) -> Shape {
        self.request(probe).shape(self.dialect.get().layout)
    }

    fn add_probe(&self, chain: &mut Chain, probe: Probe, timing: Timing) {
        self.request(probe).add_to(chain, &self.shape(probe), timing);
    }

    fn has_usual_code(&self) -> bool {
        let dialect = self.dialect.get();
        dialect.layout.patterns == ANTICOLLISION_PATTERNS && dialect.confirmed
    }

    fn judge(&self, air: &mut Air, slot: &Slot, mut crowd: Crowd) -> Finding {
        let Slot { prefix, shape, reply, .. } = *slot;
        let request = self.request(slot.probe);
        // UIDs that differ in one bit have CRCs that differ in several.
        let crc_cells = reply.body().get(shape.bits() - CRC_BITS..shape.bits()).unwrap_or_default();
        if !reply.one_bit && crc_cells.iter().filter(|cell| reply.collided(cell)).count() > 1 {
            crowd.tags = crowd.tags.max(2);
        }
        let mut dialect = self.dialect.get();
        let trusted = reply.trusted_bits(shape.bits(), ERRORS_UNDER_CRC);
        // A probe that was queued before the dialect changed is decoded by the old one.
        let current = request.shape(dialect.layout).segments == shape.segments;
        let parsed = trusted.filter(|_| current).and_then(|bits| dialect.parse(&request, &bits));
        let parsed = parsed.filter(|(uid, _)| prefix.holds(*uid));
        // All zeros pass the CRC under any reading, and so prove nothing.
        let telling = parsed.as_ref().is_some_and(|(uid, _)| uid >> prefix.length != 0)
            && UID_BITS - prefix.length >= CRC_BITS;
        self.dialect.set(Dialect { confirmed: dialect.confirmed || telling, ..dialect });
        match parsed {
            Some((uid, data)) if crowd.is_single() => {
                air.learn_from(reply, shape, shape.bits());
                let found =
                    Found { blocks: Reply::Data(data).blocks(), ..Found::new(Uid::Mu(uid)) };
                Finding::Single(
                    found,
                    telling && reply.expected_errors(shape.bits()) < ERRORS_IN_A_SURE_UID,
                )
            }
            None if !current => Finding::Unclear,
            _ => match dialect.other_reading(&request, reply) {
                Some(other) => {
                    self.dialect.set(other);
                    Finding::Unclear
                }
                None if crowd.is_single() => Finding::Unclear,
                None => Finding::Collision(crowd),
            },
        }
    }

    fn separate(&self, slot: &Slot) -> Option<[Uid; 2]> {
        let dialect = self.dialect.get();
        if self.extra != Extra::Nothing || !dialect.confirmed || slot.reply.is_nonlinear(slot.shape)
        {
            return None;
        }
        let uids =
            super::pair::separate(slot.reply, slot.shape, mask_of(slot.probe.prefix), &dialect)?;
        uids.iter().all(|&uid| slot.prefix.holds(uid)).then(|| uids.map(Uid::Mu))
    }

    fn confirm(&self, air: &mut Air, uid: Uid) -> Result<bool> {
        confirm(air, uid)
    }

    fn silence(&self, air: &mut Air, uid: Uid) -> Result<()> {
        ask_by_uid(air, Command::StayQuiet, uid).map(drop)
    }

    fn resume(&self, _: &mut Air) -> Result<()> {
        Ok(())
    }
}

/// Finds tags too weak to trigger on, and plain chips, which have no inventory command and cannot
/// be silenced.
pub(super) fn find_remaining(air: &mut Air, found: &mut dyn FnMut(Uid)) -> Result<Option<bool>> {
    let request = Request::new(Command::ReadUid);
    let shape = request.shape(Layout::default());
    let mut heard = Vec::new();
    loop {
        let uid = match ask(air, &request, Dialect::default())? {
            Answer::Verified(reply @ Reply::Data(_)) => Uid::Mu(reply.numbers(UID_BITS)[0]),
            Answer::Silence => return Ok((!heard.is_empty()).then_some(true)),
            _ => break,
        };
        if heard.contains(&uid) {
            break;
        } else if !confirm(air, uid)? {
            return Ok(Some(false));
        }
        heard.push(uid);
        found(uid);
        ask_by_uid(air, Command::StayQuiet, uid)?;
    }
    let reply = air.exchange(&request.frame(), &shape, air.calibration().timing(&shape))?;
    let uids = plain_tags(&reply, shape.bits());
    for &uid in &uids {
        if !heard.contains(&uid) && !confirm(air, uid)? {
            return Ok(Some(false));
        }
        found(uid);
    }
    // One reply of a weak tag may fail where the average of several did not.
    Ok(Some(!uids.is_empty() || (air.calibration().tag_is_weak() && !heard.is_empty())))
}

/// The one or two UIDs that explain a READ UID reply, or none. The stronger tag decides each bit,
/// and where the weaker one differs, the decision is smaller.
fn plain_tags(reply: &air::Reply, count: usize) -> Vec<Uid> {
    let cells = reply.body().get(..count).unwrap_or_default();
    let sizes = || cells.iter().map(|cell| 4.0 * f64::from(cell.confidence));
    let (smallest, largest) = (sizes().fold(f64::MAX, f64::min), sizes().fold(0.0, f64::max));
    let alone = largest - smallest < 0.35 * largest + 6.0 * reply.noise;
    let uid_flipping_under = |least_size: f64| {
        let bits: Vec<_> = cells
            .iter()
            .zip(sizes())
            .map(|(cell, size)| cell.value ^ (size < least_size))
            .collect();
        Some(Uid::Mu(from_lsb_first(without_crc(&bits, 16)?.get(1..)?)))
    };
    let least_sizes = [0.0, (smallest + largest) / 2.0].into_iter().take(if alone { 1 } else { 2 });
    least_sizes.map(uid_flipping_under).collect::<Option<_>>().unwrap_or_default()
}
