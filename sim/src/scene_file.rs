//! The TOML form of a scene.

use crate::scene::uid_bits;
use crate::{Analog, Chip, Quirks, Scene, SceneTag};
use hitag_files::{Dump, Family, hex};
use serde::Deserialize;
use std::{collections::BTreeMap, ops::RangeInclusive, path::Path};

const MOST_TAGS: usize = 10_000;
const PERIODS_PER_MS: f64 = 125.0;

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

/// A `[[tag]]`, or a `[[crowd]]` of like tags.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct TagTable {
    chip: Chip,
    uid: Option<String>,
    count: Option<usize>,
    spread_db: Option<f64>,
    coupling: Option<f64>,
    tolerance: Option<f64>,
    arrives_ms: Option<f64>,
    leaves_ms: Option<f64>,
    dump: Option<String>,
    #[serde(default)]
    memory: BTreeMap<String, String>,
    #[serde(default)]
    locked: Vec<u8>,
    #[serde(default)]
    quirks: Quirks,
}

fn within(key: &str, value: f64, range: RangeInclusive<f64>) -> Result<f64, String> {
    match range.contains(&value) {
        true => Ok(value),
        false => Err(format!(
            "{key} is {value}; give a number from {} to {}",
            range.start(),
            range.end()
        )),
    }
}

/// Lower case throughout, except in the names of dump files.
fn fold_case(text: &str) -> String {
    let fold_line = |line: &str| {
        let mut folded = line.to_ascii_lowercase();
        if let Some((key, value)) = line.split_once('=')
            && key.trim().eq_ignore_ascii_case("dump")
        {
            folded.replace_range(key.len() + 1.., value);
        }
        folded + "\n"
    };
    text.lines().map(fold_line).collect()
}

