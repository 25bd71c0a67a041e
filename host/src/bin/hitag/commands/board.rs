//! `build`, `flash`, `doctor` and `tune`.

use crate::args::{DesignArguments, Options};
use crate::output::{self, Record};
use crate::{secrets, session::Session};
use console::style;
use hitag::{Error, Family, Result};
use hitag_hdl::{Board, BuildError, Design};
use serde_json::json;
use std::path::{Path, PathBuf};
use std::process::Command;

const LARGEST_PIN_FILE_BYTES: u64 = 1 << 20;
/// An HX8K bitstream has 135 kB.
const LARGEST_BITSTREAM_BYTES: u64 = 1 << 20;
const ICE40_PREAMBLE: [u8; 4] = [0x7E, 0xAA, 0x99, 0x7E];
const PLOT_COLUMNS: f64 = 60.0;

pub fn build(options: &Options, board: Board, arguments: &DesignArguments) -> Result<PathBuf> {
    let mut design = Design::new(board, arguments.front_end);
    if let Some(path) = &arguments.pins {
        design.pins = hitag_files::text::read(path, LARGEST_PIN_FILE_BYTES)?;
    }
    let spinner = output::spinner("building");
    let built = design.build(&arguments.out).map_err(|error| match error {
        BuildError::File { .. } => Error::Invalid(error.to_string()),
        _ => Error::Other(error.to_string()),
    })?;
    drop(spinner);
    let fmax_mhz = (built.fmax_mhz * 10.0).floor() / 10.0;
    Record {
        text: format!(
            "{}\n{} logic cells and {} block RAMs; runs at {} MHz, and closes timing up to {fmax_mhz} MHz",
            built.bitstream.display(), built.logic_cells, built.block_rams, design.clock_mhz
        ),
        json: json!({
            "kind": "build",
            "bitstream": built.bitstream.to_string_lossy(),
            "logic_cells": built.logic_cells,
            "clock_mhz": design.clock_mhz,
            "fmax_mhz": fmax_mhz,
            "block_rams": built.block_rams,
            "verilog": built.verilog.to_string_lossy(),
            "report": built.report.to_string_lossy(),
        }),
    }
    .print(options.json)?;
    Ok(built.bitstream)
}

fn checked_bitstream(path: &Path) -> Result<PathBuf> {
    let unusable = |cause: String| {
        Error::Invalid(format!("{}: {cause}; give a .bin from `hitag build`", path.display()))
    };
    let metadata = path.metadata().map_err(|error| unusable(error.to_string()))?;
    let plausible = metadata.is_file() && metadata.len() <= LARGEST_BITSTREAM_BYTES;
    let bytes = if plausible {
        std::fs::read(path).map_err(|error| unusable(error.to_string()))?
    } else {
        Vec::new()
    };
    if !bytes.windows(4).take(256).any(|window| window == ICE40_PREAMBLE) {
        return Err(unusable("it is no iCE40 bitstream".into()));
    }
    // A relative name could be taken for an option.
    std::path::absolute(path).map_err(|error| unusable(error.to_string()))
}

pub fn flash(
    options: &Options,
    board: Option<Board>,
    bitstream: Option<&Path>,
    design: &DesignArguments,
) -> Result<()> {
    let built = bitstream.map_or_else(
        || build(options, board.unwrap_or_default(), design),
        |path| Ok(path.into()),
    )?;
    let path = checked_bitstream(&built)?;
    let programmers: [(&str, &[&str]); 2] =
        [("iceprog", &[]), ("openFPGALoader", &["-b", "ice40_generic"])];
    for (tool, arguments) in programmers {
        match Command::new(tool).args(arguments).arg(&path).stdout(std::io::stderr()).status() {
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => {}
            Ok(status) if status.success() => {
                let json =
                    json!({"kind": "flashed", "bitstream": built.to_string_lossy(), "tool": tool});
                return Record { json, text: "flashed; now run `hitag doctor`".into() }
                    .print(options.json);
            }
            _ => {
                return Err(Error::Reader(format!(
                    "{tool} failed; check that the board is plugged in and the udev rule installed"
                )));
            }
        }
    }
    Err(Error::Other("neither iceprog nor openFPGALoader is installed; on Debian or Ubuntu run: sudo apt install fpga-icestorm".into()))
}

pub fn doctor(session: &mut Session, options: &Options) -> Result<()> {
    let secret = secrets::current(options, options.family.unwrap_or(Family::S))?;
    let reader = session.reader(options)?;
    let spinner = output::spinner("checking");
    let checks = reader.diagnose(secret)?;
    drop(spinner);
    let version = format!("hitag {} on {}", env!("CARGO_PKG_VERSION"), std::env::consts::OS);
    let lines = checks.iter().map(|check| (check.name, &check.finding, check.fault));
    for (name, finding, fault) in [("host", &version, false)].into_iter().chain(lines) {
        let verdict = if fault { style("FAULT").red() } else { style("").dim() };
        let json = json!({"kind": "check", "name": name, "ok": !fault, "finding": finding});
        Record { json, text: format!("{verdict:5} {name:14} {finding}") }.print(options.json)?;
    }
    match checks.iter().find(|check| check.fault) {
        Some(check) => Err(Error::Reader(format!("{}: {}", check.name, check.finding))),
        None => Ok(()),
    }
}

pub fn tune(session: &mut Session, options: &Options) -> Result<()> {
    let sweep = session.reader(options)?.sweep()?;
    let peak = sweep.levels.iter().map(|&(_, level)| level).fold(1.0, f64::max);
    for &(carrier_hz, level) in &sweep.levels {
        let bar = "█".repeat((level / peak * PLOT_COLUMNS) as usize);
        let json = json!({"kind": "level", "carrier_hz": carrier_hz, "level": level.round()});
        Record { json, text: format!("{:3} kHz {level:5.0} {bar}", carrier_hz / 1000) }
            .print(options.json)?;
    }
    let Some(resonance_hz) = sweep.resonance_hz else {
        let (low, high) = (sweep.levels[0].1, sweep.levels[sweep.levels.len() - 1].1);
        return Err(Error::Reader(match () {
            _ if low > 1.2 * high => {
                "the resonance lies at or under 100 kHz; take turns off the coil".into()
            }
            _ if high > 1.2 * low => {
                "the resonance lies at or over 150 kHz; add capacitance".into()
            }
            _ => "the level does not depend on the carrier; run `hitag doctor`".into(),
        }));
    };
    let q = sweep.q.map(|q| (q * 10.0).round() / 10.0);
    let text = format!(
        "resonance at {:.1} kHz{}",
        f64::from(resonance_hz) / 1e3,
        q.map_or(String::new(), |q| format!(", loaded Q {q}"))
    );
    Record { json: json!({"kind": "resonance", "carrier_hz": resonance_hz, "q": q}), text }
        .print(options.json)
}
