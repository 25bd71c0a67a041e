//! Three ways to run the same gateware.

mod bitstream;
mod cache;
mod core_bench;
mod demo;
mod gateware;
mod netlist;
mod pin_models;
mod ports;
mod registered_core;
mod rust;
mod standalone;
mod story;
mod verilated;
mod verilog;

pub use gateware::CoilPulse;
pub(crate) use gateware::Gateware;
pub use standalone::{play_to_standalone, timed_standalone_lines};

use crate::{analog::Analog, error::SimError, world::World};
use core_bench::CoreBench;
use hitag_hdl::{Board, board::ALCHITRY_CU};

/// What runs the gateware.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Engine {
    /// The core, in rust-hdl.
    #[default]
    Rust,
    /// The core's generated Verilog, in Verilator.
    Verilog,
    /// A board's packed bitstream, unpacked and run at its pins.
    Bitstream(&'static Board),
}

impl Engine {
    /// By their names in options.
    pub fn named() -> [(&'static str, Self); 3] {
        [
            ("rust", Self::Rust),
            ("verilog", Self::Verilog),
            ("bitstream", Self::Bitstream(&ALCHITRY_CU)),
        ]
    }

    pub(crate) fn power_up(
        self,
        front_end: &Analog,
        &World { half_duplex, is_demo, .. }: &World,
    ) -> Result<Box<dyn Gateware>, SimError> {
        let bench = || CoreBench::new(front_end.kind, half_duplex);
        Ok(match self {
            Engine::Bitstream(board) if is_demo => Box::new(demo::DemoEngine::new(board)?),
            _ if is_demo => {
                return Err(SimError::Scene(
                    "the demo runs only as a bitstream; choose that engine".into(),
                ));
            }
            Engine::Rust => Box::new(rust::RustEngine::new(bench())),
            Engine::Verilog => Box::new(verilog::VerilogEngine::new(bench())?),
            Engine::Bitstream(board) => {
                Box::new(bitstream::BitstreamEngine::new(board, front_end, half_duplex)?)
            }
        })
    }
}
