//! What every engine offers.

use crate::error::SimError;
use crate::world::World;
use std::{fs::File, io};

/// One high pulse of the `coil` pin, in clocks of the board's oscillator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CoilPulse {
    /// When it rose.
    pub rise_clock: u64,
    /// When it fell.
    pub fall_clock: u64,
}

pub(crate) trait Gateware: Send {
    /// Runs until the world has advanced by one carrier period.
    fn run_period(&mut self, world: &mut World);

    fn write_waveforms(&mut self, _file: File) -> Result<(), SimError> {
        Err(SimError::NoWaveforms)
    }

    fn take_waveform_error(&mut self) -> io::Result<()> {
        Ok(())
    }

    fn take_coil_pulses(&mut self) -> Vec<CoilPulse> {
        Vec::new()
    }
}
