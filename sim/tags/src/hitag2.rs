//! As much of a HITAG 2 in password mode as recordings show: its UID, and its login.

use crate::air::{Action, Heard, Protocol, Violation, Waveform};
use crate::bits::{from_msb_first, msb_first};
use crate::error::SpecError;
use crate::model::ModelSpec;
use std::ops::RangeInclusive;

/// Also a HITAG S UID REQUEST.
const START_AUTHENTICATION: [bool; 5] = [true, true, false, false, false];
const SOF: [bool; 5] = [true; 5];
const STEP_PERIODS: u64 = 16;
/// The sources say "about 200".
const REPLY_DELAY_PERIODS: RangeInclusive<u64> = 199..=206;
/// Taken to be that of a HITAG S.
const AFTER_REPLY_PERIODS: u64 = 90;
const PASSWORD_PAGE: usize = 1;
const CONFIGURATION_PAGE: usize = 3;
const DELIVERY_PASSWORD: u32 = 0x4D49_4B52;
const DELIVERY_CONFIGURATION: u32 = 0x06AA_4854;

pub struct Hitag2 {
    pages: Vec<u32>,
    reply_delay_periods: u64,
    awaits_password: bool,
}

impl Hitag2 {
    pub fn new(spec: &ModelSpec) -> Result<Self, SpecError> {
        let uid = spec.uid as u32;
        let delivered = vec![uid, DELIVERY_PASSWORD, 0, DELIVERY_CONFIGURATION, 0, 0, 0, 0];
        Ok(Self {
            pages: spec.pages(delivered, "pages 1 to 7")?,
            reply_delay_periods: spec.place_within(REPLY_DELAY_PERIODS),
            awaits_password: false,
        })
    }

    fn is_password(&self, bits: &[bool]) -> bool {
        bits.len() == 32 && from_msb_first(bits) == u64::from(self.pages[PASSWORD_PAGE])
    }
}

impl Protocol for Hitag2 {
    // Both are taken to be those of a HITAG S.
    const START_UP_PERIODS: u64 = 280;
    const RESET_PERIODS: u64 = 600;

    fn power_up(&mut self) {
        self.awaits_password = false;
    }

    fn talk_first_periods(&self) -> Option<u64> {
        None
    }

    fn broadcast(&self, _waveform: &mut Waveform) {}

    /// The reader does not mean this tag, so a frame that comes too early is no breach.
    fn hear(&mut self, heard: &Heard, reply: &mut Waveform) -> Result<Action, Violation> {
        let frame = heard.frame;
        let awaited_password = std::mem::take(&mut self.awaits_password);
        let in_time = heard.since_power_periods >= Self::START_UP_PERIODS
            && heard.since_reply_periods >= AFTER_REPLY_PERIODS;
        if !in_time || frame.has_sof || frame.shape.is_err() {
            return Ok(Action::Nothing);
        }
        let page = if frame.bits == START_AUTHENTICATION {
            self.awaits_password = true;
            0
        } else if awaited_password && self.is_password(&frame.bits) {
            CONFIGURATION_PAGE
        } else {
            return Ok(Action::Nothing);
        };
        reply.begin_reply(STEP_PERIODS);
        reply.push_manchester(SOF);
        reply.end_sof();
        reply.push_manchester(msb_first(self.pages[page].into(), 32));
        Ok(Action::Reply { delay_periods: self.reply_delay_periods })
    }

    fn peek(&self, address: u8) -> Option<u32> {
        self.pages.get(usize::from(address)).copied()
    }

    fn is_locked_for_good(&self, address: u8) -> bool {
        address == 0
    }

    fn writes_done(&self) -> u32 {
        0
    }
}
