//! `flash`, with a stand-in for the board and one for its programmer.

use crate::workshop::*;
use std::os::unix::fs::PermissionsExt;

const ICEBREAKER: &str = include_str!("icebreaker.umockdev");
/// The preamble, the command that resets the CRC, that which checks it, and the last.
const COMMANDS: [u8; 12] = [0x7E, 0xAA, 0x99, 0x7E, 0x01, 0x05, 0x22, 0xE5, 0xD0, 0x01, 0x06, 0x00];

struct Desk(Workshop);

impl Desk {
    /// With one device on USB, and `top.bin` for a board.
    fn new([vendor, product]: [&str; 2], product_name: &str, board: &str) -> Self {
        let workshop = Workshop::new();
        let device = ICEBREAKER.replace("0403", vendor).replace("6010", product);
        workshop.write("device", device.replace("iCEBreaker V1.0e", product_name));
        let comment = format!("\0hitag board {board}\0\0");
        workshop.write("top.bin", [&[0xFF], comment.as_bytes(), &[0xFF], &COMMANDS].concat());
        Self(workshop)
    }

    /// It notes its arguments in `calls`, and then runs `script`.
    fn install(&self, programmer: &str, script: &str) {
        self.0.write(programmer, format!("#!/bin/sh\nPATH=/bin\necho \"$@\" >>calls\n{script}\n"));
        std::fs::set_permissions(self.0.path(programmer), PermissionsExt::from_mode(0o755))
            .unwrap();
    }

    fn flash(&self, arguments: &str) -> Ran {
        self.0.write("calls", "");
        let line = format!(
            "umockdev-run --device device -- env PATH=\"$PWD\" \"$(command -v hitag)\" flash {arguments}"
        );
        finish(&mut self.0.shell(&line), "")
    }

    fn calls(&self) -> String {
        self.0.read("calls")
    }
}

#[test]
#[ignore = "needs umockdev"]
fn a_whole_bitstream_goes_to_its_own_board_and_a_cut_one_nowhere() {
    for (product, name, board) in
        [("6010", "iCEBreaker V1.0e", "icebreaker"), ("6014", "UPduino v3.0", "upduino-3")]
    {
        let desk = Desk::new(["0403", product], name, board);
        desk.flash("top.bin").failed(1, "apt install fpga-icestorm");
        desk.install("iceprog", "echo VERIFY OK");
        assert_eq!(
            desk.flash("top.bin --json").succeeded().field("flashed", "port"),
            ["/dev/ttyUSB1"]
        );
        assert!(
            desk.calls().starts_with(&format!("-d s:0x0403:0x{product}:ib7 /")),
            "{}",
            desk.calls()
        );

        let whole = std::fs::read(desk.0.path("top.bin")).unwrap();
        desk.0.write("top.bin", &whole[..whole.len() - 3]);
        desk.flash("top.bin").failed(2, "cut short");
        assert_eq!(desk.calls(), "");
    }
}

#[test]
#[ignore = "needs umockdev"]
fn an_icesugar_is_told_from_a_nano_and_read_back() {
    let desk = Desk::new(["1d50", "602b"], "DAPLink CMSIS-DAP", "icesugar");
    let with = |model: &str, write: &str| {
        let script = format!(
            "case $1 in --probe) echo 'board: [{model}]';; --write) {write} \"$2\" >flash;; \
             --read) head -c \"$3\" flash >\"$4\";; esac"
        );
        desk.install("icesprog", &script);
        desk.flash("top.bin")
    };
    assert!(with("iCESugar", "cat").succeeded().stderr.contains("serial adapter"));
    with("iCESugar", "tr h x <").failed(5, "did not confirm the write");
    with("iCESugar-Nano", "cat").failed(2, "does not find that the board is the icesugar");
    assert_eq!(desk.calls(), "--probe\n");
}

#[test]
#[ignore = "needs umockdev"]
fn a_tinyfpga_is_asked_for_its_model_first() {
    let desk = Desk::new(["1d50", "6130"], "TinyFPGA", "tinyfpga-bx");
    let with = |model: &str| {
        let meta = format!(r#"[{{"boardmeta": {{"name": "{model}"}}}}]"#);
        desk.install(
            "tinyprog",
            &format!("[ \"$1\" = --meta ] && echo '{meta}' || echo 'Success!'"),
        );
        desk.flash("top.bin")
    };
    with("TinyFPGA BX").succeeded();
    assert!(desk.calls().starts_with("--meta\n--com /dev/ttyUSB1 --program /"), "{}", desk.calls());
    with("TinyFPGA EX").failed(2, "does not find");
    assert_eq!(desk.calls(), "--meta\n");
}

#[test]
#[ignore = "needs umockdev"]
fn a_users_own_board_is_flashed_once_its_file_and_its_port_are_given() {
    let desk = Desk::new(["0403", "6010"], "Own FPGA", "my-board");
    desk.install("iceprog", "echo VERIFY OK");
    desk.0.write("my.toml", BOARD_FILE);
    desk.flash("top.bin").failed(2, "give its board file with --board");
    desk.flash("top.bin --board my.toml").failed(2, "give its serial port with --port");
    assert_eq!(desk.calls(), "");
    desk.flash("top.bin --board my.toml --port /dev/ttyUSB1").succeeded();
}
