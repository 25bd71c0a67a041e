//! What is built: a reader, a front end and a board.

use crate::board::ports::{self, ZERO_CROSSING};
use crate::board::{Board, BoardError};
use crate::shell::{
    AdcTop, ComparatorTop, DemoTop, Em4095Top, HostedReader, Reader, StandaloneReader,
};
use crate::verilog::verilog_of;
use hitag_wire::{Demodulators, FrontEnd, Tones};

/// The demo needs an UltraPlus or a larger chip.
const CELLS_WITH_TAGS: u32 = 5000;

/// How a design reaches its front end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Wiring {
    /// By loose wires.
    Loose,
    /// By the one connector of the circuit board, which is an ADC front end.
    Pmod,
    /// It has none, and tags in logic take its place.
    Demo,
}

/// What to build.
#[derive(Clone, Debug)]
pub struct Design {
    /// The board.
    pub board: Board,
    /// The front end.
    pub front_end: FrontEnd,
    /// How it is reached.
    pub wiring: Wiring,
    /// The text of the pin file.
    pub pins: String,
    /// The frequency at which the logic must close timing.
    pub clock_hz: u32,
    /// With a carrier, the reader is the one that needs no host.
    pub standalone_carrier_hz: Option<u32>,
    /// What the reader that a host drives has for FDX-A and HDX.
    pub demodulators: Demodulators,
}

impl Design {
    /// The reader that a host drives, with the board's own pins and clock.
    pub fn new(board: &Board, front_end: FrontEnd) -> Result<Self, BoardError> {
        Self::wired(board, front_end, Wiring::Loose)
    }

    /// The same for the circuit board.
    pub fn pmod(board: &Board) -> Result<Self, BoardError> {
        Self::wired(board, FrontEnd::Adc, Wiring::Pmod)
    }

    /// The same with three tags in logic.
    pub fn demo(board: &Board) -> Result<Self, BoardError> {
        if board.chip().logic_cells() < CELLS_WITH_TAGS {
            let finding = format!("the {} has no room for the demo's tags", board.name());
            return Err(BoardError::new(finding, "choose another board"));
        }
        Self::wired(board, FrontEnd::Adc, Wiring::Demo)
    }

    /// The reader that needs no host.
    pub fn standalone(
        board: &Board,
        front_end: FrontEnd,
        carrier_hz: u32,
    ) -> Result<Self, BoardError> {
        Ok(Self { standalone_carrier_hz: Some(carrier_hz), ..Self::new(board, front_end)? })
    }

    fn wired(board: &Board, front_end: FrontEnd, wiring: Wiring) -> Result<Self, BoardError> {
        let heading = format!("# {} with the {} front end.\n", board.title, title_of(front_end));
        let pins = match wiring {
            Wiring::Loose => heading + &board.pinout.lines(&ports::with(front_end))?,
            Wiring::Pmod => heading + &board.pmod_pinout.lines(&ports::with(front_end))?,
            Wiring::Demo => board.pinout.lines(&ports::COMMON)?,
        };
        Ok(Self {
            board: board.clone(),
            front_end,
            wiring,
            pins,
            clock_hz: board.clock_hz(),
            standalone_carrier_hz: None,
            demodulators: board.demodulators(),
        })
    }

    /// Adds the HDX demodulator and its pin.
    pub fn with_half_duplex(mut self) -> Result<Self, BoardError> {
        let board = &self.board;
        let pinout = match self.wiring {
            _ if !board.has_room_for_demodulators() => {
                let finding = format!("the {} has no room for HDX", board.name());
                return Err(BoardError::new(finding, "choose another board, or build without HDX"));
            }
            Wiring::Loose if self.front_end != FrontEnd::Em4095 => &board.pinout,
            Wiring::Pmod => &board.pmod_pinout,
            _ => {
                return Err(BoardError::new(
                    "neither an EM4095 nor the demo can hear HDX tags",
                    "choose a front end with an ADC or a comparator, or build without HDX",
                ));
            }
        };
        self.pins += &pinout.lines(&[ZERO_CROSSING])?;
        Ok(Self { demodulators: self.demodulators.with(Tones::HalfDuplex), ..self })
    }

    /// The stem of its files' names.
    pub fn name(&self) -> String {
        let kind = match self.standalone_carrier_hz {
            Some(_) => "-standalone",
            None if self.demodulators.has(Tones::HalfDuplex) => "-hdx",
            None => "",
        };
        let front_end = match self.wiring {
            Wiring::Loose => self.front_end.name(),
            Wiring::Pmod => "pmod",
            Wiring::Demo => "demo",
        };
        format!("hitag-{}-{front_end}{kind}", self.board.name())
    }

    /// The generated Verilog.
    pub fn verilog(&self) -> String {
        let (identity, is_demo) =
            (self.board.identity(self.front_end), self.wiring == Wiring::Demo);
        match self.standalone_carrier_hz {
            None => self.verilog_around(HostedReader::new(identity, self.demodulators, is_demo)),
            Some(hz) => self.verilog_around(StandaloneReader::new(self.board.clock_hz(), hz)),
        }
    }

    fn verilog_around(&self, reader: impl Reader) -> String {
        match self.front_end {
            _ if self.wiring == Wiring::Demo => verilog_of(DemoTop::new(&self.board, reader)),
            FrontEnd::Adc => verilog_of(AdcTop::new(&self.board, reader)),
            FrontEnd::Comparator => verilog_of(ComparatorTop::new(&self.board, reader)),
            FrontEnd::Em4095 => verilog_of(Em4095Top::new(&self.board, reader)),
            other => unreachable!("{other:?} is a front end without a top level"),
        }
    }
}

fn title_of(front_end: FrontEnd) -> String {
    match front_end {
        FrontEnd::Comparator => front_end.name().into(),
        _ => front_end.name().to_uppercase(),
    }
}
