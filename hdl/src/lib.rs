//! The reader's gateware in rust-hdl, and the flow that makes a bitstream of it.
//!
//! rust-hdl copies expressions into Verilog as they stand. So `update` functions use literals in
//! place of constants, bracket every comparison, and give a sum a signal of its own before
//! comparing it, since Verilog would widen it first.

// The suggested rewrites are outside the subset of Rust that rust-hdl translates.
#![allow(clippy::collapsible_match, clippy::collapsible_if)]

pub mod air;
mod board;
pub mod link;
mod native;
mod reader_core;
pub mod shell;
mod stepping;
mod synthesis;
mod tools;

pub use board::Board;
pub use reader_core::Core;
pub use stepping::{CoreInputs, CoreOutputs, settle};
pub use synthesis::{Built, Design, verilog_of};
pub use tools::{BuildError, run_tool, write_file};
