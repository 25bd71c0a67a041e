//! What is on the other side of the pins.

use hitag_wire::BAUD;

pub fn clocks_per_bit(clock_hz: u32) -> f64 {
    f64::from(clock_hz) / f64::from(BAUD)
}

/// The levels of bytes sent back to back, one for each bit time.
pub fn serial_bits(bytes: &[u8]) -> Vec<bool> {
    let framed = bytes.iter().map(|&byte| 0x200 | u16::from(byte) << 1);
    framed.flat_map(|bits| (0..10).map(move |bit| bits >> bit & 1 == 1)).collect()
}

/// The bytes in a line recorded on every clock. Panics unless each edge is within a clock of its
/// time, which is exactly on time if a bit has whole clocks.
pub fn serial_bytes(mut line: &[bool], bit_clocks: f64) -> Vec<u8> {
    let mut bytes = Vec::new();
    while let Some(start) = line.iter().position(|&high| !high) {
        let frame_clocks = (10.0 * bit_clocks) as usize;
        let Some((frame, rest)) = line[start..].split_at_checked(frame_clocks) else { break };
        let steady = |bit: f64| {
            &frame[(bit * bit_clocks).ceil() as usize..((bit + 1.0) * bit_clocks) as usize]
        };
        let bits: Vec<_> = (0..10).map(f64::from).map(steady).collect();
        assert!(bits.iter().all(|bit| bit.iter().all(|&level| level == bit[0])), "a ragged bit");
        assert!(bits[9][0], "no stop bit");
        bytes.push(bits[1..9].iter().rev().fold(0, |byte, bit| byte << 1 | u8::from(bit[0])));
        line = rest;
    }
    bytes
}

/// An AD7476A: 4 zeros and 12 bits, the first as chip select falls and the rest as SCLK does.
#[derive(Default)]
pub struct Converter {
    pub code: u16,
    pub falling_edges: u32,
    selected: bool,
    sclk_was_high: bool,
}

impl Converter {
    /// The data pin, which is pulled up while the converter lets go of it.
    pub fn data(&mut self, cs_n: bool, sclk: bool) -> bool {
        if !cs_n && !self.selected {
            self.falling_edges = 0;
        } else if !cs_n && self.sclk_was_high && !sclk {
            self.falling_edges += 1;
        }
        (self.selected, self.sclk_was_high) = (!cs_n, sclk);
        cs_n || self.falling_edges > 15 || self.code >> (15 - self.falling_edges) & 1 == 1
    }
}
