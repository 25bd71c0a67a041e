//! Finding a verified ID among the decisions that the gateware made on a stream.
//!
//! Tags repeat one frame without a pause, so decisions a frame apart are added up before any bit
//! is decided. That also mends a frame that is cut in two by the ends of a short recording.

use super::animal::{FRAME_BITS, TRAILER_START, fixed_bit};
use super::equalise::equalised;
use super::{AnimalId, BroadcastId};
use crate::air::{Doubt, Reply};
use crate::bits::from_msb_first;

const EM4100_BITS: usize = 64;
/// With this many wrong edges expected, under one FDX-B frame in a million passes its CRC wrong.
const MOST_FDX_B_ERRORS: f64 = 0.5;
/// Of the header and control bits, which are known. One wrong edge spoils two.
const MOST_MENDED_BITS: usize = 3;
/// EM4100 has only parity bits.
const MOST_EM4100_ERRORS: f64 = 0.01;
/// The first cells come before the gateware has settled on a phase.
const SETTLING_CELLS: usize = 2;

/// The mean, for each place in the frame, over the frames that `chosen` picks. A bi-phase frame
/// with an odd number of zeros comes inverted every other time: `alternating`.
fn fold(
    edges: &[f64],
    length: usize,
    alternating: bool,
    chosen: impl Fn(usize) -> bool,
) -> Vec<f64> {
    let mut sums = vec![(0.0, 0.0); length];
    for (index, frame) in edges.chunks(length).enumerate().filter(|(index, _)| chosen(*index)) {
        let sign = if alternating && index % 2 == 1 { -1.0 } else { 1.0 };
        for ((sum, count), edge) in sums.iter_mut().zip(frame) {
            (*sum, *count) = (*sum + sign * edge, *count + 1.0);
        }
    }
    sums.into_iter().map(|(sum, count)| sum / f64::max(count, 1.0)).collect()
}

/// For each place: whether the even and the odd frames both reach it and agree. `None` where they
/// do not both reach it.
fn agreement(edges: &[f64], length: usize, alternating: bool) -> Vec<Option<bool>> {
    let [even, odd] =
        [0, 1].map(|parity| fold(edges, length, alternating, |index| index % 2 == parity));
    even.iter()
        .zip(odd)
        .map(|(even, odd)| (even * odd != 0.0).then_some(even * odd > 0.0))
        .collect()
}

/// The edges at the start of each bit of a frame that begins at `start`, if it looks like one.
/// Edges on the two sides of a fixed bit tell the same, so each run of them is added up.
fn edges_of_frame(mean: &[f64], start: usize, alternating: bool) -> Option<Vec<f64>> {
    let edge = |bit: usize| {
        mean[(start + bit) % FRAME_BITS]
            * if alternating && start + bit >= FRAME_BITS { -1.0 } else { 1.0 }
    };
    // A 1 has no change in mid-bit, so the edges at its two ends go opposite ways.
    let contradicts =
        |bit: &usize| fixed_bit(*bit).is_some_and(|one| one != (edge(*bit) * edge(*bit + 1) < 0.0));
    if (0..FRAME_BITS).filter(contradicts).nth(MOST_MENDED_BITS).is_some() {
        return None;
    }
    let mut edges: Vec<_> = (0..=FRAME_BITS).map(edge).collect();
    let turn = |one: bool| if one { -1.0 } else { 1.0 };
    let fixed = || (0..FRAME_BITS).filter_map(|bit| Some((bit, turn(fixed_bit(bit)?))));
    fixed().for_each(|(bit, turn)| edges[bit + 1] += turn * edges[bit]);
    fixed().rev().for_each(|(bit, turn)| edges[bit] = turn * edges[bit + 1]);
    Some(edges)
}

