//! The `[[tag]]` and `[[crowd]]` tables.

use super::source::Source;
use crate::coil::{Coil, Housing};
use crate::error::within;
use crate::field::tank::Tank;
use crate::motion::{Pass, Sway};
use crate::population::SCENE_HZ;
use crate::setup::{Draws, Setup, SetupTag};
use hitag_files::{Dump, Family, hex};
use hitag_tags::{Model, Quirks, Reading};
use rand::Rng;
use rand_chacha::ChaCha8Rng;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use toml::{Spanned, Value};

const TIMES_MS: RangeInclusive<f64> = 0.0..=1e9;
const USUAL_SWAY_HZ: Spread = Spread::Between([3.0, 7.0]);

/// A `[[tag]]`, or a `[[crowd]]` of like tags.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TagTable {
    chip: Model,
    uid: Option<String>,
    pub count: Option<usize>,
    spread_db: Option<f64>,
    coupling: Option<f64>,
    housing: Option<Housing>,
    k: Option<Spread>,
    distance_cm: Option<Spread>,
    q: Option<Spread>,
    resonance_hz: Option<Spread>,
    limit_volts: Option<f64>,
    read_volts: Option<f64>,
    write_volts: Option<f64>,
    tolerance: Option<f64>,
    arrives_ms: Option<f64>,
    leaves_ms: Option<f64>,
    passes_ms: Option<Spread>,
    every_ms: Option<f64>,
    reach_ms: Option<Spread>,
    sway: Option<Spread>,
    sway_hz: Option<Spread>,
    dump: Option<Spanned<String>>,
    #[serde(default)]
    memory: BTreeMap<String, String>,
    #[serde(default)]
    locked: Vec<u8>,
    #[serde(default)]
    quirks: QuirksTable,
}

/// One value, or two between which each tag draws its own.
#[derive(Clone, Copy, Deserialize)]
#[serde(untagged, expecting = "give a number, or a range such as [10, 40]")]
enum Spread {
    Value(f64),
    Between([f64; 2]),
}

fn draw(
    random: &mut ChaCha8Rng,
    key: &str,
    spread: Option<Spread>,
    allowed: RangeInclusive<f64>,
) -> Result<Option<f64>, String> {
    // Drawn in any case, so that one key does not change the values of the others.
    let share: f64 = random.random();
    let [from, to] = match spread {
        None => return Ok(None),
        Some(Spread::Value(value)) => [value; 2],
        Some(Spread::Between(ends)) => ends,
    };
    let (from, to) = (within(key, from, allowed.clone())?, within(key, to, allowed)?);
    Ok(Some(from + (to - from) * share))
}

impl TagTable {
    pub fn describes_tank(&self) -> bool {
        [self.k, self.distance_cm, self.q, self.resonance_hz, self.passes_ms, self.sway]
            .iter()
            .any(Option::is_some)
            || self.housing.is_some()
            || [self.limit_volts, self.read_volts, self.write_volts].iter().any(Option::is_some)
    }

    /// For the tag at this place in its crowd.
    fn motion(
        &self,
        place: usize,
        random: &mut ChaCha8Rng,
    ) -> Result<(Option<Pass>, Option<Sway>), String> {
        let phase = random.random();
        let mut draw = |key, spread, allowed| draw(random, key, spread, allowed);
        let later_ms = place as f64 * within("every_ms", self.every_ms.unwrap_or(0.0), TIMES_MS)?;
        let pass = match (
            draw("passes_ms", self.passes_ms, TIMES_MS)?,
            draw("reach_ms", self.reach_ms, 1.0..=1e6)?,
        ) {
            (Some(passes_ms), Some(reach_ms)) => {
                Some(Pass::new((passes_ms + later_ms) / 1e3, reach_ms / 1e3))
            }
            (None, None) if self.every_ms.is_none() => None,
            _ => return Err("a tag that passes needs passes_ms and reach_ms; give both".into()),
        };
        let hz = draw("sway_hz", self.sway_hz.or(Some(USUAL_SWAY_HZ)), 0.0..=100.0)?;
        match draw("sway", self.sway, 0.0..=0.9)?.zip(hz) {
            None if self.sway_hz.is_some() => {
                Err("sway_hz has no effect alone; give sway too".into())
            }
            sway => Ok((pass, sway.map(|(share, hz)| Sway::new(share, hz, phase)))),
        }
    }

    fn tank(&self, coil: Coil, random: &mut ChaCha8Rng) -> Result<Tank, String> {
        let mut draw = |key, spread, allowed| draw(random, key, spread, allowed);
        let housing = self.housing.unwrap_or_default();
        let usual = Tank::housed(self.chip, housing, coil);
        let distance_cm = draw("distance_cm", self.distance_cm, 0.0..=1000.0)?;
        let k = match (draw("k", self.k, Tank::KS)?, distance_cm) {
            (Some(_), Some(_)) => return Err("k and distance_cm say the same; keep one".into()),
            (k, distance_cm) => {
                k.or(distance_cm.map(|cm| coil.k_at(housing, cm))).unwrap_or(usual.k)
            }
        };
        let tank = Tank {
            k,
            q: draw("q", self.q, Tank::QS)?.unwrap_or(usual.q),
            resonance_hz: draw("resonance_hz", self.resonance_hz, Tank::RESONANCES_HZ)?
                .unwrap_or(usual.resonance_hz),
            limit_volts: self.limit_volts.unwrap_or(usual.limit_volts),
            read_volts: self.read_volts.unwrap_or(usual.read_volts),
            write_volts: self.write_volts.unwrap_or(usual.write_volts),
        };
        tank.check().map(|()| tank)
    }
}

