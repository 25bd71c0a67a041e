//! Finding a board among the serial ports, by the identity of its USB bridge.

use crate::error::{ErrorKind, Result};
use serialport::{SerialPortInfo, SerialPortType};

/// Interface 0 of an FT2232H, which Windows calls channel A, programs the flash.
const UART_INTERFACE: u8 = 1;
const FLASH_CHANNEL: char = 'A';
/// Each board's chip, and how its product string starts. The V2 comes first, since the V1's starts
/// it too.
const BOARDS: [(BridgeChip, &str, &str); 7] = [
    (BridgeChip::Ft2232h, "Alchitry Cu V2", "alchitry-cu-v2"),
    (BridgeChip::Ft2232h, "Alchitry Cu", "alchitry-cu"),
    (BridgeChip::Ft2232h, "iCEBreaker", "icebreaker"),
    (BridgeChip::Ft2232h, "Lattice FTUSB", "icestick"),
    (BridgeChip::Ft232h, "UPduino v3", "upduino-3"),
    (BridgeChip::Icelink, "", "icesugar"),
    (BridgeChip::TinyfpgaBootloader, "", "tinyfpga-bx"),
];

/// The chips' own product strings, which recent iCEsticks and some iCEBreakers have kept.
const UNNAMED_PRODUCTS: [&str; 2] = ["Dual RS232-HS", "Single RS232-HS"];
const LINUX_USB_DEVICES: &str = "/sys/bus/usb/devices";

/// What a board has on its USB connector.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum BridgeChip {
    /// FTDI's chip with one channel for the flash and one for the reader.
    #[default]
    Ft2232h,
    /// FTDI's chip with one channel for both.
    Ft232h,
    /// The debugger on an iCESugar.
    Icelink,
    /// A TinyFPGA while it waits to be programmed.
    TinyfpgaBootloader,
}

impl BridgeChip {
    const ALL: [Self; 4] = [Self::Ft2232h, Self::Ft232h, Self::Icelink, Self::TinyfpgaBootloader];

    /// Its vendor and its product on USB.
    pub fn usb_id(self) -> (u16, u16) {
        match self {
            Self::Ft2232h => (0x0403, 0x6010),
            Self::Ft232h => (0x0403, 0x6014),
            Self::Icelink => (0x1D50, 0x602B),
            Self::TinyfpgaBootloader => (0x1D50, 0x6130),
        }
    }

    /// Its maker's name for it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ft2232h => "FT2232H",
            Self::Ft232h => "FT232H",
            Self::Icelink => "iCELink",
            Self::TinyfpgaBootloader => "TinyFPGA bootloader",
        }
    }

    /// Whether it is one of FTDI's, whose serial port can carry the link.
    pub fn is_ftdi(self) -> bool {
        matches!(self, Self::Ft2232h | Self::Ft232h)
    }
}

/// The USB end of a board.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct UsbBridge {
    /// What it is.
    pub chip: BridgeChip,
    /// Its serial port. Of an FT2232H's two, this is the second.
    pub port: String,
    /// Its product string. Windows does not show it.
    pub product: Option<String>,
    /// Its serial number, if it has one. Windows does not show it unchanged.
    pub serial_number: Option<String>,
}

impl UsbBridge {
    /// All that are plugged in and have a serial port.
    pub fn list() -> Vec<Self> {
        // The port list panics on a Linux without sysfs.
        let listable =
            !cfg!(target_os = "linux") || std::path::Path::new("/sys/class/tty").is_dir();
        let ports =
            if listable { serialport::available_ports().unwrap_or_default() } else { Vec::new() };
        ports.into_iter().filter_map(Self::of_port).collect()
    }

    /// The board that its product string stands for, such as `alchitry-cu-v2`.
    pub fn board(&self) -> Option<&'static str> {
        let product = self.product.as_deref().unwrap_or_default();
        let known =
            BOARDS.iter().find(|(chip, start, _)| *chip == self.chip && product.starts_with(start));
        known.map(|&(.., board)| board)
    }

    /// Whether it may be a board's, although it does not say so.
    pub fn is_unnamed(&self) -> bool {
        self.product.as_deref().is_none_or(|product| UNNAMED_PRODUCTS.contains(&product))
    }

    /// Whether the board of this name has such a chip.
    pub fn has_chip_of(&self, board: &str) -> bool {
        BOARDS.iter().any(|&(chip, _, name)| (chip, name) == (self.chip, board))
    }

    /// How many with this chip are plugged in, with those that have no serial port. Only Linux shows
    /// those.
    pub fn count(chip: BridgeChip) -> usize {
        let is_one = |device: &std::fs::DirEntry| {
            let id = |name| {
                u16::from_str_radix(
                    std::fs::read_to_string(device.path().join(name)).ok()?.trim(),
                    16,
                )
                .ok()
            };
            id("idVendor").zip(id("idProduct")) == Some(chip.usb_id())
        };
        let devices = std::fs::read_dir(LINUX_USB_DEVICES).into_iter().flatten().flatten();
        let with_ports = Self::list().iter().filter(|bridge| bridge.chip == chip).count();
        devices.filter(is_one).count().max(with_ports)
    }

    fn of_port(info: SerialPortInfo) -> Option<Self> {
        let SerialPortType::UsbPort(usb) = info.port_type else { return None };
        let port = info.port_name;
        let chip = BridgeChip::ALL.into_iter().find(|chip| chip.usb_id() == (usb.vid, usb.pid))?;
        // macOS lists each port twice.
        if port.starts_with("/dev/tty.") {
            return None;
        }
        let has_two_ports = chip == BridgeChip::Ft2232h;
        match usb.interface {
            Some(interface) => (!has_two_ports || interface == UART_INTERFACE).then(|| Self {
                chip,
                port,
                product: Some(usb.product.unwrap_or_default().replace('_', " ")),
                serial_number: usb.serial_number.filter(|serial| !serial.is_empty()),
            }),
            // FTDI's Windows driver calls every port "USB Serial Port", and shows the channel only
            // as a letter after the serial number.
            None => {
                let is_flash = usb.serial_number.is_some_and(|text| text.ends_with(FLASH_CHANNEL));
                (!(has_two_ports && is_flash)).then(|| Self { chip, port, ..Self::default() })
            }
        }
    }
}

