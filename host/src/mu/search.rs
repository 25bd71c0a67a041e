//! Asking a crowd of HITAG µ for its UIDs.

use super::clones::{Company, company_of_clone, read_broadcast_of_clone};
use super::dialect::other_dialect;
use super::exchange::{CRCS, is_there, send, verify};
use crate::air::{self, Air, Answer, Crcs, Segment, Shape, Way};
use crate::error::Result;
use crate::family::{Confirmed, Method, Narrowing, Prefix, Probe};
use crate::findings::Found;
use hitag_protocol::bits::{from_lsb_first, without_crc};
use hitag_protocol::mu::settings::CLONE_UID;
use hitag_protocol::mu::{CLONE_INFORMATION_BITS, Dialect, Extra, *};
use hitag_protocol::{Family, Uid};
use std::cell::Cell;

/// With more wrong bits expected, a UID is not worth a request.
const MOST_ERRORS_IN_A_CLEAR_UID: f64 = 0.01;

/// One of the inventory commands, or else READ UID, which plain chips and clones answer too.
pub(super) struct UidCommand<'a> {
    pub inventory: Option<Extra>,
    pub crcs: Crcs,
    pub dialect: &'a Cell<Dialect>,
}

fn ask_by_uid(air: &mut Air, command: Command, uid: Uid) -> Result<Answer<Reply>> {
    send(air, command, Addressing::Uid(uid.number()))
}

