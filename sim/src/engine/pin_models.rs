//! The chips on the FPGA's pins, one oscillator clock at a time.

use std::collections::VecDeque;

/// The USB bridge's UART, which has a clock of its own.
pub(super) struct Bridge {
    clocks_per_bit: f64,
    /// Start, data and stop bits yet to go, and the clocks left of the lowest.
    sending: (u16, f64),
    receiving: Option<Arriving>,
}

#[derive(Default)]
struct Arriving {
    clocks_since_start: u32,
    bits: u16,
    bit_count: u32,
}

impl Bridge {
    pub fn new(oscillator_hz: u32, baud: u32) -> Self {
        let clocks_per_bit = f64::from(oscillator_hz) / f64::from(baud);
        Self { clocks_per_bit, sending: (0, 0.0), receiving: None }
    }

    /// The level of the line into the FPGA.
    pub fn transmit(&mut self, bytes: &mut VecDeque<u8>) -> bool {
        let (bits, clocks_left) = &mut self.sending;
        if *clocks_left <= 0.0 {
            *bits >>= 1;
            if *bits == 0 {
                let Some(byte) = bytes.pop_front() else { return true };
                *bits = 0x200 | u16::from(byte) << 1;
            }
            *clocks_left += self.clocks_per_bit;
        }
        *clocks_left -= 1.0;
        *bits & 1 == 1
    }

    /// Watches the line out of the FPGA. A byte with a bad start or stop bit is lost.
    pub fn receive(&mut self, line: bool) -> Option<u8> {
        if line && self.receiving.is_none() {
            return None;
        }
        let byte = self.receiving.get_or_insert_default();
        byte.clocks_since_start += 1;
        let middle_clocks = (f64::from(byte.bit_count) + 0.5) * self.clocks_per_bit;
        if f64::from(byte.clocks_since_start) < middle_clocks {
            return None;
        }
        byte.bits |= u16::from(line) << byte.bit_count;
        byte.bit_count += 1;
        let Arriving { bits, .. } = self.receiving.take_if(|byte| byte.bit_count == 10)?;
        (bits & 0x201 == 0x200).then_some((bits >> 1) as u8)
    }
}

/// An AD7476A whose data is wrong for as long after each clock edge as its data sheet allows.
pub(super) struct Ad7476a {
    access_clocks: u32,
    code: u16,
    /// Falling SCLK edges since the chip was selected.
    edges: Option<u32>,
    clocks_since_edge: u32,
    sclk_was_high: bool,
}

impl Ad7476a {
    pub fn new(oscillator_hz: u32) -> Self {
        const ACCESS_NS: u32 = 40;
        let access_clocks = ACCESS_NS * (oscillator_hz / 1000) / 1_000_000;
        Self { access_clocks, code: 0, edges: None, clocks_since_edge: 0, sclk_was_high: true }
    }

    /// The level of its data pin, which has a pull-up. `input` is in codes from mid-scale.
    pub fn run(&mut self, cs_n: bool, sclk: bool, input: i16) -> bool {
        let sclk_fell = std::mem::replace(&mut self.sclk_was_high, sclk) && !sclk;
        self.clocks_since_edge += 1;
        self.edges = match self.edges {
            _ if cs_n => None,
            None => {
                (self.code, self.clocks_since_edge) = ((input + 2048) as u16, 0);
                Some(0)
            }
            Some(edges) if sclk_fell => {
                self.clocks_since_edge = 0;
                Some(edges + 1)
            }
            unchanged => unchanged,
        };
        let Some(edges @ 0..16) = self.edges else {
            self.clocks_since_edge = 0;
            return true;
        };
        (self.code >> (15 - edges) & 1 == 1) ^ (self.clocks_since_edge < self.access_clocks)
    }
}
