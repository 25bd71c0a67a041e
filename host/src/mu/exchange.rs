//! Sending HITAG µ requests, and verifying what comes back.

use super::{Command, PASSWORD_BLOCK, Reply, Request, next_slot};
use crate::air::{self, Answer, Chain, Shape, Timing};
use crate::bits::{crc16, lsb_first, without_crc};
use crate::{Consent, Error, Family, Reader, Result};
use hitag_wire::Op;

/// With this many wrong bits expected, a CRC-16 lets under one reply in a million through wrong.
pub(crate) const ERRORS_UNDER_CRC: f64 = 0.5;
const ERRORS_WITHOUT_CRC: f64 = 1e-3;
const AFTER_STAY_QUIET_PERIODS: u16 = 194;
const ERROR_BITS: [bool; 4] = [true; 4];
/// A clone's system information.
const CLONE_INFORMATION_BITS: usize = 16;

/// `bits` must be exactly one reply.
fn parse(bits: &[bool], crc_bits: usize) -> Option<Reply> {
    if let Some(crc) = bits.strip_prefix(&ERROR_BITS) {
        // Whether the CRC covers the flag is not settled.
        let right = crc.len() == crc_bits
            && (crc_bits == 0 || crc == crc16(&ERROR_BITS) || crc == crc16(&ERROR_BITS[1..]));
        return right.then_some(Reply::Refusal);
    }
    Some(Reply::Data(without_crc(bits, crc_bits)?.strip_prefix(&[false])?.to_vec()))
}

impl Request {
    fn most_errors(&self) -> f64 {
        if self.reply_crc { ERRORS_UNDER_CRC } else { ERRORS_WITHOUT_CRC }
    }

    /// The reply and its length in bits.
    fn verify(&self, reply: &air::Reply) -> Option<(Reply, usize)> {
        let refused = reply.body().first()?.value;
        let lengths = match self.command {
            _ if refused => vec![ERROR_BITS.len() - 1],
            Command::SystemInformation => vec![self.data_bits(), CLONE_INFORMATION_BITS],
            _ => vec![self.data_bits()],
        };
        lengths.into_iter().map(|data_bits| 1 + data_bits + self.crc_bits()).find_map(|count| {
            Some((parse(&reply.trusted_bits(count, self.most_errors())?, self.crc_bits())?, count))
        })
    }

    /// Adds the request to a chain, with its 15 further slots if it has them.
    pub(crate) fn add_to(&self, chain: &mut Chain, shape: &Shape, timing: Timing) {
        chain.exchange(&self.frame(), shape, timing);
        if let Command::Inventory { slotted: true, .. } = self.command {
            for _ in 1..16 {
                chain.exchange(&next_slot(), shape, timing);
            }
        }
    }

    fn check_consent(&self, consent: Consent) -> Result<()> {
        match self.command {
            Command::Lock(address) => consent
                .allows(|| format!("it locks block {address}, or from 24 up the whole group")),
            Command::Write { address: PASSWORD_BLOCK.., .. } => {
                consent.allows(|| "an unchecked password or configuration can lock you out (`hitag write` checks them)".into())
            }
            Command::WriteIso11785 { lock: true, .. } => {
                consent.allows(|| "it locks blocks 0-3 of every tag in the field".into())
            }
            _ => Ok(()),
        }
    }
}

impl Reader {
    /// Sends one request to the tags as they are, waking them first only if the field is off.
    /// Returns `None` for silence. A write is not read back. Of an inventory, only the first slot
    /// is heard, and the data begins with the whole UID.
    pub fn mu_request(&mut self, request: &Request, consent: Consent) -> Result<Option<Reply>> {
        request.check()?;
        request.check_consent(consent)?;
        self.tidy()?;
        self.keep_awake(Family::Mu)?;
        match self.mu_ask(request)? {
            Answer::Verified(reply) => Ok(Some(reply)),
            Answer::Silence => Ok(None),
            Answer::Garbled => Err(Error::garbled()),
        }
    }

    /// Runs all slots of one inventory request. For each that was answered it gives the number,
    /// and the whole UID and the data if one tag's reply was verified.
    pub fn mu_inventory_round(&mut self, request: &Request) -> Result<Vec<(usize, Option<Reply>)>> {
        request.check()?;
        if !matches!(request.command, Command::Inventory { .. }) {
            return Err(Error::Invalid("that is no inventory request; use `mu_request`".into()));
        }
        self.tidy()?;
        self.keep_awake(Family::Mu)?;
        let mut slots = self.hear_slots(request)?;
        if !request.reply_crc {
            let again = self.hear_slots(request)?;
            slots
                .iter_mut()
                .filter(|slot| !again.contains(slot))
                .for_each(|(_, reply)| *reply = None);
        }
        Ok(slots)
    }

