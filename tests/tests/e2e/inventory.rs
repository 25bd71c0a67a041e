//! Anticollision: completeness and air time.

use hitag::mu::Extra;
use hitag::sim::{Chip, Engine, Scene};
use hitag::{AnimalId, Family, FrontEnd, InventoryOptions};
use hitag_tests::*;

const CHIPS: [Chip; 2] = [Chip::MuAdvancedPlus, Chip::S256];

/// Finds exactly the scene's tags, and returns the air time.
fn find_all(scene: &Scene, engine: Engine, thorough: bool) -> u64 {
    let inventory =
        Rig::on(scene, engine).inventory(family_of(scene.tags[0].spec.chip).unwrap(), thorough);
    let context = format!(
        "{} of {:?}, seed {}, {:?}",
        scene.tags.len(),
        scene.tags[0].spec.chip,
        scene.seed,
        scene.front_end.kind
    );
    assert_eq!(
        (uids_found(&inventory), inventory.may_be_incomplete),
        (uids_in(scene), false),
        "{context}"
    );
    inventory.air_periods
}

fn with_uids(chip: Chip, uids: impl IntoIterator<Item = u64>, seed: u64) -> Scene {
    let uids: Vec<_> = uids.into_iter().collect();
    let mut scene = crowd(chip, uids.len(), 6.0, seed);
    scene.tags.iter_mut().zip(uids).for_each(|(tag, uid)| tag.spec.uid = uid);
    scene
}

#[test]
fn two_hundred_mu_tags_take_at_most_5700_periods_each() {
    assert!(find_all(&crowd(Chip::MuAdvancedPlus, 200, 6.0, 1), Engine::Rust, false) <= 200 * 5700);
}

#[test]
fn a_hundred_s_tags_take_at_most_2_4_seconds_and_little_more_with_latency() {
    let mut scene = crowd(Chip::S256, 100, 6.0, 1);
    let periods = find_all(&scene, Engine::Rust, false);
    scene.latency_ms = 16.0;
    assert!(periods <= 300_000 && find_all(&scene, Engine::Rust, false) * 100 <= periods * 115);
}

#[test]
#[ignore = "needs Verilator"]
fn the_air_time_holds_for_other_crowds_with_latency_and_at_ten_times_the_size() {
    for (chip, count, most_periods) in [(Chip::MuAdvancedPlus, 200, 5700), (Chip::S256, 100, 3000)]
    {
        let mut periods = 0;
        for seed in 2..6 {
            let mut scene = crowd(chip, count, 6.0, seed);
            periods = find_all(&scene, Engine::Verilog, false);
            scene.latency_ms = 16.0;
            assert!(
                periods <= count as u64 * most_periods
                    && find_all(&scene, Engine::Verilog, false) * 100 <= periods * 115
            );
        }
        assert!(find_all(&crowd(chip, 10 * count, 6.0, 1), Engine::Verilog, false) <= 11 * periods);
    }
}

#[test]
fn an_empty_field_is_empty_and_small_crowds_are_whole() {
    for chip in CHIPS {
        let empty = Rig::new(&Scene::default()).inventory(family_of(chip).unwrap(), false);
        assert!(
            empty.tags.is_empty() && !empty.may_be_incomplete && empty.air_periods < 15_000,
            "{empty:?}"
        );
        for count in [1, 2, 3] {
            find_all(&crowd(chip, count, 6.0, count as u64), Engine::Rust, false);
        }
    }
}

fn awkward_uids(engine: Engine, seed: u64, count: u64) {
    let (mu, s) = (MU.number(), S.number());
    for scene in [
        with_uids(Chip::MuAdvanced, mu..mu + count, seed),
        with_uids(
            Chip::MuAdvanced,
            (0..count).map(|high| (high * 37 % 4096) << 36 | 0x23456789A),
            seed,
        ),
        with_uids(Chip::MuAdvanced, [mu, mu ^ 1 << 47], seed),
        with_uids(Chip::MuAdvanced, [mu, mu ^ 1], seed),
        with_uids(Chip::MuAdvanced, [mu, mu, mu + 5], seed),
        with_uids(Chip::Mu8265, [0, 0], seed),
        with_uids(Chip::S256, s..s + count, seed),
        with_uids(Chip::S256, [s, s ^ 1], seed),
        with_uids(Chip::S256, [s, s ^ 1 << 31], seed),
        with_uids(Chip::S256, [s, s, s + 5], seed),
        with_uids(Chip::S256, [0, 0xFFFFFFFF], seed),
    ] {
        find_all(&scene, engine, false);
    }
}

#[test]
fn consecutive_alike_and_equal_uids_are_told_apart() {
    awkward_uids(Engine::Rust, 1, 12);
}

