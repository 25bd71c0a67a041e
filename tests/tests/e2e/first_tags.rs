//! Tags that read the data sheets otherwise than the usual models do, with no option given.

use hitag::sim::{Engine, Model, Reading, Setup, Simulator};
use hitag::{BroadcastId, Consent, Edit, ErrorKind, Family, FrontEnd, Reader};
use hitag_tests::*;

const MU_UID: &str = "04123456789A";

/// With the options that users get.
fn reader_in(setup: &Setup) -> Reader {
    Reader::open(Simulator::with_setup(setup, test_engine()).unwrap()).unwrap()
}

fn assert_first_jobs_work(seeds: std::ops::Range<u64>) {
    for setup in seeds.map(tag_of_random_readings) {
        let done = do_the_first_jobs(&setup, test_engine());
        assert!(done.is_ok(), "{}: {done:?}", departures(&setup));
    }
}

#[test]
fn the_first_jobs_work_under_random_readings() {
    assert_first_jobs_work(0..3);
}

#[test]
#[ignore = "takes minutes without Verilator"]
fn the_first_jobs_work_on_every_chip_under_random_readings() {
    assert_first_jobs_work(3..21);
}

#[test]
#[ignore = "needs Verilator"]
fn a_comparators_chatter_does_not_pass_for_the_answer_that_tells_a_chip() {
    let chattering = |chip, seed| {
        let mut setup = resonant_one(chip, uid_of(chip).number(), seed);
        setup.front_end.kind = FrontEnd::Comparator;
        setup
    };
    let named = [96, 479, 497].map(|seed| chattering(Model::S8211, seed));
    for setup in named.into_iter().chain((0..300).map(|seed| chattering(Model::MuIso18000, seed))) {
        let simulator = Simulator::with_setup(&setup, Engine::Verilog).unwrap();
        let info = Reader::open(simulator).unwrap().tag(uids_in(&setup)[0], None).info().unwrap();
        let model = setup.tags[0].spec.model;
        assert_eq!(format!("{:?}", info.chip), format!("{model:?}"), "seed {}", setup.seed);
    }
    for setup in [657, 1195, 1692, 1798].map(tag_of_random_readings) {
        let done = do_the_first_jobs(&setup, Engine::Verilog);
        assert!(done.is_ok(), "{}: {done:?}", departures(&setup));
    }
}

#[test]
fn a_tag_that_has_power_is_found_however_it_and_the_coil_are_tuned() {
    let dead_spot = "[front_end]\nresonance_hz = 121900\n[[tag]]\nchip = 's256'\nuid = '21A5B473'\nk = 0.008\nq = 25\nresonance_hz = 119400";
    let dead_spot = Setup::parse(dead_spot).unwrap();
    assert!(Rig::new(&dead_spot).reader.scan(None, |_| ()).unwrap().tags.is_empty());
    for setup in (0..5).map(tag_of_random_tuning).chain([dead_spot]) {
        assert_eq!(scan_finds_the_tag(&setup, test_engine()), Ok(()), "seed {}", setup.seed);
    }
}

#[test]
#[ignore = "needs Verilator"]
fn what_is_left_of_a_detuned_fob_gives_no_uid_though_it_passes_a_crc() {
    let mut rig = Rig::on(&tag_of_random_tuning(1373), Engine::Verilog);
    let scan = rig.reader.scan(None, |_| ()).unwrap();
    assert_eq!((scan.tags.len(), scan.broadcasts.len()), (0, 1), "{scan:X?}");
}

