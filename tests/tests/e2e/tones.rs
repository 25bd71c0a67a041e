//! FDX-A and half-duplex tags, live and in recordings.

use hitag::sim::{Engine, Field, Model, Setup};
use hitag::{BroadcastId, FrontEnd};
use hitag_hdl::board::ICEBREAKER;
use hitag_tests::*;
use std::time::Duration;

const COW: u64 = 0x8000_F65C_2C6E_5F94;
const COW_ID: &str = "985121004515220";

fn with_one(model: Model, uid: u64) -> Setup {
    let mut setup = Setup::resonant();
    setup.add(model, uid);
    setup
}

fn texts(ids: &[BroadcastId]) -> Vec<String> {
    let mut texts: Vec<_> = ids.iter().map(|id| format!("{} {id}", id.kind())).collect();
    texts.sort();
    texts
}

#[test]
fn a_scan_lists_an_fdx_a_tag_and_an_hdx_tag_beside_it_as_all_there_is() {
    let mut setup = with_one(Model::FdxA, 0x4A7F001234);
    setup.add(Model::Hdx, COW);
    let scan = Rig::new(&setup).reader.scan(None, |_| ()).unwrap();
    assert_eq!(texts(&scan.broadcasts), ["fdx-a 4A7F001234".into(), format!("hdx {COW_ID}")]);
    assert!(scan.data.is_empty() && scan.tags.is_empty(), "{scan:?}");
}

#[test]
fn watching_takes_turns_between_full_and_half_duplex() {
    let mut setup = with_one(Model::Hdx, COW);
    setup.add(Model::FdxB, COW + 1);
    let mut rig = Rig::new(&setup);
    rig.reader.options.carrier_hz = 134_200;
    // Three rounds, of which each reads both.
    let visits = rig.reader.visits_in(false, Duration::from_millis(400));
    let ids = visits
        .iter()
        .filter_map(|visit| if let hitag::Visitor::Id(id) = visit.id { Some(id) } else { None });
    assert_eq!(
        texts(&ids.collect::<Vec<_>>()),
        ["fdx-b 985121004515221".into(), format!("hdx {COW_ID}")]
    );
    for visit in &visits {
        let between_reads = (visit.last_seen - visit.first_seen) / (visit.reads as u32 - 1);
        assert!(visit.reads >= 3 && between_reads < Duration::from_millis(115), "{visits:?}");
    }
}

#[test]
#[ignore = "needs Verilator"]
fn awkward_ids_read_in_both_fields_and_through_each_front_end_that_can_hear_them() {
    let tags: [(Model, &[u64]); 3] = [
        (Model::FdxA, &[0, 0x7F7F7F7F7F, 0x0102030405, 0x552A552A55]),
        (Model::Hdx, &[1 << 63, 1 << 63 | 1, COW, 0xFE00_7E00_7E00_7E00, !(1 << 48)]),
        (Model::Tiris, &[0, u64::MAX, 0x5555_5555_5555_5555, 0xFE00_00FE_0000_FE00]),
    ];
    for (model, uid) in
        tags.into_iter().flat_map(|(model, uids)| uids.iter().map(move |&uid| (model, uid)))
    {
        for field in [Field::Square, Field::Resonant] {
            for kind in [FrontEnd::Adc, FrontEnd::Comparator] {
                let mut setup = with_one(model, uid);
                (setup.field, setup.front_end.kind) = (field, kind);
                let mut rig = Rig::on(&setup, Engine::Verilog);
                let heard = rig.reader.read_broadcasts(Duration::ZERO).unwrap();
                let wanted = match model {
                    Model::FdxA => BroadcastId::FdxA(uid),
                    Model::Hdx => BroadcastId::Hdx(hitag::AnimalId::from_code(uid)),
                    _ => BroadcastId::Tiris(uid),
                };
                let result = (heard.ids, heard.data.len(), heard.may_be_incomplete);
                assert_eq!(result, (vec![wanted], 0, false), "{field:?} {kind:?}");
            }
        }
    }
}

#[test]
#[ignore = "needs Verilator"]
fn an_hdx_trailer_is_confirmed_and_a_reader_without_the_option_hears_silence() {
    let mut setup = with_one(Model::Hdx, COW | 1 << 48);
    setup.tags[0].spec.memory.insert(0, 0x16A);
    let read = |setup: &Setup| {
        Rig::on(setup, Engine::Verilog).reader.read_broadcasts(Duration::ZERO).unwrap()
    };
    assert_eq!(read(&setup).ids[0].animal().unwrap().trailer, Some(0x16A));
    setup.half_duplex = Some(false);
    assert!(read(&setup).error().to_string().contains("built for it"));
}

