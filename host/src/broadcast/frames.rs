//! Finding a verified ID among the decisions that the gateware made on a stream.

use super::equalise::equalised;
use super::id::BroadcastId;
use super::reading::Readings;
use crate::air::Reply;
use std::ops::Range;

/// The longest frame, and so the shortest part of a stream that is worth a try.
const SHORTEST_WINDOW_CELLS: usize = 128;
/// The first cells of a live stream come before the gateware has settled on a phase.
const SETTLING_CELLS: usize = 2;

/// All of `cells`, then ever shorter parts, in case the tag came or went or the phase slipped.
fn windows(cells: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    let lengths = std::iter::successors(Some(cells.len()), |length| Some(length * 2 / 3))
        .take_while(|&length| length > SHORTEST_WINDOW_CELLS)
        .chain([cells.len().min(SHORTEST_WINDOW_CELLS)]);
    lengths.flat_map(move |length| {
        let last = cells.start + cells.len() - length;
        let starts = (cells.start..last).step_by((length / 4).max(1)).chain([last]);
        starts.map(move |start| start..start + length)
    })
}

/// The ID in a stream, if `settled` from its first cell on.
pub(super) fn find_settled_id(stream: &Reply, settled: bool) -> Option<BroadcastId> {
    // In noise the gateware cannot always tell which of a cell's two edges is always there.
    let series = [stream.decisions(), equalised(&stream.slopes, 0), equalised(&stream.slopes, 2)];
    let mut readings = Readings::new();
    windows(if settled { 0 } else { SETTLING_CELLS }..stream.cells.len()).find_map(|window| {
        let mut parts = series.iter().filter_map(|edges| edges.get(window.clone()));
        parts.find_map(|edges| BroadcastId::read(&mut readings, edges))
    })
}

pub(crate) fn find_id(stream: &Reply, _: bool) -> Option<BroadcastId> {
    find_settled_id(stream, false)
}
