//! The byte pipe under the link.

use std::{io, time::Duration};

/// A serial port, or a simulation behind the same bytes.
pub trait Transport: Send {
    /// Sends all of `bytes`.
    fn send(&mut self, bytes: &[u8]) -> io::Result<()>;
    /// Appends what has arrived to `bytes`, waiting at most `timeout` for the first byte.
    fn receive(&mut self, bytes: &mut Vec<u8>, timeout: Duration) -> io::Result<()>;
    /// The time since the transport was opened, on the clock that its timeouts use.
    fn elapsed(&self) -> Duration;
}
