//! The FPGA boards, each of which is a file in `boards/` or one of the user's.

mod alchitry;
mod chip;
mod error;
mod file;
mod pinout;
pub(crate) mod ports;
#[cfg(test)]
mod tests;

pub use chip::Chip;
pub use error::BoardError;
use hitag_wire::{Demodulators, FrontEnd, Identity, Tones};
pub(crate) use pinout::Pinout;
use std::sync::LazyLock;

/// The reader alone fills the smallest iCE40 that it fits, so a demodulator needs a larger one.
const CELLS_WITH_DEMODULATORS: u32 = 2000;

macro_rules! listed {
    ($($board:ident: $file:literal),+ $(,)?) => {
        $(
            #[doc = concat!("The board of `boards/", $file, "`.")]
            pub static $board: LazyLock<Board> = LazyLock::new(|| {
                file::parse(include_str!(concat!("../../boards/", $file))).expect("it is tested")
            });
        )+

        /// The boards that can be asked for by name.
        pub fn listed() -> Vec<&'static Board> {
            vec![$(&$board),+]
        }
    };
}

listed! {
    ALCHITRY_CU: "alchitry-cu.toml",
    ALCHITRY_CU_V2: "alchitry-cu-v2.toml",
    ICEBREAKER: "icebreaker.toml",
    ICESTICK: "icestick.toml",
    ICESUGAR: "icesugar.toml",
    TINYFPGA_BX: "tinyfpga-bx.toml",
    UPDUINO_3: "upduino-3.toml",
}

/// A board that the gateware is built for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Board {
    name: String,
    pub(crate) title: String,
    chip: Chip,
    oscillator_hz: u32,
    pub(crate) clock_divider: u32,
    pub(crate) leds_are_active_low: bool,
    needs: Option<String>,
    pub(crate) pinout: Pinout,
    /// For the circuit board, which has one connector.
    pub(crate) pmod_pinout: Pinout,
}

impl Board {
    /// The [`listed`] board with this [`name`](Self::name), in any case.
    pub fn named(name: &str) -> Option<&'static Self> {
        listed().into_iter().find(|board| board.name.eq_ignore_ascii_case(name))
    }

    /// Reads the text of a board file, and checks all of it.
    pub fn parse(text: &str) -> Result<Self, BoardError> {
        let board = file::parse(text)?;
        // `flash` finds a listed board by its name, so no other board may have that name.
        match Self::named(&board.name) {
            Some(listed) if *listed != board => Err(BoardError::new(
                format!(
                    "{} is the name of a listed board, from which this one differs",
                    listed.name
                ),
                "give yours a name of its own",
            )),
            _ => Ok(board),
        }
    }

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