#[test]
fn the_board_lists_tags_that_only_one_carrier_each_powers_and_writes_on_the_better() {
    let mut setup = Setup::circuit_board();
    for (uid, resonance_hz) in [(1, 125e3), (2, 129.5e3), (3, 134.2e3)] {
        let tank = &mut setup.add(Model::S256, uid).tank;
        (tank.k, tank.q, tank.resonance_hz) = (0.002, 40.0, resonance_hz);
    }
    let powered =
        |hz| setup.steady_field(hz).supplies.iter().filter(|supply| supply.can_read).count();
    assert_eq!([125e3, 129.5e3, 134.2e3].map(powered), [1; 3]);
    let inventory = reader_in(&setup).inventory(Family::S, &Default::default(), |_| ()).unwrap();
    assert_eq!(uids_found(&inventory), uids_in(&setup));

    setup.tags.truncate(1);
    setup.tags[0].tank.k = 0.004;
    let supply = setup.steady_field(129.5e3).supplies[0];
    assert!(supply.can_read && !supply.can_write);
    assert_eq!(
        reader_in(&setup).tag(uids_in(&setup)[0], None).write(6, 7, Consent::Reversible),
        Ok(7)
    );
}

#[test]
fn an_empty_scan_takes_at_most_half_a_second_on_every_front_end() {
    let of_kind = |kind| {
        let mut setup = Setup::resonant();
        setup.front_end.kind = kind;
        setup
    };
    for setup in FrontEnd::ALL.map(of_kind).into_iter().chain([Setup::circuit_board()]) {
        let mut reader = reader_in(&setup);
        assert!(reader.scan(None, |_| ()).unwrap().tags.is_empty());
        reader.check_front_end().unwrap();
        assert!(
            reader.elapsed().as_millis() <= 500,
            "{:?}: {:?}",
            setup.front_end,
            reader.elapsed()
        );
    }
}

#[test]
fn a_usual_tag_is_found_and_named_in_a_quarter_of_a_second() {
    for (chip, most_ms) in
        [(Model::MuAdvanced, 225), (Model::MuAdvancedPlus, 270), (Model::S256, 240)]
    {
        let mut reader = reader_in(&resonant_one(chip, uid_of(chip).number(), 1));
        reader.find_tag(&Default::default()).unwrap().info().unwrap();
        assert!(reader.elapsed().as_millis() <= most_ms, "{chip:?}: {:?}", reader.elapsed());
    }
}

#[test]
fn a_crowd_is_listed_soon_under_another_dual_pattern_or_choice_of_crcs() {
    let departures: [fn(&mut hitag::sim::ModelSpec); 4] = [
        |spec| spec.quirks.dual_pattern = Some(["LuLu", "LLuu"].map(String::from)),
        |spec| spec.quirks.dual_pattern = Some(["uuLL", "uLuL"].map(String::from)),
        |spec| spec.quirks.set(Reading::RequestCrcNeedsCrct, true),
        |spec| spec.quirks.set(Reading::ForeignReplyCrc, true),
    ];
    for (seed, depart) in (1..).zip(departures) {
        let mut setup = crowd(Model::MuAdvanced, 12, 6.0, seed);
        setup.tags.iter_mut().for_each(|tag| depart(&mut tag.spec));
        let inventory =
            reader_in(&setup).inventory(Family::Mu, &Default::default(), |_| ()).unwrap();
        assert_eq!(
            (uids_found(&inventory), inventory.reasons),
            (uids_in(&setup), vec![]),
            "{seed}"
        );
        assert!(inventory.air_periods < 3 * 125_000, "{seed}: {}", inventory.air_periods);
    }
}

#[test]
fn tags_that_each_need_their_own_wake_are_both_listed() {
    let mut setup = one(Model::MuAdvanced);
    setup.tags[0].spec.set(Reading::IgnoresSwitch, true);
    setup.add(Model::S8211, S.number()).spec.set(Reading::PutOffByOtherFrames, true);
    let scan = reader_in(&setup).scan(None, |_| ()).unwrap();
    assert_eq!(Vec::from_iter(scan.tags.iter().map(|tag| tag.uid)), [MU, S]);
}

#[test]
fn a_silent_tag_that_is_slow_to_reset_is_listed_again_and_again() {
    let mut setup = one(Model::S256);
    setup.tags[0].spec.quirks.reset_periods = Some(12_000);
    setup.add(Model::S256, 7);
    let mut reader = reader_in(&setup);
    for _ in 0..2 {
        assert_eq!(
            uids_found(&reader.inventory(Family::S, &Default::default(), |_| ()).unwrap()),
            uids_in(&setup)
        );
    }
}

