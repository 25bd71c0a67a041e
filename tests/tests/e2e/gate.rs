//! Watching tags by their UIDs.

use hitag::sim::{Engine, Fault, Model, Reading, Setup};
use hitag::{AnimalId, Blindness, Consent, Event, FrontEnd, Visitor, Watch, WatchOptions};
use hitag_tests::*;
use std::time::Duration;

fn pet() -> AnimalId {
    let mut id: AnimalId = "999123456789012".parse().unwrap();
    id.trailer = Some(0);
    id
}

/// A blank HITAG S that stays; a HITAG µ and a HITAG S that hold an ID, and a pet, which pass.
fn yard(mut setup: Setup, engine: Engine) {
    setup.add(Model::S256, S.number());
    setup.add(Model::MuAdvanced, MU.number()).spec.memory.extend((0..).zip(pet().mu_blocks()));
    let pages = (4..).zip(pet().mu_blocks().map(u32::reverse_bits)).chain([(1, 0xC94800AA)]);
    setup.add(Model::S256, 0x0BADCAFE).spec.memory.extend(pages);
    setup.add(Model::FdxB, 0x8000F65C2C6E5F94);
    let stays = [(1, 1.0, 2.5), (2, 3.0, 4.5), (3, 5.5, 7.0)];
    let mut log = watch_gate(&setup, engine, &stays, 1.0, 10.0);
    // No HITAG can be asked while a pet talks, and through one bit any coming or going may be in doubt.
    log.retain(|logged| {
        logged.visit.id != Visitor::Unreadable
            || (setup.front_end.kind == FrontEnd::Adc && logged.visit.first_seen.as_secs() < 5)
    });
    let who: Vec<_> = log.iter().map(|logged| logged.visit.id).collect();
    assert_eq!(
        who[..2],
        [MU, hitag::Uid::S(0x0BADCAFE)].map(|uid| Visitor::Tag(uid, Some(pet()))),
        "{log:#?}"
    );
    let heard_pet = who[2].animal().map(|id| id.to_string());
    assert_eq!(
        (heard_pet.as_deref(), &who[3..]),
        (Some("985121004515220"), &[Visitor::Tag(S, None)][..]),
        "{log:#?}"
    );
    for (logged, (_, comes, goes)) in log.iter().zip(stays) {
        let (first, last) =
            (logged.visit.first_seen.as_secs_f64(), logged.visit.last_seen.as_secs_f64());
        assert!(
            (comes..comes + 0.4).contains(&first) && (first..goes + 0.05).contains(&last),
            "{logged:?}"
        );
    }
}

#[test]
#[ignore = "needs Verilator"]
fn each_kind_of_tag_has_one_visit_with_its_animal_id() {
    let mut comparator = Setup::default();
    comparator.front_end.kind = FrontEnd::Comparator;
    for setup in [Setup::default(), Setup::resonant(), comparator] {
        yard(setup, Engine::Verilog);
    }
}

#[test]
fn a_clone_is_logged_with_its_animal_id_though_it_garbles_long_reads() {
    for ignores_its_uid in [false, true] {
        let mut setup = one(Model::Mu8265);
        let spec = setup.tags[0].spec.set(Reading::IgnoresAddressed, ignores_its_uid);
        spec.memory.extend((0..).zip(pet().mu_blocks()).chain([(0xFF, 0x89)]));
        let visits = Rig::new(&setup).reader.visits_in(true, Duration::from_secs(1));
        let clone = Visitor::Tag(uid_of(Model::Mu8265), Some(pet()));
        assert!(visits.iter().any(|visit| visit.id == clone), "{ignores_its_uid}: {visits:?}");
    }
}

#[test]
fn a_short_absence_does_not_end_a_visit_but_a_long_one_does() {
    let mut setup = Setup::default();
    // The same tag, three times.
    (0..3).for_each(|_| setup.add(Model::S256, S.number()).coupling = 1.0);
    let stays = [(0, 0.0, 1.0), (1, 1.3, 1.8), (2, 3.0, 9.0)];
    let log = watch_gate(&setup, test_engine(), &stays, 0.8, 3.6);
    let times = |logged: &Logged| {
        [logged.visit.first_seen, logged.visit.last_seen].map(|time| time.as_secs_f64())
    };
    let [[_, left], [back, _]] = log.iter().map(times).collect::<Vec<_>>()[..] else {
        panic!("{log:#?}")
    };
    assert!((1.3..1.8).contains(&left) && (3.0..3.1).contains(&back), "{log:#?}");
}

