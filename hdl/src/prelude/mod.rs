//! What a block imports: rust-hdl, named constants, and faster stand-ins for its slowest parts.
//!
//! rust-hdl copies expressions into Verilog as they stand. So an `update` function
//!
//! - lists each constant that it uses in [`localparams!`], which declares it in Verilog too;
//! - brackets every comparison, since the two languages rank the operators differently;
//! - gives a sum a signal of its own before comparing it, since Verilog would widen it first.

mod localparams;
mod signal;
mod slices;
mod storage;

pub use crate::localparams;
pub use hitag_wire::layout::Field;
pub use localparams::{Localparam, Localparams, NamesConstants};
pub use rust_hdl_core::prelude::*;
pub use rust_hdl_widgets::dff_setup;
pub use signal::Signal;
pub use slices::{NativeSlice, Place, Shiftable, bit_cast_to};
pub use storage::{DFF, RAM, ZeroedRAM};
