//! The two CRCs, over bits in air order. A frame followed by its CRC leaves 0.

/// HITAG µ and FDX-B: polynomial 1021h reflected, preset 0, sent from bit 0 upward.
pub fn crc16(bits: impl IntoIterator<Item = bool>) -> u16 {
    bits.into_iter().fold(0, |register, bit| {
        let feedback = (register & 1 == 1) != bit;
        register >> 1 ^ if feedback { 0x8408 } else { 0 }
    })
}

/// HITAG S: polynomial 1Dh, preset FFh, sent from bit 7 downward.
pub fn crc8(bits: impl IntoIterator<Item = bool>) -> u8 {
    bits.into_iter().fold(0xFF, |register, bit| {
        let feedback = (register & 0x80 != 0) != bit;
        register << 1 ^ if feedback { 0x1D } else { 0 }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bits::{lsb_first, msb_first};

    #[test]
    fn check_values() {
        let text = || b"123456789".map(u64::from).into_iter();
        assert_eq!(crc16(text().flat_map(|byte| lsb_first(byte, 8))), 0x2189);
        assert_eq!(crc8(text().flat_map(|byte| msb_first(byte, 8))), 0xB4);
    }
}
