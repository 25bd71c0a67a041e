//! Wall-clock speed of the engines and of `decode`.

use hitag::Family;
use hitag::sim::{Engine, Model, Setup};
use hitag_hdl::board::ALCHITRY_CU;
use hitag_tests::*;
use std::time::Instant;

fn seconds<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let started = Instant::now();
    (work(), started.elapsed().as_secs_f64())
}

fn main() {
    println!(
        "| Work | Engine | Air, s | Wall clock, s | Wall clock per second of air \
         |\n|---|---|---|---|---|"
    );
    let row = |work: &str, engine: &str, periods: u64, wall_seconds: f64| {
        let air_seconds = periods as f64 / 125e3;
        println!(
            "| {work} | {engine} | {air_seconds:.2} | {wall_seconds:.2} | {:.2} |",
            wall_seconds / air_seconds
        );
    };
    for (name, engine) in [("rust", Engine::Rust), ("verilog", Engine::Verilog)] {
        let mut rig = Rig::on(&crowd(Model::MuAdvancedPlus, 200, 6.0, 1), engine);
        let (inventory, wall_seconds) = seconds(|| rig.inventory(Family::Mu, false));
        assert_eq!(inventory.tags.len(), 200);
        row("inventory of 200 HITAG µ", name, rig.simulator.period(), wall_seconds);
    }
    let mut rig = Rig::on(&one(Model::S256), Engine::Bitstream(&ALCHITRY_CU));
    let (_, wall_seconds) = seconds(|| rig.reader.tag(S, None).read(0, 1).unwrap());
    row("reading a page", "bitstream", rig.simulator.period(), wall_seconds);

    let mut rig = Rig::on(&Setup::built_in(), Engine::Rust);
    let (_, wall_seconds) = seconds(|| rig.reader.scan(None, |_| ()).unwrap());
    row("`scan` of the built-in scene", "rust", rig.simulator.period(), wall_seconds);
    let samples: Vec<_> =
        rig.reader.capture(16_000, |_| ()).unwrap().samples.into_iter().map(i16::from).collect();
    for (work, snr_db, ids) in
        [("`decode` of 16,000 samples", 20.0, 1), ("the same with no tag in them", -60.0, 0)]
    {
        let noisy = noisy_copy(&samples, snr_db, 1);
        let (found, wall_seconds) = seconds(|| ids_in(&noisy, Engine::Rust));
        assert_eq!(found.len(), ids);
        row(work, "rust", 16_000, wall_seconds);
    }
}
