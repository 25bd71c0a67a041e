//! The reader's gateware in rust-hdl, and the flow that makes a bitstream of it.
//!
//! Start at [`Core`], which wires up the blocks of [`link`] and [`air`]. [`shell`] fits it to a
//! board, [`standalone`] is a second reader made from the same blocks, [`tags`] has two tags for
//! a reader to talk to, and [`prelude`] has the rules for writing one more block.
//!
//! Each port's description starts with its kind. A *pulse* is an event on every clock on which it
//! is high; a *level* is a state. Every flip-flop is 0 at power-up.

// The suggested rewrites are outside the subset of Rust that rust-hdl translates.
#![allow(clippy::collapsible_match, clippy::collapsible_if, clippy::needless_range_loop)]

pub mod air;
mod bitstream;
pub mod board;
mod design;
mod export;
pub mod link;
pub mod prelude;
mod reader_core;
pub mod shell;
pub mod standalone;
mod stepping;
mod synthesis;
pub mod tags;
mod tools;
mod verilog;
pub mod wishbone;

pub use bitstream::Bitstream;
pub use board::{Board, BoardError};
pub use design::{Design, Wiring};
pub use export::{CORE_MODULE, Export, ExportedFile};
pub use reader_core::{Core, led};
pub use stepping::{CoreInputs, CoreOutputs, settle};
pub use synthesis::Built;
pub use tools::{BuildError, find_tool, ice40_cell_models, run_tool, write_file};
pub use verilog::verilog_of;
