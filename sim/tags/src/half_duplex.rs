//! HDX animal tags and TIRIS tags, which charge from the field and answer once it is off.

use crate::bits::lsb_first;
use crate::broadcast_only::trailer;
use crate::chip::Model;
use crate::crc::crc16;
use crate::error::SpecError;
use crate::model::ModelSpec;
use crate::tag::{AirFrame, Breach, Tag};
use std::iter::repeat_n;
use std::ops::RangeInclusive;

const ZERO_HZ: f64 = 134_200.0;
/// From that of a recorded tag to the nominal one.
const ONE_HZ: RangeInclusive<u64> = 123_100..=124_200;
const CYCLES_PER_BIT: f64 = 16.0;
const LEADING_ZEROS: usize = 16;
const ANIMAL_START_BYTE: u8 = 0x7E;
const READ_WRITE_START_BYTE: u8 = 0xFE;
/// 45 ms at 134.2 kHz. Readers give 50, and no source says how much less will do.
const CHARGE_PERIODS: u64 = 6039;
/// From field off. Sources say "within 2 ms"; the least is longer than any HITAG gap.
const DELAY_MICROSECONDS: RangeInclusive<u64> = 150..=2000;

pub struct HalfDuplex {
    trailer: u32,
    /// When each bit starts, in seconds from field off, and then when the last one ends.
    bit_edges_seconds: Vec<f64>,
    delay_periods: u64,
    /// When the tag began to charge, unless it is empty.
    charging_since_period: Option<u64>,
    field_off_period: Option<u64>,
}

impl HalfDuplex {
    pub fn new(spec: &ModelSpec) -> Result<Self, SpecError> {
        // The recorded read/write tag ends with 16 bits that are like its data.
        let (start_byte, last_bits) = match spec.model {
            Model::Tiris => (READ_WRITE_START_BYTE, spec.uid as u16),
            _ => (ANIMAL_START_BYTE, 0),
        };
        let trailer = trailer(spec)?.unwrap_or(u32::from(last_bits) << 8 | u32::from(start_byte));
        let data = lsb_first(spec.uid, 64);
        let bits = repeat_n(false, LEADING_ZEROS)
            .chain(lsb_first(start_byte.into(), 8))
            .chain(data.clone())
            .chain(lsb_first(crc16(data).into(), 16))
            .chain(lsb_first(trailer.into(), 24));
        let one_hz = spec.place_within(ONE_HZ) as f64;
        let delay_seconds = spec.place_within(DELAY_MICROSECONDS) as f64 / 1e6;
        let ends_seconds = bits.scan(delay_seconds, |seconds, bit| {
            *seconds += CYCLES_PER_BIT / if bit { one_hz } else { ZERO_HZ };
            Some(*seconds)
        });
        Ok(Self {
            trailer,
            bit_edges_seconds: [delay_seconds].into_iter().chain(ends_seconds).collect(),
            delay_periods: (delay_seconds * ZERO_HZ) as u64,
            charging_since_period: None,
            field_off_period: None,
        })
    }
}

impl Tag for HalfDuplex {
    fn field_changed(&mut self, now: u64, present: bool) {
        if !present {
            self.field_off_period = Some(now);
            return;
        }
        // A pause in which the reply has begun has used up the charge.
        let was_a_gap =
            self.field_off_period.take().is_some_and(|off| now - off < self.delay_periods);
        self.charging_since_period = self.charging_since_period.filter(|_| was_a_gap).or(Some(now));
    }

    fn carried_in(&mut self, now: u64) {
        (self.charging_since_period, self.field_off_period) = (Some(now), None);
    }

    fn carried_out(&mut self, _now: u64) {
        self.charging_since_period = None;
    }

    fn oscillator_cycles(&self, field_off_seconds: f64) -> Option<f64> {
        if self.field_off_period? - self.charging_since_period? < CHARGE_PERIODS {
            return None;
        }
        let edges = &self.bit_edges_seconds;
        let bit = edges.partition_point(|&edge| edge <= field_off_seconds).checked_sub(1)?;
        let share = (field_off_seconds - edges[bit]) / (edges.get(bit + 1)? - edges[bit]);
        Some((bit as f64 + share) * CYCLES_PER_BIT)
    }

    fn next_event(&self) -> u64 {
        u64::MAX
    }

    fn advance(&mut self, _now: u64) {}

    fn load_on(&self) -> bool {
        false
    }

    fn take_breaches(&mut self) -> Vec<Breach> {
        Vec::new()
    }

    fn record_frames(&mut self) {}

    fn take_frames(&mut self) -> Vec<AirFrame> {
        Vec::new()
    }

    fn peek(&self, address: u8) -> Option<u32> {
        (address == 0).then_some(self.trailer)
    }

    fn is_locked_for_good(&self, address: u8) -> bool {
        address == 0
    }

    fn writes_done(&self) -> u32 {
        0
    }
}
