//! The programs that write a board's flash.

use hitag::{BridgeChip, Error, ErrorKind, Result, UsbBridge};
use hitag_hdl::{Bitstream, Board, find_tool};
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

const ADVICE: &str = if cfg!(windows) {
    "give interface 0 of the board, and only that, the WinUSB driver (see docs/fpga-boards.md)"
} else if cfg!(target_os = "linux") {
    "check that you may use the board (docs/fpga-boards.md has the udev rule)"
} else {
    "check the cable, and that no other program uses the board"
};

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Iceprog,
    OpenFpgaLoader,
    Icesprog,
    Tinyprog,
}

/// An installed program, and the bridge that it is to use.
pub struct Programmer {
    kind: Kind,
    program: PathBuf,
    pub bridge: UsbBridge,
}

/// Runs a command, shows all that it prints, and gives that if it succeeds.
fn run_and_keep(mut command: Command) -> std::io::Result<Option<String>> {
    let (mut printed, writer) = std::io::pipe()?;
    let mut child =
        command.stdin(Stdio::null()).stdout(writer.try_clone()?).stderr(writer).spawn()?;
    // It holds the pipe open.
    drop(command);
    let (mut kept, mut buffer) = (Vec::new(), [0; 256]);
    while let count @ 1.. = printed.read(&mut buffer)? {
        std::io::stderr().write_all(&buffer[..count]).ok();
        kept.extend(&buffer[..count]);
    }
    Ok(child.wait()?.success().then(|| String::from_utf8_lossy(&kept).into_owned()))
}

impl Kind {
    fn name(self) -> &'static str {
        match self {
            Self::Iceprog => "iceprog",
            Self::OpenFpgaLoader => "openFPGALoader",
            Self::Icesprog => "icesprog",
            Self::Tinyprog => "tinyprog",
        }
    }

    /// Those that can use this chip, the best first, and how to get that one.
    fn for_chip(chip: BridgeChip) -> (&'static [Self], &'static str) {
        const ICESTORM: &str = "on Debian or Ubuntu run: sudo apt install fpga-icestorm";
        match chip {
            BridgeChip::Ft2232h => (&[Self::Iceprog, Self::OpenFpgaLoader], ICESTORM),
            BridgeChip::Icelink => {
                (&[Self::Icesprog], "get it from the iCESugar's maker, in wuxx/icesugar")
            }
            BridgeChip::TinyfpgaBootloader => (&[Self::Tinyprog], "run: pip install tinyprog"),
            _ => (&[Self::Iceprog], ICESTORM),
        }
    }
}

impl Programmer {
    pub fn installed_for(bridge: UsbBridge) -> Result<Self> {
        let (kinds, how_to_install) = Kind::for_chip(bridge.chip);
        let found = kinds.iter().find_map(|&kind| Some((kind, find_tool(kind.name())?)));
        let names: Vec<_> = kinds.iter().map(|kind| kind.name()).collect();
        let missing =
            || Error::other(format!("this board needs {}", names.join(" or ")), how_to_install);
        found.map(|(kind, program)| Self { kind, program, bridge }).ok_or_else(missing)
    }

