//! HITAG S frames, written from the data sheet's tables.

use crate::bench::{Bench, msb, remainder};
use hitag_tags::ModelSpec;

pub const UID: u64 = 0x21A5_B473;
pub const OTHER_UID: u64 = 0x95D3_2408;
pub const STANDARD: &str = "00110";
pub const ADVANCED: &str = "11001";
pub const FAST_ADVANCED: &str = "11010";
pub const ACK: &str = "01";
/// For `UID` and the delivery key.
pub const CHALLENGE: u64 = 0x85441274_B0BA0423;

pub const READ_PAGE: &str = "1100";
pub const READ_BLOCK: &str = "1101";
pub const WRITE_PAGE: &str = "1000";
pub const WRITE_BLOCK: &str = "1001";
pub const QUIET: &str = "0111";

pub fn with_crc(bits: &str) -> String {
    // These eight bits take a register of 0 to the preset FFh.
    const PRESET: &str = "01111110";
    format!("{bits}{}", remainder(&format!("{PRESET}{bits}"), "100011101"))
}

pub fn select(uid: u64) -> String {
    with_crc(&format!("00000{}", msb(uid, 32)))
}

pub fn select_quiet(uid: u64) -> String {
    with_crc(&format!("00000{}0", msb(uid, 32)))
}

pub fn ac_sequence(uid: u64, bits: u8) -> String {
    with_crc(&(msb(bits, 5) + &msb(uid, 32)[..bits.into()]))
}

pub fn command(code: &str, page: u8) -> String {
    with_crc(&format!("{code}{}", msb(page, 8)))
}

pub fn data(pages: &[u32]) -> String {
    with_crc(&pages.iter().map(|&page| msb(page, 32)).collect::<String>())
}

impl Bench {
    pub fn selected(spec: &ModelSpec) -> Self {
        let mut bench = Self::new(spec);
        bench.select_again();
        bench
    }

    /// The reply to SELECT.
    pub fn select_again(&mut self) -> String {
        let uid = u64::from_str_radix(&self.s(ADVANCED), 2).unwrap();
        self.s(&select(uid))
    }

    /// The bits of the reply; empty for silence.
    pub fn s(&mut self, bits: &str) -> String {
        self.send_bare(bits);
        self.finish_exchange().map(|reply| reply.bits).unwrap_or_default()
    }

    pub fn read_page(&mut self, page: u8) -> String {
        self.s(&command(READ_PAGE, page))
    }

    /// Whether both steps were acknowledged.
    pub fn write_page(&mut self, page: u8, value: u32) -> bool {
        self.s(&command(WRITE_PAGE, page)) == ACK && self.s(&data(&[value])) == ACK
    }
}
