//! The TOML form of a scene.

mod source;
mod tags;

use crate::analog::Analog;
use crate::error::SimError;
use crate::setup::Setup;
use serde::Deserialize;
use source::{Source, within};
use std::path::Path;
use tags::{TagTable, add_crowd, add_tag};

const BUILT_IN: &str = include_str!("../../scenes/built-in.toml");
const LARGEST_FILE_BYTES: u64 = 4 << 20;
const MOST_TAGS: usize = 10_000;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SceneTable {
    seed: Option<u64>,
    #[serde(default)]
    front_end: Analog,
    #[serde(default)]
    link: LinkTable,
    #[serde(default)]
    tag: Vec<TagTable>,
    #[serde(default)]
    crowd: Vec<TagTable>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct LinkTable {
    latency_ms: Option<f64>,
}

impl Setup {
    /// A HITAG µ that broadcasts an animal ID, and a silent HITAG S.
    pub fn built_in() -> Self {
        Self::parse(BUILT_IN).expect("the built-in scene is tested")
    }

    /// Reads a scene file of at most 4 MiB.
    pub fn read(path: &Path) -> Result<Self, SimError> {
        let text = hitag_files::text::read(path, LARGEST_FILE_BYTES)?;
        parse(Source { text: &text, directory: path.parent().unwrap_or(path) })
            .map_err(|cause| SimError::Scene(format!("{}: {cause}", path.display())))
    }

    /// Reads the text of a scene file.
    pub fn parse(text: &str) -> Result<Self, SimError> {
        parse(Source { text, directory: Path::new(".") }).map_err(SimError::Scene)
    }
}

fn parse(source: Source) -> Result<Setup, String> {
    let table: SceneTable = source.parse_in_lower_case()?;
    let mut setup = Setup::default();
    setup.seed = table.seed.unwrap_or(setup.seed);
    setup.latency_ms =
        within("latency_ms", table.link.latency_ms.unwrap_or(setup.latency_ms), 0.0..=255.0)?;
    setup.front_end = checked(table.front_end)?;
    let crowded = table
        .crowd
        .iter()
        .fold(0, |sum: usize, crowd| sum.saturating_add(crowd.count.unwrap_or(0)));
    if crowded.saturating_add(table.tag.len()) > MOST_TAGS {
        return Err(format!("a scene holds at most {MOST_TAGS} tags; use fewer"));
    }
    for (index, tag) in table.tag.iter().enumerate() {
        add_tag(&mut setup, tag, source).map_err(|cause| format!("tag {}: {cause}", index + 1))?;
    }
    for (index, crowd) in table.crowd.iter().enumerate() {
        add_crowd(&mut setup, crowd, source)
            .map_err(|cause| format!("crowd {}: {cause}", index + 1))?;
    }
    Ok(setup)
}

fn checked(front_end: Analog) -> Result<Analog, String> {
    within("q", front_end.q, 1.0..=100.0)?;
    within("snr_db", front_end.snr_db, -60.0..=200.0)?;
    within("amplitude", front_end.amplitude, 1.0..=100_000.0)?;
    within("resonance_hz", front_end.resonance_hz, 50_000.0..=200_000.0)?;
    within("coupling_periods", front_end.coupling_periods.unwrap_or(1.0), 1.0..=1e6)?;
    within("delay_periods", front_end.delay_periods.unwrap_or(0).into(), 0.0..=31.0)?;
    Ok(front_end)
}

#[cfg(test)]
mod tests;
