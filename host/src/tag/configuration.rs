//! The configuration word, setting by setting.

use super::Chip;
use crate::{Error, Family, Result};
use std::ops::RangeInclusive;

/// A name, the bits that it covers, and the name of each value from 0.
type Setting = (&'static str, u32, &'static [&'static str]);

const SWITCH: &[&str] = &["off", "on"];
const CODINGS: &[&str] = &["manchester", "biphase"];

pub(super) const MU_PROTECTION: u32 = 0x78;
const MU: &[Setting] = &[
    ("ttf-rate", 0x03, &["2k", "4k", "8k"]),
    ("ttf-coding", 0x04, CODINGS),
    ("protect-0-3", 0x08, SWITCH),
    ("protect-4-15", 0x10, SWITCH),
    ("protect-16-54", 0x20, SWITCH),
    ("hide-16-54", 0x40, SWITCH),
];
const MU_8265: &[Setting] = &[
    ("ttf", 0x80, SWITCH),
    ("ttf-rate", 0x03, &["2k", "4k", "8k"]),
    ("ttf-force-2k", 0x04, SWITCH),
    ("ttf-coding", 0x08, CODINGS),
    ("ttf-blocks", 0x60, &["0-3", "0-1"]),
];

pub(super) const AUT: u32 = 0x0080_0000;
pub(super) const LCON: u32 = 0x0002_0000;
pub(super) const LKP: u32 = 0x0001_0000;
pub(super) const CON1: u32 = 0x00FF_0000;
pub(super) const CON2: u32 = 0x0000_FF00;
const S: &[Setting] = &[
    ("aut", AUT, SWITCH),
    ("ttf-coding", 0x0040_0000, CODINGS),
    ("ttf-rate", 0x0030_0000, &["4k", "8k", "2k", "2k-pigeon"]),
    ("ttf-pages", 0x000C_0000, &["off", "4-5", "4-7", "4"]),
    ("lcon", LCON, SWITCH),
    ("lkp", LKP, SWITCH),
    ("lock-4-5", 0x8000, SWITCH),
    ("lock-6-7", 0x4000, SWITCH),
    ("lock-8-11", 0x2000, SWITCH),
    ("lock-12-15", 0x1000, SWITCH),
    ("lock-16-23", 0x0800, SWITCH),
    ("lock-24-31", 0x0400, SWITCH),
    ("lock-32-47", 0x0200, SWITCH),
    ("lock-48-63", 0x0100, SWITCH),
];
/// The bits of HITAG S page 1 that lock pages.
pub(super) const S_LOCKS: [(u32, RangeInclusive<u8>); 10] = [
    (LCON, 1..=1),
    (LKP, 2..=3),
    (0x8000, 4..=5),
    (0x4000, 6..=7),
    (0x2000, 8..=11),
    (0x1000, 12..=15),
    (0x0800, 16..=23),
    (0x0400, 24..=31),
    (0x0200, 32..=47),
    (0x0100, 48..=63),
];

/// Block 255 of a HITAG µ, or page 1 of a HITAG S. Changes keep the bits that have no name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Configuration {
    pub(super) chip: Chip,
    pub(super) word: u32,
}

impl Configuration {
    fn table(&self) -> &'static [Setting] {
        match self.chip {
            Chip::Mu => &MU[..3],
            Chip::MuAdvanced => &MU[..4],
            Chip::MuAdvancedPlus => MU,
            Chip::MuIso18000 => &MU[2..],
            Chip::Mu8265 => MU_8265,
            _ => S,
        }
    }

    /// The word in hex. For HITAG S its last byte is left out, since it can be part of a password.
    pub fn hex(&self) -> String {
        match self.chip.family() {
            Family::Mu => format!("{:08X}", self.word),
            Family::S => format!("{:06X}", self.word >> 8),
        }
    }

    /// Each setting's name, its value, and the values that it can take.
    pub fn settings(
        &self,
    ) -> impl Iterator<Item = (&'static str, &'static str, &'static [&'static str])> {
        self.table().iter().map(|&(name, mask, values)| {
            (
                name,
                values
                    .get(((self.word & mask) >> mask.trailing_zeros()) as usize)
                    .copied()
                    .unwrap_or("reserved"),
                values,
            )
        })
    }

    /// Changes a setting, here and not yet on the tag.
    pub fn set(&mut self, name: &str, value: &str) -> Result<()> {
        let Some(&(name, mask, values)) =
            self.table().iter().find(|setting| setting.0.eq_ignore_ascii_case(name))
        else {
            let names: Vec<_> = self.table().iter().map(|setting| setting.0).collect();
            return Err(Error::Invalid(format!(
                "a {} has no setting {name:?}; choose from {}",
                self.chip.title(),
                names.join(", ")
            )));
        };
        let number = values.iter().position(|known| known.eq_ignore_ascii_case(value));
        let number = number.ok_or_else(|| {
            Error::Invalid(format!("{name} cannot be {value:?}; choose from {}", values.join(", ")))
        })?;
        self.word = self.word & !mask | (number as u32) << mask.trailing_zeros();
        Ok(())
    }

    /// HITAG µ: whether writing this block needs the password.
    pub(super) fn needs_login(&self, address: u8) -> bool {
        let protection = match address {
            0..4 => 0x08,
            4..16 => 0x10,
            16..0xFE => 0x60,
            _ => MU_PROTECTION,
        };
        self.chip == Chip::Mu8265 || self.word & protection != 0
    }

    /// Makes the tag send its FDX-B frame.
    pub(super) fn set_for_fdx_b(&mut self) -> Result<()> {
        let particular: &[_] = match self.chip {
            Chip::MuIso18000 | Chip::S32 => {
                return Err(Error::Invalid(format!(
                    "a {} cannot send an animal ID; use another chip",
                    self.chip.title()
                )));
            }
            Chip::Mu8265 => &[("ttf", "on"), ("ttf-force-2k", "off"), ("ttf-blocks", "0-3")],
            chip if chip.family() == Family::S => &[("ttf-pages", "4-7")],
            _ => &[],
        };
        particular
            .iter()
            .chain(&[("ttf-rate", "4k"), ("ttf-coding", "biphase")])
            .try_for_each(|(name, value)| self.set(name, value))
    }
}

#[test]
fn fdx_b_settings_keep_the_other_bits() {
    for (chip, before, after) in [
        (Chip::MuAdvanced, 0xABCD0012, 0xABCD0015),
        (Chip::Mu8265, 0xA0, 0x89),
        (Chip::S256, 0xC93400AA, 0xC94800AA),
    ] {
        let mut configuration = Configuration { chip, word: before };
        configuration.set_for_fdx_b().unwrap();
        assert_eq!(configuration.word, after);
    }
}
