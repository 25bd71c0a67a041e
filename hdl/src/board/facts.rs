//! What a build needs to know of a board.

use super::chip::Chip;
use super::error::BoardError;
use super::pinout::Pinout;
use hitag_wire::{Demodulators, FrontEnd, Identity, Tones};

/// The reader alone fills the smallest iCE40 that it fits, so a demodulator needs a larger one.
const CELLS_WITH_DEMODULATORS: u32 = 2000;

/// A board that the gateware is built for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Board {
    pub(super) name: String,
    pub(crate) title: String,
    pub(super) chip: Chip,
    pub(super) oscillator_hz: u32,
    pub(crate) clock_divider: u32,
    pub(crate) leds_are_active_low: bool,
    pub(super) needs: Option<String>,
    pub(crate) pinout: Pinout,
    /// For the circuit board, which has one connector.
    pub(crate) pmod_pinout: Pinout,
}

impl Board {
    /// The same board, with the pads of a pin file in place of its own.
    pub fn with_pin_file(&self, text: &str) -> Result<Self, BoardError> {
        let pinout = Pinout::of_pin_file(text, self.chip)?;
        Ok(Self { pmod_pinout: pinout.clone(), pinout, ..self.clone() })
    }

    /// Its name in flags and file names.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its FPGA.
    pub fn chip(&self) -> Chip {
        self.chip
    }

    /// The frequency at its clock pin.
    pub fn oscillator_hz(&self) -> u32 {
        self.oscillator_hz
    }

    /// The frequency of the logic.
    pub fn clock_hz(&self) -> u32 {
        self.oscillator_hz / self.clock_divider
    }

    /// What its gateware tells the host.
    pub fn identity(&self, front_end: FrontEnd) -> Identity {
        Identity { clock_hz: self.clock_hz(), front_end }
    }

    pub(crate) fn has_room_for_demodulators(&self) -> bool {
        self.chip.logic_cells() >= CELLS_WITH_DEMODULATORS
    }

    /// Those that its reader has unless more are asked for.
    pub fn demodulators(&self) -> Demodulators {
        match self.has_room_for_demodulators() {
            true => Demodulators::default().with(Tones::Subcarrier),
            false => Demodulators::default(),
        }
    }

    /// What must be attached or changed before it can be a reader.
    pub fn needs(&self) -> Option<&str> {
        self.needs.as_deref()
    }
}
