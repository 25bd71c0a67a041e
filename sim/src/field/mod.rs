//! The magnetic field between the reader's coil and the tags.

pub mod air;
pub mod resonant;
pub mod square;
pub mod steady;
pub mod tank;
