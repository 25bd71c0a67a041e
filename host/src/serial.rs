//! A real board on a serial port.

use crate::error::{Error, ErrorKind, Result};
use hitag_wire::{BAUD, Transport};
use serialport::{ClearBuffer, SerialPortInfo, SerialPortType};
use std::io;
use std::time::{Duration, Instant};

const FT2232H: (u16, u16) = (0x0403, 0x6010);
const BOARD_NAMES: [&str; 2] = ["Alchitry Cu", "iCEBreaker"];
const SEND_TIMEOUT: Duration = Duration::from_secs(2);

/// A serial port, set up for the link.
pub struct SerialPort {
    port: Box<dyn serialport::SerialPort>,
    opened: Instant,
}

impl std::fmt::Debug for SerialPort {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_tuple("SerialPort").field(&self.port.name()).finish()
    }
}

fn is_board_uart(port: &SerialPortInfo) -> bool {
    let SerialPortType::UsbPort(usb) = &port.port_type else { return false };
    let product = usb.product.as_deref().unwrap_or_default().replace('_', " ");
    // Interface 0 programs the flash. macOS lists each port twice.
    (usb.vid, usb.pid) == FT2232H
        && usb.interface == Some(1)
        && BOARD_NAMES.iter().any(|name| product.starts_with(name))
        && !port.port_name.starts_with("/dev/tty.")
}

fn only_board(ports: Vec<SerialPortInfo>) -> Result<String> {
    let mut names: Vec<_> =
        ports.into_iter().filter(is_board_uart).map(|port| port.port_name).collect();
    match names.len() {
        0 => Err(ErrorKind::NoBoard.error("no Alchitry Cu or iCEBreaker is plugged in")),
        1 => Ok(names.remove(0)),
        _ => {
            Err(ErrorKind::SeveralBoards
                .error(format!("there are boards on {}", names.join(" and "))))
        }
    }
}

/// Asks Linux's FTDI driver to hold bytes back for 1 ms, not 16. Without the udev rule that is
/// refused, and the link is only slower.
fn lower_latency_timer(path: &str) {
    if let Some(device) =
        std::fs::canonicalize(path).ok().as_deref().and_then(|path| path.file_name())
    {
        let directory = std::path::Path::new("/sys/bus/usb-serial/devices").join(device);
        std::fs::write(directory.join("latency_timer"), "1").ok();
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
        // The port list panics on a Linux without sysfs.
        let listable =
            !cfg!(target_os = "linux") || std::path::Path::new("/sys/class/tty").is_dir();
        let ports =
            if listable { serialport::available_ports().unwrap_or_default() } else { Vec::new() };
        Self::open(&only_board(ports)?)
    }

    /// Opens a port such as `/dev/ttyUSB1`.
    pub fn open(path: &str) -> Result<Self> {
        let port = serialport::new(path, BAUD).exclusive(false).open_native().map_err(|error| {
            let next_step = match error.kind() {
                _ if error.description.contains("lock") => "close the other program that uses it",
                serialport::ErrorKind::Io(io::ErrorKind::PermissionDenied) => {
                    "install the udev rule (see docs/hardware.md)"
                }
                _ => "check that the board is plugged in, and that this is its serial port",
            };
            Error::Reader(format!("cannot open {path}: {error}; {next_step}"))
        })?;
        #[cfg(unix)]
        lock(&port).map_err(|_| {
            Error::Reader(format!("{path} is in use; close the other program that uses it"))
        })?;
        let port: Box<dyn serialport::SerialPort> = Box::new(port);
        lower_latency_timer(path);
        // Stale bytes would be skipped anyway.
        port.clear(ClearBuffer::Input).ok();
        Ok(Self { port, opened: Instant::now() })
    }
}

impl Transport for SerialPort {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.port.set_timeout(SEND_TIMEOUT)?;
        self.port.write_all(bytes)
    }

    fn receive(&mut self, bytes: &mut Vec<u8>, timeout: Duration) -> io::Result<()> {
        let mut buffer = [0; 4096];
        self.port.set_timeout(timeout)?;
        match self.port.read(&mut buffer) {
            Ok(0) => return Err(io::ErrorKind::UnexpectedEof.into()),
            Ok(count) => bytes.extend(&buffer[..count]),
            Err(error)
                if matches!(error.kind(), io::ErrorKind::TimedOut | io::ErrorKind::Interrupted) => {
            }
            Err(error) => return Err(error),
        }
        Ok(())
    }

    fn elapsed(&self) -> Duration {
        self.opened.elapsed()
    }
}

#[test]
fn only_the_uart_of_a_known_board_is_picked() {
    let port = |name: &str, product: &str, interface| SerialPortInfo {
        port_name: name.into(),
        port_type: SerialPortType::UsbPort(serialport::UsbPortInfo {
            vid: 0x0403,
            pid: 0x6010,
            serial_number: None,
            manufacturer: None,
            product: Some(product.into()),
            interface: Some(interface),
        }),
    };
    let mut ports = vec![port("probe", "Dual RS232-HS", 1), port("flash", "Alchitry Cu V2", 0)];
    assert_eq!(only_board(ports.clone()).unwrap_err().exit_status(), 5);
    ports.push(port("uart", "Alchitry Cu V2", 1));
    assert_eq!(only_board(ports.clone()).unwrap(), "uart");
    ports.push(port("other", "iCEBreaker V1.0e", 1));
    assert!(only_board(ports).unwrap_err().to_string().contains("uart and other"));
}
