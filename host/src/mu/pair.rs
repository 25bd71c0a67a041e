//! Reading both UIDs out of a collision of exactly two HITAG µ tags.
//!
//! Their signals add, so each decision takes one of four values, by the two tags' bits. That gives
//! both UIDs, and the CRC cells must then fall into the order that the two CRCs predict.

use super::dialect::Dialect;
use super::frames::{CRC_BITS, Mask};
use crate::air::{Reply, Shape};
use crate::bits::{from_lsb_first, lsb_first};

/// With fewer, a crowd of three can look like a pair.
const FEWEST_BITS: usize = 24;
/// Decisions of one class lie closer than this share of the full level, and of two further apart.
const CLASS_WIDTH_SHARE: f64 = 0.06;

/// For each decision, 2 if the stronger tag sent a 1, plus 1 if the weaker did.
fn classes(decisions: &[f64], noise: f64) -> Option<Vec<usize>> {
    let mut sorted = decisions.to_vec();
    sorted.sort_by(f64::total_cmp);
    let width = CLASS_WIDTH_SHARE * (sorted.last()? - sorted[0]) / 2.0 + 5.0 * noise;
    let groups: Vec<_> = sorted.chunk_by(|low, high| high - low < width).collect();
    let [neither, weaker, stronger, both] = groups[..] else { return None };
    let tight = groups.iter().all(|group| group[group.len() - 1] - group[0] < width);
    let additive = (neither[0] + both[0] - weaker[0] - stronger[0]).abs() < width;
    let class = |decision: &f64| groups[1..].iter().filter(|group| group[0] <= *decision).count();
    (tight && additive).then(|| decisions.iter().map(class).collect())
}

/// Both UIDs, if `reply` to a plain INVENTORY is that of two tags and both CRCs hold.
pub(super) fn separate(
    reply: &Reply,
    shape: &Shape,
    mask: Mask,
    dialect: &Dialect,
) -> Option<[u64; 2]> {
    let decisions = reply.decisions().split_off(shape.sof.len());
    let uid_decisions =
        decisions.get(shape.anticollision_part().0).filter(|cells| cells.len() >= FEWEST_BITS)?;
    let classes = classes(uid_decisions, reply.noise)?;
    let sent = [2, 1].map(|tag| classes.iter().map(|class| class & tag != 0).collect::<Vec<_>>());
    let masked: Vec<_> = lsb_first(mask.value, mask.bits.into()).collect();
    let uids = sent.each_ref().map(|bits| [&masked[..], bits].concat());

    // A flag of 0 leaves the CRC as it is.
    let crcs_hold = |covered: &[Vec<bool>; 2]| {
        let [stronger, weaker] = covered.each_ref().map(|bits| crate::bits::crc16(bits));
        let class = |index: usize| 2 * u8::from(stronger[index]) + u8::from(weaker[index]);
        let cells = &decisions[shape.bits() - CRC_BITS..shape.bits()];
        let in_order =
            |(one, other): (usize, usize)| class(one) <= class(other) || cells[one] > cells[other];
        let kinds =
            (0..4).filter(|&kind| (0..cells.len()).any(|index| class(index) == kind)).count();
        // A third tag whose UID is all but the same shows where the two CRCs agree.
        let marked = reply.body()[shape.bits() - CRC_BITS..shape.bits()]
            .iter()
            .map(|cell| reply.collided(cell));
        let alone = marked.enumerate().all(|(index, hit)| !hit || stronger[index] != weaker[index]);
        kinds == 4
            && alone
            && (0..cells.len())
                .flat_map(|one| (0..cells.len()).map(move |other| (one, other)))
                .all(in_order)
    };
    let covered = if dialect.crc_covers_mask == Some(true) { &uids } else { &sent };
    let sound = reply.sof_is_right() && decisions[0] < 0.0 && crcs_hold(covered);
    sound.then(|| uids.map(|bits| from_lsb_first(&bits)))
}