/// Each key that takes no value of its own is a switch.
#[derive(Default, Deserialize)]
#[serde(expecting = "a table of quirks")]
struct QuirksTable {
    #[serde(flatten)]
    quirks: Quirks,
    #[serde(flatten)]
    others: BTreeMap<String, Value>,
}

impl QuirksTable {
    fn to_quirks(&self) -> Result<Quirks, String> {
        let reading = |(key, value): (&String, &Value)| {
            let reading = Reading::deserialize(Value::from(key.as_str())).map_err(|_| {
                format!("there is no quirk `{key}`; see docs/internals/tag-models.md")
            })?;
            Ok((reading, value.as_bool().ok_or(format!("{key} is a switch; give true or false"))?))
        };
        let readings = self.others.iter().map(reading).collect::<Result<_, String>>()?;
        Ok(Quirks { readings, ..self.quirks.clone() })
    }
}

fn uid(table: &TagTable) -> Result<Option<u64>, String> {
    let parse = |text| {
        hex::parse(text, table.chip.uid_bits() as usize / 4)
            .map_err(|cause| format!("uid: {cause}"))
    };
    table.uid.as_deref().map(parse).transpose()
}

pub fn add_tag(setup: &mut Setup, table: &TagTable, source: Source) -> Result<(), String> {
    if table.count.is_some() || table.spread_db.is_some() || table.every_ms.is_some() {
        return Err(
            "count, spread_db and every_ms belong to a crowd; change [[tag]] to [[crowd]]".into()
        );
    }
    let digits = table.chip.uid_bits() as usize / 4;
    let uid = uid(table)?.ok_or(format!("it has no uid; give {digits} hex digits in quotes"))?;
    let random =
        (Draws(setup.seed).tanks(setup.tags.len()), Draws(setup.seed).motions(setup.tags.len()));
    let coil = setup.front_end.coil;
    configure(std::slice::from_mut(setup.add(table.chip, uid)), coil, table, source, random)
}

pub fn add_crowd(setup: &mut Setup, table: &TagTable, source: Source) -> Result<(), String> {
    let count = table.count.ok_or("it has no count; say how many tags")?;
    let spread_db = within("spread_db", table.spread_db.unwrap_or(0.0), 0.0..=100.0)?;
    let random =
        (Draws(setup.seed).tanks(setup.tags.len()), Draws(setup.seed).motions(setup.tags.len()));
    let coil = setup.front_end.coil;
    let tags = setup.add_crowd(table.chip, count, spread_db);
    if let Some(first_uid) = uid(table)? {
        for (offset, tag) in tags.iter_mut().enumerate() {
            tag.spec.uid = first_uid.wrapping_add(offset as u64);
        }
    }
    configure(tags, coil, table, source, random)
}

fn configure(
    tags: &mut [SetupTag],
    coil: Coil,
    table: &TagTable,
    source: Source,
    (mut for_tanks, mut for_motions): (ChaCha8Rng, ChaCha8Rng),
) -> Result<(), String> {
    let period = |key, ms: Option<f64>| {
        ms.map(|ms| within(key, ms, TIMES_MS).map(|ms| (ms * (SCENE_HZ / 1e3)) as u64)).transpose()
    };
    let arrives_period = period("arrives_ms", table.arrives_ms)?.unwrap_or(0);
    let leaves_period = period("leaves_ms", table.leaves_ms)?.unwrap_or(u64::MAX);
    if leaves_period < arrives_period {
        return Err("it leaves before it arrives; raise leaves_ms".into());
    }
    let coupling = within("coupling", table.coupling.unwrap_or(1.0), 0.0..=100.0)?;
    let tolerance =
        table.tolerance.map(|place| within("tolerance", place, 0.0..=1.0)).transpose()?;
    let memory = memory(table, source)?;
    let mut quirks = table.quirks.to_quirks()?;
    for pattern in quirks.dual_pattern.iter_mut().flatten() {
        *pattern = pattern.replace('l', "L");
    }
    for (place, tag) in tags.iter_mut().enumerate() {
        (tag.pass, tag.sway) = table.motion(place, &mut for_motions)?;
        (tag.arrives_period, tag.leaves_period) = (arrives_period, leaves_period);
        tag.coupling *= coupling;
        tag.tank = table.tank(coil, &mut for_tanks)?;
        tag.spec.tolerance = tolerance.unwrap_or(tag.spec.tolerance);
        tag.spec.memory = memory.clone();
        tag.spec.locked = table.locked.clone();
        tag.spec.quirks = quirks.clone();
        hitag_tags::build_model(&tag.spec).map_err(|error| error.to_string())?;
    }
    Ok(())
}

fn memory(table: &TagTable, source: Source) -> Result<BTreeMap<u8, u32>, String> {
    let mut memory = BTreeMap::new();
    if let Some(name) = &table.dump {
        let family = match table.chip {
            Model::Hitag2 => Family::Hitag2,
            chip if chip.uid_bits() == 48 => Family::Mu,
            _ => Family::S,
        };
        let path = source.path(name)?;
        let dump = Dump::read(&path, Some(family)).map_err(|error| error.to_string())?;
        if dump.family != family {
            let name = path.display();
            return Err(format!("{name} is a dump of the other family; change chip or dump"));
        }
        memory.extend(dump.blocks.iter().filter_map(|(&address, &data)| Some((address, data?))));
        if family.has_uid_in_memory() {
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
