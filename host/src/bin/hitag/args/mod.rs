//! The command line.

mod command;
mod help;
#[cfg(test)]
mod manual_page;
mod protocol;
mod values;

pub use command::*;
pub use protocol::*;
pub use values::word_in_parts;

use clap::{Args, CommandFactory, Parser, error::ErrorKind};
use hitag::sim::Engine;
use hitag::{Consent, Family, Notation, Secret, Secrets, TagOptions, Uid};
use std::{ffi::OsString, path::PathBuf};

const EXAMPLES: &str = "\
Examples:
  hitag --sim scan                        try it without a board
  hitag inventory --family s --json       every HITAG S, one JSON object a line
  hitag read 4 --count 2 --uid 21A5B473   two pages of one tag
  hitag animal write 999123456789012      make the tag send an animal ID
  hitag decode recording.pm3              decode someone's recording

Exit status: 0 done, 1 other failure, 2 wrong usage or input, 3 no tag, 4 the tag refused, \
5 reader or link fault.";

/// Reads and writes HITAG µ, HITAG S, HITAG 2 and animal ID tags with an iCE40 FPGA, real or simulated
#[derive(Parser)]
#[command(name = "hitag", version, after_help = EXAMPLES, max_term_width = 100)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub options: Options,
    #[command(flatten)]
    pub connection: Connection,
}

/// A request for help comes back as an error, as from clap.
pub fn parse(words: &[impl Into<OsString> + Clone]) -> Result<Arguments, clap::Error> {
    Arguments::try_parse_from(words.iter().cloned()).map_err(|error| {
        let tailored =
            || help::tailored(Arguments::command()).try_get_matches_from(words.iter().cloned());
        match error.kind() {
            ErrorKind::DisplayHelp => tailored().err().unwrap_or(error),
            _ => error,
        }
    })
}

/// The text of a usage error, without the values that may be a secret or part of one.
pub fn usage_message(error: &clap::Error, words: &[String]) -> String {
    let hints_at_secret = |word: &String| {
        ["key", "password", "write", "verify"].iter().any(|name| word.contains(name))
    };
    let is_hex = |quoted: &str| {
        quoted.len() >= 4
            && quoted.chars().all(|letter| letter.is_ascii_hexdigit() || "x :".contains(letter))
    };
    let may_be_secret = |quoted: &str| {
        quoted.parse::<Secret>().is_ok() || (is_hex(quoted) && words.iter().any(hints_at_secret))
    };
    let text = error.to_string();
    let hidden = |quoted| if may_be_secret(quoted) { "…" } else { quoted };
    text.trim_start_matches("error: ")
        .trim_end()
        .split('\'')
        .map(hidden)
        .collect::<Vec<_>>()
        .join("'")
}

/// What holds for a whole run.
#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "Reader", about = None, long_about = None)]
pub struct Connection {
    /// The reader's serial port [default: found by its USB identity]
    #[arg(long, global = true, value_name = "DEV")]
    pub port: Option<String>,
    /// Simulate the reader, in a built-in scene or in that of a file
    #[arg(long, global = true, value_name = "SCENE", require_equals = true)]
    pub sim: Option<Option<PathBuf>>,
    /// What runs the simulated gateware [default: rust]
    #[arg(long, global = true, ignore_case = true, value_parser = values::engine())]
    pub engine: Option<Engine>,
    /// Print each frame on the air, or save them as a Proxmark3 .trace
    #[arg(long, global = true, value_name = "FILE", require_equals = true)]
    pub trace: Option<Option<PathBuf>>,
    /// Draw the envelope with its gaps, bits and collisions; for `doctor`, the spectrum
    #[arg(long, global = true, value_name = "FILE.svg")]
    pub plot: Option<PathBuf>,
    /// Record the envelope while the command runs, for `decode`
    #[arg(long, global = true, value_name = "FILE.pm3")]
    pub capture: Option<PathBuf>,
    /// Save every signal of the simulated core in a file that only you can read, with a GTKWave layout beside it
    #[arg(long, global = true, value_name = "FILE.vcd")]
    pub vcd: Option<PathBuf>,
}

