//! The generated Verilog and the packed bitstream do what the rust-hdl source does.

use hitag::sim::{AirFrame, CoilPulse, Engine, Model, Setup};
use hitag::{Consent, Family, FrontEnd};
use hitag_hdl::Board;
use hitag_hdl::board::{ALCHITRY_CU, ICEBREAKER, ICESTICK, TINYFPGA_BX};
use hitag_tests::*;
use hitag_wire::Identity;
use std::sync::LazyLock;
use std::time::Duration;

const SHORTEST_RESET_PERIODS: u64 = 1250;

/// The results and air times, what each tag heard and sent, and the final time.
fn work(engine: Engine) -> (String, Vec<Vec<AirFrame>>, u64) {
    let mut scene = Setup::built_in();
    scene.add_crowd(Model::MuIso18000, 11, 6.0);
    scene.add_crowd(Model::S2048, 11, 6.0);
    let mut rig = Rig::on(&scene, engine);
    (0..scene.tags.len()).for_each(|index| rig.simulator.inspect(index, |tag| tag.record_frames()));
    let inventories = [Family::Mu, Family::S].map(|family| rig.inventory(family, false));
    assert_eq!(
        [uids_found(&inventories[0]), uids_found(&inventories[1])].concat(),
        uids_in(&scene)
    );
    let written = [MU, S]
        .map(|uid| rig.reader.tag(uid, None).write(6, 0xA1B2C3D4, Consent::Reversible).unwrap());
    let broadcast = rig.reader.read_broadcast(Duration::ZERO).unwrap();
    let capture = rig.reader.capture(2000, |_| ()).unwrap();
    let frames = (0..scene.tags.len())
        .map(|index| rig.simulator.inspect(index, |tag| tag.take_frames()))
        .collect();
    (
        format!("{inventories:?} {written:?} {broadcast:?} {capture:?}"),
        frames,
        rig.simulator.period(),
    )
}

#[test]
#[ignore = "needs Verilator"]
fn rust_and_verilog_give_the_same_air_trace_and_results() {
    assert!(work(Engine::Rust) == work(Engine::Verilog));
}

fn write_through_pins(
    board: &'static Board,
    front_end: FrontEnd,
    chip: Model,
    carrier_hz: u32,
) -> Rig {
    let mut scene = one(chip);
    scene.front_end.kind = front_end;
    let mut rig = Rig::on(&scene, Engine::Bitstream(board));
    rig.reader.options.carrier_hz = carrier_hz;
    assert_eq!(rig.reader.front_end(), front_end);
    // A write reads the block before and after.
    rig.reader.tag(uid_of(chip), None).write(5, 0xA1B2C3D4, Consent::Reversible).unwrap();
    assert_eq!(rig.peek(5), 0xA1B2C3D4);
    rig
}

fn check_coil_pin(rig: &Rig, board: &'static Board, carrier_hz: u32) {
    let pulses = rig.simulator.take_coil_pulses();
    let pulses = &pulses[..pulses.len() - 1];
    let Identity { clock_hz, .. } =
        Identity::decode(board.identity(FrontEnd::Adc).encode()).unwrap();
    let logic_clocks = (f64::from(clock_hz) / f64::from(carrier_hz)).round() as u64;
    let period_clocks = logic_clocks * u64::from(board.oscillator_hz() / board.clock_hz());
    let high_clocks = |pulse: &CoilPulse| pulse.fall_clock - pulse.rise_clock;
    assert!(pulses.iter().all(|pulse| high_clocks(pulse) == high_clocks(&pulses[0])));
    assert!(high_clocks(&pulses[0]).abs_diff(period_clocks / 2) <= 1);

    let clocks_apart = pulses.windows(2).map(|pair| pair[1].rise_clock - pair[0].rise_clock);
    assert!(clocks_apart.clone().all(|clocks| clocks % period_clocks == 0), "the carrier jitters");
    let periods_apart: Vec<_> = clocks_apart.map(|clocks| clocks / period_clocks).collect();
    let gaps: Vec<_> = periods_apart
        .iter()
        .filter(|&&periods| (2..SHORTEST_RESET_PERIODS).contains(&periods))
        .collect();
    assert!(gaps.len() > 100 && gaps.iter().all(|&&periods| periods == 8 + 1), "{gaps:?}");
    let runs = periods_apart.split(|&periods| periods > 1).map(|run| run.len() + 1 + 8);
    let symbols: std::collections::BTreeSet<_> = runs.filter(|&periods| periods < 42).collect();
    assert!(
        symbols.iter().copied().eq([20, 28]) || symbols.iter().copied().eq([20, 28, 36]),
        "{symbols:?}"
    );
}

