//! The circuit board's checks, on the project as it is and on copies with one mistake each.

use hitag_hdl::Design;
use hitag_hdl::board::ICEBREAKER;
use std::process::{Command, Output};
use std::{fs, path::Path};

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");
const PROJECT: [&str; 4] =
    ["front-end.kicad_pro", "front-end.kicad_sch", "front-end.kicad_pcb", "catalogue.csv"];

/// The first `old` in the file with that extension is replaced.
fn make(directory: &Path, (extension, old, new): (&str, &str, &str)) -> Output {
    let project = |name: &'static str| {
        (name, fs::read_to_string(format!("{ROOT}/hardware/board/{name}")).unwrap())
    };
    let pins = (
        "front-end.pcf",
        Design::pmod(&ICEBREAKER).and_then(Design::with_half_duplex).unwrap().pins,
    );
    for (name, text) in PROJECT.map(project).into_iter().chain([pins]) {
        let is_changed = name.ends_with(&format!(".{extension}"));
        assert!(!is_changed || text.contains(old), "{old}");
        let text = if is_changed { text.replacen(old, new, 1) } else { text };
        fs::write(directory.join(name), text).unwrap();
    }
    // KiCad's module is there only for the system's Python.
    let mut python = Command::new("/usr/bin/python3");
    python.args(["-B", &format!("{ROOT}/hardware/make_board.py"), ".", "--project", "."]);
    python.args(["--pins", "front-end.pcf", &format!("{ROOT}/hdl/constraints/icestick-adc.pcf")]);
    python.current_dir(directory).output().unwrap()
}

#[test]
#[ignore = "needs KiCad"]
fn the_board_passes_its_checks_and_every_placed_part_can_be_ordered() {
    let directory = tempfile::tempdir().unwrap();
    let output = make(directory.path(), ("", "", ""));
    assert!(output.status.success(), "{output:?}");
    let read = |name| fs::read_to_string(directory.path().join(name)).unwrap();
    let column = |name| -> Vec<String> {
        let mut table = csv::Reader::from_path(directory.path().join(name)).unwrap();
        let cells: Vec<_> = table.records().map(|row| row.unwrap()[0].to_owned()).collect();
        let mut references: Vec<_> = cells.join(",").split(',').map(String::from).collect();
        references.sort();
        references
    };
    assert_eq!(column("parts.csv"), column("placement.csv"));
    assert!(column("parts.csv").contains(&"U8".into()));
    // Both footprints lie at 180°, but JLCPCB draws the two parts differently.
    for row in ["U3,33.000,56.700,Top,0.0", "U7,19.500,59.000,Top,90.0"] {
        assert!(read("placement.csv").contains(row), "{row}");
    }
    for name in ["schematic.svg", "assembly.svg"] {
        let published = fs::read_to_string(format!("{ROOT}/docs/images/{name}")).unwrap();
        assert!(read(name) == published, "copy the new {name} to docs/images");
    }
}

#[test]
#[ignore = "needs KiCad"]
fn each_kind_of_mistake_fails_a_check() {
    for (mistake, messages) in [
        (
            ("kicad_pcb", "(width 0.4) (layer \"F.Cu\")", "(width 12) (layer \"F.Cu\")"),
            &["[clearance]"][..],
        ),
        (
            ("kicad_pcb", "(width 0.5) (layer \"F.Cu\")", "(width 0.5) (layer \"B.Cu\")"),
            &["[unconnected_items]"],
        ),
        (("kicad_pcb", "(thickness 1.6)", "(thickness 0.8)"), &["coil_henries"]),
        (("kicad_sch", "(label \"mid\"", "(label \"half\""), &["on the board", "in SPICE"]),
        (("kicad_sch", "\"220k\"", "\"22k\""), &["on the board", "220k in SPICE", "is 220k in R_"]),
        (("kicad_sch", "\"C91530\"", "\"\""), &["has no LCSC number"]),
        (("kicad_sch", "\"C91530\"", "\"C91531\""), &["not in catalogue.csv"]),
        (("csv", "SOT-23-6,270,", "SOT-23-6,,"), &["U7 is C91530, which has no angle"]),
        (("kicad_pcb", "(center -3.3 -4.9)", "(center 3.3 -4.9)"), &["U2 needs one dot"]),
        (("pcf", "PMOD 1A pin 10", "PMOD 1A pin 9"), &["Pmod pin 9"]),
    ] {
        let directory = tempfile::tempdir().unwrap();
        let output = make(directory.path(), mistake);
        let errors = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(1)
                && messages.iter().all(|message| errors.contains(message)),
            "{mistake:?}: {errors}"
        );
        assert!(!directory.path().join("gerbers.zip").exists(), "{mistake:?}");
    }
}
