//! From rust-hdl to a bitstream, through Yosys, nextpnr and icepack.

use crate::shell::{AdcTop, ComparatorTop, Em4095Top};
use crate::{Board, BuildError, run_tool, write_file};
use hitag_wire::FrontEnd;
use rust_hdl_core::prelude::*;
use serde_json::Value;
use std::{
    fs,
    path::{Path, PathBuf},
};

/// The Verilog of a block, as a module named `top`.
pub fn verilog_of(mut block: impl Block) -> String {
    block.connect_all();
    generate_verilog(&block)
}

/// What to build.
#[derive(Clone, Debug)]
pub struct Design {
    /// The board.
    pub board: Board,
    /// The front end.
    pub front_end: FrontEnd,
    /// The text of the pin file.
    pub pins: String,
    /// The frequency at which the logic must close timing.
    pub clock_mhz: u32,
}

/// What a build left, and its figures.
#[derive(Clone, Debug)]
pub struct Built {
    /// The packed bitstream.
    pub bitstream: PathBuf,
    /// The generated Verilog.
    pub verilog: PathBuf,
    /// nextpnr's report, in JSON.
    pub report: PathBuf,
    /// Logic cells used.
    pub logic_cells: u64,
    /// Block RAMs used.
    pub block_rams: u64,
    /// The highest frequency at which the logic closes timing.
    pub fmax_mhz: f64,
}

impl Design {
    /// With the board's own pins and clock.
    pub fn new(board: Board, front_end: FrontEnd) -> Self {
        Self { board, front_end, pins: board.pins(front_end).into(), clock_mhz: board.clock_mhz() }
    }

    /// The stem of its files' names.
    pub fn name(&self) -> String {
        format!("hitag-{}-{}", self.board.name(), self.front_end.name())
    }

    /// The generated Verilog.
    pub fn verilog(&self) -> String {
        match self.front_end {
            FrontEnd::Adc => verilog_of(AdcTop::new(self.board)),
            FrontEnd::Comparator => verilog_of(ComparatorTop::new(self.board)),
            FrontEnd::Em4095 => verilog_of(Em4095Top::new(self.board)),
        }
    }

    /// Builds in `directory`. Fails, leaving no bitstream, if a tool fails, a port has no pin or
    /// timing is missed.
    pub fn build(&self, directory: &Path) -> Result<Built, BuildError> {
        fs::create_dir_all(directory).map_err(BuildError::at(directory))?;
        let [verilog, pins, netlist, routed, report, bitstream] =
            ["v", "pcf", "netlist.json", "asc", "report.json", "bin"]
                .map(|end| format!("{}.{end}", self.name()));
        let bitstream_path = directory.join(&bitstream);
        if bitstream_path.exists() {
            fs::remove_file(&bitstream_path).map_err(BuildError::at(&bitstream_path))?;
        }
        write_file(&directory.join(&verilog), &self.verilog())?;
        let oscillator = format!("set_frequency clock {}\n", self.board.oscillator_mhz());
        write_file(&directory.join(&pins), &format!("{}\n{oscillator}", self.pins))?;

        // No block reads an address on the clock that writes it, so Yosys need not add logic for that.
        let script =
            format!("synth_ice40 -no-rw-check -dffe_min_ce_use 4 -top top -json {netlist}");
        run_tool(directory, "yosys", &["-p", &script, &verilog])?;
        let (device, package) = self.board.device();
        #[rustfmt::skip]
        run_tool(directory, "nextpnr-ice40", &[
            &format!("--{device}"), "--package", package, "--freq", &self.clock_mhz.to_string(),
            "--json", &netlist, "--pcf", &pins, "--asc", &routed, "--report", &report, "--seed", "1",
        ])?;
        let report = directory.join(report);
        let text = fs::read_to_string(&report).map_err(BuildError::at(&report))?;
        let (logic_cells, block_rams, fmax_mhz) =
            figures(&text).ok_or_else(|| BuildError::Report(report.clone()))?;
        run_tool(directory, "icepack", &[&routed, &bitstream])?;
        Ok(Built {
            bitstream: bitstream_path,
            verilog: directory.join(verilog),
            report,
            logic_cells,
            block_rams,
            fmax_mhz,
        })
    }
}

fn figures(report: &str) -> Option<(u64, u64, f64)> {
    let report: Value = serde_json::from_str(report).ok()?;
    let used = |cell: &str| report["utilization"][cell]["used"].as_u64();
    let clocks = report["fmax"].as_object()?.values();
    let fmax_mhz = clocks.filter_map(|clock| clock["achieved"].as_f64()).reduce(f64::min)?;
    Some((used("ICESTORM_LC")?, used("ICESTORM_RAM")?, fmax_mhz))
}
