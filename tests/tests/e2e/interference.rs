//! Tones, hum and clicks.

use hitag::sim::{Engine, Interference, Model, Setup};
use hitag_tests::*;

const CHIPS: [Model; 2] = [Model::S256, Model::MuAdvancedPlus];
const CLICKS: Interference = Interference::Clicks { per_second: 100.0, codes: 250.0 };

#[test]
#[ignore = "needs Verilator"]
fn a_crowd_is_whole_and_little_slower() {
    for chip in CHIPS {
        let periods = |added: &[Interference]| {
            let runs = (1..=3).map(|seed| inventory_under(added, chip, seed, Engine::Verilog));
            runs.inspect(|run| assert_eq!(run.missed, 0)).map(|run| run.periods as f64).sum::<f64>()
        };
        let quiet = periods(&[]);
        // A blank tag's own tone, an ordinary one, and high ones, which drift furthest.
        let faint = [1953.0, 5300.0, 10_400.0, 12_750.0].map(|hz| (tone(hz, 10.0), 1.5));
        for (added, most) in faint.into_iter().chain([
            (tone(3100.0, 40.0), 2.0),
            (tone(7000.0, 40.0), 2.0),
            (CLICKS, 3.0),
        ]) {
            let factor = periods(&[added]) / quiet;
            assert!(factor <= most, "{chip:?} {added:?}: {factor}");
        }
    }
}

#[test]
fn a_tone_is_taken_for_no_tag_and_slows_listening_little() {
    let quiet = listen_under(&[], 1, test_engine()).seconds;
    for (added, most) in [(tone(5300.0, 10.0), 1.5), (tone(3100.0, 40.0), 2.0)] {
        let Listening { seconds, doubts } = listen_under(&[added], 1, test_engine());
        assert_eq!(doubts, [false; 2], "{added:?}");
        assert!(
            seconds.iter().zip(quiet).all(|(&time, quiet)| time <= most * quiet),
            "{seconds:?}"
        );
    }
}

#[test]
#[ignore = "needs Verilator"]
fn tags_that_pass_under_a_faint_tone_or_hum_are_logged() {
    let names = ["1 S", "1 µ that talks first", "1 FDX-B", "1 HDX, only listening"];
    for (name, group, asks) in promised_traffic().iter().filter(|row| names.contains(&row.0)) {
        for added in [tone(5300.0, 10.0), Interference::Hum { hz: 50.0, codes: 100.0 }] {
            for seed in 1..=4 {
                let mut setup = group.alone(seed);
                setup.interference = vec![added];
                let watched = watch_traffic(&setup, Engine::Verilog, *asks);
                let outcome = (watched.logged(), watched.falsehoods());
                assert_eq!(outcome, (1, vec![]), "{name} {added:?} {seed}");
            }
        }
    }
}

#[test]
fn a_lone_tag_is_written_under_a_tone_of_its_own_swing() {
    assert!(works_alone(Model::S256, 1, test_engine(), |setup, swing| setup.interference =
        vec![tone(3100.0, swing)]));
}

#[test]
#[ignore = "needs Verilator"]
fn lone_tags_are_written_under_any_tone_under_clicks_and_beside_a_broadcast() {
    for (chip, seed) in CHIPS.into_iter().zip(1..) {
        let works =
            |disturb: &dyn Fn(&mut Setup, f64)| works_alone(chip, seed, Engine::Verilog, disturb);
        for hz in [300.0, 1953.0, 2500.0, 3906.0, 7812.0, 12_000.0] {
            assert!(
                works(&|setup, swing| setup.interference = vec![tone(hz, swing)]),
                "{chip:?} {hz}"
            );
        }
        assert!(works(&|setup, swing| setup.interference =
            vec![Interference::Clicks { per_second: 200.0, codes: 10.0 * swing }]));
        assert!(works(&|setup, _| setup
            .tags
            .extend(resonant_one(Model::FdxB, 0x8000F65C2C6E5F94, 7).tags)));
    }
}

#[test]
#[ignore = "needs Verilator"]
fn interference_alone_gives_no_id() {
    assert!((1..=6).all(|seed| scan_and_watch_an_empty_field(seed, 1.5, Engine::Verilog) > 0));
}

#[test]
fn tones_are_named_and_clicks_counted_beside_a_tag_that_would_talk() {
    let mut setup = resonant_one(Model::MuAdvanced, MU.number(), 1);
    setup.interference = vec![tone(5300.0, 10.0), tone(1234.0, 150.0), CLICKS];
    let mut rig = Rig::new(&setup);
    let pickup = rig.reader.measure_pickup().unwrap();
    let is_near = |(hz, codes): (f64, f64), wanted: (f64, f64)| {
        (hz / wanted.0 - 1.0).abs() < 0.01 && (codes / wanted.1 - 1.0).abs() < 0.15
    };
    assert!(
        matches!(pickup.tones[..], [strong, faint] if is_near(strong, (1234.0, 150.0)) && is_near(faint, (5300.0, 10.0))),
        "{:?}",
        pickup.tones
    );
    assert!((70.0..130.0).contains(&pickup.clicks_per_second), "{}", pickup.clicks_per_second);
    let peak = pickup.spectrum.into_iter().max_by(|one, other| one.1.total_cmp(&other.1)).unwrap();
    assert!(is_near(peak, (1234.0, 150.0)), "{peak:?}");
}

/// In one of these crowds, a spoilt reply fits two tags, of which one does not exist.
#[test]
#[ignore = "needs Verilator"]
fn heavy_clicks_invent_no_uid_without_a_crc() {
    let clicks = [Interference::Clicks { per_second: 200.0, codes: 1500.0 }];
    for seed in 1..=8 {
        assert_eq!(inventory_under(&clicks, Model::S256, seed, Engine::Verilog).missed, 0);
    }
}