#[test]
#[ignore = "needs Verilator"]
fn among_a_hundred_resting_tags_a_newcomer_is_seen_soon_and_a_departure_within_ten_seconds() {
    for chip in [Model::S256, Model::MuIso18000] {
        let clipping = crowd(chip, 103, 0.0, 3);
        let setups = [resonant_crowd(chip, 103, 0.008, 25.0, 11), clipping];
        let delays = setups.map(|setup| delays_in_a_crowd(&setup, 3, 1.13));
        let arrivals = || delays.iter().flat_map(|delays| &delays.arrivals);
        assert!(arrivals().filter(|&&seconds| seconds < 0.3).count() >= 4, "{chip:?} {delays:?}");
        assert!(arrivals().all(|&seconds| seconds < 3.5), "{chip:?} {delays:?}");
        assert!(
            delays
                .iter()
                .flat_map(|delays| &delays.departures)
                .filter(|seconds| (0.0..10.0).contains(*seconds))
                .count()
                == 6,
            "{chip:?} {delays:?}"
        );
    }
}

fn pass((name, group, asks): &Row, seed: u64, engine: Engine) -> usize {
    let watched = watch_traffic(&group.alone(seed), engine, *asks);
    assert_eq!((watched.falsehoods(), watched.silent_misses()), (vec![], vec![]), "{name}, {seed}");
    assert!(
        watched.arrival_delay_seconds < 0.05,
        "{name}, {seed}: {}",
        watched.arrival_delay_seconds
    );
    watched.logged()
}

#[test]
fn five_tags_that_pass_in_half_a_second_are_logged() {
    let row = promised_traffic().into_iter().find(|row| row.0 == "5 S").unwrap();
    assert_eq!(pass(&row, 1, test_engine()), 5);
}

#[test]
#[ignore = "needs Verilator"]
fn every_kind_of_promised_traffic_is_logged() {
    for row in promised_traffic() {
        let logged: usize = (1..=4).map(|seed| pass(&row, seed, Engine::Verilog)).sum();
        assert!(logged * 100 >= 4 * row.1.count() * 98, "{}: {logged}", row.0);
    }
}

#[test]
#[ignore = "needs Verilator"]
fn a_watch_ends_soon_after_the_coil_or_the_front_end_fails() {
    let faults = [Fault::OpenCoil, Fault::StuckSignal]
        .into_iter()
        .flat_map(|fault| FrontEnd::ALL.map(|kind| (kind, fault)));
    for (kind, fault) in
        faults.chain([(FrontEnd::Adc, Fault::Unplugged), (FrontEnd::Em4095, Fault::Unplugged)])
    {
        for (tags, from_seconds) in [(false, 0.0), (true, 0.0), (false, 0.73), (true, 0.73)] {
            let mut setup = resonant_one(Model::MuAdvanced, MU.number(), 1);
            (setup.front_end.kind, setup.front_end.fault, setup.fault_from_seconds) =
                (kind, Some(fault), from_seconds);
            let (mut rig, mut options) =
                (Rig::on(&setup, Engine::Verilog), WatchOptions::default());
            options.tags = tags;
            let mut watch = Watch::new(&options);
            let error = loop {
                assert!(
                    rig.reader.elapsed().as_secs_f64() < from_seconds + 2.0,
                    "{kind:?} {fault:?} {tags} {from_seconds}"
                );
                if let Err(error) = rig.reader.advance(&mut watch) {
                    break error;
                }
            };
            rig.forgive_breaches();
            assert!(
                error.exit_status() == 5 && rig.reader.elapsed().as_secs_f64() > from_seconds,
                "{error}"
            );
        }
    }
}