#[test]
#[ignore = "needs Verilator"]
fn two_tags_of_one_format_give_their_own_ids_or_a_doubt() {
    let mut ids_read = 0;
    for (model, seed) in [Model::FdxA, Model::Hdx]
        .into_iter()
        .flat_map(|model| (0..6).map(move |seed| (model, seed)))
    {
        let mut setup = Setup::resonant();
        setup.seed = seed;
        let ids = [seed, !seed].map(|seed| add_random_tag(&mut setup, model, seed));
        // In step, which is the worst case.
        setup.tags[1].spec.tolerance = setup.tags[0].spec.tolerance;
        setup.tags[1].coupling = [1.0, 1.1, 1.3, 2.0, 4.0, 8.0][seed as usize];
        let heard = Rig::on(&setup, Engine::Verilog)
            .reader
            .read_broadcasts(Duration::from_millis(500))
            .unwrap();
        assert!(texts(&heard.ids).iter().all(|id| ids.contains(id)), "{heard:?} from {ids:?}");
        assert!(
            !heard.ids.is_empty() || heard.may_be_incomplete,
            "{model:?} {seed} went unnoticed"
        );
        ids_read += heard.ids.len();
    }
    assert!(ids_read >= 4, "only {ids_read} IDs were put to the test");
}

#[test]
#[ignore = "needs Verilator"]
fn cards_with_the_same_tones_and_noise_give_no_id() {
    for seed in 0..48 {
        let samples = card_like_fdx_a(seed).record(16_000, seed);
        assert_eq!(ids_in(&samples, Engine::Verilog), [""; 0], "card {seed}");
    }
    for resonance_hz in [125e3, 134.2e3] {
        let mut setup = Setup::resonant();
        (setup.half_duplex, setup.front_end.resonance_hz) = (Some(true), resonance_hz);
        let heard = Rig::on(&setup, Engine::Verilog)
            .reader
            .read_broadcasts(Duration::from_secs(4))
            .unwrap();
        assert!(heard.ids.is_empty() && !heard.may_be_incomplete, "{heard:?}");
    }
}

#[test]
#[ignore = "needs the recordings in ../shared, and Verilator"]
fn a_real_fdx_a_tag_reads_in_noise_as_strong_as_its_signal_and_a_real_tiris_tag_too() {
    let both_ways = |name| {
        [1, -1].map(|sign| capture(name).iter().map(|sample| sign * sample).collect::<Vec<_>>())
    };
    for samples in both_ways("lf_EM4305_fdxa_destron.pm3") {
        assert_eq!(ids_in(&samples, Engine::Rust), ["0000013531"]);
        assert_eq!(ids_in(&samples[3000..9000], Engine::Verilog), ["0000013531"]);
        for seed in 0..10 {
            let noisy = noisy_copy(&samples, 0.0, seed);
            assert_eq!(ids_in(&noisy, Engine::Verilog), ["0000013531"], "{seed}");
        }
    }
    for samples in both_ways("lf_TI.pm3") {
        assert_eq!(ids_in(&samples, Engine::Rust), ["5555555555555555"]);
    }
}

#[test]
#[ignore = "needs the FPGA tools and Verilator"]
fn the_three_engines_read_both_formats_and_two_of_them_bit_for_bit() {
    let mut setup = with_one(Model::FdxA, 0x4A7F001234);
    setup.add(Model::Hdx, COW);
    let work = |engine| {
        let (mut rig, (sender, frames)) = (Rig::on(&setup, engine), std::sync::mpsc::channel());
        rig.reader.options.carrier_hz = 134_200;
        rig.reader.trace(move |frame| sender.send(frame).unwrap());
        let ids = texts(&rig.reader.read_broadcasts(Duration::ZERO).unwrap().ids);
        assert_eq!(ids, ["fdx-a 4A7F001234".into(), format!("hdx {COW_ID}")], "{engine:?}");
        frames.try_iter().collect::<Vec<_>>()
    };
    assert!(work(Engine::Rust) == work(Engine::Verilog));
    work(Engine::Bitstream(&ICEBREAKER));
}

#[test]
#[ignore = "needs ngspice and Python"]
fn a_faint_tag_in_spice_reads_through_the_zero_crossing_stage_and_the_gateware() {
    let directory = tempfile::tempdir().unwrap();
    let mut python = std::process::Command::new("python3");
    python.args(["-B", concat!(env!("CARGO_MANIFEST_DIR"), "/../hardware/ringing.py")]);
    let output = python.arg(directory.path()).args(["--coupling", "0.002"]).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    let path = directory.path().join("ringing.pm3");
    let recordings = hitag_files::recording::read(&path, &Default::default()).unwrap();
    assert_eq!(ids_in(&recordings[0].samples, Engine::Rust), [COW_ID]);
}
