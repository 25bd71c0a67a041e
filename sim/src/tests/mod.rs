//! The world by itself, with no gateware in it.

mod half_duplex;
mod recovery;
mod resonance;
mod spice;
mod supply;

use crate::analog::{Drive, Sensed};
use crate::setup::Setup;
use crate::world::World;

/// A HITAG S UID REQUEST for Advanced mode: when each gap starts, from field on.
const UID_REQUEST_GAPS: [u64; 6] = [400, 428, 456, 476, 496, 516];
const GAP_PERIODS: u64 = 8;

fn in_gap(gaps: &[u64], period: u64) -> bool {
    gaps.iter().any(|&gap| (gap..gap + GAP_PERIODS).contains(&period))
}

/// Runs the field for `periods` at 125 kHz, with gaps that start at `gaps`.
fn exchange(setup: &Setup, gaps: &[u64], periods: u64) -> (World, Vec<Sensed>) {
    let mut world = World::with_setup(setup).unwrap();
    world.tags.members.iter_mut().for_each(|member| member.tag.record_frames());
    let drive = |period| Drive { field: !in_gap(gaps, period), awake: true, carrier_hz: 125e3 };
    let sensed = (0..periods).map(|period| world.run(drive(period))).collect();
    (world, sensed)
}
