//! The boards, and their pin files.

use hitag_wire::{FrontEnd, Identity};

/// A board that the gateware is built for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Board {
    /// The first Alchitry Cu.
    #[default]
    AlchitryCu,
    /// The Alchitry Cu V2, whose pins differ.
    AlchitryCuV2,
    /// The iCEBreaker.
    Icebreaker,
}

macro_rules! pin_files {
    ($board:literal) => {
        [
            include_str!(concat!("../constraints/", $board, "-adc.pcf")),
            include_str!(concat!("../constraints/", $board, "-comparator.pcf")),
            include_str!(concat!("../constraints/", $board, "-em4095.pcf")),
        ]
    };
}

impl Board {
    /// All of them.
    pub const ALL: [Self; 3] = [Self::AlchitryCu, Self::AlchitryCuV2, Self::Icebreaker];

    /// Its name in flags and file names.
    pub fn name(self) -> &'static str {
        ["alchitry-cu", "alchitry-cu-v2", "icebreaker"][self as usize]
    }

    /// The frequency at its clock pin.
    pub fn oscillator_mhz(self) -> u32 {
        if self == Self::Icebreaker { 12 } else { 100 }
    }

    /// The frequency of the logic.
    pub fn clock_mhz(self) -> u32 {
        if self == Self::Icebreaker { 12 } else { 50 }
    }

    /// What its gateware tells the host.
    pub fn identity(self, front_end: FrontEnd) -> Identity {
        Identity { clock_mhz: self.clock_mhz(), front_end }
    }

    /// The FPGA and its package, as nextpnr names them.
    pub fn device(self) -> (&'static str, &'static str) {
        if self == Self::Icebreaker { ("up5k", "sg48") } else { ("hx8k", "cb132") }
    }

    /// The text of its pin file.
    pub fn pins(self, front_end: FrontEnd) -> &'static str {
        let files = match self {
            Self::AlchitryCu => pin_files!("alchitry-cu"),
            Self::AlchitryCuV2 => pin_files!("alchitry-cu-v2"),
            Self::Icebreaker => pin_files!("icebreaker"),
        };
        files[front_end as usize]
    }
}
