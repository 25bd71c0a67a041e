//! The core as a package for other people's designs: Verilog, a testbench and a FuseSoC core.

use crate::reader_core::Core;
use crate::tags::{DEMO_MU_UID, DEMO_S_UID, HitagMuAdvanced, HitagS256};
use crate::verilog::modules;
use crate::wishbone::WishboneSlave;
use rust_hdl_core::prelude::Block;

/// The name of the core's module, and of the FuseSoC core.
pub const CORE_MODULE: &str = "hitag_core";
const BUS_MODULE: &str = "hitag_wishbone";
const TAG_MODULES: [&str; 2] = ["hitag_s256", "hitag_mu_advanced"];
const TESTBENCH_MODULE: &str = "hitag_core_tb";
const TESTBENCH: &str = include_str!("../export/hitag_core_tb.v");
const VERSION: &str = env!("CARGO_PKG_VERSION");

/// What is exported beside the core.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Export {
    /// The bus slave.
    pub wishbone: bool,
    /// The tags in logic.
    pub tags: bool,
}

/// One file of an [`Export`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ExportedFile {
    /// Its name, without a directory.
    pub name: String,
    /// Its text.
    pub text: String,
}

fn verilog_file(block: impl Block, module: &str) -> ExportedFile {
    let text = format!(
        "// Part of the open HITAG reader, version {VERSION}. SPDX-License-Identifier: {}\n\
         // Generated from rust-hdl. The project's docs/reuse.md describes the ports.\n{}",
        env!("CARGO_PKG_LICENSE"),
        modules(block, module)
    );
    ExportedFile { name: format!("{module}.v"), text }
}

fn lint_target(name: &str, module: &str) -> String {
    format!(
        "  {name}:
    filesets: [rtl]
    toplevel: {module}
    flow: lint
    flow_options:
      tool: verilator
"
    )
}

fn file_list(modules: &[&str]) -> String {
    modules.iter().map(|module| format!("{module}.v")).collect::<Vec<_>>().join(", ")
}

impl Export {
    /// Every choice.
    pub const ALL: [Self; 4] = [
        Self { wishbone: false, tags: false },
        Self { wishbone: true, tags: false },
        Self { wishbone: false, tags: true },
        Self { wishbone: true, tags: true },
    ];

    /// The core's Verilog first, and the FuseSoC core last.
    pub fn files(self) -> Vec<ExportedFile> {
        let mut files = vec![verilog_file(Core::default(), CORE_MODULE)];
        if self.wishbone {
            files.push(verilog_file(WishboneSlave::default(), BUS_MODULE));
        }
        if self.tags {
            let [s, mu] = TAG_MODULES;
            files.push(verilog_file(HitagS256::new(DEMO_S_UID, &[]), s));
            files.push(verilog_file(HitagMuAdvanced::new(DEMO_MU_UID, &[]), mu));
        }
        files.push(ExportedFile { name: format!("{TESTBENCH_MODULE}.v"), text: TESTBENCH.into() });
        files.push(self.fusesoc_core());
        files
    }

    /// The file that tells FuseSoC of the others.
    pub fn fusesoc_core(self) -> ExportedFile {
        let bus = if self.wishbone { &[BUS_MODULE][..] } else { &[] };
        let tags = if self.tags { &TAG_MODULES[..] } else { &[] };
        let rtl_files = file_list(&[&[CORE_MODULE], bus, tags].concat());
        let others = bus
            .iter()
            .chain(tags)
            .map(|&module| lint_target(&module.replace("hitag_", "lint_"), module));
        let lint_targets = lint_target("lint", CORE_MODULE) + &others.collect::<String>();
        let parameters =
            [("vcd", true), ("HITAG_WISHBONE=1", self.wishbone), ("HITAG_TAGS=1", self.tags)];
        let parameters = parameters.iter().filter(|(_, is_used)| *is_used).map(|(name, _)| *name);
        let parameters = Vec::from_iter(parameters).join(", ");
        let text = format!(
            "CAPI=2:
name: ::{CORE_MODULE}:{VERSION}
description: The core of the open FPGA reader for HITAG tags and animal IDs

filesets:
  rtl:
    file_type: verilogSource-2005
    files: [{rtl_files}]
  testbench:
    file_type: verilogSource-2005
    files: [{TESTBENCH_MODULE}.v]

parameters:
  HITAG_WISHBONE:
    description: The testbench reaches the core through the bus slave
    datatype: int
    paramtype: vlogdefine
  HITAG_TAGS:
    description: A tag in logic answers in the testbench
    datatype: int
    paramtype: vlogdefine
  vcd:
    description: Write the testbench's waveforms
    datatype: bool
    paramtype: plusarg

targets:
  default:
    filesets: [rtl]
    toplevel: {CORE_MODULE}
{lint_targets}  sim:
    filesets: [rtl, testbench]
    toplevel: {TESTBENCH_MODULE}
    parameters: [{parameters}]
    flow: sim
    flow_options:
      tool: icarus
"
        );
        ExportedFile { name: format!("{CORE_MODULE}.core"), text }
    }
}
