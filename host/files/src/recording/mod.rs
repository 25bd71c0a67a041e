//! Recordings of a tag's signal, brought to one sample per carrier period.

mod channel;
mod choose;
mod flipper_raw;
mod number;
mod pm3;
mod sigrok;
mod table;
mod wav;

use std::path::Path;

use self::channel::Channel;
use crate::error::{FileError, Problem};
use crate::{input, text};

const LIMIT_BYTES: u64 = 64 * input::MIB;
const DEFAULT_CARRIER_HZ: f64 = 125_000.0;

/// What the user knows about a recording. Each value overrides the file's own.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Options {
    /// The reader's carrier frequency; 125 kHz if the file does not give it either.
    pub carrier_hz: Option<f64>,
    /// The sample rate; one sample per carrier period if the file does not give it either.
    pub sample_rate_hz: Option<f64>,
    /// The one channel to read: a probe's name, a column's title, or a WAV channel from 1.
    pub channel: Option<String>,
}

/// One channel of a recording.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Recording {
    /// The channel's name, if the file names it or has several.
    pub channel: Option<String>,
    /// One sample per carrier period, within -512..=511.
    pub samples: Vec<i16>,
}

/// Reads a `.pm3`, Flipper `.ask.raw`, sigrok `.sr`, WAV, CSV or TSV file.
///
/// Returns at least one channel, the likeliest to hold a tag's signal first. Constant channels
/// and the carrier clock are left out unless they are named or there is nothing else.
pub fn read(path: &Path, options: &Options) -> Result<Vec<Recording>, FileError> {
    options.check().map_err(|problem| problem.in_file(path))?;
    input::parse_file(path, LIMIT_BYTES, |bytes| {
        let channels = parse(bytes, &input::extension(path), options)?;
        choose::candidates(channels, options.channel.as_deref())
    })
}

/// The text of a `.pm3` file.
pub fn to_pm3(samples: &[i8]) -> String {
    samples.iter().map(|sample| format!("{sample}\n")).collect()
}

/// A signature counts for more than the extension, which a rename may have changed.
fn parse(bytes: &[u8], extension: &str, options: &Options) -> Result<Vec<Channel>, Problem> {
    match (bytes, extension) {
        ([], _) => Err(Problem::empty_file()),
        ([b'R', b'I', b'F', b'L', ..], _) => flipper_raw::parse(bytes, options),
        ([b'R', b'I', b'F', b'F', ..], _) => wav::parse(bytes, options),
        ([b'P', b'K', 3, 4, ..], _) | (_, "sr") => sigrok::parse(bytes, options),
        (_, "raw") => flipper_raw::parse(bytes, options),
        (_, "wav") => wav::parse(bytes, options),
        (_, "pm3") => pm3::parse(&text::decode_file(bytes)?, options),
        (_, "csv" | "tsv") => table::parse(&text::decode_file(bytes)?, options),
        _ => {
            let text = text::decode(bytes).map_err(|_| {
                Problem::new(
                    "this is not a recording in a known format",
                    "use a .pm3, .ask.raw, .sr, .wav, .csv or .tsv file",
                )
            })?;
            if pm3::recognise(&text) {
                pm3::parse(&text, options)
            } else {
                table::parse(&text, options)
            }
        }
    }
}

impl Options {
    fn check(&self) -> Result<(), Problem> {
        for (name, value) in [("carrier", self.carrier_hz), ("sample rate", self.sample_rate_hz)] {
            if let Some(hz) = value.filter(|&hz| !is_frequency(hz)) {
                return Err(Problem::new(
                    format!("a {name} of {hz} Hz is not possible"),
                    "give a positive number of hertz, such as 125000",
                ));
            }
        }
        Ok(())
    }

    fn periods_per_second(&self) -> f64 {
        self.carrier_hz.unwrap_or(DEFAULT_CARRIER_HZ)
    }

    fn periods_per_sample(&self, file_rate_hz: Option<f64>) -> f64 {
        self.sample_rate_hz.or(file_rate_hz).map_or(1.0, |hz| self.periods_per_second() / hz)
    }
}

fn is_frequency(hz: f64) -> bool {
    hz.is_finite() && hz > 0.0
}
