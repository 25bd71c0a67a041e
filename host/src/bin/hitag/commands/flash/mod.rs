//! `flash`.

mod programmer;
mod target;

use super::board_choice::board_called;
use super::build::{build_bitstream, carrier_flag, design_of};
use super::unused_options::warn_of_unused;
use crate::args::{Connection, DesignArguments, Options};
use crate::output::{self, Printed};
use hitag::{Error, Result, UsbBridge};
use hitag_hdl::{Bitstream, Board};
use programmer::Programmer;
use serde_json::json;
use std::path::Path;

/// An HX8K bitstream has 135 kB.
const LARGEST_BITSTREAM_BYTES: u64 = 1 << 20;

fn read_bitstream(path: &Path) -> Result<Bitstream> {
    let unusable = |cause: String| {
        Error::invalid(format!("{}: {cause}", path.display()), "give a .bin from `hitag build`")
    };
    let metadata = path.metadata().map_err(|error| unusable(error.to_string()))?;
    let bytes = match metadata.is_file() && metadata.len() <= LARGEST_BITSTREAM_BYTES {
        true => std::fs::read(path).map_err(|error| unusable(error.to_string()))?,
        false => Vec::new(),
    };
    Bitstream::new(bytes).ok_or_else(|| unusable("it is no iCE40 bitstream".into()))
}

/// The board that was named, which must be the one that the file was built for. The file tells that
/// by its comment, or else by the name that `build` gave it.
fn board_for_file(path: &Path, bitstream: &Bitstream, named: Option<Board>) -> Result<Board> {
    let by_name = || {
        let (board, _front_end) = path.file_stem()?.to_str()?.rsplit_once('-')?;
        Board::named(board.strip_prefix("hitag-")?).map(Board::name)
    };
    match (named, bitstream.board().or_else(by_name)) {
        (Some(named), Some(built_for)) if named.name() != built_for => Err(Error::invalid(
            format!("that bitstream is for the {built_for}, not the {}", named.name()),
            "leave out the file to build the right one",
        )),
        (Some(named), _) => Ok(named),
        (None, Some(built_for)) => Board::named(built_for).cloned().ok_or_else(|| {
            Error::invalid(
                format!("that bitstream is for the {built_for}, which is no listed board"),
                "give its board file with --board",
            )
        }),
        (None, None) => Err(Error::invalid(
            "that bitstream does not say which board it is for",
            "name that with --board",
        )),
    }
}

pub fn flash(
    connection: &Connection,
    options: &Options,
    board_name: Option<&Path>,
    file: Option<&Path>,
    arguments: &DesignArguments,
) -> Result<()> {
    if connection.sim.is_some() || connection.engine.is_some() {
        return Err(Error::invalid(
            "`flash` writes to a real board",
            "leave out --sim and --engine",
        ));
    }
    let used: Vec<_> = ["--port"].into_iter().chain(carrier_flag(arguments)).collect();
    warn_of_unused("flash", connection, options, &used);
    let named = board_name.map(board_called).transpose()?;
    let find_programmer = |board: &Board| {
        let (vouches, port) = (board_name.is_some(), connection.port.as_deref());
        let bridge = target::choose(&UsbBridge::list(), board, vouches, port)?;
        let programmer = Programmer::installed_for(bridge)?;
        programmer.check_aim(UsbBridge::count(programmer.bridge.chip)).map(|()| programmer)
    };
    let (board, bitstream, path) = match (file, named) {
        (Some(path), named) => {
            let bitstream = read_bitstream(path)?;
            (board_for_file(path, &bitstream, named)?, bitstream, path.into())
        }
        (None, Some(board)) => {
            let design = design_of(options, &board, arguments)?;
            // A missing board or programmer shows before the build, and a changed one after it.
            find_programmer(&board)?;
            let path = build_bitstream(options, &design, arguments)?;
            (board, read_bitstream(&path)?, path)
        }
        (None, None) => unreachable!("clap asks for a board or a file"),
    };
    let programmer = find_programmer(&board)?;
    if !bitstream.is_whole() {
        return Err(Error::invalid(
            format!("{} is cut short or damaged", path.display()),
            "copy or build it again",
        ));
    }
    programmer.check_model(&board)?;
    programmer.write(&path, &bitstream)?;
    let port = &programmer.bridge.port;
    let json = json!({
        "kind": "flashed",
        "bitstream": path.to_string_lossy(),
        "tool": programmer.name(),
        "port": port,
    });
    Printed { json, text: format!("flashed the board on {port}") }.print(options.json)?;
    board.needs().into_iter().for_each(output::hint);
    output::hint("check it with `hitag doctor`, or a standalone reader with a terminal");
    Ok(())
}
