//! A frame for the tags, built field by field.

use super::Field;
use crate::bits::{lsb_first, msb_first};

pub(super) const GAP_PERIODS: u8 = 8;
const ZERO_PERIODS: u8 = 20;
const ONE_PERIODS: u8 = 28;
const CODE_VIOLATION_PERIODS: u8 = 36;

#[derive(Clone, Debug, Default)]
pub(crate) struct Request {
    pub name: &'static str,
    /// It begins with HITAG µ's start of frame.
    pub has_sof: bool,
    pub bits: Vec<bool>,
    pub fields: Vec<Field>,
    /// It and its reply must stay out of traces.
    pub secret: bool,
}

impl Request {
    pub fn new(name: &'static str) -> Self {
        Self { name, ..Self::default() }
    }

    fn push(
        mut self,
        name: &'static str,
        bits: impl IntoIterator<Item = bool>,
        lsb_first: bool,
    ) -> Self {
        let start = self.bits.len();
        self.bits.extend(bits);
        self.fields.push(Field { name, bits: start..self.bits.len(), lsb_first });
        self
    }

    pub fn low_first(self, name: &'static str, value: impl Into<u64>, count: usize) -> Self {
        self.push(name, lsb_first(value.into(), count), true)
    }

    pub fn high_first(self, name: &'static str, value: impl Into<u64>, count: usize) -> Self {
        self.push(name, msb_first(value.into(), count), false)
    }

    pub fn with_bits(self, name: &'static str, bits: &[bool]) -> Self {
        self.push(name, bits.iter().copied(), false)
    }

    /// Appends the CRC of all bits so far.
    pub fn with_crc(self, crc: fn(&[bool]) -> Vec<bool>) -> Self {
        let (bits, lsb_first) = (crc(&self.bits), self.has_sof);
        self.push("crc", bits, lsb_first)
    }

    pub fn secret_if(self, secret: bool) -> Self {
        Self { secret: self.secret || secret, ..self }
    }

    /// The times from each gap to the next.
    pub fn symbol_periods(&self) -> impl Iterator<Item = u8> {
        let sof = [ZERO_PERIODS, CODE_VIOLATION_PERIODS].into_iter().filter(|_| self.has_sof);
        sof.chain(self.bits.iter().map(|&bit| if bit { ONE_PERIODS } else { ZERO_PERIODS }))
    }

    /// From the first gap to the last.
    pub fn periods(&self) -> u64 {
        self.symbol_periods().map(u64::from).sum()
    }
}
