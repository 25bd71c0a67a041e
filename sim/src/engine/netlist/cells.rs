//! What a configured iCE40 consists of. Every net is low at power-up.

use std::collections::HashMap;

/// A wire, by its number.
pub(super) type Net = usize;

/// The net that nothing drives.
pub(super) const LOW: Net = 0;

/// A look-up table. Carries and constants are such tables too.
#[derive(Clone, Copy)]
pub(super) struct Table {
    /// The first is the lowest bit of the number of an entry.
    pub inputs: [Net; 4],
    /// The entries, from bit 0.
    pub truth: u16,
    pub output: Net,
}

impl Table {
    pub fn value(&self, levels: &[bool]) -> bool {
        let entry = self.inputs.iter().rfold(0, |bits, &net| bits << 1 | u8::from(levels[net]));
        self.truth >> entry & 1 == 1
    }
}

/// One side of a block RAM. Each list has its lowest bit first.
pub(super) struct RamPort {
    /// From 0, for 16 bits at an address, to 3, for 2 bits.
    pub mode: usize,
    /// It works while all of them are high.
    pub enables: Vec<Net>,
    pub address: Vec<Net>,
    pub data: Vec<Net>,
}

pub(super) struct Ram {
    pub read: RamPort,
    pub write: RamPort,
    /// In mode 0, the bits that a write leaves as they are.
    pub mask: Vec<Net>,
    pub words: Vec<u16>,
}

#[derive(Default)]
pub(super) struct Cells {
    pub logic: Vec<Table>,
    /// Each is a clock, and the table whose output changes only when that rises.
    pub flip_flops: Vec<(Net, Table)>,
    /// Each after the clock of both its sides.
    pub rams: Vec<(Net, Ram)>,
    /// The names that only stand for another, which saves a table for each.
    pub aliases: HashMap<String, String>,
    nets: HashMap<String, Net>,
}

impl Cells {
    /// The net of this name, which is added if it is new.
    pub fn net(&mut self, name: &str) -> Net {
        let next = self.net_count();
        *self.nets.entry(self.own_name(name).into()).or_insert(next)
    }

    pub fn known_net(&self, name: &str) -> Option<Net> {
        self.nets.get(self.own_name(name)).copied()
    }

    fn own_name<'a>(&'a self, name: &'a str) -> &'a str {
        self.aliases.get(name).map_or(name, |other| self.own_name(other))
    }

    pub fn net_count(&self) -> usize {
        LOW + 1 + self.nets.len()
    }
}