/// What may differ for each line of a script.
#[derive(Args, Clone)]
#[command(next_help_heading = "Tag and output", about = None, long_about = None)]
pub struct Options {
    /// The tag: 12 hex digits for HITAG µ, 8 for HITAG S or 2 [default: the only one; for `mu`, every tag]
    #[arg(long, global = true)]
    pub uid: Option<Uid>,
    /// Look for this family only
    #[arg(long, global = true, ignore_case = true, value_parser = values::family())]
    pub family: Option<Family>,
    /// The tag's password, 8 hex digits [or HITAG_PASSWORD]
    #[arg(long, global = true, value_name = "HEX")]
    pub password: Option<String>,
    /// The tag's key, 12 hex digits [or HITAG_KEY]
    #[arg(long, global = true, value_name = "HEX")]
    pub key: Option<String>,
    /// A file that holds the password or the key
    #[arg(long, global = true, value_name = "FILE", visible_alias = "password-file")]
    pub key_file: Option<PathBuf>,
    /// HITAG S and 2: the 6 hex digits with which the tag must answer [or HITAG_TAG_PASSWORD]
    #[arg(long, global = true, value_name = "HEX")]
    pub tag_password: Option<String>,
    /// Allow what cannot be undone
    #[arg(long, global = true)]
    pub irreversible: bool,
    /// The carrier, in Hz or kHz [default: the coil's resonance, then 125k and 134.2k]
    #[arg(long, global = true, value_name = "HZ", value_parser = values::carrier_hz)]
    pub carrier: Option<u32>,
    /// How animal IDs are shown; the JSON field `id` is always decimal [default: decimal]
    #[arg(long, global = true, ignore_case = true, value_parser = values::notation())]
    pub notation: Option<Notation>,
    /// Print one JSON object a line
    #[arg(long, global = true)]
    pub json: bool,
    /// Overwrite existing files
    #[arg(long, global = true)]
    pub force: bool,
}

impl Options {
    pub fn consent(&self) -> Consent {
        if self.irreversible { Consent::Irreversible } else { Consent::Reversible }
    }

    pub fn secrets(&self) -> hitag::Result<Secrets> {
        let given = match (&self.password, &self.key, &self.key_file) {
            (None, None, None) => None,
            (Some(password), None, None) => Some(Secrets::parse(password, "--password")?),
            (None, Some(key), None) => Some(Secrets::parse(key, "--key")?),
            (None, None, Some(path)) => Some(Secrets::read(path)?),
            _ => {
                return Err(hitag::ErrorKind::Invalid
                    .error("give only one of --password, --key and --key-file"));
            }
        };
        Secrets::or_from_environment(given, self.tag_password.as_deref())
    }

    pub fn tag(&self) -> hitag::Result<TagOptions> {
        let mut tag = TagOptions::default();
        (tag.uid, tag.family, tag.secrets) = (self.uid, self.family, self.secrets()?);
        Ok(tag)
    }

    /// A script line's options, with those of `run` where it gives none.
    pub fn within(self, outer: &Options) -> Options {
        let has_secret = self.password.is_some() || self.key.is_some() || self.key_file.is_some();

        let secret = if has_secret { &self } else { outer };
        Options {
            uid: self.uid.or(outer.uid),
            family: self.family.or(outer.family.filter(|_| self.uid.is_none())),
            password: secret.password.clone(),
            key: secret.key.clone(),
            key_file: secret.key_file.clone(),
            tag_password: self.tag_password.clone().or(outer.tag_password.clone()),
            irreversible: self.irreversible || outer.irreversible,
            carrier: self.carrier.or(outer.carrier),
            notation: self.notation.or(outer.notation),
            json: self.json || outer.json,
            force: self.force || outer.force,
        }
    }
}

#[test]
fn the_definition_is_consistent() {
    Arguments::command().debug_assert();
    help::tailored(Arguments::command()).debug_assert();
}
