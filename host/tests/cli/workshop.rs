//! A scratch directory in which to run the program.

use serde_json::Value;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};

pub const MU_SCENE: &str = "[[tag]]\nchip = 'mu-advanced'\nuid = '04123456789A'\n";
pub const S_SCENE: &str = "[[tag]]\nchip = 's256'\nuid = '21A5B473'\n";
/// It has the pins of the demo only.
pub const BOARD_FILE: &str = "name = 'my-board'\ndevice = 'up5k'\npackage = 'sg48'\noscillator_mhz = 12\n\
                              [pins]\nclock = '35'\nuart_rx = '4'\nuart_tx = '6'\n";

#[derive(Debug)]
pub struct Ran {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Ran {
    /// One field of every record of a kind. Every line must be JSON.
    pub fn field(&self, kind: &str, name: &str) -> Vec<Value> {
        let records = self.stdout.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
        records.filter(|record| record["kind"] == kind).map(|record| record[name].clone()).collect()
    }

    #[track_caller]
    pub fn succeeded(self) -> Self {
        assert_eq!(self.status, 0, "{self:#?}");
        self
    }

    #[track_caller]
    pub fn failed(self, status: i32, message: &str) -> Self {
        assert!(self.status == status && self.stderr.contains(message), "{self:#?}");
        self
    }
}

/// Has a simulation run on the engine that `HITAG_TEST_ENGINE` names, unless the test needs a certain one.
fn on_test_engine(mut words: Vec<String>) -> Vec<String> {
    let has = |options: &[&str]| {
        words.iter().any(|word| options.iter().any(|option| word.starts_with(option)))
    };
    if let Ok(engine) = std::env::var("HITAG_TEST_ENGINE")
        && has(&["--sim", "serve", "decode"])
        && !has(&["--engine", "--vcd", "flash", "build"])
    {
        words.insert(0, format!("--engine={engine}"));
    }
    words
}

pub struct Workshop(tempfile::TempDir);

impl Workshop {
    /// It holds `mu.toml`, `s.toml` and `empty.toml`.
    pub fn new() -> Self {
        let workshop = Self(tempfile::tempdir().unwrap());
        [("mu.toml", MU_SCENE), ("s.toml", S_SCENE), ("empty.toml", "")]
            .iter()
            .for_each(|(name, text)| workshop.write(name, text));
        workshop
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_hitag"));
        command.args(on_test_engine(shlex::split(arguments).unwrap())).current_dir(self.0.path());
        for variable in ["HITAG_KEY", "HITAG_PASSWORD", "HITAG_TAG_PASSWORD", "CLICOLOR_FORCE"] {
            command.env_remove(variable);
        }
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// A shell's command line, in which `hitag` is the program.
    #[cfg(unix)]
    pub fn shell(&self, script: &str) -> Command {
        let programs = std::path::Path::new(env!("CARGO_BIN_EXE_hitag")).parent().unwrap();
        let mut command = Command::new("sh");
        command.args(["-c", script]).current_dir(self.0.path()).env_remove("CLICOLOR_FORCE");
        command.env("PATH", format!("{}:{}", programs.display(), std::env::var("PATH").unwrap()));
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn run(&self, arguments: &str) -> Ran {
        finish(&mut self.command(arguments), "")
    }

    /// Runs the lines on one connection, with JSON output.
    pub fn script(&self, options: &str, lines: impl AsRef<[u8]>) -> Ran {
        finish(&mut self.command(&format!("{options} --json run -")), lines)
    }
}

pub fn finish(command: &mut Command, input: impl AsRef<[u8]>) -> Ran {
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_ref()).unwrap();
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Ran {
        status: output.status.code().unwrap(),
        stdout: text(output.stdout),
        stderr: text(output.stderr),
    }
}

pub fn utf_16(text: &str) -> Vec<u8> {
    format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}
