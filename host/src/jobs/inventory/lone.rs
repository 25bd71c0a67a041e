//! Finding the one tag of a family that has no anticollision.

use crate::air::{Air, Answer, Lack};
use crate::error::Result;
use crate::family::Protocol;
use crate::findings::{Findings, Reason};

/// Adds that tag to `found`. Tags of another family answer the same request, so if the answer is
/// garbled, `search_other` must tell them all apart.
pub(super) fn add_lone_tag(
    air: &mut Air,
    protocol: &dyn Protocol,
    is_other_sought: bool,
    found: &mut Findings,
    search_other: impl FnOnce(&mut Air) -> Result<Findings>,
) -> Result<()> {
    let family = protocol.family();
    let has_it = |found: &Findings| found.tags.iter().any(|tag| tag.uid.family() == family);
    // The other family's search has heard its tag, unless that goes on talking.
    if is_other_sought && (has_it(found) || !air.may_hear_a_hitag_talk()) {
        return Ok(());
    }
    let lone = find_lone_tag(air, protocol)?;
    air.note_search(family);
    found.join(match lone.doubts(Reason::Undecodable) {
        true if is_other_sought && air.hears_talk() => return Ok(()),
        true => search_other(air)?,
        false => lone,
    });
    let may_talk_on = !has_it(found) && air.may_hear_a_hitag_talk();
    found.doubt_if(may_talk_on && !is_other_sought, Reason::Undecodable);
    Ok(())
}

/// Tries one way after another while nothing answers. Tags of another family may garble the answer.
fn find_lone_tag(air: &mut Air, protocol: &dyn Protocol) -> Result<Findings> {
    air.recovering(|air| {
        let (mut ways, mut found) = (air.begin_ways(protocol.crcs(), None)?, Findings::default());
        let usual = air.way();
        loop {
            air.wake(&protocol.wakes())?;
            found.doubt_if(air.calibration().masks_tags(), Reason::Noise);
            match protocol.hear_lone_tag(air)? {
                Answer::Verified(tag) => {
                    air.remember_way(tag.uid);
                    tag.add_to(&mut found);
                }
                Answer::Garbled => found.doubt_if(true, Reason::Undecodable),
                Answer::Silence => match ways.next_for(Lack::AnyAnswer) {
                    Some(way) => {
                        air.take_way(way);
                        continue;
                    }
                    None => air.take_way(usual),
                },
            }
            return Ok(found);
        }
    })
}
