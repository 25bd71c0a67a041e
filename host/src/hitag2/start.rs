//! Asking for the UID, which also makes a tag ready for its login.

use super::exchange::{Heard, Hearing};
use crate::air::{Air, Answer, Wake};
use crate::error::Result;
use crate::family::LoneTag;
use hitag_protocol::Uid;
use hitag_protocol::hitag2::{start, start_shape, wake};

/// Long enough to end a frame, and for the front end to recover.
const AFTER_LONE_GAP_PERIODS: u16 = 100;

/// Motion weakens only the bits at one end of a reply.
const MIDDLE_BITS: u32 = 0x003F_FC00;
/// From the field to a SWITCH, and from that to START_AUTH, so that both lie inside the tags' windows.
const TIGHT_WAKE_PERIODS: [u16; 2] = [322, 44];

/// The first two will do for a tag that stays stopped whatever follows, and so serve other families too. The second
/// also stops a HITAG µ, with hardly any time to spare.
pub(super) fn wakes() -> Vec<Wake> {
    let lasting = Wake { is_undone_by_a_gap: false, ..wake() };
    let requests = TIGHT_WAKE_PERIODS.into_iter().zip([hitag_protocol::mu::switch(false), start()]);
    vec![lasting.clone(), Wake { requests: requests.collect(), ..lasting }, wake()]
}

/// What START_AUTH has brought.
pub(super) struct Started {
    pub uid: Answer<Heard>,
    /// A longer reply, as of a HITAG S, lay over it.
    pub is_overlaid: bool,
}

/// Whatever state the tag is in, it is sent back to its first: by a lone gap, or by a reset if a gap could make
/// it talk.
pub(super) fn ask_for_uid(air: &mut Air, hearing: Hearing) -> Result<Started> {
    let chain = if air.best_wake().is_undone_by_a_gap && !air.calibration().subtracts_a_tag() {
        air.chain_up_to_a_first_request()?
    } else {
        let mut chain = air.chain();
        chain.lone_gap(AFTER_LONE_GAP_PERIODS);
        chain
    };
    let shape = start_shape(hearing.coding);
    let reply = hearing.run(air, chain, (&start(), &shape))?;
    let is_overlaid = reply.has_signal(&shape) && reply.runs_on(&shape);
    Ok(Started { uid: hearing.judge(air, &reply, &shape), is_overlaid })
}

/// A UID has no check, so it must come twice alike.
pub(super) fn hear_lone_tag(air: &mut Air) -> Result<Answer<LoneTag>> {
    let mut answer = Answer::Silence;
    for hearing in Hearing::all(air) {
        let Started { uid, is_overlaid } = ask_for_uid(air, hearing)?;
        let first = match uid {
            Answer::Verified(first) if first.is_one_tag || first.is_strong => first,
            Answer::Silence => continue,
            _ if is_overlaid && !air.calibration().is_one_bit() => return Ok(Answer::Garbled),
            _ => {
                answer = Answer::Garbled;
                continue;
            }
        };
        answer = Answer::Garbled;
        let second = ask_for_uid(air, hearing)?.uid.verified();
        if let Some(second) = second.filter(|second| second.value == first.value) {
            // Nothing explains the reply of a tag that moves, though its bits can be beyond doubt.
            let may_hide_another =
                !(first.is_one_tag || second.is_one_tag) || first.shows_a_second_tag_with(&second);
            let hides_another = first.surely_weak_bits & second.surely_weak_bits & MIDDLE_BITS != 0;
            return Ok(Answer::Verified(LoneTag {
                hides_another,
                uid: Uid::Hitag2(first.value),
                may_hide_another,
            }));
        }
    }
    Ok(answer)
}
