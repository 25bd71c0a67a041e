//! The value of `--board`.

use hitag::{Error, Result};
use hitag_hdl::{Board, BoardError, board};
use std::path::Path;

const LARGEST_BOARD_FILE_BYTES: u64 = 64 << 10;

/// The listed board of this name, or else the board in this file.
pub fn board_called(name: &Path) -> Result<Board> {
    if let Some(board) = name.to_str().and_then(Board::named) {
        return Ok(board.clone());
    } else if name.extension().is_none() && !name.exists() {
        let names: Vec<_> = board::listed().into_iter().map(Board::name).collect();
        return Err(Error::invalid(
            format!("there is no board called {}", name.display()),
            format!("give one of {}, or a board file", names.join(", ")),
        ));
    }
    let text = hitag_files::text::read(name, LARGEST_BOARD_FILE_BYTES)?;
    Board::parse(&text).map_err(mistake_in(name))
}

pub fn mistake_in(path: &Path) -> impl FnOnce(BoardError) -> Error {
    move |error| Error::invalid(format!("{}: {}", path.display(), error.finding), error.next_step)
}
