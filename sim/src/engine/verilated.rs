//! Builds a Verilog module into a shared library, and steps it.

use super::{cache::cached, ports::Ports};
use crate::error::SimError;
use hitag_hdl::{BuildError, run_tool, write_file};
use libloading::Library;
use std::ffi::c_void;
use std::path::Path;

const LIBRARY: &str = "model.so";
#[rustfmt::skip]
const VERILATOR_ARGUMENTS: &[&str] = &[
    "--cc", "--exe", "--build", "-j", "2", "-O3", "--x-assign", "0", "--x-initial", "0",
    "--no-timing", "-Wno-fatal", "-Wno-lint", "-Wno-style", "-DNO_ICE40_DEFAULT_ASSIGNMENTS",
    "--top-module", "top", "-CFLAGS", "-fPIC", "-LDFLAGS", "-shared",
    // The model's own functions can then be inlined, and none is so long that it compiles slowly.
    "-CFLAGS", "-fvisibility=hidden", "--output-split-cfuncs", "5000",
    "-MAKEFLAGS", "OPT_FAST=-O2", "-o", LIBRARY, "harness.cpp", "top.v",
];

fn harness(inputs: Ports, outputs: Ports) -> String {
    let set: String = inputs
        .iter()
        .map(|(name, bits)| {
            format!("  top->{name} = in & {}; in >>= {bits};\n", (1u64 << bits) - 1)
        })
        .collect();
    let get: String = outputs
        .iter()
        .rev()
        .map(|(name, bits)| format!("  out = out << {bits} | top->{name};\n"))
        .collect();
    format!(
        r#"#include "Vtop.h"
#define EXPORTED extern "C" __attribute__((visibility("default")))
EXPORTED Vtop* create() {{
  auto* context = new VerilatedContext;
  context->threads(1);
  return new Vtop(context);
}}
EXPORTED void destroy(Vtop* top) {{
  auto* context = top->contextp();
  Verilated::threadContextp(context);
  delete top;
  delete context;
}}
EXPORTED uint64_t cycle(Vtop* top, uint64_t in) {{
  uint64_t out = 0;
{set}  top->clock = 0;
  top->eval();
  top->clock = 1;
  top->eval();
{get}  return out;
}}
"#
    )
}

/// A running module with a port `clock`.
pub(super) struct Verilated {
    instance: *mut c_void,
    cycle: unsafe extern "C" fn(*mut c_void, u64) -> u64,
    destroy: unsafe extern "C" fn(*mut c_void),
}

// SAFETY: the instance has its own Verilator context, and is used only through `&mut self`.
unsafe impl Send for Verilated {}

impl Verilated {
    /// `recipe` is all that decides the result of `source`, which is called with a scratch
    /// directory only if the cache lacks that result.
    pub fn load(
        recipe: &str,
        inputs: Ports,
        outputs: Ports,
        source: impl FnOnce(&Path) -> Result<String, BuildError>,
    ) -> Result<Self, SimError> {
        let harness = harness(inputs, outputs);
        let recipe = format!("{recipe}{harness}{VERILATOR_ARGUMENTS:?}");
        let path = cached(LIBRARY, &recipe, |scratch| {
            for tool in ["verilator", "make", "g++"] {
                run_tool(scratch, tool, &["--version"])?;
            }
            write_file(&scratch.join("top.v"), &source(scratch)?)?;
            write_file(&scratch.join("harness.cpp"), &harness)?;
            run_tool(scratch, "verilator", VERILATOR_ARGUMENTS)?;
            Ok(scratch.join("obj_dir").join(LIBRARY))
        })?;
        // SAFETY: the library was built from `harness`, whose functions have these types. It is
        // never unloaded, since Verilator's thread-local state outlives the instance.
        let open = || unsafe {
            let library = std::mem::ManuallyDrop::new(Library::new(&path)?);
            let create: unsafe extern "C" fn() -> *mut c_void = *library.get(b"create")?;
            Ok(Self {
                cycle: *library.get(b"cycle")?,
                destroy: *library.get(b"destroy")?,
                instance: create(),
            })
        };
        open().map_err(|source| SimError::Load { path, source })
    }

    /// Ends a clock with these inputs by a rising edge, and returns the outputs after it. A chip on
    /// the pins can then answer them within the next clock.
    pub fn cycle(&mut self, inputs: u64) -> u64 {
        // SAFETY: `instance` came from `create`, and lives until `drop`.
        unsafe { (self.cycle)(self.instance, inputs) }
    }
}

impl Drop for Verilated {
    fn drop(&mut self) {
        // SAFETY: as in `cycle`; nothing uses the instance afterwards.
        unsafe { (self.destroy)(self.instance) }
    }
}
