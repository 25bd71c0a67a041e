use super::*;
use crate::Design;
use hitag_wire::FrontEnd;

const LEAST: &str = "name = 'my-board'\ndevice = 'up5k'\npackage = 'sg48'\noscillator_mhz = 12\n\
                     [pins]\nclock = '35'\nuart_rx = '4'\nuart_tx = '6'\n";

fn changed(old: &str, new: &str) -> Result<Board, BoardError> {
    assert!(LEAST.contains(old), "{old}");
    Board::parse(&LEAST.replacen(old, new, 1))
}

#[test]
fn the_pin_files_in_constraints_are_those_that_are_built_with() {
    let loose =
        listed().into_iter().flat_map(|board| FrontEnd::ALL.map(|kind| Design::new(board, kind)));
    for design in loose.chain([Design::pmod(&ICEBREAKER)]).map(Result::unwrap) {
        let name = design.name().replace("hitag-", "");
        let path = format!("{}/constraints/{name}.pcf", env!("CARGO_MANIFEST_DIR"));
        let found = std::fs::read_to_string(&path).unwrap_or_default();
        assert!(found.lines().eq(design.pins.lines()), "{path} should hold:\n{}", design.pins);
    }
}

#[test]
fn every_file_in_boards_is_listed_under_its_own_name() {
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/boards")).unwrap() {
        let path = entry.unwrap().path();
        let board = Board::parse(&std::fs::read_to_string(&path).unwrap()).unwrap();
        assert_eq!(Board::named(path.file_stem().unwrap().to_str().unwrap()), Some(&board));
    }
}

#[test]
fn a_pad_may_be_a_number_in_either_case_or_one_of_a_list() {
    let same =
        |one: &str, other: &str| changed("clock = '35'", one) == changed("clock = '35'", other);
    assert!(same("clock = 35", "clock = ' 35'") && changed("'35'", "35").is_ok());
    assert!(same("clock = 35\nleds = [39, 40]", "clock = 35\n'leds[0]' = 39\n'leds[1]' = 40"));
    let tiny = include_str!("../../boards/tinyfpga-bx.toml");
    let shouted = tiny.replace("\"B2\"", "\"b2\"").replace("lp8k", "LP8K");
    assert_eq!(Board::parse(&shouted).as_ref(), Ok(&*TINYFPGA_BX));
}

#[test]
fn every_oscillator_in_range_gives_a_clock_that_the_chip_manages() {
    for (device, package) in [("up5k", "sg48"), ("lp8k", "cm81"), ("hx8k", "cb132")] {
        let chip = Chip::named(device, package).unwrap();
        let listed = listed().into_iter().find(|board| board.chip == chip).unwrap();
        let pin = |port| format!("{port} = '{}'\n", listed.pinout.pads[port]);
        let pins = ["clock", "uart_rx", "uart_tx"].map(pin).concat();
        for tenths in (80..=1280).step_by(3) {
            let mhz = f64::from(tenths) / 10.0;
            let text = format!(
                "name = 'b'\ndevice = '{device}'\npackage = '{package}'\noscillator_mhz = {mhz:?}\n[pins]\n{pins}"
            );
            let clock_hz = Board::parse(&text).unwrap().clock_hz();
            assert!((8_000_000..=chip.safe_clock_hz).contains(&clock_hz), "{mhz} MHz on {device}");
        }
    }
}

#[test]
fn each_mistake_is_named() {
    for (old, new, finding) in [
        ("'my-board'", "'../x'", "cannot be part of a file's name"),
        ("'my-board'", "'icestick'", "is the name of a listed board"),
        ("'my-board'", "'iCEBreaker'", "is the name of a listed board"),
        ("name = 'my-board'\n", "", "missing field `name`"),
        ("device", "devise", "line 2: unknown field `devise`"),
        ("up5k", "iCE40UP5K", "is unknown; give one of hx1k"),
        ("up5k", "lp384", "no reader fits the lp384"),
        ("sg48", "tq144", "has no package \"tq144\"; give one of sg48, uwg30"),
        ("= 12", "= 12000000", "oscillator_mhz of 12000000; give the clock in MHz, from 8 to 128"),
        ("= 12", "= 4", "oscillator_mhz of 4"),
        ("= 12", "= nan", "oscillator_mhz of NaN"),
        ("= 12", "= '12 MHz'", "line 4: invalid type"),
        ("oscillator_mhz = 12", "", "oscillator_mhz is missing"),
        ("= 12", "= 48\nclock_divider = 3", "give one of [1, 2, 4]"),
        ("= 12", "= 12\nclock_divider = 0", "give one of [1]"),
        ("'35'", "'33'", "clock is on \"33\", which is no pad for logic"),
        ("'35'", "true", "line 6: a pin needs a pad"),
        ("'6'", "'4'", "uart_rx and uart_tx are both on pad 4"),
        ("'6'", "'39'", "uart_tx is on pad 39, which drives an LED"),
        ("'6'", "'6'\ncoil = 2\nzero_crossing = 2", "coil and zero_crossing are both on pad 2"),
        ("'6'", "'6'\n[pmod]\ncoil = 35", "clock and coil are both on pad 35"),
        ("'6'", "'6'\nleds = [2, 3, 9, 10, 11]", "no design has a pin called \"leds[4]\""),
        ("uart_tx", "uart_txd", "no design has a pin called \"uart_txd\""),
        ("uart_tx = '6'", "", "no pad for uart_tx"),
    ] {
        let message = changed(old, new).unwrap_err().to_string();
        assert!(message.contains(finding), "{new}: {message}");
    }
}

#[test]
fn a_design_needs_only_its_own_pins_and_names_those_that_it_lacks() {
    let bare = Board::parse(LEAST).unwrap();
    assert_eq!(Design::demo(&bare).unwrap().pins.lines().count(), 3);
    let finding = Design::new(&bare, FrontEnd::Comparator).unwrap_err().finding;
    assert_eq!(finding, "the board has no pad for coil, damp, blank, comparator");
}

#[test]
fn a_pin_file_decides_which_ports_there_are_and_is_checked_as_a_board_file_is() {
    let bare = Board::parse(LEAST).unwrap();
    let pins = Design::new(&ICEBREAKER, FrontEnd::Adc).unwrap().pins + "set_io -nowarn spare 99\n";
    let wired = Design::new(&bare.with_pin_file(&pins).unwrap(), FrontEnd::Adc).unwrap();
    assert!(wired.pins.contains("button_n 10\n") && wired.pins.contains("leds[3] 23\n"));
    for (old, new, finding) in [
        ("clock", "clk", "no pad for clock"),
        ("coil 43", "coil 40", "can only pull low"),
        ("coil 43", "coil 99", "no pad for logic"),
        ("coil 43", "coil 38", "both on pad 38"),
    ] {
        assert!(bare.with_pin_file(&pins.replace(old, new)).unwrap_err().finding.contains(finding));
    }
}

#[test]
fn a_4k_part_may_be_named_as_in_icestorm() {
    assert_eq!(Chip::named("hx8k", "tq144:4k").unwrap(), Chip::named("hx4k", "tq144").unwrap());
}
