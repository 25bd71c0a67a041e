//! The packed bitstream with tags in logic, run at its serial pins.

use super::gateware::Gateware;
use super::netlist::Netlist;
use super::pin_models::Bridge;
use super::ports::{Ports, pack};
use crate::{analog::Drive, error::SimError, world::World};
use hitag_hdl::{Board, Design};
use hitag_wire::BAUD;

const INPUTS: Ports = &[("uart_rx", 1), ("button_n", 1)];
const OUTPUTS: Ports = &[("uart_tx", 1)];
/// No pin shows the carrier, so the world keeps time in steps of its own.
const STEPS_A_SECOND: u32 = 125_000;

pub(super) struct DemoEngine {
    model: Netlist,
    bridge: Bridge,
    clocks_a_step: u32,
}

impl DemoEngine {
    pub fn new(board: &Board) -> Result<Self, SimError> {
        let (design, clock_hz) = (Design::demo(board)?, board.oscillator_hz());
        Ok(Self {
            model: Netlist::load(&design, INPUTS, OUTPUTS)?,
            bridge: Bridge::new(clock_hz, BAUD),
            clocks_a_step: clock_hz / STEPS_A_SECOND,
        })
    }
}

impl Gateware for DemoEngine {
    fn run_period(&mut self, world: &mut World) {
        for _ in 0..self.clocks_a_step {
            let uart_rx = self.bridge.transmit(&mut world.to_reader);
            let uart_tx = self.model.cycle(pack(INPUTS, [uart_rx.into(), 1])) == 1;
            self.bridge.receive(uart_tx).into_iter().for_each(|byte| world.send_to_host(byte));
        }
        world.run(Drive { field: false, awake: false, carrier_hz: STEPS_A_SECOND.into() });
    }
}