#[test]
#[ignore = "needs the FPGA tools"]
fn the_cu_bitstream_reads_and_writes_a_mu_through_its_pins() {
    let rig = write_through_pins(&ALCHITRY_CU, FrontEnd::Adc, Model::MuAdvancedPlus, 134_200);
    check_coil_pin(&rig, &ALCHITRY_CU, 134_200);
}

#[test]
#[ignore = "needs the FPGA tools"]
fn the_cu_bitstream_reads_and_writes_an_s_through_its_pins() {
    let rig = write_through_pins(&ALCHITRY_CU, FrontEnd::Adc, Model::S256, 125_000);
    check_coil_pin(&rig, &ALCHITRY_CU, 125_000);
}

#[test]
#[ignore = "needs the FPGA tools"]
fn the_icebreaker_bitstream_writes_through_a_comparator() {
    let rig = write_through_pins(&ICEBREAKER, FrontEnd::Comparator, Model::S256, 125_000);
    check_coil_pin(&rig, &ICEBREAKER, 125_000);
}

#[test]
#[ignore = "needs the FPGA tools"]
fn the_icebreaker_bitstream_writes_through_an_em4095() {
    write_through_pins(&ICEBREAKER, FrontEnd::Em4095, Model::MuAdvanced, 125_000);
}

#[test]
#[ignore = "needs the FPGA tools"]
fn the_icestick_bitstream_writes_and_tunes_through_an_adc() {
    let mut rig = write_through_pins(&ICESTICK, FrontEnd::Adc, Model::MuAdvanced, 134_200);
    check_coil_pin(&rig, &ICESTICK, 134_200);
    let sweep = rig.reader.sweep().unwrap();
    assert!(sweep.resonance_hz.unwrap().abs_diff(125_000) <= 300, "{sweep:?}");
    assert!(sweep.levels.iter().any(|&(carrier_hz, _)| carrier_hz == 134_831), "{sweep:?}");
}

/// It has a clock of 16 MHz, one LED and no button.
#[test]
#[ignore = "needs the FPGA tools"]
fn the_tinyfpga_bitstream_writes_through_an_adc() {
    let rig = write_through_pins(&TINYFPGA_BX, FrontEnd::Adc, Model::S256, 125_000);
    check_coil_pin(&rig, &TINYFPGA_BX, 125_000);
}

/// Its logic runs at 9.216 MHz, which is neither whole MHz nor whole clocks a bit.
#[test]
#[ignore = "needs the FPGA tools"]
fn a_board_from_a_file_with_an_odd_oscillator_writes_through_an_adc() {
    static BOARD: LazyLock<Board> = LazyLock::new(|| {
        let text = "name = 'odd'\ndevice = 'up5k'\npackage = 'sg48'\noscillator_mhz = 18.432\n\
                    [pins]\nclock = 35\nuart_rx = 4\nuart_tx = 6\ncoil = 45\ndamp = 43\nblank = 38\n\
                    adc_cs_n = 46\nadc_signal = 44\nadc_level = 42\nadc_sclk = 37";
        Board::parse(text).unwrap()
    });
    let rig = write_through_pins(&BOARD, FrontEnd::Adc, Model::MuAdvanced, 134_200);
    check_coil_pin(&rig, &BOARD, 134_200);
}