impl UidCommand<'_> {
    fn request(&self, probe: Probe) -> Request {
        let mask = Mask { value: probe.prefix.value, bits: probe.prefix.length as u8 };
        let inventory = |extra| Command::Inventory { mask, slotted: probe.slotted, extra };
        Request::new(self.inventory.map_or(Command::ReadUid, inventory))
            .with_crcs(self.crcs.request, self.crcs.reply)
    }

    fn reads_with_other_crcs(&self, air: &mut Air, uid: u64) -> Result<bool> {
        let way = air.way();
        for &crcs in CRCS.iter().filter(|&&crcs| crcs != self.crcs) {
            air.take_way(Way { crcs, ..way });
            let answers = is_there(air, Addressing::Uid(uid));
            air.take_way(way);
            if answers? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// A selected tag takes no part in an inventory, and falls quiet when the next is selected. Its
    /// reply holds no data, and so goes without a CRC unless a tag has wanted one.
    fn select(&self) -> Request {
        let has_reply_crc = self.crcs.reply && self.dialect.get().wants_both_crcs;
        Request::new(Command::Select).with_crcs(self.crcs.request, has_reply_crc)
    }
}

impl Method for UidCommand<'_> {
    fn family(&self) -> Family {
        Family::Mu
    }

    fn narrowing(&self) -> Narrowing {
        if self.inventory.is_some() { Narrowing::ByPrefixAndSlot } else { Narrowing::None }
    }

    fn has_crc(&self) -> bool {
        self.crcs.reply
    }

    fn reaches_all(&self) -> bool {
        self.inventory.is_none()
    }

    fn for_crowds(&self) -> Option<Box<dyn Method + '_>> {
        self.inventory
            .is_none()
            .then(|| Box::new(UidCommand { inventory: Some(Extra::Nothing), ..*self }) as _)
    }

    fn brings_data(&self) -> bool {
        self.inventory.is_some_and(|extra| extra != Extra::Nothing)
    }

    fn uid_of(&self, prefix: Prefix) -> Uid {
        Uid::Mu(prefix.value)
    }

    fn prefix_of(&self, uid: Uid) -> Prefix {
        Prefix { value: uid.number(), length: UID_BITS }
    }

    fn requests(&self, probe: Probe) -> Vec<air::Request> {
        self.request(probe).frames()
    }

    fn shape(&self, probe: Probe) -> Shape {
        self.request(probe).shape(self.dialect.get().layout)
    }

    fn parse(&self, probe: Probe, bits: &[bool]) -> Option<Found> {
        if self.inventory.is_none() {
            return Some(Found::new(Uid::Mu(from_lsb_first(
                without_crc(bits, self.request(probe).crc_bits())?.strip_prefix(&[false])?,
            ))));
        }
        let mut dialect = self.dialect.get();
        let (uid, data) = dialect.parse(&self.request(probe), bits)?;
        // All zeros pass the CRC under any reading, and so prove nothing.
        let length = probe.prefix.length;
        dialect.confirmed |= self.has_crc() && uid >> length != 0 && UID_BITS - length >= CRC_BITS;
        self.dialect.set(dialect);
        Some(Found { blocks: Reply::Data(data).blocks(), ..Found::new(Uid::Mu(uid)) })
    }

    fn fits_another_code(&self, probe: Probe, reply: &air::Reply, may_change: bool) -> bool {
        // Only a CRC can choose among codes.
        let other = self
            .has_crc()
            .then(|| other_dialect(self.dialect.get(), &self.request(probe), reply))
            .flatten();
        if let Some(other) = other.filter(|_| may_change) {
            self.dialect.set(other);
        }
        other.is_some()
    }

    /// The bits of several tags can be clear too, but then spell no tag's UID, or one that a CRC verifies.
    fn is_for_other_crcs(&self, air: &mut Air, reply: &air::Reply) -> Result<bool> {
        let count = 1 + UID_BITS;
        let is_clear =
            reply.sof_is_right() && reply.expected_errors(count) < MOST_ERRORS_IN_A_CLEAR_UID;
        let bits = reply.bits(count);
        let Some(uid) = bits
            .strip_prefix(&[false])
            .filter(|_| is_clear && self.inventory.is_none() && self.has_crc())
        else {
            return Ok(false);
        };
        let answer =
            ask_by_uid(air, Command::Read { first: 0, count: 1 }, Uid::Mu(from_lsb_first(uid)))?;
        Ok(matches!(answer, Answer::Garbled)
            && !air.is_jammed()?
            && self.reads_with_other_crcs(air, from_lsb_first(uid))?)
    }

    fn is_alone(&self, air: &mut Air, uid: Uid) -> Result<bool> {
        Ok(uid.is_shared() && company_of_clone(air)? == Company::None)
    }

    fn call(&self, uid: Uid) -> Option<(air::Request, Shape)> {
        // No tag refuses it, so no time is left for the longer error reply.
        let shape = raw_shape(vec![Segment::manchester("error", 1 + self.select().crc_bits())]);
        Some((self.select().to(Addressing::Uid(uid.number())).frame(), shape))
    }

    fn is_answer_to_call(&self, reply: &air::Reply) -> bool {
        matches!(verify(&self.select(), reply), Some((Reply::Data(_), _)))
    }

    fn note_ignored_call(&self) {
        self.dialect.set(Dialect { wants_both_crcs: true, ..self.dialect.get() });
    }

    fn quiet_needs_reset(&self) -> bool {
        false
    }

    fn confirm(&self, air: &mut Air, found: Found) -> Result<Answer<Confirmed>> {
        let answer = ask_by_uid(air, Command::Read { first: 0, count: 1 }, found.uid)?;
        if matches!(answer, Answer::Verified(_)) || found.uid.number() != CLONE_UID {
            return Ok(answer.map(|_| Confirmed { found, may_hold_an_id: true, wants_key: false }));
        }
        // A clone may ignore its own UID, but shows itself by its short system information.
        let is_short =
            |reply| matches!(reply, Reply::Data(bits) if bits.len() == CLONE_INFORMATION_BITS);
        let is_there = company_of_clone(air)? == Company::None
            || send(air, Command::SystemInformation, Addressing::Any)?
                .verified()
                .is_some_and(is_short);
        Ok(if is_there {
            Answer::Verified(Confirmed { found, may_hold_an_id: true, wants_key: false })
        } else {
            Answer::Silence
        })
    }

    fn read_broadcast(&self, air: &mut Air, uid: Uid) -> Result<Option<Vec<u32>>> {
        if uid.is_shared() {
            return read_broadcast_of_clone(air);
        }
        let reply = ask_by_uid(air, Command::Read { first: 0, count: FRAME_BLOCKS }, uid)?;
        Ok(reply.verified().map(|reply| reply.blocks()))
    }

    fn silence(&self, air: &mut Air, uid: Uid) -> Result<()> {
        ask_by_uid(air, Command::StayQuiet, uid).map(drop)
    }
}
