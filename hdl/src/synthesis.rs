//! From rust-hdl to a bitstream, through Yosys, nextpnr and icepack.

use crate::bitstream::BOARD_MARK;
use crate::board::Chip;
use crate::board::ports::{self, LEDS, ZERO_CROSSING};
use crate::design::Design;
use crate::tools::{BuildError, run_tool, write_file};
use hitag_wire::Tones;
use serde_json::Value;
use std::{
    fs,
    path::{Path, PathBuf},
};

const PIN_FILE_HEADING: &str = "# Each build writes this file anew, so edit a copy of it.\n";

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
        let oscillator = format!("set_frequency clock {}\n", megahertz(self.board.oscillator_hz()));
        write_file(
            &directory.join(&pins),
            &format!("{PIN_FILE_HEADING}{}\n{oscillator}", self.pins),
        )?;

        // No block reads an address on the clock that writes it, so Yosys need not add logic for that.
        let script = format!(
            "synth_ice40 -no-rw-check -dffe_min_ce_use 4 -top top; {}; write_json {netlist}",
            self.pruning_script()
        );
        run_tool(directory, "yosys", &["-p", &script, &verilog])?;
        let Chip { device, package, .. } = self.board.chip();
        #[rustfmt::skip]
        run_tool(directory, "nextpnr-ice40", &[
            &format!("--{device}"), "--package", package, "--freq", &megahertz(self.clock_hz),
            "--json", &netlist, "--pcf", &pins, "--asc", &routed, "--report", &report, "--seed", "1",
        ])?;
        let report = directory.join(report);
        let text = fs::read_to_string(&report).map_err(BuildError::at(&report))?;
        let (logic_cells, block_rams, fmax_mhz) =
            figures(&text).ok_or_else(|| BuildError::Report(report.clone()))?;
        self.mark_board(&directory.join(&routed))?;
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

    /// Takes away the ports that get no pad. A board may have any of the LEDs, so each of those
    /// becomes a port of its own.
    fn pruning_script(&self) -> String {
        let pinout = &self.board.pinout;
        let lacking =
            ports::COMMON.into_iter().filter(|port| !pinout.has(*port) && !LEDS.contains(port));
        let unread = (!self.demodulators.has(Tones::HalfDuplex)).then_some(ZERO_CROSSING);
        let mut script = "cd top; rename leds all_leds; delete -port w:all_leds".to_owned();
        for port in lacking.chain(unread) {
            script += &format!(" w:{}", port.name);
        }
        for (bit, led) in LEDS.into_iter().enumerate().filter(|&(_, led)| pinout.has(led)) {
            script += &format!("; add -output {0} 1; connect -set {0} all_leds[{bit}]", led.name);
        }
        script + "; cd; opt_clean -purge"
    }

    /// icepack copies the lines after `.comment` into the bitstream, where the FPGA skips them.
    fn mark_board(&self, routed: &Path) -> Result<(), BuildError> {
        let text = fs::read_to_string(routed).map_err(BuildError::at(routed))?;
        let uncommented = text.find(".device").map_or(&*text, |start| &text[start..]);
        write_file(routed, &format!(".comment\n{BOARD_MARK}{}\n{uncommented}", self.board.name()))
    }
}

fn megahertz(hz: u32) -> String {
    (f64::from(hz) / 1e6).to_string()
}

fn figures(report: &str) -> Option<(u64, u64, f64)> {
    let report: Value = serde_json::from_str(report).ok()?;
    let used = |cell: &str| report["utilization"][cell]["used"].as_u64();
    let clocks = report["fmax"].as_object()?.values();
    let fmax_mhz = clocks.filter_map(|clock| clock["achieved"].as_f64()).reduce(f64::min)?;
    Some((used("ICESTORM_LC")?, used("ICESTORM_RAM")?, fmax_mhz))
}
