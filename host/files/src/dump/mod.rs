//! Memory dumps of HITAG µ and HITAG S tags.

mod json;
mod native;
mod proxmark3;

use std::collections::BTreeMap;
use std::path::Path;

use hitag_chips::{Chip, Family};

use crate::error::{FileError, Problem};
use crate::{input, text};

const LIMIT_BYTES: u64 = input::MIB;

/// A tag's memory.
///
/// A µ block or 48-bit UID is the number whose bit 0 is sent first. An S page or 32-bit UID is
/// its bytes in air order, the first byte most significant.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Dump {
    /// The tag's family.
    pub family: Family,
    /// The chip's name, such as `mu-advanced` or `s256`. For a Proxmark3 file it is inferred
    /// from the size, which cannot tell a clone from the original.
    pub chip: Option<String>,
    /// The UID, if the file gives it.
    pub uid: Option<u64>,
    /// Blocks or pages by number; `None` marks one that could not be read. A µ dump may hold
    /// the password (254) and the configuration (255).
    pub blocks: BTreeMap<u8, Option<u32>>,
}

/// The formats in which a dump can be written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DumpFormat {
    /// Our own JSON, the only format that keeps everything.
    Hitag,
    /// Proxmark3's JSON.
    Proxmark3Json,
    /// Proxmark3's raw bytes.
    Proxmark3Bin,
    /// Proxmark3's hex text.
    Proxmark3Eml,
}

impl DumpFormat {
    /// The format for `.json` (ours), `.bin` or `.eml`, in either case.
    pub fn from_extension(path: &Path) -> Option<Self> {
        match input::extension(path).as_str() {
            "json" => Some(Self::Hitag),
            "bin" => Some(Self::Proxmark3Bin),
            "eml" => Some(Self::Proxmark3Eml),
            _ => None,
        }
    }
}

impl Dump {
    /// Reads a dump in any [`DumpFormat`]. With a hint, a dump of the other family is refused.
    pub fn read(path: &Path, family_hint: Option<Family>) -> Result<Self, FileError> {
        input::parse_file(path, LIMIT_BYTES, |bytes| {
            let dump = parse(bytes, path, family_hint)?;
            match family_hint {
                Some(wanted) if wanted != dump.family => Err(Problem::new(
                    format!("this is a dump of a {}, not of a {wanted}", dump.family),
                    format!("choose a dump of a {wanted}"),
                )),
                _ => Ok(dump),
            }
        })
    }

    /// The contents of a file in `format`.
    ///
    /// Proxmark3's formats need every user block to have been read, and have no place for a
    /// µ's UID, password and configuration.
    pub fn encode(&self, format: DumpFormat) -> Result<Vec<u8>, String> {
        match format {
            DumpFormat::Hitag => native::encode(self),
            DumpFormat::Proxmark3Json => proxmark3::encode_json(self),
            DumpFormat::Proxmark3Bin => proxmark3::encode_bin(self),
            DumpFormat::Proxmark3Eml => proxmark3::encode_eml(self),
        }
    }

    /// The [`chip`](Self::chip), if this release knows its name.
    pub fn known_chip(&self) -> Option<Chip> {
        Chip::named(self.chip.as_deref()?)
    }
}

/// The content counts for more than the extension: an S256 `.eml` file is 72 bytes long, so
/// under the wrong name it would pass for the `.bin` of a µ Advanced.
fn parse(bytes: &[u8], path: &Path, family_hint: Option<Family>) -> Result<Dump, Problem> {
    if bytes.is_empty() {
        return Err(Problem::empty_file());
    }
    let from_image = |image: &[u8]| proxmark3::parse_image(image, path, family_hint);
    let from_eml = |text: &str| from_image(&proxmark3::eml_image(text)?);
    let from_json = |text: &str| match json::identify(text)? {
        json::Author::Hitag => native::parse(text),
        json::Author::Proxmark3 => from_image(&proxmark3::json_image(text)?),
    };
    let from_text = |text: &str| match text.trim_start().chars().next() {
        Some('{' | '[') => from_json(text),
        _ => from_eml(text),
    };
    match (DumpFormat::from_extension(path), text::decode_file(bytes)) {
        (Some(DumpFormat::Proxmark3Bin), Ok(text)) => {
            from_text(&text).or_else(|_| from_image(bytes))
        }
        (Some(DumpFormat::Proxmark3Bin) | None, Err(_)) => from_image(bytes),
        (Some(DumpFormat::Hitag), Ok(text)) => from_text(&text).or_else(|_| from_json(&text)),
        (_, text) => from_text(&text?),
    }
}
