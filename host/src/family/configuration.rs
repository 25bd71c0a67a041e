//! The configuration word, setting by setting.

use crate::error::{Error, Result};
use hitag_chips::Chip;

/// One setting of a [`Configuration`]. Each chip has some of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Setting {
    /// `ttf`: whether a clone talks first.
    TalksFirst,
    /// `ttf-rate`
    Rate,
    /// `ttf-force-2k`
    ForceSlowRate,
    /// `ttf-coding`
    Coding,
    /// `ttf-blocks` or `ttf-pages`: what the tag broadcasts.
    Broadcast,
    /// `protect-…`: writing the group of blocks that begins at this one needs the password.
    Protect(u8),
    /// `hide-16-54`: reading these blocks needs it too.
    Hide,
    /// `aut`: every access needs the key.
    Authentication,
    /// `lcon`, `lkp` and `lock-…`: the group of pages that begins at this one is read-only.
    Lock(u8),
}

/// What a [`Setting`] is set to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SettingValue {
    /// `off`
    Off,
    /// `on`
    On,
    /// A rate, in kbit/s.
    Kilobits(u8),
    /// 2 kbit/s in the pigeon race mode.
    PigeonRace,
    /// The Manchester code.
    Manchester,
    /// The bi-phase code.
    Biphase,
    /// The blocks or pages from the first to the second of these.
    Addresses(u8, u8),
}

/// The values of a setting's bits from 0, and their names.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Choices(pub &'static [SettingValue], pub &'static [&'static str]);

pub(crate) const SWITCH: Choices = Choices(&[SettingValue::Off, SettingValue::On], &["off", "on"]);
pub(crate) const CODINGS: Choices =
    Choices(&[SettingValue::Manchester, SettingValue::Biphase], &["manchester", "biphase"]);

/// A setting, its name, and the bits that it covers.
pub(crate) type Row = (Setting, &'static str, u32, Choices);

/// Block 255 of a HITAG µ, or page 1 of a HITAG S. Changes keep the bits that have no name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Configuration {
    pub(crate) chip: Chip,
    pub(crate) address: u8,
    pub(crate) word: u32,
    /// How many low bits may be part of a password.
    pub(crate) hidden_bits: usize,
    pub(crate) rows: &'static [Row],
}

impl std::fmt::Debug for Configuration {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "Configuration({:?}, {})", self.chip, self.hex())
    }
}

impl Configuration {
    /// The chip that it is for.
    pub fn chip(&self) -> Chip {
        self.chip
    }

    /// The word in hex. For HITAG S its last byte is left out, since it can be part of a password.
    pub fn hex(&self) -> String {
        format!("{:01$X}", self.word >> self.hidden_bits, (32 - self.hidden_bits) / 4)
    }

    fn number_in(&self, mask: u32) -> usize {
        ((self.word & mask) >> mask.trailing_zeros()) as usize
    }

    /// Each setting's name, its value, and the values that it can take.
    pub fn settings(
        &self,
    ) -> impl Iterator<Item = (&'static str, &'static str, &'static [&'static str])> {
        self.rows.iter().map(|&(_, name, mask, Choices(_, names))| {
            (name, names.get(self.number_in(mask)).copied().unwrap_or("reserved"), names)
        })
    }

    /// `None` if the chip lacks the setting, or holds a reserved value there.
    pub fn get(&self, setting: Setting) -> Option<SettingValue> {
        let &(.., mask, Choices(values, _)) = self.rows.iter().find(|row| row.0 == setting)?;
        values.get(self.number_in(mask)).copied()
    }

    /// Changes a setting, here and not yet on the tag.
    pub fn change(&mut self, setting: Setting, value: SettingValue) -> Result<()> {
        let &(_, name, mask, Choices(values, names)) =
            self.row(&setting, |row| row.0 == setting)?;
        let number = values.iter().position(|&known| known == value);
        self.store(mask, number.ok_or_else(|| no_such_value(name, &value, names))?);
        Ok(())
    }

    /// The same, by the names that [`settings`](Self::settings) gives.
    pub fn set(&mut self, name: &str, value: &str) -> Result<()> {
        let &(_, name, mask, Choices(_, names)) =
            self.row(&name, |row| row.1.eq_ignore_ascii_case(name))?;
        let number = names.iter().position(|known| known.eq_ignore_ascii_case(value));
        self.store(mask, number.ok_or_else(|| no_such_value(name, &value, names))?);
        Ok(())
    }

    fn row(
        &self,
        wanted: &dyn std::fmt::Debug,
        is_it: impl Fn(&&Row) -> bool,
    ) -> Result<&'static Row> {
        self.rows.iter().find(is_it).ok_or_else(|| {
            let names: Vec<_> = self.rows.iter().map(|row| row.1).collect();
            let (title, names) = (self.chip.title(), names.join(", "));
            Error::Invalid(format!("a {title} has no setting {wanted:?}; choose from {names}"))
        })
    }

    fn store(&mut self, mask: u32, number: usize) {
        self.word = self.word & !mask | (number as u32) << mask.trailing_zeros();
    }

    /// The bits that its settings cover.
    pub(crate) fn named_bits(&self) -> u32 {
        self.rows.iter().fold(0, |bits, row| bits | row.2)
    }

    /// The bits in which `word` differs from it that have no name, or whose new value has none.
    pub(crate) fn reserved_changes(&self, word: u32) -> u32 {
        let new = Self { word, ..*self };
        let unnamed_values = self.rows.iter().filter(|row| new.get(row.0).is_none());
        (self.word ^ word) & unnamed_values.fold(!self.named_bits(), |bits, row| bits | row.2)
    }

    /// The word that makes the tag send `broadcast` as an FDX-B tag would, in such of these
    /// settings as it has.
    pub(crate) fn for_fdx_b(mut self, broadcast: SettingValue) -> Result<u32> {
        if self.rows.iter().all(|row| row.0 != Setting::Rate) || self.chip == Chip::S32 {
            let title = self.chip.title();
            return Err(Error::Invalid(format!(
                "a {title} cannot send an animal ID; use another chip"
            )));
        }
        for (setting, value) in [
            (Setting::TalksFirst, SettingValue::On),
            (Setting::ForceSlowRate, SettingValue::Off),
            (Setting::Broadcast, broadcast),
            (Setting::Rate, SettingValue::Kilobits(4)),
            (Setting::Coding, SettingValue::Biphase),
        ] {
            if self.rows.iter().any(|row| row.0 == setting) {
                self.change(setting, value)?;
            }
        }
        Ok(self.word)
    }
}

fn no_such_value(name: &str, value: &dyn std::fmt::Debug, names: &[&str]) -> Error {
    Error::Invalid(format!("{name} cannot be {value:?}; choose from {}", names.join(", ")))
}
