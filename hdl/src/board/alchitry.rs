//! The facts that `rust-hdl-bsp-alchitry-cu` has on the Alchitry Cu V1.

use super::ports::{CLOCK, LEDS, Port};
use rust_hdl_bsp_alchitry_cu::pins;
use rust_hdl_core::prelude::{Atom, Constraint};

pub(super) const OSCILLATOR_MHZ: f64 = pins::CLOCK_SPEED_100MHZ as f64 / 1e6;
/// The crate panics on a name that it lacks, so only these are asked for.
const HEADER_PINS: [&str; 8] = ["A2", "A3", "A5", "A6", "A8", "A9", "A11", "A12"];

fn pad_of(signal: &impl Atom, bit: usize) -> String {
    let pad = signal.constraints().into_iter().find_map(|pin| match pin.constraint {
        Constraint::Location(pad) if pin.index == bit => Some(pad),
        _ => None,
    });
    pad.expect("the board support crate places every bit")
}

/// The ports that are wired on the board, with their pads.
pub(super) fn wired_ports() -> impl Iterator<Item = (Port, String)> {
    let leds = LEDS.into_iter().enumerate().map(|(bit, led)| (led, pad_of(&pins::leds(), bit)));
    leds.chain([(CLOCK, pad_of(&pins::clock(), 0))])
}

/// Pads, each with its place on the header.
pub(super) fn connectors() -> impl Iterator<Item = (String, String)> {
    let placed = |pin| (pins::map_alchitry_pin_to_cu_pad(pin).into(), format!("header {pin}"));
    HEADER_PINS.into_iter().map(placed)
}
