//! What a tag holds in the memory that it broadcasts, read by its UID, so also in a crowd.

use super::memory::Memory;
use crate::broadcast::AnimalId;
use crate::error::Result;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Stored {
    /// It is as delivered, or erased.
    Blank,
    Animal(AnimalId),
    /// Any other data, which may be an ID of another format. The first bit sent is bit 0.
    Other([u32; 4]),
}

impl Stored {
    pub fn animal(self) -> Option<AnimalId> {
        if let Stored::Animal(id) = self { Some(id) } else { None }
    }
}

impl Memory<'_> {
    pub fn stored(&mut self) -> Result<Stored> {
        let place = self.driver.broadcast_memory();
        let mut words = place.delivered;
        let held = self.read(place.first_address, words.len())?;
        words.copy_from_slice(&held);
        let is_unused = |(word, delivered)| [delivered, 0, u32::MAX].contains(&word);
        if words.into_iter().zip(place.delivered).all(is_unused) {
            return Ok(Stored::Blank);
        }
        let sent = words.map(|word| if place.high_bit_first { word.reverse_bits() } else { word });
        Ok(AnimalId::from_mu_blocks(&sent).map_or(Stored::Other(sent), Stored::Animal))
    }
}
