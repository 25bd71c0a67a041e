//! Which of the boards that are plugged in may be programmed.

use hitag::{Error, ErrorKind, Result, UsbBridge};
use hitag_hdl::Board;

fn listed<'a>(bridges: impl IntoIterator<Item = &'a UsbBridge>) -> String {
    let text = |bridge: &UsbBridge| {
        let unknown = format!("an {} of no known board", bridge.chip.name());
        format!("{} on {}", bridge.board().unwrap_or(&unknown), bridge.port)
    };
    bridges.into_iter().map(text).collect::<Vec<_>>().join(", ")
}

fn at_port<'a>(bridges: &'a [UsbBridge], port: &str) -> Result<&'a UsbBridge> {
    // A port has several names: links under /dev/serial, or COM9 and com9.
    let real = |name: &str| std::fs::canonicalize(name).ok().filter(|_| cfg!(unix));
    let is_it = |bridge: &&UsbBridge| {
        bridge.port.eq_ignore_ascii_case(port)
            || real(port).is_some_and(|path| real(&bridge.port) == Some(path))
    };
    bridges.iter().find(is_it).ok_or_else(|| {
        let found = if bridges.is_empty() { "none".into() } else { listed(bridges) };
        Error::new(
            ErrorKind::Reader,
            format!("{port} is no board's serial port (found: {found})"),
            "give the port of the board's own USB bridge, and of two the second; a board with \
             another kind of bridge needs `hitag build` and its maker's programmer",
        )
    })
}

fn by_product<'a>(bridges: &'a [UsbBridge], wanted: &str) -> Result<&'a UsbBridge> {
    let fitting: Vec<_> = bridges.iter().filter(|bridge| bridge.board() == Some(wanted)).collect();
    match (&fitting[..], bridges) {
        (&[bridge], _) => Ok(bridge),
        ([], []) => Err(Error::new(
            ErrorKind::Reader,
            format!("no {wanted} is plugged in"),
            "plug it in, and on a TinyFPGA press the reset button",
        )),
        ([], [only]) if only.board().is_some() => Ok(only),
        ([], _) => Err(Error::new(
            ErrorKind::Reader,
            format!("no {wanted} says that it is there (found: {})", listed(bridges)),
            "plug it in, or name it with --port and --board",
        )),
        _ => Err(Error::invalid(
            format!("there are several boards ({})", listed(fitting)),
            "pick one with --port",
        )),
    }
}

/// Fails unless the bridge says that it is this board, or the user vouches for one that may be.
fn check_identity(bridge: &UsbBridge, board: &Board, vouches: bool) -> Result<()> {
    let (wanted, port) = (board.name(), &bridge.port);
    let is_users_own = Board::named(wanted).is_none();
    match bridge.board().and_then(Board::named) {
        Some(found) if found.name() == wanted => Ok(()),
        // Only FTDI's chips tell one board from another of the same maker.
        Some(found) if is_users_own && (found.chip() == board.chip() || !bridge.chip.is_ftdi()) => {
            Ok(())
        }
        Some(found) => Err(Error::invalid(
            format!(
                "the board on {port} is the {}, on which a bitstream for the {wanted} would drive \
                 the wrong pins",
                found.name()
            ),
            format!("use `hitag flash --board {}`", found.name()),
        )),
        None if is_users_own => Ok(()),
        None => {
            let may_be_it = bridge.is_unnamed() && bridge.has_chip_of(wanted);
            if may_be_it && vouches {
                return Ok(());
            }
            let product = bridge.product.as_deref().unwrap_or(bridge.chip.name());
            Err(Error::invalid(
                format!("the device on {port} is {product}, which names no board"),
                if may_be_it { "if you are sure, name it with --board" } else { "check the port" },
            ))
        }
    }
}

/// The bridge on `port`, or else the only one that is the `board`. One that names no board is taken
/// only if the user `vouches` for it.
pub fn choose(
    bridges: &[UsbBridge],
    board: &Board,
    vouches: bool,
    port: Option<&str>,
) -> Result<UsbBridge> {
    let bridge = match port {
        Some(port) => at_port(bridges, port)?,
        None if Board::named(board.name()).is_some() => by_product(bridges, board.name())?,
        None => {
            return Err(Error::invalid(
                format!("nothing on USB tells which device is the {}", board.name()),
                "give its serial port with --port",
            ));
        }
    };
    check_identity(bridge, board, vouches)?;
    let is_alike = |other: &&UsbBridge| {
        other.chip == bridge.chip
            && (bridge.serial_number.is_none() || other.serial_number == bridge.serial_number)
    };
    if bridge.chip.is_ftdi() && bridges.iter().filter(is_alike).count() > 1 {
        return Err(Error::invalid(
            format!(
                "the board on {} shows no serial number of its own, so a programmer could take \
                 another {} for it (found: {})",
                bridge.port,
                bridge.chip.name(),
                listed(bridges)
            ),
            "unplug the others",
        ));
    }
    Ok(bridge.clone())
}

#[cfg(test)]
mod tests {
    use super::*;
    use hitag::BridgeChip::{self, *};
    use hitag_hdl::board::{self, *};

