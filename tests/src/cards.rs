//! Made-up recordings of 125 kHz cards of every kind that the reader does not read.

use rand::{Rng, SeedableRng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

/// How a card puts its bits on the air.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Keying {
    /// The load changes in every mid-bit.
    Manchester,
    /// It changes between bits, and in the middle of a 0.
    Biphase,
    /// It is the bit.
    Direct,
    /// A subcarrier with one cycle for a 0 and another for a 1, in periods.
    Fsk(usize, usize),
    /// A subcarrier with this cycle, whose phase is the bit.
    Psk(usize),
}

/// A card that repeats its bits.
#[derive(Clone, Debug)]
pub struct Card {
    /// Its modulation.
    pub keying: Keying,
    /// Its rate.
    pub periods_per_bit: usize,
    /// One cycle.
    pub bits: Vec<bool>,
}

impl Card {
    /// Of any keying and rate. Like real cards, many have a header of 1s and long runs of 0s.
    pub fn random(seed: u64) -> Self {
        use Keying::*;
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let keyings = [
            Manchester,
            Manchester,
            Biphase,
            Biphase,
            Direct,
            Fsk(8, 10),
            Fsk(5, 8),
            Psk(2),
            Psk(4),
            Psk(8),
        ];
        let keying = *keyings.choose(random).unwrap();
        let rates: &[usize] =
            if let Fsk(..) = keying { &[40, 50, 64] } else { &[8, 16, 32, 32, 40, 64, 64, 128] };
        let length = *[64, 96, 128, 224].choose(random).unwrap();
        let (header, padding) = (random.random_range(0..=16), random.random_range(0..length / 2));
        let share_of_ones = *[0.5, 0.5, 0.25].choose(random).unwrap();
        let bit = |at| at < header || (at >= header + padding && random.random_bool(share_of_ones));
        let bits = (0..length).map(bit).collect();
        Self { keying, periods_per_bit: *rates.choose(random).unwrap(), bits }
    }

    /// The load in each period.
    pub fn loads(&self) -> impl Iterator<Item = bool> {
        let (mut level, mut cycles) = (false, 0.0);
        (0..).map(move |time: usize| {
            let bit = self.bits[time / self.periods_per_bit % self.bits.len()];
            let (within, half) = (time % self.periods_per_bit, self.periods_per_bit / 2);
            level ^= within == 0 || (within == half && !bit);
            match self.keying {
                Keying::Manchester => bit == (within < half),
                Keying::Biphase => level,
                Keying::Direct => bit,
                Keying::Psk(cycle) => bit == (time % cycle < cycle / 2),
                Keying::Fsk(zero, one) => {
                    cycles += 1.0 / if bit { one } else { zero } as f64;
                    (cycles + 0.01) % 1.0 < 0.5
                }
            }
        })
    }

    /// Through a random front end, which smears, droops, may clip, and adds a little noise.
    pub fn record(&self, count: usize, seed: u64) -> Vec<i16> {
        let mut random = ChaCha8Rng::seed_from_u64(!seed);
        let smearing = random.random_range(0.3..0.8);
        let droop = 1.0 / *[20.0, 60.0, 600.0].choose(&mut random).unwrap();
        let amplitude = *[300.0, -300.0, 700.0, 1500.0].choose(&mut random).unwrap();
        let (mut level, mut offset) = (0.5, 0.5);
        let start = random.random_range(1000..20_000);
        let sample = |load: bool| {
            level += smearing * (f64::from(load) - level);
            offset += droop * (level - offset);
            let noise = 4.0 * random.sample::<f64, _>(StandardNormal);
            (amplitude * (level - offset) + noise).clamp(-512.0, 511.0) as i16
        };
        self.loads().map(sample).skip(start).take(count).collect()
    }
}
