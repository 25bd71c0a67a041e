//! What our JSON and Proxmark3's have in common.

use std::collections::BTreeMap;
use std::fmt;

use serde::de::{self, DeserializeOwned, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::{Map, Value};

use super::native::{FORMAT_NAME, VERSION};
use crate::error::{Problem, quote};
use crate::hex;

pub(super) enum Author {
    Hitag,
    Proxmark3,
}

/// Looks only at the identifying fields, since another version may lay out the rest differently.
pub(super) fn identify(text: &str) -> Result<Author, Problem> {
    let fields: Map<String, Value> = parse(text)?;
    let string = |name| fields.get(name).and_then(Value::as_str).map(str::trim);
    if string("format").is_some_and(|name| name.eq_ignore_ascii_case(FORMAT_NAME)) {
        return match fields.get("version").and_then(Value::as_f64) {
            Some(version) if version == f64::from(VERSION) => Ok(Author::Hitag),
            Some(version) if version > f64::from(VERSION) => Err(Problem::new(
                format!("this is a version {version} dump, and this hitag reads version {VERSION}"),
                "update hitag",
            )),
            _ => Err(Problem::new(
                "the dump has no valid version number",
                format!("set \"version\": {VERSION}"),
            )),
        };
    }
    let next_step = "choose a HITAG µ or HITAG S dump saved by hitag or Proxmark3";
    match string("FileType") {
        Some(kind) if kind.eq_ignore_ascii_case("hitag") => Ok(Author::Proxmark3),
        Some(kind) => Err(Problem::new(
            format!("this is a Proxmark3 file of type {}", quote(kind)),
            next_step,
        )),
        None => Err(Problem::new(
            format!("the JSON has neither \"format\": \"{FORMAT_NAME}\" nor a \"FileType\""),
            next_step,
        )),
    }
}

pub(super) fn parse<T: DeserializeOwned>(text: &str) -> Result<T, Problem> {
    serde_json::from_str(text).map_err(|error| {
        let position = format!(" at line {} column {}", error.line(), error.column());
        let message: String = error.to_string().replace(&position, "").chars().take(200).collect();
        let cause = if error.is_data() { message } else { format!("not valid JSON: {message}") };
        Problem::new(cause, "correct the file or dump the tag again").at_line(error.line().max(1))
    })
}

pub(super) fn encode(file: &impl Serialize) -> Result<Vec<u8>, String> {
    let mut bytes = serde_json::to_vec_pretty(file).map_err(|error| error.to_string())?;
    bytes.push(b'\n');
    Ok(bytes)
}

/// An object from decimal block numbers to eight hex digits or `null`.
pub(super) struct Blocks(pub BTreeMap<u8, Option<u32>>);

impl Serialize for Blocks {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let digits = |value: u32| format!("{value:08X}");
        serializer.collect_map(self.0.iter().map(|(number, value)| (number, value.map(digits))))
    }
}

// A derived map would silently keep the last of two entries for one block.
impl<'de> Deserialize<'de> for Blocks {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(BTreeMap::new()))
    }
}

impl<'de> Visitor<'de> for Blocks {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("blocks such as {\"0\": \"0123ABCD\"}")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut entries: A) -> Result<Self, A::Error> {
        while let Some((key, digits)) = entries.next_entry::<String, Option<String>>()? {
            let number: u8 = key.trim().parse().map_err(|_| {
                de::Error::custom(format!("{} is not a block number from 0 to 255", quote(&key)))
            })?;
            let value = digits
                .map(|digits| hex::parse(&digits, 8).map(|value| value as u32))
                .transpose()
                .map_err(|cause| de::Error::custom(format!("block {number}: {cause}")))?;
            if self.0.insert(number, value).is_some() {
                return Err(de::Error::custom(format!("block {number} is given twice")));
            }
        }
        Ok(self)
    }
}
