//! The ports of the tops, under their names in pin files.

use hitag_wire::FrontEnd;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Input,
    /// An input that reads high if its wire is missing.
    PulledUp,
    Output,
}
use Direction::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Port {
    pub name: &'static str,
    pub direction: Direction,
    /// A board may leave it out.
    pub is_optional: bool,
}

const fn needed(name: &'static str, direction: Direction) -> Port {
    Port { name, direction, is_optional: false }
}

const fn optional(name: &'static str, direction: Direction) -> Port {
    Port { name, direction, is_optional: true }
}

pub(crate) const CLOCK: Port = needed("clock", Input);
pub(crate) const BUTTON: Port = optional("button_n", PulledUp);
pub(crate) const LEDS: [Port; 4] = [
    optional("leds[0]", Output),
    optional("leds[1]", Output),
    optional("leds[2]", Output),
    optional("leds[3]", Output),
];
/// Only a reader of HDX reads it.
pub(crate) const ZERO_CROSSING: Port = needed("zero_crossing", PulledUp);

/// Those that every top has.
pub(crate) const COMMON: [Port; 10] = [
    CLOCK,
    BUTTON,
    needed("uart_rx", PulledUp),
    needed("uart_tx", Output),
    LEDS[0],
    LEDS[1],
    LEDS[2],
    LEDS[3],
    optional("held_high", Output),
    optional("held_low", Output),
];
const DRIVER: [Port; 3] = [needed("coil", Output), needed("damp", Output), needed("blank", Output)];
const ADC: [Port; 4] = [
    needed("adc_cs_n", Output),
    needed("adc_signal", PulledUp),
    needed("adc_level", PulledUp),
    needed("adc_sclk", Output),
];
const COMPARATOR: [Port; 1] = [needed("comparator", PulledUp)];
const EM4095: [Port; 4] = [
    needed("em_shd", Output),
    needed("em_mod", Output),
    needed("em_demod", PulledUp),
    needed("em_clock", PulledUp),
];

pub(crate) fn all() -> Vec<Port> {
    [&COMMON[..], &DRIVER, &ADC, &COMPARATOR, &EM4095, &[ZERO_CROSSING]].concat()
}

/// Those of the top for a front end, but for [`ZERO_CROSSING`].
pub(crate) fn with(front_end: FrontEnd) -> Vec<Port> {
    match front_end {
        FrontEnd::Adc => [&COMMON[..], &DRIVER, &ADC].concat(),
        FrontEnd::Comparator => [&COMMON[..], &DRIVER, &COMPARATOR].concat(),
        FrontEnd::Em4095 => [&COMMON[..], &EM4095].concat(),
        other => unreachable!("{other:?} is a front end without pins"),
    }
}