pub(crate) fn parse(text: &str, directory: &Path) -> Result<Scene, String> {
    let table: SceneTable = toml::from_str(&fold_case(text)).map_err(|error| {
        format!("{}\nSee docs/simulator.md for a scene's keys.", error.to_string().trim_end())
    })?;
    let mut scene = Scene::default();
    scene.seed = table.seed.unwrap_or(scene.seed);
    scene.latency_ms =
        within("latency_ms", table.link.latency_ms.unwrap_or(scene.latency_ms), 0.0..=255.0)?;
    scene.front_end = checked(table.front_end)?;
    let crowded = table
        .crowd
        .iter()
        .fold(0, |sum: usize, crowd| sum.saturating_add(crowd.count.unwrap_or(0)));
    if crowded.saturating_add(table.tag.len()) > MOST_TAGS {
        return Err(format!("a scene holds at most {MOST_TAGS} tags; use fewer"));
    }
    for (index, tag) in table.tag.iter().enumerate() {
        add_tag(&mut scene, tag, directory)
            .map_err(|cause| format!("tag {}: {cause}", index + 1))?;
    }
    for (index, crowd) in table.crowd.iter().enumerate() {
        add_crowd(&mut scene, crowd, directory)
            .map_err(|cause| format!("crowd {}: {cause}", index + 1))?;
    }
    Ok(scene)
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

fn uid(table: &TagTable) -> Result<Option<u64>, String> {
    let parse =
        |text| hex::parse(text, uid_bits(table.chip) / 4).map_err(|cause| format!("uid: {cause}"));
    table.uid.as_deref().map(parse).transpose()
}

fn add_tag(scene: &mut Scene, table: &TagTable, directory: &Path) -> Result<(), String> {
    if table.count.is_some() || table.spread_db.is_some() {
        return Err("count and spread_db belong to a crowd; change [[tag]] to [[crowd]]".into());
    }
    let digits = uid_bits(table.chip) / 4;
    let uid = uid(table)?.ok_or(format!("it has no uid; give {digits} hex digits in quotes"))?;
    configure(std::slice::from_mut(scene.add(table.chip, uid)), table, directory)
}

fn add_crowd(scene: &mut Scene, table: &TagTable, directory: &Path) -> Result<(), String> {
    let count = table.count.ok_or("it has no count; say how many tags")?;
    let spread_db = within("spread_db", table.spread_db.unwrap_or(0.0), 0.0..=100.0)?;
    let tags = scene.add_crowd(table.chip, count, spread_db);
    if let Some(first_uid) = uid(table)? {
        for (offset, tag) in tags.iter_mut().enumerate() {
            tag.spec.uid = first_uid.wrapping_add(offset as u64);
        }
    }
    configure(tags, table, directory)
}

fn configure(tags: &mut [SceneTag], table: &TagTable, directory: &Path) -> Result<(), String> {
    let period = |key, ms: Option<f64>| {
        ms.map(|ms| within(key, ms, 0.0..=1e9).map(|ms| (ms * PERIODS_PER_MS) as u64)).transpose()
    };
    let arrives_period = period("arrives_ms", table.arrives_ms)?.unwrap_or(0);
    let leaves_period = period("leaves_ms", table.leaves_ms)?.unwrap_or(u64::MAX);
    if leaves_period < arrives_period {
        return Err("it leaves before it arrives; raise leaves_ms".into());
    }
    let coupling = within("coupling", table.coupling.unwrap_or(1.0), 0.0..=100.0)?;
    let tolerance =
        table.tolerance.map(|place| within("tolerance", place, 0.0..=1.0)).transpose()?;
    let memory = memory(table, directory)?;
    let mut quirks = table.quirks.clone();
    for pattern in quirks.dual_pattern.iter_mut().flatten() {
        *pattern = pattern.replace('l', "L");
    }
    for tag in tags {
        (tag.arrives_period, tag.leaves_period) = (arrives_period, leaves_period);
        tag.coupling *= coupling;
        tag.spec.tolerance = tolerance.unwrap_or(tag.spec.tolerance);
        tag.spec.memory = memory.clone();
        tag.spec.locked = table.locked.clone();
        tag.spec.quirks = quirks.clone();
        hitag_tags::build(&tag.spec).map_err(|error| error.to_string())?;
    }
    Ok(())
}

fn memory(table: &TagTable, directory: &Path) -> Result<BTreeMap<u8, u32>, String> {
    let mut memory = BTreeMap::new();
    if let Some(name) = &table.dump {
        let family = if uid_bits(table.chip) == 48 { Family::Mu } else { Family::S };
        let dump =
            Dump::read(&directory.join(name), Some(family)).map_err(|error| error.to_string())?;
        if dump.family != family {
            return Err(format!("{name} is a dump of the other family; change chip or dump"));
        }
        memory.extend(dump.blocks.iter().filter_map(|(&address, &data)| Some((address, data?))));
        if family == Family::S {
            // Page 0 is the UID, which the scene gives.
            memory.remove(&0);
        }
    }
    for (key, data) in &table.memory {
        let address = match key.strip_prefix("0x") {
            Some(digits) => u8::from_str_radix(digits, 16),
            None => key.parse(),
        };
        let address = address.map_err(|_| {
            format!("memory address {key:?} is not from 0 to 255; use decimal or 0x")
        })?;
        let data = hex::parse(data, 8).map_err(|cause| format!("memory {key}: {cause}"))?;
        memory.insert(address, data as u32);
    }
    Ok(memory)
}

#[cfg(test)]
mod tests {
    use crate::Scene;
    use proptest::{prelude::*, test_runner::RngSeed};

    const TAG: &str = "[[tag]]\nchip = 's256'\nuid = '21A5B473'\n";

    #[test]
    fn mistakes_are_named() {
        for (text, expected) in [
            ("[[tag]]\nchip = 's999'", "s2048"),
            ("[[tag]]\nchip = 's256'", "tag 1: it has no uid"),
            ("[[tag]]\nchip = 'mu'\nuid = '21A5B473'", "tag 1: uid"),
            (&format!("{TAG}colour = 1"), "line 4"),
            (&format!("{TAG}coupling = nan"), "coupling is NaN"),
            (&format!("{TAG}memory = {{ 9 = '00000000' }}"), "tag 1"),
            ("[front_end]\nq = 0", "q is 0; give a number from 1 to 100"),
            ("[[crowd]]\nchip = 'mu'\ncount = 99999999999", "at most 10000 tags"),
        ] {
            let message = Scene::parse(text).unwrap_err().to_string();
            assert!(message.contains(expected), "{message}");
        }
    }

    #[test]
    fn case_and_hex_notation_make_no_difference() {
        let shouted = Scene::parse("[[TAG]]\nCHIP = 'S256'\nUID = '0x21:a5:b4:73'").unwrap();
        assert_eq!(format!("{shouted:?}"), format!("{:?}", Scene::parse(TAG).unwrap()));
    }

    #[test]
    fn a_crowd_spans_its_spread() {
        let scene =
            Scene::parse("[[crowd]]\nchip = 's256'\ncount = 3\nspread_db = 40\nuid = '000000FF'")
                .unwrap();
        let tags: Vec<_> =
            scene.tags.iter().map(|tag| (tag.spec.uid, (tag.coupling * 100.0).round())).collect();
        assert_eq!(tags, [(0xFF, 100.0), (0x100, 10.0), (0x101, 1.0)]);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn any_edit_gives_a_scene_or_a_message(at in 0..TAG.len(), inserted in "\\PC{0,12}") {
            if let Err(error) = Scene::parse(&format!("{}{inserted}{}", &TAG[..at], &TAG[at..])) {
                prop_assert!(error.to_string().len() > 20);
            }
        }
    }
}
