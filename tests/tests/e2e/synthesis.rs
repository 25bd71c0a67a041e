//! Bitstreams for every board and front end.

use hitag::FrontEnd;
use hitag_hdl::{Board, Design};

#[test]
#[ignore = "needs the FPGA tools"]
fn every_board_and_front_end_builds_small_and_closes_timing() {
    let directory = tempfile::tempdir().unwrap();
    for board in Board::ALL {
        for front_end in FrontEnd::ALL {
            let design = Design::new(board, front_end);
            let built = design.build(directory.path()).unwrap();
            println!(
                "{}: {} cells, {} RAMs, {:.0} MHz",
                design.name(),
                built.logic_cells,
                built.block_rams,
                built.fmax_mhz
            );
            assert!(
                built.logic_cells <= 1400 && built.fmax_mhz >= board.clock_mhz().into(),
                "{built:?}"
            );
            assert!(
                [built.bitstream, built.verilog, built.report].iter().all(|path| path
                    .metadata()
                    .unwrap()
                    .len()
                    > 1000)
            );
        }
    }
}

#[test]
#[ignore = "needs the FPGA tools"]
fn an_unconstrained_pin_or_missed_timing_fails_and_leaves_no_bitstream() {
    let good = Design::new(Board::AlchitryCu, FrontEnd::Adc);
    let unconstrained = Design { pins: good.pins.replace("set_io coil", "#"), ..good.clone() };
    for (design, expected) in [
        (unconstrained, "'coil' is unconstrained"),
        (Design { clock_mhz: 200, ..good }, "FAIL at 200"),
    ] {
        let directory = tempfile::tempdir().unwrap();
        let stale = directory.path().join(format!("{}.bin", design.name()));
        std::fs::write(&stale, "stale").unwrap();
        let error = design.build(directory.path()).unwrap_err().to_string();
        assert!(error.contains(expected) && !stale.exists(), "{error}");
    }
}
