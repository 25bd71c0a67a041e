//! From a block to Verilog.

use rust_hdl_core::prelude::*;

/// Lets Verilator take the generated code without flags, and lint what comes after it as usual.
const LINT_OFF: &str = "\
// rust-hdl writes every literal with 32 bits, and each module's logic as one always block.
/* verilator lint_save */
/* verilator lint_off WIDTH */
/* verilator lint_off UNOPTFLAT */";
const LINT_ON: &str = "/* verilator lint_restore */";

/// The Verilog-2005 of a block. The modules inside it are named `NAME$instance`.
pub(crate) fn modules(mut block: impl Block, name: &str) -> String {
    block.connect_all();
    check_all(&block).expect("every signal has one driver, and none depends on itself");
    let mut modules = ModuleDefines::default();
    block.accept(name, &mut modules);
    format!("{LINT_OFF}\n{}\n{LINT_ON}\n", modules.defines())
}

/// The Verilog of a block, as a module named `top`. Panics if a signal is left open.
pub fn verilog_of(block: impl Block) -> String {
    modules(block, "top")
}
