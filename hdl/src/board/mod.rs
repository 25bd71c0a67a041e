//! The FPGA boards, each of which is a file in `boards/` or one of the user's.

mod alchitry;
mod chip;
mod error;
mod facts;
mod file;
mod pinout;
pub(crate) mod ports;
#[cfg(test)]
mod tests;

pub use chip::Chip;
pub use error::BoardError;
pub use facts::Board;
use std::sync::LazyLock;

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
}
