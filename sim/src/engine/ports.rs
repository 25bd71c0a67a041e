//! The ports of a running design, as one number each way.

/// Port names and widths. They are packed into one number, the first in the lowest bits.
pub(super) type Ports = &'static [(&'static str, u32)];

pub(super) fn pack<const N: usize>(ports: Ports, values: [u64; N]) -> u64 {
    let mut word = 0;
    for index in (0..ports.len().min(N)).rev() {
        let bits = ports[index].1;
        word = word << bits | values[index] & ((1 << bits) - 1);
    }
    word
}

pub(super) fn unpack<const N: usize>(ports: Ports, mut word: u64) -> [u64; N] {
    std::array::from_fn(|index| {
        let bits = ports[index].1;
        let value = word & ((1 << bits) - 1);
        word >>= bits;
        value
    })
}
