//! Bitstreams for every board and front end.

use hitag::FrontEnd;
use hitag_hdl::board::{
    self, ALCHITRY_CU, ALCHITRY_CU_V2, ICEBREAKER, ICESTICK, ICESUGAR, UPDUINO_3,
};
use hitag_hdl::{Bitstream, Board, Design};

/// With the FDX-A demodulator, so that growth shows early. An iCEstick's build fails above 1,280.
const MOST_LOGIC_CELLS: u64 = 1900;

fn assert_design_builds(design: Design) {
    let directory = tempfile::tempdir().unwrap();
    let built = design.build(directory.path()).unwrap();
    let (cells, rams, mhz) = (built.logic_cells, built.block_rams, built.fmax_mhz);
    println!("{}: {cells} cells, {rams} RAMs, {mhz:.0} MHz", design.name());
    assert!(cells <= MOST_LOGIC_CELLS && mhz * 1e6 >= design.clock_hz.into(), "{built:?}");
    assert!(built.verilog.is_file() && built.report.is_file());

    let mut bytes = std::fs::read(built.bitstream).unwrap();
    let bitstream = Bitstream::new(bytes.clone()).unwrap();
    assert!(bitstream.is_whole() && bitstream.board() == Some(design.board.name()));
    let middle = bytes.len() / 2;
    assert!(!Bitstream::new(bytes[..middle].into()).unwrap().is_whole());
    bytes[middle] ^= 1;
    assert!(!Bitstream::new(bytes).unwrap().is_whole());
}

/// Each front end with the reader that a host drives, and one with the standalone reader.
fn assert_builds(board: &Board, standalone: FrontEnd) {
    let hosted = FrontEnd::ALL.map(|front_end| Design::new(board, front_end));
    let designs = hosted.into_iter().chain([Design::standalone(board, standalone, 134_200)]);
    designs.map(Result::unwrap).for_each(assert_design_builds);
}

/// They have the iCEBreaker's FPGA and clock, so what is left to show is their pins.
#[test]
#[ignore = "needs the FPGA tools"]
fn the_upduino_and_the_icesugar_build() {
    for board in [&UPDUINO_3, &ICESUGAR] {
        assert_design_builds(Design::standalone(board, FrontEnd::Adc, 134_200).unwrap());
    }
}

#[test]
#[ignore = "needs the FPGA tools"]
fn the_cu_builds_small_and_closes_timing() {
    assert_builds(&ALCHITRY_CU, FrontEnd::Adc);
}

#[test]
#[ignore = "needs the FPGA tools"]
fn the_cu_v2_builds_small_and_closes_timing() {
    assert_builds(&ALCHITRY_CU_V2, FrontEnd::Em4095);
}

#[test]
#[ignore = "needs the FPGA tools"]
fn the_icebreaker_builds_small_and_closes_timing() {
    assert_builds(&ICEBREAKER, FrontEnd::Adc);
}

#[test]
#[ignore = "needs the FPGA tools"]
fn the_icestick_builds_small_and_closes_timing() {
    assert_builds(&ICESTICK, FrontEnd::Comparator);
}

#[test]
#[ignore = "needs the FPGA tools"]
fn the_icebreaker_builds_for_the_circuit_board_with_hdx() {
    let design = Design::pmod(&ICEBREAKER).and_then(Design::with_half_duplex).unwrap();
    assert!(
        design.pins.ends_with("zero_crossing 44 # PMOD 1A pin 10\n") && !design.pins.contains("1B")
    );
    assert!(design.build(tempfile::tempdir().unwrap().path()).unwrap().fmax_mhz >= 12.0);
}

/// A build fails on any port that has no pin.
#[test]
fn the_demo_has_no_pin_on_a_header() {
    for board in [&ALCHITRY_CU, &ALCHITRY_CU_V2, &ICEBREAKER] {
        let pins = Design::demo(board).unwrap().pins;
        assert!(pins.lines().count() == 8 && !pins.contains('#'), "{pins}");
    }
}

#[test]
fn half_duplex_needs_room_and_the_coil() {
    for (board, front_end) in
        board::listed().into_iter().flat_map(|board| FrontEnd::ALL.map(|kind| (board, kind)))
    {
        let is_possible = *board != *ICESTICK && front_end != FrontEnd::Em4095;
        let pins = Design::new(board, front_end)
            .and_then(Design::with_half_duplex)
            .map(|design| design.pins);
        assert_eq!(pins.is_ok_and(|pins| pins.contains("zero_crossing")), is_possible);
    }
}

#[test]
#[ignore = "needs the FPGA tools"]
fn an_unconstrained_pin_or_missed_timing_fails_and_leaves_no_bitstream() {
    // The smallest design is the quickest.
    let good = Design::standalone(&ALCHITRY_CU, FrontEnd::Comparator, 125_000).unwrap();
    let unconstrained = Design { pins: good.pins.replace("set_io coil", "#"), ..good.clone() };
    for (design, expected) in [
        (unconstrained, "'coil' is unconstrained"),
        (Design { clock_hz: 200_000_000, ..good }, "FAIL at 200"),
    ] {
        let directory = tempfile::tempdir().unwrap();
        let stale = directory.path().join(format!("{}.bin", design.name()));
        std::fs::write(&stale, "stale").unwrap();
        let error = design.build(directory.path()).unwrap_err().to_string();
        assert!(error.contains(expected) && !stale.exists(), "{error}");
    }
}
