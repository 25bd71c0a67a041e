//! A serial line that misbehaves.

use hitag::Transport;
use hitag::sim::Simulator;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::{io, time::Duration};

/// What happens to a byte.
#[derive(Clone, Copy, Debug)]
pub enum Damage {
    /// It is lost.
    Dropped,
    /// Some of its bits flip.
    Corrupted,
    /// A random byte comes before it.
    Inserted,
}

/// Damages one byte in so many, at random.
pub struct NoisyLine {
    simulator: Simulator,
    damage: Damage,
    to_reader: bool,
    one_in: u32,
    random: ChaCha8Rng,
}

impl NoisyLine {
    /// In the direction to the reader, or from it.
    pub fn new(
        simulator: &Simulator,
        damage: Damage,
        to_reader: bool,
        one_in: u32,
        seed: u64,
    ) -> Self {
        Self {
            simulator: simulator.clone(),
            damage,
            to_reader,
            one_in,
            random: ChaCha8Rng::seed_from_u64(seed),
        }
    }

    fn pass(&mut self, bytes: &[u8], to_reader: bool) -> Vec<u8> {
        let mut passed = Vec::new();
        for &byte in bytes {
            match self.damage {
                _ if to_reader != self.to_reader || !self.random.random_ratio(1, self.one_in) => {
                    passed.push(byte)
                }
                Damage::Dropped => {}
                Damage::Corrupted => passed.push(byte ^ self.random.random_range(1..=255)),
                Damage::Inserted => passed.extend([self.random.random(), byte]),
            }
        }
        passed
    }
}

impl Transport for NoisyLine {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        let bytes = self.pass(bytes, true);
        self.simulator.send(&bytes)
    }

    fn receive(&mut self, bytes: &mut Vec<u8>, timeout: Duration) -> io::Result<()> {
        let mut arrived = Vec::new();
        self.simulator.receive(&mut arrived, timeout)?;
        bytes.extend(self.pass(&arrived, false));
        Ok(())
    }

    fn elapsed(&self) -> Duration {
        self.simulator.elapsed()
    }
}

/// Calls `meddle` before each use of the line. An error from it is the line's error.
pub struct MeddledLine<F> {
    /// The far end.
    pub simulator: Simulator,
    /// Looks at the simulation, and may change it.
    pub meddle: F,
}

impl<F: FnMut(&Simulator) -> io::Result<()> + Send> Transport for MeddledLine<F> {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        (self.meddle)(&self.simulator)?;
        self.simulator.send(bytes)
    }

    fn receive(&mut self, bytes: &mut Vec<u8>, timeout: Duration) -> io::Result<()> {
        (self.meddle)(&self.simulator)?;
        self.simulator.receive(bytes, timeout.min(Duration::from_millis(1)))
    }

    fn elapsed(&self) -> Duration {
        self.simulator.elapsed()
    }
}
