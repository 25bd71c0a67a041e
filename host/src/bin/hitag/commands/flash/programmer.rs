//! The programs that write a board's flash.

use super::target::Target;
use hitag::{Error, ErrorKind, Result};
use hitag_hdl::find_tool;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

const FT2232H: &str = "0x0403:0x6010";
const ADVICE: &str = if cfg!(windows) {
    "give interface 0 of the board, and only that, the WinUSB driver (see docs/fpga-boards.md)"
} else if cfg!(target_os = "linux") {
    "check that you may use the board (docs/hardware.md has the udev rule)"
} else {
    "check the cable, and that no other program uses the board"
};

#[derive(Clone, Copy)]
pub enum Programmer {
    Iceprog,
    OpenFpgaLoader,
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

impl Programmer {
    pub fn name(self) -> &'static str {
        match self {
            Self::Iceprog => "iceprog",
            Self::OpenFpgaLoader => "openFPGALoader",
        }
    }

    pub fn installed() -> Result<(Self, PathBuf)> {
        let found = |programmer: Self| Some((programmer, find_tool(programmer.name())?));
        [Self::Iceprog, Self::OpenFpgaLoader].into_iter().find_map(found).ok_or(Error::other(
            "neither iceprog nor openFPGALoader is installed",
            "on Debian or Ubuntu run: sudo apt install fpga-icestorm",
        ))
    }

    /// Fails unless it would surely take the target, of the `bridge_count` that are plugged in. For an iCE40,
    /// openFPGALoader ignores a serial number and opens the first.
    pub fn check_aim(self, target: &Target, bridge_count: usize) -> Result<()> {
        let (finding, next_step) = match (self, &target.serial_number) {
            _ if bridge_count <= 1 => return Ok(()),
            (Self::Iceprog, Some(_)) => return Ok(()),
            (Self::Iceprog, None) => ("the board shows no serial number", "unplug the others"),
            (Self::OpenFpgaLoader, _) => {
                ("openFPGALoader takes the first", "unplug the others, or install iceprog")
            }
        };
        Err(Error::invalid(
            format!("{bridge_count} FT2232H are plugged in, and {finding}"),
            next_step,
        ))
    }

    fn arguments(self, target: &Target) -> Vec<String> {
        match (self, &target.serial_number) {
            (Self::Iceprog, Some(serial)) => vec!["-d".into(), format!("s:{FT2232H}:{serial}")],
            (Self::Iceprog, None) => vec!["-d".into(), format!("i:{FT2232H}")],
            (Self::OpenFpgaLoader, _) => {
                ["-b", "ice40_generic", "--verify"].map(String::from).into()
            }
        }
    }

    /// Whether it says that it has read the flash back and found it right. openFPGALoader exits with 0
    /// even if not.
    fn has_verified(self, printed: &str) -> bool {
        let printed = printed.to_lowercase();
        match self {
            Self::Iceprog => printed.contains("verify ok"),
            Self::OpenFpgaLoader => printed
                .split_once("verifying write")
                .is_some_and(|(_, after)| after.contains("done") && !after.contains("fail")),
        }
    }

    pub fn write(self, program: &Path, target: &Target, bitstream: &Path) -> Result<()> {
        // A relative name could be taken for an option.
        let printed = std::path::absolute(bitstream).and_then(|path| {
            let mut command = Command::new(program);
            command.args(self.arguments(target)).arg(path);
            run_and_keep(command)
        });
        let (finding, next_step) = match printed {
            Ok(Some(printed)) if self.has_verified(&printed) => return Ok(()),
            Ok(Some(_)) => {
                ("did not confirm the write", "try again, with another cable or USB port")
            }
            _ => ("failed", ADVICE),
        };
        Err(Error::new(ErrorKind::Reader, format!("{} {finding}", self.name()), next_step))
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;
    use Programmer::*;

    fn target(serial: Option<&str>) -> Target {
        Target { port: "uart".into(), serial_number: serial.map(String::from) }
    }

    /// With a stand-in that prints this and exits with that. Gives its arguments too.
    fn write(
        programmer: Programmer,
        serial: Option<&str>,
        printed: &str,
        status: u8,
    ) -> (Result<()>, String) {
        use std::os::unix::fs::PermissionsExt;
        let directory = tempfile::tempdir().unwrap();
        let program = directory.path().join("programmer");
        let script = format!(
            "#!/bin/sh\nprintf '{printed}' >&2\necho \"$@\" > \"$0.words\"\nexit {status}\n"
        );
        std::fs::write(&program, script).unwrap();
        std::fs::set_permissions(&program, PermissionsExt::from_mode(0o755)).unwrap();
        let written = programmer.write(&program, &target(serial), Path::new("-top.bin"));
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
    fn beside_another_bridge_only_iceprog_with_a_serial_number_may_write() {
        let may_write = |programmer: Programmer, serial, count| {
            programmer.check_aim(&target(serial), count).is_ok()
        };
        assert!(may_write(OpenFpgaLoader, None, 1) && may_write(Iceprog, Some("FT7"), 2));
        assert!(!may_write(OpenFpgaLoader, Some("FT7"), 2) && !may_write(Iceprog, None, 2));
    }
}
