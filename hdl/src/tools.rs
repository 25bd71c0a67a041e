//! Running the FPGA tools.

use std::{
    fs, io,
    path::{Path, PathBuf},
    process::{Command, Stdio},
};

const LOG_LINES_SHOWN: usize = 6;

/// Why a build failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum BuildError {
    /// A tool is not on the path.
    #[error("{tool} is not installed; on Debian or Ubuntu run: sudo apt install {packages}")]
    MissingTool {
        /// The program.
        tool: String,
        /// What provides it.
        packages: &'static str,
    },
    /// A tool reported a failure.
    #[error("{tool} failed; its whole log is in {}:\n{excerpt}", log.display())]
    ToolFailed {
        /// The program.
        tool: String,
        /// Its output.
        log: PathBuf,
        /// Its errors, or else its last lines.
        excerpt: String,
    },
    /// A file could not be read or written.
    #[error("cannot use {}: {source}; check the path and its permissions", path.display())]
    File {
        /// The file.
        path: PathBuf,
        /// The cause.
        source: io::Error,
    },
    /// The place-and-route report lacks a figure.
    #[error("{} is not a report that this version understands; use nextpnr 0.4 or later", .0.display())]
    Report(PathBuf),
}

impl BuildError {
    /// For `map_err` on an operation on `path`.
    pub fn at(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |source| Self::File { path: path.into(), source }
    }
}

fn packages(tool: &str) -> &'static str {
    match tool {
        "verilator" | "make" | "g++" => "verilator make g++",
        "openFPGALoader" => "openfpgaloader",
        _ => "yosys nextpnr-ice40 fpga-icestorm",
    }
}

/// Writes a file for a tool to read.
pub fn write_file(path: &Path, text: &str) -> Result<(), BuildError> {
    fs::write(path, text).map_err(BuildError::at(path))
}

/// Runs `tool` in `directory`, keeps its output in `TOOL.log` there, and returns its standard output.
pub fn run_tool(directory: &Path, tool: &str, arguments: &[&str]) -> Result<String, BuildError> {
    let started =
        Command::new(tool).args(arguments).current_dir(directory).stdin(Stdio::null()).output();
    let output = started.map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => {
            BuildError::MissingTool { tool: tool.into(), packages: packages(tool) }
        }
        _ => BuildError::at(Path::new(tool))(error),
    })?;
    let printed = String::from_utf8_lossy(&output.stdout).into_owned();
    let everything = printed.clone() + &String::from_utf8_lossy(&output.stderr);
    let log = directory.join(format!("{tool}.log"));
    write_file(&log, &everything)?;
    if output.status.success() {
        return Ok(printed);
    }
    let mut lines: Vec<_> = everything.lines().filter(|line| line.contains("ERROR")).collect();
    if lines.is_empty() {
        lines = everything.lines().collect();
    }
    let excerpt = lines[lines.len().saturating_sub(LOG_LINES_SHOWN)..].join("\n");
    Err(BuildError::ToolFailed { tool: tool.into(), log, excerpt })
}
