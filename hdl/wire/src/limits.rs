//! What both ends of the link must agree on.

/// The version that every frame carries.
pub const LINK_VERSION: u8 = 1;
/// The UART's speed, with 8 data bits, no parity and one stop bit.
pub const BAUD: u32 = 2_000_000;
/// How many operations the reader can hold.
pub const QUEUE_WORDS: usize = 1023;
