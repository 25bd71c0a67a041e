//! Three ways to run the same gateware.

mod bitstream;
mod core_bench;
mod pin_models;
mod rust;
mod standalone;
mod verilated;
mod verilog;

pub use standalone::play_to_standalone;

use crate::{Analog, SimError, world::World};
use core_bench::CoreBench;
use hitag_hdl::Board;
use std::{fs::File, io};

/// What runs the gateware.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Engine {
    /// The core, in rust-hdl.
    #[default]
    Rust,
    /// The core's generated Verilog, in Verilator.
    Verilog,
    /// A board's packed bitstream, unpacked and run at its pins in Verilator.
    Bitstream(Board),
}

/// One high pulse of the `coil` pin, in clocks of the board's oscillator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CoilPulse {
    /// When it rose.
    pub rise_clock: u64,
    /// When it fell.
    pub fall_clock: u64,
}

pub(crate) trait Gateware: Send {
    /// Runs until the world has advanced by one carrier period.
    fn run_period(&mut self, world: &mut World);

    fn write_waveforms(&mut self, _file: File) -> Result<(), SimError> {
        Err(SimError::NoWaveforms)
    }

    fn take_waveform_error(&mut self) -> io::Result<()> {
        Ok(())
    }

    fn take_coil_pulses(&mut self) -> Vec<CoilPulse> {
        Vec::new()
    }
}

impl Engine {
    pub(crate) fn power_up(
        self,
        front_end: &Analog,
        half_duplex: bool,
    ) -> Result<Box<dyn Gateware>, SimError> {
        let bench = || CoreBench::new(front_end.kind, half_duplex);
        Ok(match self {
            Engine::Rust => Box::new(rust::RustEngine::new(bench())),
            Engine::Verilog => Box::new(verilog::VerilogEngine::new(bench())?),
            Engine::Bitstream(board) => {
                Box::new(bitstream::BitstreamEngine::new(board, front_end, half_duplex)?)
            }
        })
    }
}
