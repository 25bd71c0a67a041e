//! Finding a verified ID among the decisions that the gateware made on a stream.

use super::id::BroadcastId;
use super::reading::Readings;
use std::ops::Range;

/// The longest frame, and so the shortest part of a stream that is worth a try.
const SHORTEST_WINDOW_CELLS: usize = 128;

/// All the cells, then ever shorter parts, in case the tag came or went or the phase slipped.
fn windows(cells: usize) -> impl Iterator<Item = Range<usize>> {
    let lengths = std::iter::successors(Some(cells), |length| Some(length * 2 / 3))
        .take_while(|&length| length > SHORTEST_WINDOW_CELLS)
        .chain([cells.min(SHORTEST_WINDOW_CELLS)]);
    lengths.flat_map(move |length| {
        let last = cells - length;
        let starts = (0..last).step_by((length / 4).max(1)).chain([last]);
        starts.map(move |start| start..start + length)
    })
}

/// The ID in any of several versions of one series of edges.
pub(super) fn find_id_in(series: &[Vec<f64>], mut readings: Readings) -> Option<BroadcastId> {
    windows(series.first()?.len()).find_map(|window| {
        let mut parts = series.iter().filter_map(|edges| edges.get(window.clone()));
        parts.find_map(|edges| BroadcastId::read(&mut readings, edges))
    })
}
