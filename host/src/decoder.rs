//! The public face of decoding a recording.

use crate::air::TracedFrame;
use crate::error::Result;
use crate::families::Families;
use crate::findings::Reason;
use crate::jobs::decode::{Decoded, Decoding, SIGN_RATE_HZ};
use hitag_protocol::ids::Coding;
use hitag_sim::Engine;
use std::ops::Range;

/// Plays one recording to the simulated gateware, as often as it takes.
#[derive(Debug)]
pub struct Decoder<'a>(Decoding<'a>);

impl<'a> Decoder<'a> {
    /// The rate of samples that are the coil's voltage, or its sign, as a half-duplex tag answers.
    pub const HALF_DUPLEX_RATE_HZ: u32 = SIGN_RATE_HZ;

    /// For samples of the envelope, one a carrier period, from -2048 to 2047.
    pub fn new(samples: &'a [i16], engine: Engine) -> Self {
        Self(Decoding::new(samples, engine))
    }

    /// Why the recording may hold more than was found.
    pub fn reasons(&self) -> Vec<Reason> {
        self.0.found.reasons()
    }

    /// The requests, replies and streams in which something was found, timed in samples.
    pub fn frames(&self) -> &[TracedFrame] {
        &self.0.frames
    }

    /// Where each tag that talks first was found, in samples, and a caption for it.
    pub fn marks(&self) -> &[(Range<u64>, String)] {
        &self.0.marks
    }

    /// Finds the rates and the codes by itself, and gives all that the recording holds. If that is
    /// nothing, the error says what the signal is. `progress` gets the number of samples done.
    pub fn explain(&mut self, mut progress: impl FnMut(usize)) -> Result<Vec<Decoded>> {
        self.0.explain(&Families::default().all(), &mut progress)
    }

    /// Of what [`explain`](Self::explain) gives, only the IDs of half-duplex tags, which is quick.
    pub fn half_duplex_ids(&mut self) -> Result<Vec<Decoded>> {
        self.0.half_duplex_ids()
    }

    /// The bits of each burst in a code, at the clearest rate unless one is given.
    pub fn bits(&mut self, coding: Coding, periods_per_bit: Option<u16>) -> Result<Vec<Decoded>> {
        self.0.bits(&Families::default().all(), coding, periods_per_bit)
    }
}
