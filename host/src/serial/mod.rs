//! A real board on a serial port.

mod bridges;
#[cfg(unix)]
mod drain;
#[cfg(target_os = "linux")]
mod low_latency;
mod reading;

pub use bridges::{BridgeChip, UsbBridge};

use crate::error::{Error, ErrorKind, Result};
use crate::uptime::uptime;
use hitag_wire::{BAUD, Transport};
use serialport::ClearBuffer;
use std::io;
use std::time::Duration;

const SEND_TIMEOUT: Duration = Duration::from_secs(2);

/// A serial port, set up for the link.
pub struct SerialPort {
    port: Box<dyn serialport::SerialPort>,
    #[cfg(unix)]
    drain: drain::Drain,
    opened: Duration,
}

impl std::fmt::Debug for SerialPort {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_tuple("SerialPort").field(&self.port.name()).finish()
    }
}

/// Keeps a second host out. Unlike the terminal's exclusive mode, this ends with a killed process.
#[cfg(unix)]
fn lock(port: &serialport::TTYPort) -> io::Result<()> {
    use std::os::fd::{AsRawFd, BorrowedFd};
    // SAFETY: `port` keeps the descriptor open for the whole call.
    let descriptor = unsafe { BorrowedFd::borrow_raw(port.as_raw_fd()) };
    Ok(rustix::fs::flock(descriptor, rustix::fs::FlockOperation::NonBlockingLockExclusive)?)
}

impl SerialPort {
    /// Opens the one board that is plugged in, found by its USB identity.
    pub fn find() -> Result<Self> {
        Self::open(&bridges::only_board(UsbBridge::list())?)
    }

    /// Opens a port such as `/dev/ttyUSB1` or `COM9`.
    pub fn open(path: &str) -> Result<Self> {
        let settings = serialport::new(path, BAUD);
        // Windows lets one program have a port, and frees it when that ends. Here `lock` does so.
        #[cfg(unix)]
        let settings = settings.exclusive(false);
        let port = settings.open_native().map_err(|error| {
            let next_step = match error.kind() {
                _ if error.description.contains("lock") => "close the other program that uses it",
                serialport::ErrorKind::Io(io::ErrorKind::PermissionDenied)
                    if cfg!(target_os = "linux") =>
                {
                    "install the udev rule, and join the group dialout (see docs/fpga-boards.md)"
                }
                _ if cfg!(windows) => "check the port's name, and that no other program has it",
                _ => "check that the board is plugged in, and that this is its serial port",
            };
            Error::new(ErrorKind::Reader, format!("cannot open {path}: {error}"), next_step)
        })?;
        #[cfg(unix)]
        lock(&port).map_err(|_| {
            Error::new(
                ErrorKind::Reader,
                format!("{path} is in use"),
                "close the other program that uses it",
            )
        })?;
        #[cfg(target_os = "linux")]
        low_latency::ask_for(&port);
        let port: Box<dyn serialport::SerialPort> = Box::new(port);
        // Stale bytes would be skipped anyway.
        port.clear(ClearBuffer::Input).ok();
        #[cfg(unix)]
        let drain = drain::Drain::of(&*port)
            .map_err(|error| ErrorKind::Reader.error(format!("cannot read {path}: {error}")))?;
        Ok(Self {
            port,
            #[cfg(unix)]
            drain,
            opened: uptime(),
        })
    }
}

impl Transport for SerialPort {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.port.set_timeout(SEND_TIMEOUT)?;
        self.port.write_all(bytes)
    }

    fn receive(&mut self, bytes: &mut Vec<u8>, timeout: Duration) -> io::Result<()> {
        #[cfg(unix)]
        return self.drain.receive(bytes, timeout);
        #[cfg(not(unix))]
        return reading::read_some(&mut *self.port, timeout).map(|some| bytes.extend(some));
    }

    fn elapsed(&self) -> Duration {
        uptime() - self.opened
    }
}
