//! Anticollision: completeness and air time.

use hitag::mu::Extra;
use hitag::sim::{Engine, Model, Setup};
use hitag::{AnimalId, Family, FrontEnd, InventoryOptions};
use hitag_tests::*;

const CHIPS: [Model; 2] = [Model::MuAdvancedPlus, Model::S256];
/// Periods a tag, from docs/internals/anticollision.md: the means with 1 and 16 ms of latency,
/// and for two random crowds the median and the 95th percentile.
const PUBLISHED_S_PERIODS: [u64; 2] = [2323, 2443];
const PUBLISHED_MU_PERIODS: [u64; 2] = [3908, 4014];
const PUBLISHED_30_S_PERIODS: [u64; 2] = [2570, 3586];
const PUBLISHED_30_MU_PERIODS: [u64; 2] = [5085, 8589];

/// Finds exactly the scene's tags, and returns the air time.
fn find_all(scene: &Setup, engine: Engine) -> u64 {
    let scene = &scene.clone();
    let inventory = Rig::on(scene, engine).inventory(uids_in(scene)[0].family(), false);
    let context = format!(
        "{} of {:?}, seed {}, {:?}",
        scene.tags.len(),
        scene.tags[0].spec.model,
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

fn usual_crowd(chip: Model, count: usize, seed: u64) -> Setup {
    resonant_crowd(chip, count, 0.012, 20.0, seed)
}

fn with_uids(chip: Model, uids: impl IntoIterator<Item = u64>, seed: u64) -> Setup {
    let uids: Vec<_> = uids.into_iter().collect();
    let mut scene = usual_crowd(chip, uids.len(), seed);
    scene.tags.iter_mut().zip(uids).for_each(|(tag, uid)| tag.spec.uid = uid);
    scene
}

/// Finds exactly the tags of a resonant set-up, and returns the periods that each took.
fn periods_per_tag(setup: &Setup, engine: Engine) -> u64 {
    let present = uids_in(setup);
    let inventory = Rig::on(setup, engine).inventory(present[0].family(), false);
    assert_eq!(
        (uids_found(&inventory), inventory.reasons),
        (present, vec![]),
        "seed {}",
        setup.seed
    );
    inventory.air_periods / setup.tags.len() as u64
}

fn hundred_s(seed: u64) -> Setup {
    resonant_crowd(Model::S256, 100, 0.008, 25.0, seed)
}

fn two_hundred_mu(seed: u64) -> Setup {
    resonant_crowd(Model::MuAdvancedPlus, 200, 0.007, 25.0, seed)
}

#[test]
fn a_hundred_s_tags_take_at_most_2_seconds() {
    assert!(periods_per_tag(&hundred_s(1), test_engine()) <= 2500);
}

#[test]
fn two_hundred_mu_tags_take_at_most_4200_periods_each() {
    assert!(periods_per_tag(&two_hundred_mu(1), test_engine()) <= 4200);
}

#[test]
#[ignore = "needs Verilator"]
fn the_mean_air_time_is_as_published_also_with_latency() {
    for (crowd, latency_ms, published) in [
        (hundred_s as fn(u64) -> Setup, 1.0, PUBLISHED_S_PERIODS[0]),
        (hundred_s, 16.0, PUBLISHED_S_PERIODS[1]),
        (two_hundred_mu, 1.0, PUBLISHED_MU_PERIODS[0]),
        (two_hundred_mu, 16.0, PUBLISHED_MU_PERIODS[1]),
    ] {
        let with_latency = |seed| {
            let mut setup = crowd(seed);
            setup.latency_ms = latency_ms;
            periods_per_tag(&setup, Engine::Verilog)
        };
        let mean = (1..=10).map(with_latency).sum::<u64>() / 10;
        assert!(mean.abs_diff(published) * 100 <= 2 * published, "{mean} for {published}");
    }
}

#[test]
#[ignore = "needs Verilator"]
fn random_readers_and_tags_take_the_published_air_time() {
    for (chip, [median, high]) in
        [(Model::S256, PUBLISHED_30_S_PERIODS), (Model::MuAdvancedPlus, PUBLISHED_30_MU_PERIODS)]
    {
        let periods = |seed| periods_per_tag(&random_resonant(chip, 30, seed), Engine::Verilog);
        let mut periods: Vec<_> = (30_001..=30_011).map(periods).collect();
        periods.sort();
        assert!(periods[5].abs_diff(median) * 100 <= 10 * median, "{chip:?}: {periods:?}");
        assert!(periods[10] * 100 <= 105 * high, "{chip:?}: {periods:?}");
    }
}

#[test]
#[ignore = "needs Verilator"]
fn stored_scenes_stay_fast_with_a_short_coupling_and_at_ten_times_the_size() {
    for (chip, count, coupling_periods, most_periods) in [
        (Model::MuAdvanced, 30, Some(15.0), 6200),
        (Model::S256, 30, Some(15.0), 3200),
        (Model::S256, 1000, None, 2700),
    ] {
        let mut scene = crowd(chip, count, 6.0, 1);
        scene.front_end.coupling_periods = coupling_periods;
        let periods = find_all(&scene, Engine::Verilog) / count as u64;
        assert!(periods <= most_periods, "{count} {chip:?}: {periods}");
    }
}

#[test]
#[ignore = "needs Verilator"]
fn neither_tags_that_sound_alike_nor_plain_uids_deceive() {
    let plain =
        [0, 0xFFFFFFFF, 0x7FFFFFFF, 0x21FFFFFF, 0x21000000, 0x55555555, 0xAAAAAAAA, 0x0000FFFF];
    for seed in 1..5 {
        let mut alike = crowd(Model::S256, 40, 0.0, seed);
        alike.tags.iter_mut().for_each(|tag| tag.spec.tolerance = 0.5);
        find_all(&alike, Engine::Verilog);
        let mut setup = resonant_crowd(Model::S256, 60, 0.012, 20.0, seed);
        setup.tags.iter_mut().rev().zip(plain).for_each(|(tag, uid)| tag.spec.uid = uid);
        periods_per_tag(&setup, Engine::Verilog);
    }
}

#[test]
fn an_empty_field_is_empty_and_small_crowds_are_whole() {
    for chip in CHIPS {
        let empty = Rig::new(&Setup::default()).inventory(family_of(chip).unwrap(), false);
        assert!(
            empty.tags.is_empty() && !empty.may_be_incomplete && empty.air_periods < 15_000,
            "{empty:?}"
        );
        for count in [1, 2, 3] {
            find_all(&usual_crowd(chip, count, count as u64), test_engine());
        }
    }
}

#[test]
#[ignore = "needs Verilator"]
fn small_crowds_are_quick() {
    let rows = [
        (Model::S256, 1, 0.08),
        (Model::MuAdvancedPlus, 1, 0.08),
        (Model::MuAdvancedPlus, 5, 0.3),
        (Model::S256, 20, 0.45),
    ];
    for (chip, count, most_seconds) in rows {
        let periods =
            (1..=10).map(|seed| find_all(&usual_crowd(chip, count, seed), Engine::Verilog));
        let seconds = periods.sum::<u64>() as f64 / 10.0 / PERIODS_A_SECOND;
        assert!(seconds <= most_seconds, "{count} {chip:?}: {seconds}");
    }
}

fn awkward_uids(engine: Engine, seed: u64, count: u64) {
    let (mu, s) = (MU.number(), S.number());
    for scene in [
        with_uids(Model::MuAdvanced, mu..mu + count, seed),
        with_uids(
            Model::MuAdvanced,
            (0..count).map(|high| (high * 37 % 4096) << 36 | 0x23456789A),
            seed,
        ),
        with_uids(Model::MuAdvanced, [mu, mu ^ 1 << 47], seed),
        with_uids(Model::MuAdvanced, [mu, mu ^ 1], seed),
        with_uids(Model::MuAdvanced, [mu, mu, mu + 5], seed),
        with_uids(Model::Mu8265, [0, 0], seed),
        with_uids(Model::S256, s..s + count, seed),
        with_uids(Model::S256, [s, s ^ 1], seed),
        with_uids(Model::S256, [s, s ^ 1 << 31], seed),
        with_uids(Model::S256, [s, s, s + 5], seed),
        with_uids(Model::S256, [0, 0xFFFFFFFF], seed),
    ] {
        find_all(&scene, engine);
    }
}

#[test]
fn consecutive_alike_and_equal_uids_are_told_apart() {
    awkward_uids(test_engine(), 1, 12);
}

#[test]
#[ignore = "needs Verilator"]
fn awkward_uids_are_told_apart_in_larger_crowds_and_at_other_delays() {
    (2..8).for_each(|seed| awkward_uids(Engine::Verilog, seed, 15 * seed));
}

#[test]
#[ignore = "needs Verilator"]
fn a_crowd_of_twins_that_differ_in_the_last_bit_is_whole_over_12_db() {
    for (chip, last_bit) in [(Model::MuAdvanced, 1 << 47), (Model::S256, 1)] {
        for seed in 1..4 {
            let mut scene = crowd(chip, 12, 12.0, seed);
            for index in 0..6 {
                scene.tags[11 - index].spec.uid = scene.tags[index].spec.uid ^ last_bit;
            }
            find_all(&scene, Engine::Verilog);
        }
    }
}

#[test]
fn tags_that_stay_are_found_while_others_come_and_go() {
    for chip in CHIPS {
        let mut scene = usual_crowd(chip, 18, 3);
        let mut without_visitors = scene.clone();
        without_visitors.tags.truncate(12);
        let staying = uids_in(&without_visitors);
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
#[ignore = "needs Verilator"]
fn a_blank_tag_that_arrives_and_talks_costs_a_reset_and_not_the_list() {
    for arrives_period in (5000..25_000).step_by(2003) {
        let mut scene = crowd(Model::S256, 6, 6.0, 1);
        let present = uids_in(&scene);
        scene.add(Model::MuAdvanced, MU.number()).arrives_period = arrives_period;
        let mut rig = Rig::on(&scene, Engine::Verilog);
        let inventory = rig.inventory(Family::S, false);
        rig.forgive_breaches();
        assert_eq!(uids_found(&inventory), present, "{arrives_period}");
        assert!(inventory.air_periods < 200_000, "{arrives_period}: {inventory:?}");
    }
}

#[test]
#[ignore = "needs Verilator"]
fn small_crowds_of_any_tuning_are_whole_through_one_bit() {
    for (chip, seed) in CHIPS.into_iter().flat_map(|chip| (0..8).map(move |seed| (chip, seed))) {
        for front_end in [FrontEnd::Comparator, FrontEnd::Em4095] {
            let mut setup = resonant_crowd(chip, 3, 0.025, 25.0, seed);
            setup.front_end.kind = front_end;
            assert!(find_all(&setup, Engine::Verilog) < 200_000, "{chip:?}, {seed}");
        }
    }
}

#[test]
fn plain_chips_are_found_beside_the_others() {
    let mut scene = crowd(Model::MuAdvanced, 2, 0.0, 1);
    scene.add_crowd(Model::MuIso18000, 1, 0.0);
    scene.add_crowd(Model::Mu, 2, 3.0);
    find_all(&scene, test_engine());

    // Five that cannot be silenced cannot be made out, and the summary says so.
    let scene = crowd(Model::Mu, 5, 1.0, 1);
    let inventory = Rig::new(&scene).inventory(Family::Mu, false);
    assert!(
        inventory.may_be_incomplete
            && uids_found(&inventory).iter().all(|uid| uids_in(&scene).contains(uid))
    );
}

#[test]
fn animal_ids_come_back_in_the_same_pass() {
    let id_of = |uid: u64| format!("276{:012}", uid & 0xFFFFFFFF).parse::<AnimalId>().unwrap();
    let mut scene = usual_crowd(Model::MuAdvanced, 10, 1);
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

/// Thirty tags, from one at the coil to one with 30 dB less coupling, at the edge of the field.
fn near_and_far(chip: Model, front_end: FrontEnd, seed: u64) -> Setup {
    let mut setup = resonant_crowd(chip, 30, 0.1, 40.0, seed);
    setup.front_end.kind = front_end;
    for (index, tag) in (0..).zip(&mut setup.tags) {
        // Few can be near, or the field would sag too far for the last.
        let under_db = 30.0 * (f64::from(index) / 29.0).powf(0.4);
        tag.coupling = 10f64.powf(-under_db / 20.0);
    }
    assert!(all_powered(&setup, 125_000.0));
    setup
}

#[test]
fn thirty_tags_are_found_over_12_db_and_over_30() {
    for chip in CHIPS {
        find_all(&crowd(chip, 30, 12.0, 1), test_engine());
        find_all(&near_and_far(chip, FrontEnd::Adc, 1), test_engine());
    }
}

#[test]
#[ignore = "needs Verilator"]
fn near_and_far_tags_are_found_on_every_front_end_and_in_both_fields() {
    for (chip, seed) in CHIPS.into_iter().flat_map(|chip| [(chip, 2), (chip, 3)]) {
        for front_end in FrontEnd::ALL {
            find_all(&near_and_far(chip, front_end, seed), Engine::Verilog);
            let mut scene = crowd(chip, 30, 30.0, seed);
            scene.front_end.kind = front_end;
            find_all(&scene, Engine::Verilog);
        }
    }
}

#[test]
fn tags_that_take_part_in_no_inventory_give_their_animal_ids_too() {
    let (mut setup, mut options) = (Setup::default(), InventoryOptions::default());
    options.extra = Extra::AnimalCode;
    let ids = ["999000000000001", "999000000000002", "999000000000003"];
    for ((chip, uid), id) in
        [Model::Mu8265, Model::Mu, Model::MuAdvanced].into_iter().zip(0..).zip(ids)
    {
        let blocks = id.parse::<hitag::AnimalId>().unwrap().mu_blocks();
        setup.add(chip, uid * MU.number()).spec.memory.extend((0..).zip(blocks));
    }
    let found = Rig::new(&setup).reader.inventory(Family::Mu, &options, |_| ()).unwrap();
    let given = found.tags.iter().map(|tag| tag.animal_id.map(|id| id.to_string()));
    assert!(given.eq(ids.map(|id| Some(id.into()))), "{found:?}");
}
