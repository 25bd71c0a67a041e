//! At each moment the reader was looking, or its log says why not.

use hitag::sim::{Engine, Model, Setup, Simulator};
use hitag::{Blindness, FrontEnd, Reader, Visit};
use hitag_tests::*;
use std::time::Duration;

fn visits_in(scene: &str, asks_for_tags: bool, seconds: f64) -> Vec<Visit> {
    let simulator = Simulator::with_setup(&Setup::parse(scene).unwrap(), test_engine()).unwrap();
    Reader::open(simulator).unwrap().visits_in(asks_for_tags, Duration::from_secs_f64(seconds))
}

fn assert_accounts_for_every_tag(watched: &Watched, what: impl std::fmt::Debug) {
    let misses = watched.silent_misses();
    assert!(misses.iter().all(|miss| !miss.breaks_the_promise), "{what:?}: {misses:?}");
    assert_eq!(watched.falsehoods(), [""; 0], "{what:?}");
}

#[test]
fn a_tag_that_passes_while_the_host_stands_still_is_marked() {
    let setup = Group { every_seconds: Some(0.4), ..Group::new(&[(Model::S256, 6)], 0.3) }.alone(1);
    let watched = watch_stalling(&setup, test_engine(), Some(None), 1.0);
    assert!(watched.logged() < 6 && watched.is_marked(Blindness::Stalled), "{watched:?}");
    assert_eq!((watched.silent_misses(), watched.falsehoods()), (vec![], vec![]));
}

#[test]
#[ignore = "needs Verilator"]
fn no_tag_with_a_promised_stay_is_both_unlogged_and_unmarked() {
    for (trouble, first_seed) in Trouble::ALL.into_iter().zip(1..) {
        let front_ends = [FrontEnd::Adc].into_iter().chain(FrontEnd::ALL);
        for (front_end, seed) in front_ends.zip(first_seed..) {
            assert_accounts_for_every_tag(
                &trouble.watch(front_end, 3, seed, Engine::Verilog),
                (trouble, front_end, seed),
            );
        }
    }
}

#[test]
#[ignore = "needs Verilator"]
fn an_fdx_a_tag_does_not_answer_the_call_of_a_tag_that_has_left() {
    assert_accounts_for_every_tag(
        &Trouble::None.watch(FrontEnd::Adc, 6, 58, Engine::Verilog),
        "FDX-A",
    );
}

#[test]
fn noise_and_a_loud_tone_are_marked_throughout_and_an_empty_field_never() {
    for (scene, asks_for_tags) in [
        ("[front_end]\nsnr_db = -20", false),
        ("[front_end]\nsnr_db = -20", true),
        ("[front_end]\nkind = 'comparator'\nsnr_db = -20", false),
        ("[[tone]]\nhz = 5300\ncodes = 1500", true),
        ("[[tone]]\nhz = 3906\ncodes = 150", false),
    ] {
        let visits = visits_in(scene, asks_for_tags, 1.5);
        let is_long = |visit: &Visit| (visit.last_seen - visit.first_seen).as_secs_f64() > 1.2;
        assert!(
            visits.iter().any(|visit| visit.reason == Some(Blindness::Noise) && is_long(visit)),
            "{scene}: {visits:?}"
        );
        assert!(visits.iter().all(|visit| visit.reason.is_some()), "{scene}: {visits:?}");
    }
    for kind in ["pmod", "comparator", "em4095"] {
        for asks_for_tags in [false, true] {
            assert_eq!(
                visits_in(
                    &format!("field = 'resonant'\n[front_end]\nkind = '{kind}'"),
                    asks_for_tags,
                    1.0
                ),
                [],
                "{kind}"
            );
        }
    }
}

#[test]
#[ignore = "needs Verilator"]
fn a_lone_pet_is_never_undecodable_and_a_fob_that_is_too_quick_is() {
    for (seed, asks) in (1..=6).flat_map(|seed| [(seed, None), (seed, Some(None))]) {
        let watched =
            watch_traffic(&Group::new(&[(Model::FdxB, 1)], 2.0).alone(seed), Engine::Verilog, asks);
        assert!(
            watched.logged() == 1 && !watched.is_marked(Blindness::Undecodable),
            "{seed}: {watched:?}"
        );
    }
    for (stay_ms, asks_for_tags) in (200..900).step_by(37).flat_map(|ms| [(ms, false), (ms, true)])
    {
        let pet = format!(
            "[[tag]]\nchip = 'fdx-b'\nuid = '8000F9DCBE991A14'\narrives_ms = {stay_ms}\nleaves_ms = {}",
            2 * stay_ms
        );
        let visits = visits_in(&pet, asks_for_tags, 2.5);
        assert!(
            visits.iter().all(|visit| visit.reason != Some(Blindness::Undecodable)),
            "{stay_ms}: {visits:?}"
        );
    }
    for seed in [3, 5] {
        let watched = watch_traffic(
            &Group::new(&[(Model::Em4100, 1)], 0.06).alone(seed),
            Engine::Verilog,
            None,
        );
        assert!(
            watched.logged() == 0 && watched.is_marked(Blindness::Undecodable),
            "{seed}: {watched:?}"
        );
    }
}

#[test]
#[ignore = "needs Verilator"]
fn asking_for_tags_costs_no_animal_tag_its_range() {
    for (front_end, tag, distances_cm) in [
        ("adc", "", [7.5, 8.0, 9.0]),
        ("comparator", "", [7.5, 8.0, 9.0]),
        ("pmod", "housing = 'implant'", [5.0, 5.3, 6.0]),
        ("pmod", "housing = 'ear-tag'", [11.0, 11.4, 13.0]),
    ] {
        let is_read = |asks_for_tags, cm: f64| {
            let tag = format!(
                "chip = 'fdx-b'\nuid = '8000F9DCBE991A14'\n{tag}\ndistance_cm = {cm}\narrives_ms = 400\nleaves_ms = 900"
            );
            visits_in(
                &format!("[front_end]\nkind = '{front_end}'\n[[tag]]\n{tag}"),
                asks_for_tags,
                1.0,
            )
            .iter()
            .any(|visit| visit.id.animal().is_some())
        };
        let [listening, asking] =
            [false, true].map(|asks| distances_cm.map(|cm| is_read(asks, cm)));
        assert!(
            listening == asking && asking[0] && !asking[2],
            "{front_end} {tag}: {listening:?} {asking:?}"
        );
    }
}

#[test]
#[ignore = "needs Verilator"]
fn a_roll_call_of_a_hundred_gives_way_to_newcomers() {
    // The second come so seldom that they meet roll calls.
    for (count, every_seconds) in [(15, 0.65), (6, 4.0)] {
        let watched = watch_traffic(
            &shelf_with_newcomers(count, every_seconds, 1),
            Engine::Verilog,
            Some(None),
        );
        assert_eq!(watched.logged(), 100 + count);
    }
}

#[test]
#[ignore = "needs Verilator"]
fn the_log_agrees_with_the_truth_through_every_fault() {
    let day = log_a_day(120.0, 1);
    assert!(day.faults >= 6 && day.logged > day.passes / 2, "{day:?}");
    assert_eq!((day.unmarked, &day.false_rows), (0, &vec![]), "{day:?}");
}