fn fdx_b(edges: &[f64], alternating: bool) -> Option<AnimalId> {
    let mean = fold(edges, FRAME_BITS, alternating, |_| true);
    (0..FRAME_BITS).filter(|_| edges.len() >= FRAME_BITS).find_map(|start| {
        let frame_edges = edges_of_frame(&mean, start, alternating)?;
        let mut id = AnimalId::from_frame(
            &frame_edges.windows(2).map(|pair| pair[0] * pair[1] < 0.0).collect::<Vec<_>>(),
        )?;
        // One edge from each run counts, and none of the trailer, which the ID does not need.
        let deciding = (0..TRAILER_START)
            .filter(|&bit| fixed_bit(bit).is_none())
            .map(|bit| frame_edges[bit + 1]);
        if Doubt::of(&mean, 0.0).errors_among(deciding) > MOST_FDX_B_ERRORS {
            return None;
        }
        let agreed = agreement(edges, FRAME_BITS, alternating);
        let trailer_agreed =
            (TRAILER_START..FRAME_BITS).all(|bit| agreed[(start + bit) % FRAME_BITS] == Some(true));
        id.trailer = id.trailer.filter(|_| trailer_agreed);
        Some(id)
    })
}

fn em4100_frame(frame: &[bool]) -> Option<u64> {
    let (header, rest) = frame.split_at(9);
    let rows: Vec<_> = rest.chunks(5).collect();
    let even = |bits: &mut dyn Iterator<Item = bool>| !bits.fold(false, |parity, bit| parity ^ bit);
    let sound = !header.contains(&false)
        && rows[..10].iter().all(|row| even(&mut row.iter().copied()))
        && (0..4).all(|column| even(&mut rows.iter().map(|row| row[column])))
        && !rows[10][4];
    sound.then(|| rows[..10].iter().fold(0, |id, row| id << 4 | from_msb_first(&row[..4])))
}

fn em4100(edges: &[f64]) -> Option<u64> {
    let mean = fold(edges, EM4100_BITS, false, |_| true);
    let agreed = agreement(edges, EM4100_BITS, false);
    let repeated = agreed.iter().flatten().count();
    if repeated < 16
        || agreed.contains(&Some(false))
        || Doubt::of(&mean, 0.0).errors_among(mean.iter().copied()) > MOST_EM4100_ERRORS
    {
        return None;
    }
    let [plain, inverted] = [true, false].map(|positive| {
        let bits: Vec<_> = mean.iter().map(|&edge| (edge > 0.0) == positive).collect();
        bits.repeat(2).windows(EM4100_BITS).find_map(em4100_frame)
    });
    // A steady tone with one slip looks like the ID of all zeros, but does not slip again.
    plain.xor(inverted).filter(|&id| id != 0 || repeated == EM4100_BITS)
}

/// The series of decisions worth trying: the gateware's bits, then the slopes at each of the two
/// edges of a cell, since in noise the gateware cannot always tell which one every cell has.
fn series(stream: &Reply) -> [Vec<f64>; 3] {
    [stream.decisions(), equalised(&stream.slopes, 0), equalised(&stream.slopes, 2)]
}

/// The ID in a stream. The whole is tried first, then ever shorter parts, in case the tag came or
/// went, or the phase slipped.
pub(super) fn find_id(stream: &Reply, may_be_fdx_b: bool) -> Option<BroadcastId> {
    let series = series(stream);
    let cells = stream.cells.len().checked_sub(SETTLING_CELLS)?;
    let halved = std::iter::successors(Some(cells), |length| Some(length * 2 / 3))
        .take_while(|&length| length > FRAME_BITS);
    let mut windows = halved.chain([cells.min(FRAME_BITS)]).flat_map(|length| {
        let starts = (0..cells - length).step_by((length / 4).max(1)).chain([cells - length]);
        starts.map(move |start| SETTLING_CELLS + start..SETTLING_CELLS + start + length)
    });
    windows.find_map(|window| {
        series.iter().filter_map(|edges| edges.get(window.clone())).find_map(|edges| {
            let animal =
                || [false, true].into_iter().find_map(|alternating| fdx_b(edges, alternating));
            let animal = may_be_fdx_b.then(animal).flatten();
            animal.map(BroadcastId::FdxB).or_else(|| em4100(edges).map(BroadcastId::Em4100))
        })
    })
}
