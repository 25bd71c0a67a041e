//! A packed bitstream, unpacked into the cells of its FPGA and run at its pins.

mod cells;
mod expression;
mod fabric;
mod ram;
mod statements;
#[cfg(test)]
mod tests;

use super::cache::cached;
use super::ports::Ports;
use crate::error::SimError;
use cells::Net;
use fabric::Fabric;
use hitag_hdl::{BuildError, Design, run_tool, write_file};
use std::fs;
use std::path::{Path, PathBuf};

const NETLIST: &str = "netlist.v";

/// A running netlist with a pin `clock`.
pub(super) struct Netlist {
    fabric: Fabric,
    clock: Net,
    inputs: Vec<Net>,
    outputs: Vec<Net>,
}

impl Netlist {
    /// Each port is one pin.
    pub fn load(design: &Design, inputs: Ports, outputs: Ports) -> Result<Self, SimError> {
        let recipe = format!("{design:?}{}", design.verilog());
        let path = cached(NETLIST, &recipe, |scratch| unpack(design, scratch))?;
        let text = fs::read_to_string(&path).map_err(BuildError::at(&path))?;
        Self::parse(&text, inputs, outputs).map_err(|cause| SimError::Netlist { path, cause })
    }

    fn parse(text: &str, inputs: Ports, outputs: Ports) -> Result<Self, String> {
        let mut cells = statements::parse(text)?;
        let output = |(name, _): &(&str, u32)| cells.known_net(name).ok_or(format!("no {name}"));
        let outputs = outputs.iter().map(output).collect::<Result<_, _>>()?;
        // An input may lead nowhere, as the button does on a board without one.
        let inputs = inputs.iter().map(|(name, _)| cells.net(name)).collect();
        Ok(Self { clock: cells.net("clock"), inputs, outputs, fabric: Fabric::new(cells) })
    }

    /// Ends a clock with these inputs by a rising edge, and returns the outputs after it. A chip on
    /// the pins can then answer them within the next clock.
    pub fn cycle(&mut self, inputs: u64) -> u64 {
        for (bit, &net) in self.inputs.iter().enumerate() {
            self.fabric.set(net, inputs >> bit & 1 == 1);
        }
        for level in [false, true] {
            self.fabric.set(self.clock, level);
            self.fabric.settle();
        }
        self.outputs.iter().rfold(0, |word, &net| word << 1 | u64::from(self.fabric.level(net)))
    }
}

/// Builds the design, then forgets all but the packed file and the pin names.
fn unpack(design: &Design, scratch: &Path) -> Result<PathBuf, BuildError> {
    let packed = design.build(scratch)?.bitstream;
    run_tool(scratch, "iceunpack", &[&packed.to_string_lossy(), "unpacked.asc"])?;
    write_file(&scratch.join("names.pcf"), &design.pins.replace("-pullup yes ", ""))?;
    let package = design.board.chip().package;
    let arguments = ["-s", "-d", package, "-p", "names.pcf", "unpacked.asc"];
    let path = scratch.join(NETLIST);
    write_file(&path, &run_tool(scratch, "icebox_vlog", &arguments)?)?;
    Ok(path)
}