    fn hear_slots(&mut self, request: &Request) -> Result<Vec<(usize, Option<Reply>)>> {
        let (mut chain, mut dialect) = (self.chain(), self.learnt.mu);
        let shape = request.shape(&dialect);
        request.add_to(&mut chain, &shape, self.timing(&shape));
        let replies = self.run(&mut chain)?.replies.into_iter().enumerate();
        let heard = replies.filter(|(_, reply)| reply.has_signal(&shape));
        Ok(heard
            .map(|(slot, reply)| (slot, verify_inventory(request, &shape, &mut dialect, &reply)))
            .collect())
    }

    pub(crate) fn mu_ask(&mut self, request: &Request) -> Result<Answer<Reply>> {
        let (frame, shape) = (request.frame(), request.shape(&self.learnt.mu));
        let mut dialect = self.learnt.mu;
        let mut verify = |reply: &air::Reply| match request.command {
            Command::Inventory { .. } => {
                Some((verify_inventory(request, &shape, &mut dialect, reply)?, shape.bits()))
            }
            _ => request.verify(reply),
        };
        match request.command {
            Command::StayQuiet => {
                self.run(self.chain().send(&frame).push(Op::Wait(AFTER_STAY_QUIET_PERIODS)))?;
                Ok(Answer::Silence)
            }
            // Repeating wears the memory, and reading back tells more.
            Command::Write { .. } | Command::Lock(_) | Command::WriteIso11785 { .. } => {
                // Without a trigger only a prompt reply, such as a refusal, can be heard.
                let prompt = super::raw_shape(shape.segments.clone());
                let busy_periods =
                    u32::from(shape.delay_periods.end + shape.guard_periods) + shape.periods();
                let mut chain = self.chain();
                match self.timing(&prompt) {
                    Timing::Triggered => chain.exchange(&frame, &shape, Timing::Triggered),
                    // In one chain, so that nothing can cut the field while the tag writes.
                    timing => {
                        chain.exchange(&frame, &prompt, timing).hold_field(true, busy_periods)
                    }
                };
                let reply = self.run_for_reply(&mut chain)?;
                if let Some((verified, _)) = verify(&reply) {
                    return Ok(Answer::Verified(verified));
                } else if reply.heard() && self.timing(&prompt) == Timing::Triggered {
                    // It may have been noise, with the write still under way.
                    self.run(self.chain().hold_field(true, busy_periods))?;
                }
                Ok(if reply.has_signal(&shape) { Answer::Garbled } else { Answer::Silence })
            }
            _ if request.reply_crc || request.data_bits() == 0 => self.ask(&frame, &shape, verify),
            _ => self.ask_twice(&frame, &shape, &mut verify, |_| Ok(())),
        }
    }
}

fn verify_inventory(
    request: &Request,
    shape: &Shape,
    dialect: &mut super::Dialect,
    reply: &air::Reply,
) -> Option<Reply> {
    let (uid, data) =
        dialect.parse(request, &reply.trusted_bits(shape.bits(), request.most_errors())?)?;
    // Colliding tags' bits can pass a CRC by chance.
    let collided = reply.body()[..shape.bits()].iter().any(|cell| reply.collided(cell));
    (!collided).then(|| Reply::Data(lsb_first(uid, super::UID_BITS).chain(data).collect()))
}

#[test]
fn the_computed_replies_are_accepted() {
    let parsed = |hex, count| parse(&crate::bits::unpacked(hex, count), 16);
    assert_eq!(parsed("2C 8F 35 16 24 10 48 AE 80", 65).unwrap().numbers(48), [0x04123456789A]);
    assert_eq!(parsed("0F 35 16 24 37 88 00", 49).unwrap().numbers(32), [0x12345678]);
    assert_eq!(parsed("00 00 00", 17), Some(Reply::Data(vec![])));
    assert_eq!(parsed("FF 1E F0", 20), Some(Reply::Refusal));
    assert_eq!(parsed("0F 35 16 25 37 88 00", 49), None);
}