/// The port of the one bridge that is a board's, or else of the one that may be.
pub(super) fn only_board(mut bridges: Vec<UsbBridge>) -> Result<String> {
    bridges.retain(|bridge| bridge.chip.is_ftdi());
    let is_any_named = bridges.iter().any(|bridge| bridge.board().is_some());
    // An FT232H without a name is far more often a cable to something else.
    let may_be_board = |bridge: &UsbBridge| {
        bridge.board().is_some()
            || (bridge.chip == BridgeChip::Ft2232h && bridge.is_unnamed() && !is_any_named)
    };
    let mut ports: Vec<_> =
        bridges.into_iter().filter(may_be_board).map(|bridge| bridge.port).collect();
    match ports.len() {
        0 => Err(ErrorKind::NoBoard
            .error("no Alchitry Cu, iCEBreaker, iCEstick or UPduino is plugged in")),
        1 => Ok(ports.remove(0)),
        _ => Err(ErrorKind::SeveralBoards
            .error(format!("there may be boards on {}", ports.join(" and ")))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn port(name: &str, product: &str, serial: &str, interface: Option<u8>) -> SerialPortInfo {
        let usb = serialport::UsbPortInfo {
            vid: 0x0403,
            pid: 0x6010,
            serial_number: Some(serial.into()),
            manufacturer: None,
            product: Some(product.into()),
            interface,
        };
        SerialPortInfo { port_name: name.into(), port_type: SerialPortType::UsbPort(usb) }
    }

    fn found(ports: &[SerialPortInfo]) -> Result<String> {
        only_board(ports.iter().cloned().filter_map(UsbBridge::of_port).collect())
    }

    #[test]
    fn the_uart_of_a_named_board_is_picked_before_that_of_an_unnamed_one() {
        let mut ports = vec![
            port("probe", "Dual RS232-HS", "", Some(1)),
            port("flash", "Alchitry Cu V2", "FT1", Some(0)),
            port("/dev/tty.usbserial-FT11", "Alchitry Cu V2", "FT1", Some(1)),
        ];
        assert_eq!(found(&ports[1..]).unwrap_err().kind, ErrorKind::NoBoard);
        assert_eq!(found(&ports).unwrap(), "probe");
        ports.push(port("uart", "Alchitry Cu V2", "FT1", Some(1)));
        assert_eq!(found(&ports).unwrap(), "uart");
        ports.push(port("other", "iCEBreaker V1.0e", "ib1", Some(1)));
        assert!(found(&ports).unwrap_err().to_string().contains("uart and other"));
    }

    #[test]
    fn of_the_other_chips_only_an_upduinos_is_taken_for_a_reader() {
        let bridge = |chip, product: &str| UsbBridge {
            chip,
            product: Some(product.into()),
            ..UsbBridge::default()
        };
        let mut bridges = vec![
            bridge(BridgeChip::Ft232h, "Single RS232-HS"),
            bridge(BridgeChip::Icelink, "DAPLink CMSIS-DAP"),
            bridge(BridgeChip::TinyfpgaBootloader, ""),
        ];
        assert_eq!(only_board(bridges.clone()).unwrap_err().kind, ErrorKind::NoBoard);
        bridges
            .push(UsbBridge { port: "uart".into(), ..bridge(BridgeChip::Ft232h, "UPduino v3.1") });
        assert_eq!(only_board(bridges).unwrap(), "uart");
    }

    #[test]
    fn windows_gives_channel_b_or_a_choice() {
        let windows = |name, serial| port(name, &format!("USB Serial Port ({name})"), serial, None);
        assert_eq!(found(&[windows("COM8", "FT3KBA"), windows("COM9", "FT3KBB")]).unwrap(), "COM9");
        // Without a serial number the two channels look the same.
        let both = [windows("COM8", "6"), windows("COM9", "6")];
        assert_eq!(found(&both).unwrap_err().kind, ErrorKind::SeveralBoards);
        assert_eq!(found(&both[1..]).unwrap(), "COM9");
    }

    #[test]
    fn the_product_string_tells_the_board_and_the_revision() {
        for (product, board) in [
            ("Alchitry Cu", Some("alchitry-cu")),
            ("Alchitry_Cu_V2", Some("alchitry-cu-v2")),
            ("Lattice FTUSB Interface Cable", Some("icestick")),
            ("Alchitry Au", None),
        ] {
            assert_eq!(UsbBridge::of_port(port("", product, "", Some(1))).unwrap().board(), board);
        }
    }
}
