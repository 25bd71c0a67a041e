//! What can be told from a packed bitstream.

use crc::{CRC_16_IBM_3740, Crc};

/// Starts the line of a bitstream's comment that names its board.
pub(crate) const BOARD_MARK: &str = "hitag board ";
/// The comment comes first, and is shorter than this.
const MOST_COMMENT_BYTES: usize = 256;
const PREAMBLE: [u8; 4] = [0x7E, 0xAA, 0x99, 0x7E];
const RESET_CRC: [u8; 2] = [0x01, 0x05];
/// The last command, which follows the CRC.
const WAKE_UP: [u8; 2] = [0x01, 0x06];

/// The bytes of an iCE40 bitstream.
#[derive(Clone, Debug)]
pub struct Bitstream {
    bytes: Vec<u8>,
    comment_bytes: usize,
}

impl Bitstream {
    /// `None` unless the bytes start as a bitstream does.
    pub fn new(bytes: Vec<u8>) -> Option<Self> {
        let mut starts = bytes.windows(PREAMBLE.len()).take(MOST_COMMENT_BYTES);
        let comment_bytes = starts.position(|start| start == PREAMBLE)?;
        Some(Self { bytes, comment_bytes })
    }

    /// All of it.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The name of the board that it was built for, if its comment says.
    pub fn board(&self) -> Option<&str> {
        let mut lines = self.bytes[..self.comment_bytes].split(|&byte| byte == 0);
        lines.find_map(|line| std::str::from_utf8(line).ok()?.strip_prefix(BOARD_MARK))
    }

    /// Whether it reaches its last command with the right CRC. An FPGA starts from no other.
    pub fn is_whole(&self) -> bool {
        let commands = &self.bytes[self.comment_bytes..];
        let start = commands.windows(RESET_CRC.len()).position(|bytes| bytes == RESET_CRC);
        let end = commands.windows(WAKE_UP.len()).rposition(|bytes| bytes == WAKE_UP);
        let checked =
            start.zip(end).and_then(|(start, end)| commands.get(start + RESET_CRC.len()..end));
        checked.is_some_and(|bytes| Crc::<u16>::new(&CRC_16_IBM_3740).checksum(bytes) == 0)
    }
}
