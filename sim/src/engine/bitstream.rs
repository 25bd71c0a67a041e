//! The packed bitstream, run at its pins.

use super::gateware::{CoilPulse, Gateware};
use super::netlist::Netlist;
use super::pin_models::{Ad7476a, Bridge};
use super::ports::{Ports, pack, unpack};
use crate::analog::{Drive, Sensed};
use crate::{analog::Analog, error::SimError, world::World};
use hitag_hdl::{Board, Design};
use hitag_wire::{BAUD, FrontEnd};
use std::collections::VecDeque;

const MOST_PULSES_KEPT: usize = 1 << 16;

/// Inputs: the serial line, the button, two data pins. Outputs: the serial line, three controls.
fn ports(front_end: FrontEnd) -> (Ports, Ports) {
    match front_end {
        FrontEnd::Adc => (
            &[("uart_rx", 1), ("button_n", 1), ("adc_signal", 1), ("adc_level", 1)],
            &[("uart_tx", 1), ("coil", 1), ("adc_cs_n", 1), ("adc_sclk", 1)],
        ),
        FrontEnd::Comparator => (
            &[("uart_rx", 1), ("button_n", 1), ("comparator", 1)],
            &[("uart_tx", 1), ("coil", 1), ("damp", 1), ("blank", 1)],
        ),
        FrontEnd::Em4095 => (
            &[("uart_rx", 1), ("button_n", 1), ("em_demod", 1), ("em_clock", 1)],
            &[("uart_tx", 1), ("em_shd", 1), ("em_mod", 1), ("uart_tx", 1)],
        ),
        other => unreachable!("{other:?} is a front end without pins"),
    }
}

/// The same for a reader of HDX, which has one more pin each way: `zero_crossing` and `damp`.
fn half_duplex_ports(front_end: FrontEnd) -> (Ports, Ports) {
    match front_end {
        FrontEnd::Adc => (
            &[
                ("uart_rx", 1),
                ("button_n", 1),
                ("adc_signal", 1),
                ("adc_level", 1),
                ("zero_crossing", 1),
            ],
            &[("uart_tx", 1), ("coil", 1), ("adc_cs_n", 1), ("adc_sclk", 1), ("damp", 1)],
        ),
        _ => (
            &[("uart_rx", 1), ("button_n", 1), ("comparator", 1), ("zero_crossing", 1)],
            &[("uart_tx", 1), ("coil", 1), ("damp", 1), ("blank", 1), ("damp", 1)],
        ),
    }
}

pub(super) struct BitstreamEngine {
    model: Netlist,
    front_end: FrontEnd,
    ports: (Ports, Ports),
    half_duplex: bool,
    /// The clock on which the world last ran.
    world_clock: u64,
    zero_crossing: bool,
    oscillator_hz: f64,
    bridge: Bridge,
    converters: [Ad7476a; 2],
    data_pins: [bool; 2],
    controls: [bool; 3],
    sensed: [Sensed; 2],
    clock: u64,
    period_start_clock: f64,
    period_clocks: f64,
    pulses: VecDeque<CoilPulse>,
}

impl BitstreamEngine {
    pub fn new(board: &Board, front_end: &Analog, half_duplex: bool) -> Result<Self, SimError> {
        // A board that has no room for HDX is as deaf here as it would be on a desk.
        let plain = Design::new(board, front_end.kind)?;
        let design = plain.clone().with_half_duplex().ok().filter(|_| half_duplex);
        let (half_duplex, design) = (design.is_some(), design.unwrap_or(plain));
        let (inputs, outputs) =
            if half_duplex { half_duplex_ports(front_end.kind) } else { ports(front_end.kind) };
        let oscillator_hz = f64::from(board.oscillator_hz());
        Ok(Self {
            model: Netlist::load(&design, inputs, outputs)?,
            front_end: front_end.kind,
            ports: (inputs, outputs),
            half_duplex,
            world_clock: 0,
            zero_crossing: false,
            oscillator_hz,
            bridge: Bridge::new(board.oscillator_hz(), BAUD),
            converters: std::array::from_fn(|_| Ad7476a::new(board.oscillator_hz())),
            data_pins: [true; 2],
            controls: [false; 3],
            sensed: Default::default(),
            clock: 0,
            period_start_clock: 0.0,
            period_clocks: oscillator_hz / front_end.resonance_hz,
            pulses: VecDeque::new(),
        })
    }

