//! The coding of HITAG S replies in the three modes.

use super::request::Mode;
use crate::air::{ANTICOLLISION, Waveform};
use crate::bits::msb_first;
use crate::crc::crc8;
use std::iter::repeat_n;

impl Mode {
    fn step_periods(self) -> u64 {
        if self == Mode::FastAdvanced { 8 } else { 16 }
    }

    fn sof(self, advanced_bits: usize) -> impl Iterator<Item = bool> {
        repeat_n(true, if self == Mode::Standard { 1 } else { advanced_bits })
    }

    /// The last `bits` bits of the UID, in anticollision code.
    pub fn send_uid(self, reply: &mut Waveform, uid: u32, bits: usize) {
        reply.begin_reply(self.step_periods());
        reply.push_dual(&ANTICOLLISION, self.sof(3));
        reply.end_sof();
        reply.push_dual(&ANTICOLLISION, msb_first(uid.into(), bits));
    }

    pub fn send_acknowledge(self, reply: &mut Waveform) {
        self.send_manchester(reply, [false, true]);
    }

    pub fn send_pages(self, reply: &mut Waveform, pages: impl IntoIterator<Item = u32>) {
        self.send_manchester(reply, pages.into_iter().flat_map(|page| msb_first(page.into(), 32)));
        self.push_crc(reply, crc8(reply.bits().iter().copied()));
    }

    /// A word whose CRC is not that of the bits on air.
    pub fn send_encrypted(self, reply: &mut Waveform, word: u32, crc: u8) {
        self.send_manchester(reply, msb_first(word.into(), 32));
        self.push_crc(reply, crc);
    }

    fn send_manchester(self, reply: &mut Waveform, bits: impl IntoIterator<Item = bool>) {
        reply.begin_reply(self.step_periods());
        reply.push_manchester(self.sof(6));
        reply.end_sof();
        reply.push_manchester(bits);
    }

    fn push_crc(self, reply: &mut Waveform, crc: u8) {
        if self != Mode::Standard {
            reply.push_manchester(msb_first(crc.into(), 8));
        }
    }
}
