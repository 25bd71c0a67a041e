//! What is simulated: a front end, a link and tags.

use crate::{Analog, Chip, SimError, TagSpec, scene_file};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::{collections::HashSet, path::Path};

const BUILT_IN: &str = include_str!("../scenes/built-in.toml");
const LARGEST_FILE_BYTES: u64 = 4 << 20;
const NXP_MANUFACTURER_CODE: u64 = 0x04;

/// A tag and its place.
#[derive(Clone, Debug)]
pub struct SceneTag {
    /// The chip and its contents.
    pub spec: TagSpec,
    /// The amplitude of its signal.
    pub coupling: f64,
    /// When it is carried into the field.
    pub arrives_period: u64,
    /// When it is carried out.
    pub leaves_period: u64,
}

/// A whole set-up. The default has no tags.
#[derive(Clone, Debug)]
pub struct Scene {
    /// Seeds the noise, the tags' tolerances and the crowds.
    pub seed: u64,
    /// The analog side.
    pub front_end: Analog,
    /// Added to everything that the reader sends.
    pub latency_ms: f64,
    /// The tags.
    pub tags: Vec<SceneTag>,
}

impl Default for Scene {
    fn default() -> Self {
        Self { seed: 1, front_end: Analog::default(), latency_ms: 1.0, tags: Vec::new() }
    }
}

impl Scene {
    /// A HITAG µ that broadcasts an animal ID, and a silent HITAG S.
    pub fn built_in() -> Self {
        Self::parse(BUILT_IN).expect("the built-in scene is tested")
    }

    /// Reads a scene file of at most 4 MiB.
    pub fn read(path: &Path) -> Result<Self, SimError> {
        let text = hitag_files::text::read(path, LARGEST_FILE_BYTES)?;
        scene_file::parse(&text, path.parent().unwrap_or(path))
            .map_err(|cause| SimError::Scene(format!("{}: {cause}", path.display())))
    }

    /// Reads the text of a scene file.
    pub fn parse(text: &str) -> Result<Self, SimError> {
        scene_file::parse(text, Path::new(".")).map_err(SimError::Scene)
    }

    /// Independent random numbers for each `purpose`.
    pub(crate) fn random(&self, purpose: u64) -> ChaCha8Rng {
        let mut random = ChaCha8Rng::seed_from_u64(self.seed);
        random.set_stream(purpose);
        random
    }

    /// Adds a tag as delivered, at a random place in its timing tolerances.
    pub fn add(&mut self, chip: Chip, uid: u64) -> &mut SceneTag {
        let index = self.tags.len();
        let spec = TagSpec {
            chip,
            uid,
            memory: Default::default(),
            locked: Vec::new(),
            tolerance: self.random(2 * index as u64 + 1).random(),
            quirks: Default::default(),
        };
        self.tags.push(SceneTag {
            spec,
            coupling: 1.0,
            arrives_period: 0,
            leaves_period: u64::MAX,
        });
        &mut self.tags[index]
    }

    /// Adds tags with different random UIDs. Their couplings fall from 1 by `spread_db`, in even
    /// steps.
    pub fn add_crowd(&mut self, chip: Chip, count: usize, spread_db: f64) -> &mut [SceneTag] {
        let first = self.tags.len();
        let mut random = self.random(2 * first as u64 + 2);
        let mut taken: HashSet<u64> = self.tags.iter().map(|tag| tag.spec.uid).collect();
        while self.tags.len() < first + count {
            let uid = match uid_bits(chip) {
                48 => NXP_MANUFACTURER_CODE << 40 | random.random::<u64>() >> 24,
                bits => random.random::<u64>() >> (64 - bits),
            };
            if taken.insert(uid) {
                let share = (self.tags.len() - first) as f64 / (count.max(2) - 1) as f64;
                self.add(chip, uid).coupling = 10f64.powf(-spread_db * share / 20.0);
            }
        }
        &mut self.tags[first..]
    }
}

pub(crate) fn uid_bits(chip: Chip) -> usize {
    match chip {
        Chip::Mu | Chip::MuAdvanced | Chip::MuAdvancedPlus | Chip::MuIso18000 | Chip::Mu8265 => 48,
        Chip::S256 | Chip::S2048 | Chip::S8211 | Chip::S8268 => 32,
        Chip::FdxB => 64,
        Chip::Em4100 => 40,
    }
}
