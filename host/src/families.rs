//! Every family of tags that answer requests.

use crate::family::Protocol;
use crate::{hitag2, mu, s};

/// Each with what it remembers of its tags.
#[derive(Default)]
pub(crate) struct Families {
    pub mu: mu::HitagMu,
    pub s: s::HitagS,
    hitag2: hitag2::Hitag2,
}

impl Families {
    /// In the order in which they are asked.
    pub fn all(&self) -> [&dyn Protocol; 3] {
        [&self.mu, &self.s, &self.hitag2]
    }
}
