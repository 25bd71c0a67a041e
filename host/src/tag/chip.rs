//! The chips, and their memories.

use crate::{Family, Secret};

/// A kind of tag, as far as it can be told over the air.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Chip {
    /// HITAG µ.
    Mu,
    /// HITAG µ Advanced.
    MuAdvanced,
    /// HITAG µ Advanced+.
    MuAdvancedPlus,
    /// HITAG µ ISO 18000: a chip of the Advanced+ size with another IC reference.
    MuIso18000,
    /// An 8265-type clone.
    Mu8265,
    /// HITAG S32.
    S32,
    /// HITAG S256.
    S256,
    /// HITAG S2048.
    S2048,
    /// An 8211-type clone.
    S8211,
    /// An 8268-type clone, with a password in place of the cipher.
    S8268,
}

impl Chip {
    fn facts(self) -> (&'static str, &'static str, u8) {
        match self {
            Chip::Mu => ("mu", "HITAG µ", 4),
            Chip::MuAdvanced => ("mu-advanced", "HITAG µ Advanced", 16),
            Chip::MuAdvancedPlus => ("mu-advanced-plus", "HITAG µ Advanced+", 55),
            Chip::MuIso18000 => ("mu-iso18000", "HITAG µ ISO 18000", 55),
            Chip::Mu8265 => ("mu-8265", "8265-type clone of HITAG µ", 15),
            Chip::S32 => ("s32", "HITAG S32", 1),
            Chip::S256 => ("s256", "HITAG S256", 8),
            Chip::S2048 => ("s2048", "HITAG S2048", 64),
            Chip::S8211 => ("s-8211", "8211-type clone of HITAG S", 64),
            Chip::S8268 => ("s-8268", "8268-type clone of HITAG S", 64),
        }
    }

    /// Its name in scenes, dumps and JSON.
    pub fn name(self) -> &'static str {
        self.facts().0
    }

    /// Its name for people.
    pub fn title(self) -> &'static str {
        self.facts().1
    }

    /// How many blocks or pages it has from address 0, less a µ's password and configuration.
    pub fn blocks(self) -> u8 {
        self.facts().2
    }

    /// Its family.
    pub fn family(self) -> Family {
        if self.name().starts_with("mu") { Family::Mu } else { Family::S }
    }

    /// HITAG S: the pages that hold its secret while authentication is on.
    pub(super) fn secret_pages(self) -> &'static [u8] {
        &crate::s::KEY_PAGES[..if self == Chip::S8268 { 1 } else { 2 }]
    }

    pub(super) fn is_s_clone(self) -> bool {
        matches!(self, Chip::S8211 | Chip::S8268)
    }

    pub(super) fn delivery_secret(self) -> Secret {
        match self {
            Chip::Mu8265 => Secret::password(0),
            Chip::S8268 => Secret::password(0xBBDD3399),
            _ if self.family() == Family::Mu => Secret::password(0xFFFFFFFF),
            _ => Secret::key(0x4F4E4D494B52),
        }
    }
}