    /// Notes the coil's edges, and says whether it just rose.
    fn watch_coil(&mut self, was_high: bool, is_high: bool) -> bool {
        if is_high && !was_high {
            // Neighbouring pulses give the carrier; those on the two sides of a gap do not.
            if let Some(clocks) =
                self.pulses.back().map(|last| (self.clock - last.rise_clock) as f64)
                && clocks < 1.6 * self.period_clocks
            {
                self.period_clocks = clocks;
            }
            if self.pulses.len() == MOST_PULSES_KEPT {
                self.pulses.pop_front();
            }
            self.pulses.push_back(CoilPulse { rise_clock: self.clock, fall_clock: self.clock });
        } else if let Some(pulse) = self.pulses.back_mut().filter(|_| was_high && !is_high) {
            pulse.fall_clock = self.clock;
        }
        is_high && !was_high
    }

    /// If a period starts on this clock: whether the field is on in it.
    fn period_starting(&mut self, before: [bool; 3]) -> Option<bool> {
        let now = self.controls;
        let clocks = self.clock as f64 - self.period_start_clock;
        let coil_rose = self.front_end != FrontEnd::Em4095 && self.watch_coil(before[0], now[0]);
        match self.front_end {
            FrontEnd::Adc => (before[1] && !now[1]).then_some(now[0]),
            FrontEnd::Comparator if coil_rose => {
                self.period_start_clock = self.clock as f64;
                Some(true)
            }
            // No pin shows the periods of a gap, so they are taken as over once they are overdue.
            FrontEnd::Comparator => (clocks > 1.25 * self.period_clocks).then(|| {
                self.period_start_clock += self.period_clocks;
                false
            }),
            FrontEnd::Em4095 => {
                assert!(
                    self.clock < 8 || !(now[0] && now[1]),
                    "SHD and MOD are both high: the EM4095's test mode"
                );
                (clocks >= self.period_clocks).then(|| {
                    self.period_start_clock += self.period_clocks;
                    !now[1]
                })
            }
            other => unreachable!("{other:?} is a front end without a model"),
        }
    }

    fn drive_data_pins(&mut self) {
        let [sensed, _] = self.sensed;
        self.data_pins = if self.front_end == FrontEnd::Adc {
            let [_, cs_n, sclk] = self.controls;
            let [signal, level] = &mut self.converters;
            [signal.run(cs_n, sclk, sensed.signal), level.run(cs_n, sclk, sensed.level)]
                .map(|pin| pin || !sensed.ready)
        } else {
            let first_half = self.clock as f64 - self.period_start_clock < self.period_clocks / 2.0;
            [sensed.signal > 0, sensed.ready && first_half]
        };
    }
}

impl Gateware for BitstreamEngine {
    fn run_period(&mut self, world: &mut World) {
        let (inputs, outputs) = self.ports;
        loop {
            self.clock += 1;
            let uart_rx = self.bridge.transmit(&mut world.to_reader);
            let [first, second] = self.data_pins;
            // A comparator has one data pin, and `zero_crossing` comes next.
            let second =
                if self.front_end == FrontEnd::Comparator { self.zero_crossing } else { second };
            let pins = [uart_rx, true, first, second, self.zero_crossing].map(u64::from);
            let levels = self.model.cycle(pack(inputs, pins));
            let [uart_tx, controls @ ..] = unpack::<4>(outputs, levels).map(|pin| pin == 1);
            if let Some(byte) = self.bridge.receive(uart_tx) {
                world.send_to_host(byte);
            }
            let before = std::mem::replace(&mut self.controls, controls);
            let starting = self.period_starting(before);
            if let Some(field) = starting {
                let drive = Drive {
                    field,
                    awake: !controls[0],
                    carrier_hz: self.oscillator_hz / self.period_clocks,
                };
                self.sensed = [self.sensed[1], world.run(drive)];
                self.world_clock = self.clock;
            }
            if self.half_duplex {
                let [.., damp] = unpack::<5>(outputs, levels);
                let share = (self.clock - self.world_clock) as f64 / self.period_clocks;
                self.zero_crossing = damp == 0 && world.coil_is_positive(share);
            }
            self.drive_data_pins();
            if starting.is_some() {
                return;
            }
            assert!(
                self.clock as f64 * 0.5 < (world.period + 100) as f64 * self.oscillator_hz / 97e3,
                "the bitstream makes no periods"
            );
        }
    }

    fn take_coil_pulses(&mut self) -> Vec<CoilPulse> {
        self.pulses.drain(..).collect()
    }
}
