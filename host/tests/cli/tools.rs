//! The commands that run other programs.

use crate::workshop::*;

#[test]
fn a_missing_tool_gets_its_install_command() {
    let workshop = Workshop::new();
    let without_tools = |arguments| {
        finish(
            workshop
                .command(arguments)
                .env("PATH", workshop.path(""))
                .env("HITAG_CACHE", workshop.path("cache")),
            "",
        )
    };
    without_tools("build").failed(1, "apt install yosys nextpnr-ice40 fpga-icestorm");
    without_tools("--sim --engine verilog scan").failed(1, "apt install verilator");
    workshop.write("top.bin", [0xFF, 0x00, 0x7E, 0xAA, 0x99, 0x7E]);
    without_tools("flash top.bin").failed(1, "apt install fpga-icestorm");
    without_tools("flash mu.toml").failed(2, "no iCE40 bitstream");
}

#[cfg(unix)]
#[test]
fn flash_hands_the_bitstream_to_whichever_programmer_is_there() {
    let workshop = Workshop::new();
    workshop.write("top.bin", [0xFF, 0x00, 0x7E, 0xAA, 0x99, 0x7E]);
    let flash = || finish(workshop.command("flash top.bin").env("PATH", workshop.path("")), "");
    std::os::unix::fs::symlink("/bin/echo", workshop.path("openFPGALoader")).unwrap();
    let passed = flash().succeeded().stderr;
    assert!(passed.starts_with("-b ice40_generic /") && passed.ends_with("/top.bin\n"), "{passed}");

    std::os::unix::fs::symlink("/usr/bin/false", workshop.path("iceprog")).unwrap();
    flash().failed(5, "iceprog failed");
}

#[test]
#[ignore = "needs the FPGA tools"]
fn build_leaves_its_files_and_reports_their_figures() {
    let workshop = Workshop::new();
    let ran = workshop.run("build --board alchitry-cu --out 'my build' --json").succeeded();
    let figure = |name| ran.field("build", name)[0].as_f64().unwrap();
    assert!(figure("logic_cells") <= 3000.0 && figure("fmax_mhz") >= figure("clock_mhz"));
    assert!(
        ["bitstream", "verilog", "report"]
            .iter()
            .all(|name| workshop.path(ran.field("build", name)[0].as_str().unwrap()).exists())
    );
}

#[test]
#[ignore = "needs Python"]
fn the_python_example_numbers_the_tags() {
    let workshop = Workshop::new();
    let mut python = std::process::Command::new("python3");
    python
        .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/number_tags.py"))
        .arg("--sim")
        .env("HITAG", env!("CARGO_BIN_EXE_hitag"));
    let output = python.current_dir(workshop.path("")).output().unwrap();
    assert_eq!(
        String::from_utf8_lossy(&output.stdout),
        "04123456789A is number 1\n21A5B473 is number 2\n",
        "{output:?}"
    );
}
