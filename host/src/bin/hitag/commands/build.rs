//! `build`.

use super::board_choice::{board_called, mistake_in};
use super::unused_options::warn_of_unused;
use crate::args::{Connection, DesignArguments, Options};
use crate::output::{self, Printed};
use hitag::{Error, ErrorKind, FrontEnd, Result};
use hitag_hdl::{Board, BuildError, Design, Wiring};
use hitag_wire::nearest_carrier_hz;
use serde_json::{Number, json};
use std::path::{Path, PathBuf};

const LARGEST_PIN_FILE_BYTES: u64 = 1 << 20;
/// In nextpnr's error.
const MISSED_TIMING: &str = "FAIL at";

/// A host sets the carrier as it runs, and an EM4095 follows its coil.
pub fn carrier_flag(arguments: &DesignArguments) -> Option<&'static str> {
    (arguments.standalone && arguments.front_end.0 != FrontEnd::Em4095).then_some("--carrier")
}

pub fn build(
    connection: &Connection,
    options: &Options,
    board_name: &Path,
    arguments: &DesignArguments,
) -> Result<()> {
    warn_of_unused("build", connection, options, carrier_flag(arguments).as_slice());
    let board = board_called(board_name)?;
    build_bitstream(options, &design_of(options, &board, arguments)?, arguments)?;
    board.needs().into_iter().for_each(output::hint);
    Ok(())
}

fn with_pin_file(board: &Board, path: &Path) -> Result<(Board, String)> {
    let text = hitag_files::text::read(path, LARGEST_PIN_FILE_BYTES)?;
    Ok((board.with_pin_file(&text).map_err(mistake_in(path))?, text))
}

pub fn design_of(options: &Options, board: &Board, arguments: &DesignArguments) -> Result<Design> {
    let own_pins = arguments.pins.as_deref().map(|path| with_pin_file(board, path)).transpose()?;
    let board = own_pins.as_ref().map_or(board, |(board, _)| board);
    let design = match arguments.front_end {
        _ if arguments.demo => Design::demo(board),
        (_, Wiring::Pmod) => Design::pmod(board),
        (front_end, _) => Design::new(board, front_end),
    };
    let design = if arguments.hdx { design.and_then(Design::with_half_duplex) } else { design };
    let mut design = design.map_err(|error| Error::invalid(error.finding, error.next_step))?;
    let wanted_hz = options.carrier.unwrap_or(hitag::Options::default().carrier_hz);
    design.standalone_carrier_hz = arguments.standalone.then_some(wanted_hz);
    // The user's own lines may have options, such as pull-ups, that the board's lack.
    if let Some((_, text)) = own_pins {
        design.pins = text;
    }
    Ok(design)
}

/// A whole number stays one in JSON.
fn megahertz(hz: u32) -> Number {
    (f64::from(hz) / 1e6).to_string().parse().expect("it is finite")
}

pub fn build_bitstream(
    options: &Options,
    design: &Design,
    arguments: &DesignArguments,
) -> Result<PathBuf> {
    let spinner = crate::progress::spinner("building");
    let built = design.build(&arguments.out).map_err(|error| match error {
        BuildError::File { .. } => ErrorKind::Invalid.error(error.to_string()),
        BuildError::ToolFailed { ref excerpt, .. } if excerpt.contains(MISSED_TIMING) => {
            Error::other(
                error.to_string(),
                "the FPGA is too slow for that clock, so raise the board's clock_divider",
            )
        }
        _ => ErrorKind::Other.error(error.to_string()),
    })?;
    drop(spinner);

    let clock_mhz = megahertz(design.clock_hz);
    let fmax_mhz = (built.fmax_mhz * 10.0).floor() / 10.0;
    let mut record = Printed {
        text: format!(
            "{}\n{} logic cells and {} block RAMs; runs at {clock_mhz} MHz, and closes timing up to \
             {fmax_mhz} MHz",
            built.bitstream.display(),
            built.logic_cells,
            built.block_rams,
        ),
        json: json!({
            "kind": "build",
            "board": design.board.name(),
            "bitstream": built.bitstream.to_string_lossy(),
            "logic_cells": built.logic_cells,
            "clock_mhz": clock_mhz,
            "fmax_mhz": fmax_mhz,
            "block_rams": built.block_rams,
            "verilog": built.verilog.to_string_lossy(),
            "report": built.report.to_string_lossy(),
            "standalone": arguments.standalone,
            "hdx": arguments.hdx,
            "demo": arguments.demo,
        }),
    };
    if let Some(wanted_hz) = carrier_flag(arguments).and(design.standalone_carrier_hz) {
        let carrier_hz = nearest_carrier_hz(design.clock_hz, wanted_hz);
        record.text += &format!("\nits carrier is {carrier_hz} Hz");
        record.json["carrier_hz"] = carrier_hz.into();
    }
    record.print(options.json)?;
    Ok(built.bitstream)
}