    pub fn name(&self) -> &'static str {
        self.kind.name()
    }

    /// Fails unless it would surely take its bridge, of the `bridge_count` with that chip.
    pub fn check_aim(&self, bridge_count: usize) -> Result<()> {
        let (finding, next_step) = match (self.kind, &self.bridge.serial_number) {
            _ if bridge_count <= 1 => return Ok(()),
            (Kind::Iceprog, Some(_)) | (Kind::Tinyprog, _) => return Ok(()),
            (Kind::Iceprog, None) => ("the board shows no serial number", "unplug the others"),
            (Kind::Icesprog, _) => ("icesprog takes the first", "unplug the others"),
            // For an iCE40 it ignores a serial number.
            (Kind::OpenFpgaLoader, _) => {
                ("openFPGALoader takes the first", "unplug the others, or install iceprog")
            }
        };
        let chip = self.bridge.chip.name();
        Err(Error::invalid(
            format!("{bridge_count} {chip} are plugged in, and {finding}"),
            next_step,
        ))
    }

    /// Gives what it printed.
    fn run(&self, arguments: &[&str], file: Option<&Path>) -> Result<String> {
        let mut command = Command::new(&self.program);
        command.args(arguments).args(file);
        let failed = || Error::new(ErrorKind::Reader, format!("{} failed", self.name()), ADVICE);
        run_and_keep(command).ok().flatten().ok_or_else(failed)
    }

    /// Boards with other FPGAs have the same USB identity as an iCESugar or a TinyFPGA BX, and only
    /// their programmers can tell them apart.
    pub fn check_model(&self, board: &Board) -> Result<()> {
        let is_it = match self.kind {
            _ if self.bridge.board() != Some(board.name()) => true,
            Kind::Iceprog | Kind::OpenFpgaLoader => true,
            Kind::Icesprog => self.run(&["--probe"], None)?.contains("board: [iCESugar]"),
            Kind::Tinyprog => {
                let boards: serde_json::Value =
                    serde_json::from_str(&self.run(&["--meta"], None)?).unwrap_or_default();
                // Its names for the ports need not be the system's, so every board must be right.
                let boards = boards.as_array().map_or(&[][..], Vec::as_slice);
                !boards.is_empty()
                    && boards.iter().all(|board| board["boardmeta"]["name"] == "TinyFPGA BX")
            }
        };
        let finding =
            format!("{} does not find that the board is the {}", self.name(), board.name());
        is_it.then_some(()).ok_or_else(|| Error::invalid(finding, "describe yours in a board file"))
    }

    /// Whether the flash was read back and found right.
    fn write_and_verify(&self, path: &Path, bitstream: &Bitstream) -> Result<bool> {
        let run =
            |arguments: &[&str]| self.run(arguments, Some(path)).map(|text| text.to_lowercase());
        let (vendor, product) = self.bridge.chip.usb_id();
        Ok(match self.kind {
            Kind::Iceprog => {
                let device = match &self.bridge.serial_number {
                    Some(serial) => format!("s:{vendor:#06x}:{product:#06x}:{serial}"),
                    None => format!("i:{vendor:#06x}:{product:#06x}"),
                };
                run(&["-d", &device])?.contains("verify ok")
            }
            // It exits with 0 even if the flash is wrong.
            Kind::OpenFpgaLoader => run(&["-b", "ice40_generic", "--verify"])?
                .split_once("verifying write")
                .is_some_and(|(_, after)| after.contains("done") && !after.contains("fail")),
            Kind::Tinyprog => run(&["--com", &self.bridge.port, "--program"])?.contains("success!"),
            // It never reads back by itself.
            Kind::Icesprog => {
                run(&["--write"])?;
                let scratch = tempfile::tempdir()
                    .map_err(|error| ErrorKind::Other.error(error.to_string()))?;
                let (copy, length) = (scratch.path().join("flash.bin"), bitstream.bytes().len());
                self.run(&["--read", "--len", &length.to_string()], Some(&copy))?;
                std::fs::read(copy).is_ok_and(|read| read == bitstream.bytes())
            }
        })
    }

    pub fn write(&self, path: &Path, bitstream: &Bitstream) -> Result<()> {
        // A relative name could be taken for an option.
        let path = std::path::absolute(path)
            .map_err(|error| ErrorKind::Invalid.error(error.to_string()))?;
        self.write_and_verify(&path, bitstream)?.then_some(()).ok_or_else(|| {
            Error::new(
                ErrorKind::Reader,
                format!("{} did not confirm the write", self.name()),
                "try again, with another cable or USB port",
            )
        })
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;
    use Kind::*;

    fn programmer(kind: Kind, program: PathBuf, serial: Option<&str>) -> Programmer {
        let mut bridge = UsbBridge::default();
        (bridge.port, bridge.serial_number) = ("uart".into(), serial.map(String::from));
        Programmer { kind, program, bridge }
    }

    /// With a stand-in that prints this and exits with that. Gives its arguments too.
    fn write(kind: Kind, serial: Option<&str>, printed: &str, status: u8) -> (Result<()>, String) {
        use std::os::unix::fs::PermissionsExt;
        let directory = tempfile::tempdir().unwrap();
        let program = directory.path().join("programmer");
        let script = format!(
            "#!/bin/sh\nprintf '{printed}' >&2\necho \"$@\" > \"$0.words\"\nexit {status}\n"
        );
        std::fs::write(&program, script).unwrap();
        std::fs::set_permissions(&program, PermissionsExt::from_mode(0o755)).unwrap();
        let bitstream = Bitstream::new(vec![0x7E, 0xAA, 0x99, 0x7E]).unwrap();
        let written =
            programmer(kind, program.clone(), serial).write(Path::new("-top.bin"), &bitstream);
        (written, std::fs::read_to_string(program.with_extension("words")).unwrap())
    }

    #[test]
    fn a_write_counts_only_if_the_programmer_has_read_it_back() {
        let verifying = "Writing: 100%%\\nDone\\nVerifying write (May take time)\\n";
        let verified = format!("{verifying}Done\\nWait for CDONE DONE");
        for (programmer, serial, printed, words) in [
            (Iceprog, Some("FT7"), "VERIFY OK", "-d s:0x0403:0x6010:FT7 /"),
            (Iceprog, None, "VERIFY OK", "-d i:0x0403:0x6010 /"),
            (OpenFpgaLoader, Some("FT7"), &verified, "-b ice40_generic --verify /"),
            (Tinyprog, None, "Success!", "--com uart --program /"),
        ] {
            let (written, passed) = write(programmer, serial, printed, 0);
            assert!(
                written.is_ok() && passed.starts_with(words) && passed.ends_with("/-top.bin\n"),
                "{passed}"
            );
        }
        for (programmer, printed, status) in [
            (Iceprog, "VERIFY OK".into(), 2),
            (Iceprog, String::new(), 0),
            (Tinyprog, "Failure!".into(), 0),
            (Icesprog, "done".into(), 0),
            (OpenFpgaLoader, "Parse file FAIL".into(), 0),
            (
                OpenFpgaLoader,
                format!("{verifying}Fail\\nVerification failed at 4\\nWait for CDONE DONE"),
                0,
            ),
            (OpenFpgaLoader, format!("{verifying}Failed to read flash\\nWait for CDONE DONE"), 0),
            (OpenFpgaLoader, format!("{verifying}Done\\nWait for CDONE FAIL"), 0),
        ] {
            assert_eq!(
                write(programmer, None, &printed, status).0.unwrap_err().exit_status(),
                5,
                "{printed}"
            );
        }
    }

    #[test]
    fn beside_another_bridge_only_a_programmer_that_can_aim_may_write() {
        let may_write =
            |kind, serial, count| programmer(kind, PathBuf::new(), serial).check_aim(count).is_ok();
        assert!(may_write(OpenFpgaLoader, None, 1) && may_write(Iceprog, Some("FT7"), 2));
        assert!(!may_write(OpenFpgaLoader, Some("FT7"), 2) && !may_write(Iceprog, None, 2));
        assert!(may_write(Tinyprog, None, 2) && !may_write(Icesprog, Some("0700"), 2));
    }
}