#[test]
fn a_configuration_that_cannot_be_read_is_neither_shown_nor_written_unasked() {
    let hidden = |more: &str| {
        Desk::with(&[(
            "mu",
            MU_UID,
            &format!("quirks = {{ configuration_unreadable = true }}\n{more}"),
        )])
    };
    let fob = Edit::Id { id: BroadcastId::Em4100(0x1C0044AB07), lock: false };
    let mut desk = hidden("");
    let shown = desk.run(|session, tag, reports| session.configuration(tag, reports));
    assert_eq!(shown.unwrap_err().kind, ErrorKind::Unreadable);
    assert_eq!(desk.change(&fob).unwrap_err().kind, ErrorKind::NeedsConsent);
    desk.irreversibly().change(&fob).unwrap();
    let error = hidden("memory = { 255 = '00000001' }").change(&new_id(false)).unwrap_err();
    assert!(error.finding.contains("as its standard asks"), "{error}");
}

#[test]
fn a_lock_is_confirmed_and_named_on_a_tag_that_refuses_in_silence() {
    let mut desk = Desk::with(&[("mu-advanced", MU_UID, "quirks = { refuses_in_silence = true }")])
        .irreversibly();
    assert_eq!(
        desk.change(&Edit::Lock(5)).unwrap().field("locked", "addresses"),
        [serde_json::json!([5])]
    );
    assert_eq!(desk.change(&Edit::Write(5, 1)).unwrap_err().exit_status(), 4);
}

#[test]
fn an_advanced_chip_gets_a_word_on_its_flag_and_an_iso_18000_chip_is_no_advanced_plus() {
    let remarks =
        Desk::with(&[("mu-advanced", MU_UID, "")]).change(&new_id(false)).unwrap().remarks;
    assert!(remarks.contains("advanced flag"), "{remarks}");
    let mut desk = Desk::with(&[(
        "mu-iso18000",
        MU_UID,
        "quirks = { icr = 0x30 }\nmemory = { 255 = '00000005' }",
    )]);
    assert_eq!(desk.change(&setting("ttf-rate", "2k")).unwrap_err().exit_status(), 2);
}

#[test]
fn a_clone_opens_with_any_delivery_password_and_keeps_its_fixed_pages() {
    for clone in [
        ("mu-8265", "000000000000", "memory = { 254 = '9A70D692' }"),
        ("s-8268", "21A5B473", "memory = { 2 = 'AAAAAAAA' }"),
    ] {
        Desk::with(&[clone]).change(&Edit::Write(6, 1)).unwrap();
    }
    let dump =
        Desk::with(&[("s-8268", "6B1E44A7", "memory = { 6 = '00000001', 42 = '1122A3CB' }")])
            .dump();
    let restored = Desk::with(&[("s-8268", "7C2F55B8", "memory = { 42 = '5566B7CB' }")])
        .change(&dump)
        .unwrap();
    assert_eq!(
        ["written", "kept"].map(|name| restored.field("restored", name)),
        [[6], [42]].map(|pages| [serde_json::json!(pages)])
    );
}

#[test]
fn the_doctor_says_which_readings_a_tag_showed() {
    use Reading::*;
    let mut setup = one(Model::Mu);
    setup.tags[0].spec.quirks = setup.tags[0].spec.quirks.clone().with(&[
        NoSystemInformation,
        CrctNeedsRequestCrc,
        IgnoresSwitch,
        RefusesInSilence,
        ConfigurationUnreadable,
    ]);
    let checks = reader_in(&setup).diagnose(None).unwrap();
    for (name, words) in [
        ("tag", "configuration unreadable"),
        ("way", "and READ UID"),
        ("switch", "neither order"),
        ("crcs", "neither works, the request's alone works, the reply's alone fails"),
        ("uid layout", "no system information"),
        ("refusals", "silence"),
    ] {
        assert!(
            checks.iter().any(|check| check.name == name && check.finding.contains(words)),
            "{name}: {checks:#?}"
        );
    }
    assert!(checks.iter().all(|check| !check.fault), "{checks:#?}");
}
