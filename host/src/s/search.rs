//! Asking a crowd of HITAG S for its UIDs.

use super::exchange::{ERRORS_IN_A_SURE_UID, ERRORS_UNDER_CRC, ask, call_tags};
use super::frames::{Command, UID_BITS};
use crate::air::crowd::Crowd;
use crate::air::{Air, Answer, Chain, Shape, Timing};
use crate::bits::from_msb_first;
use crate::error::Result;
use crate::family::{Finding, Found, Method, Mode, Prefix, Probe, Slot};
use crate::identity::Uid;

/// UID REQUEST and AC SEQUENCE in this mode.
impl Method for Mode {
    fn uid_bits(&self) -> usize {
        UID_BITS
    }

    fn has_slots(&self) -> bool {
        false
    }

    fn is_fast(&self) -> bool {
        *self == Mode::FastAdvanced
    }

    fn uid_of(&self, prefix: Prefix) -> Uid {
        Uid::S(from_msb_first(&prefix.bits()) as u32)
    }

    fn shape(&self, probe: Probe) -> Shape {
        self.uid_shape(probe.prefix.length)
    }

    fn add_probe(&self, chain: &mut Chain, probe: Probe, timing: Timing) {
        let command = match probe.prefix.length {
            0 => Command::UidRequest,
            _ => Command::AcSequence(probe.prefix.bits()),
        };
        chain.exchange(&command.frame(*self), &self.uid_shape(probe.prefix.length), timing);
    }

    fn has_usual_code(&self) -> bool {
        true
    }

    fn judge(&self, air: &mut Air, slot: &Slot, crowd: Crowd) -> Finding {
        let Slot { prefix, shape, reply, .. } = *slot;
        if !crowd.is_single() {
            return Finding::Collision(crowd);
        }
        let Some(bits) = reply.trusted_bits(shape.bits(), ERRORS_UNDER_CRC) else {
            return Finding::Unclear;
        };
        let sure = !reply.is_nonlinear(shape)
            && bits == crowd.louder
            && reply.expected_errors(shape.bits()) < ERRORS_IN_A_SURE_UID;
        if sure {
            air.learn_from(reply, shape, shape.bits());
        }
        Finding::Single(
            Found::new(Uid::S(from_msb_first(&[prefix.bits(), bits].concat()) as u32)),
            sure,
        )
    }

    fn separate(&self, _: &Slot) -> Option<[Uid; 2]> {
        None
    }

    fn confirm(&self, air: &mut Air, uid: Uid) -> Result<bool> {
        Ok(ask(air, *self, &Command::Select(uid.number() as u32), false)?.verified().is_some())
    }

    fn silence(&self, air: &mut Air, uid: Uid) -> Result<()> {
        match ask(air, *self, &Command::SelectQuiet(uid.number() as u32), false)? {
            // The tag that was confirmed last is still selected, and takes only QUIET.
            Answer::Silence => ask(air, *self, &Command::Quiet, false).map(drop),
            _ => Ok(()),
        }
    }

    fn resume(&self, air: &mut Air) -> Result<()> {
        call_tags(air, *self)
    }
}

/// Finds tags too weak to trigger on.
pub(super) fn find_remaining(air: &mut Air, found: &mut dyn FnMut(Uid)) -> Result<Option<bool>> {
    let mode = Mode::Advanced;
    let mut heard = Vec::new();
    loop {
        let uid = match ask(air, mode, &Command::UidRequest, false)? {
            Answer::Verified(words) => Uid::S(words[0]),
            Answer::Silence => return Ok((!heard.is_empty()).then_some(true)),
            Answer::Garbled => return Ok(Some(false)),
        };
        if heard.contains(&uid) || !mode.confirm(air, uid)? {
            return Ok(Some(false));
        }
        heard.push(uid);
        found(uid);
        mode.silence(air, uid)?;
    }
}