#[test]
#[ignore = "needs Verilator"]
fn a_tag_can_be_written_as_it_arrives_without_a_second_visit() {
    for (chip, tags) in [
        (Model::S256, true),
        (Model::MuIso18000, true),
        (Model::MuAdvanced, true),
        (Model::MuAdvanced, false),
    ] {
        let mut setup = resonant_crowd(chip, if tags { 3 } else { 1 }, 0.012, 20.0, 1);
        setup.tags[0]
            .spec
            .memory
            .extend((0..).zip(pet().mu_blocks()).filter(|_| chip == Model::MuAdvanced));
        let (mut rig, mut options) = (Rig::on(&setup, Engine::Verilog), WatchOptions::default());
        (options.tags, options.longest_drop_out) = (tags, Duration::ZERO);
        let (mut watch, mut written) = (Watch::new(&options), 0);
        while rig.reader.elapsed() < Duration::from_secs(5) {
            for event in rig.reader.advance(&mut watch).unwrap() {
                assert!(
                    !matches!(event, Event::Visit(visit) if visit.reason != Some(Blindness::Busy)),
                    "{chip:?} {event:?}"
                );
                if let Event::Arrival(arrival) = event {
                    let uid = if let Visitor::Tag(uid, _) = arrival.id {
                        uid
                    } else {
                        uids_in(&setup)[0]
                    };
                    assert!(arrival.level_codes > 50.0, "{arrival:?}");
                    written += rig.reader.tag(uid, None).write(6, 1, Consent::Reversible).unwrap()
                        as usize;
                }
            }
        }
        assert_eq!(
            [written, watch.open().filter(|visit| visit.reason.is_none()).count()],
            [setup.tags.len(); 2],
            "{chip:?}"
        );
    }
}

#[test]
#[ignore = "needs Verilator"]
fn a_short_watch_of_both_families_gives_every_animal_id_and_a_plain_chip_in_the_crowd() {
    let mut setup = resonant_crowd(Model::MuAdvanced, 20, 0.012, 20.0, 1);
    setup.tags[0].spec.model = Model::Mu;
    setup.tags.extend(resonant_crowd(Model::S256, 20, 0.012, 20.0, 2).tags);
    let pages = (4..).zip(pet().mu_blocks().map(u32::reverse_bits)).chain([(1, 0xC94800AA)]);
    for (index, tag) in setup.tags.iter_mut().enumerate() {
        match index < 20 {
            true => tag.spec.memory.extend((0..).zip(pet().mu_blocks())),
            false => tag.spec.memory.extend(pages.clone()),
        }
    }
    let mut log = watch_gate(&setup, Engine::Verilog, &[], 2.0, 3.0);
    log.retain(|logged| logged.visit.reason != Some(Blindness::Busy));
    let ids: Vec<_> = log.iter().map(|logged| logged.visit.id.animal()).collect();
    assert_eq!(ids, [Some(pet()); 40]);
}

#[test]
#[ignore = "needs Verilator"]
fn tags_that_come_together_or_during_an_inventory_are_all_found() {
    let setup = resonant_crowd(Model::S256, 40, 0.008, 25.0, 5);
    let time = |index: usize| if index < 30 { 0.09 * index as f64 } else { 6.0 };
    let stays: Vec<_> = (20..40).map(|index| (index, time(index) - 1.7, 99.0)).collect();
    let mut log = watch_gate(&setup, Engine::Verilog, &stays, 2.0, 8.0);
    log.retain(|logged| logged.visit.reason != Some(Blindness::Busy));
    assert!(setup.tags.iter().all(|tag| log.iter().any(|logged| logged.is_of(tag.spec.uid))));
    assert_eq!(log.len(), 40);
}

#[test]
fn tags_that_arrive_together_each_have_their_own_level() {
    let mut setup = Setup::default();
    // So many are called in a row, between the probes of a walk.
    for number in 1..=12_u32 {
        let uid = number.wrapping_mul(0x9E37_79B9);
        setup.add(Model::S256, uid.into()).coupling = 0.05 * f64::from(number + 4);
    }
    let (mut rig, mut options) = (Rig::new(&setup), WatchOptions::default());
    options.tags = true;
    let (mut watch, mut levels) = (Watch::new(&options), Vec::new());
    while levels.len() < setup.tags.len() {
        assert!(rig.reader.elapsed() < Duration::from_secs(2), "{levels:?}");
        for event in rig.reader.advance(&mut watch).unwrap() {
            if let Event::Arrival(arrival) = event
                && let Visitor::Tag(uid, _) = arrival.id
            {
                let tag = setup.tags.iter().find(|tag| tag.spec.uid == uid.number()).unwrap();
                levels.push(arrival.level_codes / tag.coupling);
            }
        }
    }
    levels.sort_by(f64::total_cmp);
    assert!(levels[levels.len() - 1] < 1.15 * levels[0], "{levels:?}");
}
