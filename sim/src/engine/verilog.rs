//! The core's generated Verilog.

use super::ports::{Ports, pack, unpack};
use super::{core_bench::CoreBench, gateware::Gateware};
use super::{registered_core::RegisteredCore, verilated::Verilated};
use crate::{error::SimError, world::World};
use hitag_hdl::{CoreOutputs, verilog_of};
use std::sync::LazyLock;

const INPUTS: Ports = &[
    ("reset", 1),
    ("tick", 1),
    ("sample", 12),
    ("front_end_ready", 1),
    ("identity", 9),
    ("demodulators", 2),
    ("coil_signs", 8),
    ("rx_valid", 1),
    ("rx_data", 8),
    ("tx_ready", 1),
];
const OUTPUTS: Ports = &[
    ("tx_valid", 1),
    ("tx_data", 8),
    ("field", 1),
    ("carrier", 13),
    ("level_channel", 1),
    ("lets_ring", 1),
    ("awake", 1),
];

pub(super) struct VerilogEngine {
    bench: CoreBench,
    model: Verilated,
}

impl VerilogEngine {
    pub fn new(bench: CoreBench) -> Result<Self, SimError> {
        static VERILOG: LazyLock<String> = LazyLock::new(|| verilog_of(RegisteredCore::default()));
        Ok(Self {
            bench,
            model: Verilated::load(&VERILOG, INPUTS, OUTPUTS, |_| Ok(VERILOG.clone()))?,
        })
    }
}

impl Gateware for VerilogEngine {
    fn run_period(&mut self, world: &mut World) {
        self.bench.run_period(world, |inputs| {
            let values = [
                inputs.reset.into(),
                inputs.tick.into(),
                inputs.sample as u64,
                inputs.front_end_ready.into(),
                inputs.identity.into(),
                inputs.demodulators.into(),
                inputs.coil_signs.into(),
                inputs.received.is_some().into(),
                inputs.received.unwrap_or(0).into(),
                inputs.tx_ready.into(),
            ];
            let [tx_valid, tx_data, field, carrier, level_channel, lets_ring, awake] =
                unpack(OUTPUTS, self.model.cycle(pack(INPUTS, values)));
            CoreOutputs {
                offered: (tx_valid == 1).then_some(tx_data as u8),
                field: field == 1,
                carrier: carrier as u16,
                level_channel: level_channel == 1,
                lets_ring: lets_ring == 1,
                awake: awake == 1,
            }
        });
    }
}
