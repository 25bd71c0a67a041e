//! All the Verilog that we generate, in the simulators that other people use.

use hitag_hdl::board::{ALCHITRY_CU, ICEBREAKER, ICESTICK};
use hitag_hdl::{CORE_MODULE, Design, Export, run_tool, write_file};
use hitag_wire::FrontEnd;
use std::path::Path;

/// The one vendor primitive that the tops use.
const GLOBAL_BUFFER: &str = "\
module SB_GB(input USER_SIGNAL_TO_GLOBAL_BUFFER, output GLOBAL_BUFFER_OUTPUT);
  assign GLOBAL_BUFFER_OUTPUT = USER_SIGNAL_TO_GLOBAL_BUFFER;
endmodule
";

fn run(directory: &Path, tool: &str, arguments: &[&str]) {
    if let Err(error) = run_tool(directory, tool, arguments) {
        panic!("{error}");
    }
    let log = std::fs::read_to_string(directory.join(format!("{tool}.log"))).unwrap();
    assert_eq!(log, "", "{tool} {arguments:?}");
}

/// With no warning, as Verilog-2005 and as SystemVerilog. Icarus also refuses an undeclared name,
/// which Yosys would take for an open wire.
fn assert_compiles(verilog: &str, module: &str) {
    let directory = tempfile::tempdir().unwrap();
    write_file(&directory.path().join("design.v"), verilog).unwrap();
    for language in ["-g2005", "-g2012"] {
        run(directory.path(), "iverilog", &[language, "-s", module, "design.v"]);
    }
    run(directory.path(), "verilator", &["--lint-only", "--top-module", module, "design.v"]);
}

#[test]
#[ignore = "needs Icarus Verilog and Verilator"]
fn every_top_compiles() {
    assert_compiles(&(Design::demo(&ICEBREAKER).unwrap().verilog() + GLOBAL_BUFFER), "top");
    // One board for each clock; the others differ only in their pin files.
    for board in [&ALCHITRY_CU, &ICESTICK] {
        for front_end in FrontEnd::ALL {
            for design in
                [Design::new(board, front_end), Design::standalone(board, front_end, 125_000)]
            {
                assert_compiles(&(design.unwrap().verilog() + GLOBAL_BUFFER), "top");
            }
        }
    }
}

#[test]
#[ignore = "needs Icarus Verilog and Verilator"]
fn every_exported_module_compiles_alone() {
    let mut files = Export { wishbone: true, tags: true }.files();
    files.retain(|file| file.text.contains("Generated from rust-hdl"));
    assert_eq!(files.len(), 4);
    files.iter().for_each(|file| assert_compiles(&file.text, file.name.trim_end_matches(".v")));
}

/// Writes the files, after `edit`, and gives a way to run a target on them.
fn packaged(
    export: Export,
    edit: impl Fn(String) -> String,
) -> impl Fn(&str) -> Result<String, String> {
    let directory = tempfile::tempdir().unwrap();
    for file in export.files() {
        write_file(&directory.path().join(file.name), &edit(file.text)).unwrap();
    }
    move |target| {
        let arguments = ["--cores-root", ".", "run", "--target", target, CORE_MODULE];
        let ran = run_tool(directory.path(), "fusesoc", &arguments);
        let log = std::fs::read_to_string(directory.path().join("fusesoc.log"));
        ran.map_err(|error| log.unwrap_or(error.to_string()))
    }
}

#[test]
#[ignore = "needs FuseSoC, Icarus Verilog and Verilator"]
fn the_fusesoc_targets_pass_with_every_choice() {
    for export in Export::ALL {
        let run = packaged(export, |text| text);
        let printed = run("sim").unwrap_or_else(|log| panic!("{export:?}: {log}"));
        assert!(printed.contains("PASS: read the UID 21a5b473"), "{printed}");
        let others = ["lint_wishbone", "lint_s256", "lint_mu_advanced"];
        let has_all = export.wishbone && export.tags;
        for target in ["lint"].into_iter().chain(others.into_iter().filter(|_| has_all)) {
            run(target).unwrap_or_else(|log| panic!("{target}: {log}"));
        }
    }
}

#[test]
#[ignore = "needs FuseSoC, Icarus Verilog and Verilator"]
fn the_fusesoc_targets_fail_on_a_broken_design() {
    let all = Export { wishbone: true, tags: true };
    for (target, good, broken, finding) in [
        ("sim", "UID = 32'h21A5B473", "UID = 32'h21A5B472", "read 21a5b473, but the UID is"),
        ("sim", "enabled$q && tx_valid", "0", "the chain did not end"),
        ("lint", "filter$reset = reset;", "filter$reset = rest;", "rest"),
    ] {
        let log = packaged(all, |text| text.replace(good, broken))(target).unwrap_err();
        assert!(log.contains(finding), "{log}");
    }
}

#[test]
#[ignore = "needs Icarus Verilog, and cocotb for the python3 on the path"]
fn the_cocotb_testbench_passes_and_catches_a_core_that_ignores_its_reset() {
    let directory = tempfile::tempdir().unwrap();
    let bench = concat!(env!("CARGO_MANIFEST_DIR"), "/cocotb/test_core.py");
    let run_bench = |verilog: &str| {
        write_file(&directory.path().join("core.v"), verilog).unwrap();
        run_tool(directory.path(), "python3", &["-B", bench, "core.v"])
    };
    let core = Export::default().files().remove(0).text;
    let log = run_bench(&core).unwrap_or_else(|error| panic!("{error}"));
    assert!(log.contains("TESTS=3 PASS=3"), "{log}");

    for block in ["sequencer", "filter"] {
        run_bench(
            &core.replace(&format!("{block}$reset = reset;"), &format!("{block}$reset = 0;")),
        )
        .unwrap_err();
        let log = std::fs::read_to_string(directory.path().join("python3.log")).unwrap();
        assert!(log.contains("TESTS=3 PASS=") && !log.contains("FAIL=0"), "{log}");
    }
}
