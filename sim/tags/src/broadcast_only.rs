//! Read-only tags that repeat one frame and listen to nothing: FDX-A, FDX-B and EM4100.

use crate::air::{Action, Coding, Heard, Protocol, Violation, Waveform};
use crate::bits::{lsb_first, msb_first};
use crate::crc::crc16;
use crate::error::SpecError;
use crate::model::ModelSpec;
use std::iter::repeat_n;
use std::ops::RangeInclusive;

/// No source gives a figure. This range has the tag talking before the HITAG windows open.
const TALK_FIRST_PERIODS: RangeInclusive<u64> = 64..=256;

const FDX_A_HEADER: u64 = 0x551D;

pub struct BroadcastOnly {
    frame: Vec<bool>,
    coding: Coding,
    bit_periods: u64,
    talk_first_periods: u64,
    trailer: Option<u32>,
}

impl BroadcastOnly {
    pub fn fdx_b(spec: &ModelSpec) -> Result<Self, SpecError> {
        let trailer = trailer(spec)?.unwrap_or(0);
        let code = lsb_first(spec.uid, 64);
        let crc = lsb_first(crc16(code.clone()).into(), 16);
        let payload: Vec<bool> = code.chain(crc).chain(lsb_first(trailer.into(), 24)).collect();
        let mut frame: Vec<bool> = repeat_n(false, 10).chain([true]).collect();
        for group in payload.chunks(8) {
            frame.extend(group);
            frame.push(true);
        }
        Ok(Self {
            frame,
            coding: Coding::Biphase,
            bit_periods: 32,
            talk_first_periods: spec.place_within(TALK_FIRST_PERIODS),
            trailer: Some(trailer),
        })
    }

    pub fn fdx_a(spec: &ModelSpec) -> Result<Self, SpecError> {
        check_memory(spec, 0, "`uid` alone")?;
        if spec.uid & !spec.model.uid_mask() != 0 {
            return Err(SpecError::FdxAByteTooWide(spec.uid));
        }
        let mut frame: Vec<bool> = msb_first(FDX_A_HEADER, 16).collect();
        for &byte in &spec.uid.to_be_bytes()[3..] {
            let odd_parity = byte.count_ones() % 2 == 0;
            let bits = [odd_parity].into_iter().chain(msb_first(byte.into(), 7));
            frame.extend(bits.flat_map(|bit| [bit, !bit]));
        }
        Ok(Self {
            frame,
            coding: Coding::WholeCycleFsk,
            bit_periods: 50,
            talk_first_periods: spec.place_within(TALK_FIRST_PERIODS),
            trailer: None,
        })
    }

    pub fn em4100(spec: &ModelSpec) -> Result<Self, SpecError> {
        check_memory(spec, 0, "`uid` alone")?;
        let mut frame = vec![true; 9];
        let mut column_parity = 0;
        for row in (0..10).rev().map(|index| spec.uid >> (4 * index) & 0xF) {
            frame.extend(msb_first(row, 4));
            frame.push(row.count_ones() % 2 == 1);
            column_parity ^= row;
        }
        frame.extend(msb_first(column_parity, 4).chain([false]));
        Ok(Self {
            frame,
            coding: Coding::Manchester,
            bit_periods: 64,
            talk_first_periods: spec.place_within(TALK_FIRST_PERIODS),
            trailer: None,
        })
    }
}

/// The 24 bits after an animal tag's CRC, if `memory` gives them.
pub fn trailer(spec: &ModelSpec) -> Result<Option<u32>, SpecError> {
    check_memory(spec, 1, "address 0, the trailer")?;
    match spec.memory.get(&0).copied() {
        Some(trailer) if trailer >> 24 != 0 => Err(SpecError::TrailerTooWide(trailer)),
        trailer => Ok(trailer),
    }
}

fn check_memory(spec: &ModelSpec, words: u8, valid: &'static str) -> Result<(), SpecError> {
    if let Some((&address, _)) = spec.memory.range(words..).next() {
        return Err(SpecError::AddressOutsideMemory { chip: spec.model, address, valid });
    }
    spec.refuse_locked_list()
}

impl Protocol for BroadcastOnly {
    const START_UP_PERIODS: u64 = 0;
    const RESET_PERIODS: u64 = 625;

    fn talk_first_periods(&self) -> Option<u64> {
        Some(self.talk_first_periods)
    }

    fn broadcast(&self, waveform: &mut Waveform) {
        waveform.set_broadcast(self.coding, self.bit_periods, self.frame.iter().copied());
    }

    fn is_deaf(&self, _since_reply_periods: u64) -> bool {
        true
    }

    fn hear(&mut self, _heard: &Heard, _reply: &mut Waveform) -> Result<Action, Violation> {
        Ok(Action::Nothing)
    }

    fn peek(&self, address: u8) -> Option<u32> {
        self.trailer.filter(|_| address == 0)
    }

    fn is_locked_for_good(&self, address: u8) -> bool {
        self.peek(address).is_some()
    }

    fn writes_done(&self) -> u32 {
        0
    }
}
