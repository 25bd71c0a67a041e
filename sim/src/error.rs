//! Why a simulation could not start.

use std::ops::RangeInclusive;
use std::path::PathBuf;

/// Why a simulation could not start.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SimError {
    /// The scene cannot be used.
    #[error("{0}")]
    Scene(String),
    /// A scene or dump file cannot be read.
    #[error(transparent)]
    File(#[from] hitag_files::FileError),
    /// An engine's tools are missing or failed.
    #[error(transparent)]
    Build(#[from] hitag_hdl::BuildError),
    /// A cached engine does not load.
    #[error("cannot load {}: {source}; delete its directory to have it built again", path.display())]
    Load {
        /// The library.
        path: PathBuf,
        /// The cause.
        source: libloading::Error,
    },
    /// An unpacked bitstream holds what the engine cannot run.
    #[error("cannot run {}, which has {cause}; delete its directory, and report it if that does not help", path.display())]
    Netlist {
        /// The unpacked bitstream.
        path: PathBuf,
        /// What is wrong with it.
        cause: String,
    },
    /// Waveforms were asked of an engine that has none.
    #[error("only the rust engine writes waveforms; choose that engine")]
    NoWaveforms,
}

/// A setting of a scene, or what is wrong with it.
pub(crate) fn within(key: &str, value: f64, range: RangeInclusive<f64>) -> Result<f64, String> {
    match range.contains(&value) {
        true => Ok(value),
        false => Err(format!(
            "{key} is {value}; give a number from {} to {}",
            range.start(),
            range.end()
        )),
    }
}

impl From<hitag_hdl::BoardError> for SimError {
    fn from(error: hitag_hdl::BoardError) -> Self {
        Self::Scene(error.to_string())
    }
}