    fn bridge(port: &str, product: &str, serial: &str) -> UsbBridge {
        let given = |text: &str| (!text.is_empty()).then(|| text.into());
        let mut bridge = UsbBridge::default();
        (bridge.port, bridge.product, bridge.serial_number) =
            (port.into(), given(product), given(serial));
        bridge
    }

    fn with_chip(chip: BridgeChip, mut bridge: UsbBridge) -> UsbBridge {
        bridge.chip = chip;
        bridge
    }

    fn refusal(bridges: &[UsbBridge], board: &Board, port: Option<&str>) -> (u8, String) {
        let error = choose(bridges, board, true, port).unwrap_err();
        (error.exit_status(), error.to_string())
    }

    #[test]
    fn each_board_is_picked_from_among_all_the_others() {
        let all = [
            bridge("probe", "Dual RS232-HS", ""),
            bridge("alchitry-cu", "Alchitry Cu", "1"),
            bridge("alchitry-cu-v2", "Alchitry Cu V2", "2"),
            bridge("icebreaker", "iCEBreaker V1.0e", "3"),
            bridge("icestick", "Lattice FTUSB Cable", "4"),
            with_chip(Ft232h, bridge("upduino-3", "UPduino v3.0", "")),
            with_chip(Icelink, bridge("icesugar", "DAPLink CMSIS-DAP", "0700")),
            with_chip(TinyfpgaBootloader, bridge("tinyfpga-bx", "", "")),
        ];
        for board in board::listed() {
            assert_eq!(choose(&all, board, false, None).unwrap().port, board.name());
        }
    }

    #[test]
    fn the_wrong_cu_revision_is_refused_also_on_a_named_port() {
        for (product, board, right) in
            [("Alchitry Cu V2", &ALCHITRY_CU, "cu-v2`"), ("Alchitry Cu", &ALCHITRY_CU_V2, "cu`")]
        {
            for port in [None, Some("uart")] {
                let (status, message) = refusal(&[bridge("uart", product, "FT1")], board, port);
                assert!(status == 2 && message.ends_with(right), "{message}");
            }
        }
    }

    #[test]
    fn two_of_a_kind_need_a_port_and_serial_numbers_of_their_own() {
        let pair = |serials: [&str; 2]| {
            [bridge("a", "iCEBreaker", serials[0]), bridge("b", "iCEBreaker", serials[1])]
        };
        let (status, message) = refusal(&pair(["1", "2"]), &ICEBREAKER, None);
        assert!(status == 2 && message.contains("icebreaker on a, icebreaker on b"), "{message}");
        let target = choose(&pair(["1", "2"]), &ICEBREAKER, false, Some("b")).unwrap();
        assert_eq!(target.serial_number.unwrap(), "2");
        for serials in [["1", "1"], ["1", ""], ["", ""]] {
            assert!(
                refusal(&pair(serials), &ICEBREAKER, Some("b")).1.ends_with("unplug the others")
            );
        }
    }

    #[test]
    fn a_bridge_that_names_no_board_is_used_only_if_its_port_and_its_board_are_given() {
        for unknown in [bridge("COM9", "", ""), bridge("COM9", "Dual RS232-HS", "")] {
            let bridges = [unknown];
            assert_eq!(refusal(&bridges, &ICEBREAKER, None).0, 5);
            assert_eq!(refusal(&bridges, &ICEBREAKER, Some("COM8")).0, 5);
            let chosen = |vouches| choose(&bridges, &ICEBREAKER, vouches, Some("com9"));
            assert_eq!(chosen(true).unwrap(), bridges[0]);
            assert!(chosen(false).unwrap_err().to_string().ends_with("name it with --board"));
        }
        let other = [bridge("uart", "Digilent USB Device", "D1")];
        assert!(refusal(&other, &ICEBREAKER, Some("uart")).1.ends_with("check the port"));
        assert!(
            refusal(&[], &ICESTICK, None).1.starts_with("no icestick is plugged in; plug it in")
        );
    }

    #[test]
    fn the_serial_adapter_of_a_board_is_not_taken_for_that_board() {
        let adapter = [with_chip(Ft232h, bridge("adapter", "Single RS232-HS", ""))];
        assert!(refusal(&adapter, &ICESUGAR, Some("adapter")).1.ends_with("check the port"));
    }

    #[test]
    fn a_users_own_board_needs_its_port_and_no_other_fpga_there() {
        let text = "name = 'own'\ndevice = 'up5k'\npackage = 'sg48'\noscillator_mhz = 12\n\
                    pins = { clock = 35, uart_rx = 4, uart_tx = 6 }";
        let own = Board::parse(text).unwrap();
        let bridges = [
            bridge("a", "Own", "1"),
            bridge("b", "iCEBreaker", "2"),
            bridge("c", "Alchitry Cu", "3"),
        ];
        assert!(refusal(&bridges[..1], &own, None).1.ends_with("with --port"));
        let is_taken = |port| choose(&bridges, &own, true, Some(port)).is_ok();
        assert_eq!(["a", "b", "c"].map(is_taken), [true, true, false]);
    }
}
