//! What is simulated: a front end, a link, a field and tags.

use crate::analog::Analog;
use hitag_tags::{Model, ModelSpec};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::collections::HashSet;

const NXP_MANUFACTURER_CODE: u64 = 0x04;

/// A tag and its place.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SetupTag {
    /// The chip and its contents.
    pub spec: ModelSpec,
    /// The amplitude of its signal.
    pub coupling: f64,
    /// When it is carried into the field.
    pub arrives_period: u64,
    /// When it is carried out.
    pub leaves_period: u64,
}

impl SetupTag {
    /// A tag of coupling 1 that is always in the field.
    pub fn new(spec: ModelSpec) -> Self {
        Self { spec, coupling: 1.0, arrives_period: 0, leaves_period: u64::MAX }
    }
}

/// All that a scene file can say. The default has no tags.
///
/// ```
/// use hitag_sim::{Engine, Model, Reading, Setup, Simulator};
///
/// let mut setup = Setup::default();
/// setup.add(Model::S8211, 0x21A5B473).spec.set(Reading::PasswordLogin, true);
/// setup.add(Model::Hitag2, 0xBC3B8810).coupling = 0.5;
/// let simulator = Simulator::with_setup(&setup, Engine::Rust)?;
/// # Ok::<(), hitag_sim::SimError>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Setup {
    /// Seeds the noise, the tags' tolerances and the crowds.
    pub seed: u64,
    /// The analog side.
    pub front_end: Analog,
    /// Added to everything that the reader sends.
    pub latency_ms: f64,
    /// The tags.
    pub tags: Vec<SetupTag>,
}

impl Default for Setup {
    fn default() -> Self {
        Self { seed: 1, front_end: Analog::default(), latency_ms: 1.0, tags: Vec::new() }
    }
}

impl Setup {
    /// Adds a tag as delivered, at a random place in its timing tolerances.
    pub fn add(&mut self, model: impl Into<Model>, uid: u64) -> &mut SetupTag {
        let index = self.tags.len();
        let mut spec = ModelSpec::new(model, uid);
        spec.tolerance = Draws(self.seed).tolerance(index);
        self.tags.push(SetupTag::new(spec));
        &mut self.tags[index]
    }

    /// Adds tags with different random UIDs. Their couplings fall from 1 by `spread_db`, in even
    /// steps.
    pub fn add_crowd(
        &mut self,
        model: impl Into<Model>,
        count: usize,
        spread_db: f64,
    ) -> &mut [SetupTag] {
        let (model, first) = (model.into(), self.tags.len());
        let taken: Vec<_> = self.tags.iter().map(|tag| tag.spec.uid).collect();
        for (uid, coupling) in Draws(self.seed).crowd(&taken, model, count, spread_db) {
            self.add(model, uid).coupling = coupling;
        }
        &mut self.tags[first..]
    }
}

/// The random numbers of a seed. Each purpose has a stream of its own, so that a stored scene
/// keeps its tags when a purpose is added.
#[derive(Clone, Copy)]
pub(crate) struct Draws(pub u64);

impl Draws {
    fn stream(self, purpose: u64) -> ChaCha8Rng {
        let mut random = ChaCha8Rng::seed_from_u64(self.0);
        random.set_stream(purpose);
        random
    }

    pub fn noise(self) -> ChaCha8Rng {
        self.stream(0)
    }

    pub fn tolerance(self, tag_index: usize) -> f64 {
        self.stream(2 * tag_index as u64 + 1).random()
    }

    /// The UIDs and couplings of a crowd that joins tags with the UIDs `earlier`.
    pub fn crowd(
        self,
        earlier: &[u64],
        model: Model,
        count: usize,
        spread_db: f64,
    ) -> Vec<(u64, f64)> {
        let mut random = self.stream(2 * earlier.len() as u64 + 2);
        let mut taken: HashSet<u64> = earlier.iter().copied().collect();
        let mut crowd = Vec::new();
        while crowd.len() < count {
            let uid = match model.uid_bits() {
                48 => NXP_MANUFACTURER_CODE << 40 | random.random::<u64>() >> 24,
                bits => random.random::<u64>() >> (64 - bits),
            };
            if taken.insert(uid) {
                let share = crowd.len() as f64 / (count.max(2) - 1) as f64;
                crowd.push((uid, 10f64.powf(-spread_db * share / 20.0)));
            }
        }
        crowd
    }
}
