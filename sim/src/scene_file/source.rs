//! The text of a scene, in which letter case matters only in file names.

use serde::{Deserialize, de::DeserializeOwned};
use std::path::{Path, PathBuf};
use toml::{Spanned, de::ValueDeserializer};

#[derive(Clone, Copy)]
pub struct Source<'a> {
    /// As typed.
    pub text: &'a str,
    /// Where the files that it names are.
    pub directory: &'a Path,
}

impl Source<'_> {
    /// Folding ASCII moves no byte, so every span also holds in the text as typed.
    pub fn parse_in_lower_case<T: DeserializeOwned>(self) -> Result<T, String> {
        toml::from_str(&self.text.to_ascii_lowercase()).map_err(|mut error| {
            error.set_input(Some(self.text));
            format!("{}\nSee docs/simulator.md for a scene's keys.", error.to_string().trim_end())
        })
    }

    /// The file that a string names, with its letters as typed.
    pub fn path(self, name: &Spanned<String>) -> Result<PathBuf, String> {
        let typed = &self.text[name.span()];
        let name = ValueDeserializer::parse(typed).and_then(String::deserialize).map_err(|_| {
            format!("the file name {typed} has a backslash; put it in single quotes")
        })?;
        Ok(self.directory.join(name))
    }
}