#[test]
#[ignore = "needs Verilator"]
fn awkward_uids_are_told_apart_in_larger_crowds_and_at_other_delays() {
    (2..8).for_each(|seed| awkward_uids(Engine::Verilog, seed, 15 * seed));
}

#[test]
#[ignore = "needs Verilator"]
fn a_crowd_of_twins_that_differ_in_the_last_bit_is_whole_over_12_db() {
    for (chip, last_bit) in [(Chip::MuAdvanced, 1 << 47), (Chip::S256, 1)] {
        for seed in 1..4 {
            let mut scene = crowd(chip, 12, 12.0, seed);
            for index in 0..6 {
                scene.tags[11 - index].spec.uid = scene.tags[index].spec.uid ^ last_bit;
            }
            find_all(&scene, Engine::Verilog, false);
        }
    }
}

#[test]
fn tags_that_stay_are_found_while_others_come_and_go() {
    for chip in CHIPS {
        let mut scene = crowd(chip, 18, 6.0, 3);
        let staying = uids_in(&Scene { tags: scene.tags[..12].into(), ..scene.clone() });
        for (index, tag) in scene.tags[12..].iter_mut().enumerate() {
            let period = 9000 + 7001 * index as u64;
            *(if index % 2 == 0 { &mut tag.arrives_period } else { &mut tag.leaves_period }) =
                period;
        }
        let found = uids_found(&Rig::new(&scene).inventory(family_of(chip).unwrap(), false));
        assert!(
            staying.iter().all(|uid| found.contains(uid))
                && found.iter().all(|uid| uids_in(&scene).contains(uid)),
            "{chip:?}"
        );
    }
}

#[test]
fn plain_chips_are_found_beside_the_others() {
    let mut scene = crowd(Chip::MuAdvanced, 2, 0.0, 1);
    scene.add_crowd(Chip::MuIso18000, 1, 0.0);
    scene.add_crowd(Chip::Mu, 2, 3.0);
    find_all(&scene, Engine::Rust, false);

    // Three that cannot be silenced cannot be made out, and the summary says so.
    let scene = crowd(Chip::Mu, 3, 1.0, 1);
    let inventory = Rig::new(&scene).inventory(Family::Mu, false);
    assert!(
        inventory.may_be_incomplete
            && uids_found(&inventory).iter().all(|uid| uids_in(&scene).contains(uid))
    );
}

#[test]
fn clones_that_ignore_the_fast_mode_are_found_in_a_crowd() {
    let mut scene = crowd(Chip::S256, 10, 6.0, 1);
    scene.add_crowd(Chip::S8268, 3, 6.0);
    find_all(&scene, Engine::Rust, true);

    // By default the reader learns of them by talking over one.
    let mut rig = Rig::new(&scene);
    assert_eq!(uids_found(&rig.inventory(Family::S, false)), uids_in(&scene));
    rig.forgive_breaches();
}

#[test]
fn animal_ids_come_back_in_the_same_pass() {
    let id_of = |uid: u64| format!("276{:012}", uid & 0xFFFFFFFF).parse::<AnimalId>().unwrap();
    let mut scene = crowd(Chip::MuAdvanced, 10, 6.0, 1);
    for tag in &mut scene.tags {
        tag.spec.memory.extend((0..).zip(id_of(tag.spec.uid).mu_blocks()));
    }
    let damaged = hitag::Uid::Mu(scene.tags[0].spec.uid);
    scene.tags[0].spec.memory.entry(1).and_modify(|block| *block ^= 1);
    let mut options = InventoryOptions::default();
    options.extra = Extra::AnimalCode;
    let mut last_progress = 0;
    let inventory = Rig::new(&scene)
        .reader
        .inventory(Family::Mu, &options, |progress| last_progress = progress.found)
        .unwrap();
    assert_eq!((uids_found(&inventory), last_progress), (uids_in(&scene), 10));
    for tag in inventory.tags {
        assert_eq!(
            tag.animal_id.map(|id| id.code()),
            (tag.uid != damaged).then(|| id_of(tag.uid.number()).code())
        );
    }
}

fn near_and_far(engine: Engine, seed: u64, front_ends: &[FrontEnd]) {
    for chip in CHIPS {
        for &front_end in front_ends {
            for spread_db in [12.0, 30.0] {
                let mut scene = crowd(chip, 30, spread_db, seed);
                scene.front_end.kind = front_end;
                find_all(&scene, engine, front_end == FrontEnd::Adc && spread_db > 12.0);
            }
        }
    }
}

#[test]
fn thirty_tags_are_found_over_12_db_and_thoroughly_over_30() {
    near_and_far(Engine::Rust, 1, &[FrontEnd::Adc]);
}

#[test]
#[ignore = "needs Verilator"]
fn near_and_far_tags_are_found_on_every_front_end() {
    (2..7).for_each(|seed| near_and_far(Engine::Verilog, seed, &FrontEnd::ALL));
}
