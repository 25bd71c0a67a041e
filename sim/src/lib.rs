//! The world outside the reader's pins: a serial line on one side, and on the other a front end
//! with tags in its field, or a recording.
//!
//! Time is simulated time, and runs repeat exactly.

mod analog;
mod circuit;
mod coil;
mod crossings;
mod engine;
mod error;
mod field;
mod interference;
mod low_pass;
mod motion;
mod population;
mod recovery;
mod scene_file;
mod setup;
mod shortfall;
mod simulator;
mod waveform_layout;
mod world;

pub use analog::{Analog, Fault};
pub use coil::{Coil, Housing};
pub use engine::{CoilPulse, Engine};
#[doc(hidden)]
pub use engine::{play_to_standalone, timed_standalone_lines};
pub use error::SimError;
pub use field::air::{Field, Supply};
pub use field::{steady::SteadyField, tank::Tank};
pub use hitag_hdl::{Board, board};
pub use hitag_tags::{AirFrame, Breach, Model, ModelSpec, Quirks, Reading, Tag};
pub use interference::Interference;
pub use motion::{Pass, Sway};
pub use recovery::Recovery;
pub use setup::{Setup, SetupTag};
pub use shortfall::Shortfall;
pub use simulator::Simulator;
pub use waveform_layout::waveform_layout;

#[cfg(test)]
mod tests;
