//! The packed bitstream with tags in logic, through its serial pins.

use hitag::sim::{Engine, Setup};
use hitag::{AnimalId, Consent, Edit, ErrorKind, Family, Secret, Uid};
use hitag_hdl::Board;
use hitag_hdl::board::{ALCHITRY_CU, ICEBREAKER};
use hitag_tests::*;
use std::time::Duration;

const OTHER_S: Uid = Uid::S(0x21E5_947C);

fn demo(board: &'static Board) -> Rig {
    let rig = Rig::on(&Setup::parse("demo = true").unwrap(), Engine::Bitstream(board));
    assert!(rig.reader.has_built_in_tags());
    rig
}

#[test]
#[ignore = "needs the FPGA tools"]
fn every_job_works_on_the_icebreakers_demo() {
    let reader = &mut demo(&ICEBREAKER).reader;
    reader.options.other_carrier_hz = None;
    let scan = reader.scan(None, |_| ()).unwrap();
    assert_eq!(
        (Vec::from_iter(scan.tags.iter().map(|tag| tag.uid)), scan.reasons),
        (vec![MU, S, OTHER_S], vec![])
    );
    assert_eq!(scan.broadcasts[0].to_string(), "999000000112233");

    let id: AnimalId = "999123456789012".parse().unwrap();
    for uid in [MU, OTHER_S] {
        let mut tag = reader.tag(uid, None);
        tag.write(6, 0xA1B2C3D4, Consent::Reversible).unwrap();
        assert_eq!(tag.dump().unwrap().blocks[&6], Some(0xA1B2C3D4));
    }
    let mut tag = reader.tag(S, None);
    let plan = tag.plan_animal_id(id).unwrap();
    tag.apply(&plan).unwrap();

    let visits = reader.visits_in(true, Duration::from_millis(200));
    let mut animals: Vec<_> =
        visits.iter().map(|visit| visit.id.animal().map(|id| id.number)).collect();
    animals.sort();
    assert_eq!(animals, [None, Some(112233), Some(id.number)]);
    assert!(reader.sweep().unwrap().resonance_hz.unwrap().abs_diff(125_000) < 1000);
}

#[test]
#[ignore = "needs the FPGA tools"]
fn the_built_in_tags_take_a_secret_and_a_lock() {
    let reader = &mut demo(&ICEBREAKER).reader;
    for (uid, secret, wrong) in [
        (MU, Secret::password(0x5EC2_E75A), Secret::password(0x5EC2_E75B)),
        (S, Secret::key(0x0123_4567_89AB), Secret::key(0x0123_4567_89AA)),
    ] {
        let mut apply = |given, edit, consent| {
            let mut tag = reader.tag(uid, given);
            let plan = tag.plan(&edit, consent)?;
            tag.apply(&plan)
        };
        apply(None, Edit::Secret(secret, None), Consent::Reversible).unwrap();
        let refusal = apply(Some(wrong), Edit::Write(6, 1), Consent::Reversible).unwrap_err();
        assert_eq!(refusal.kind, ErrorKind::WrongSecret, "{refusal}");
        apply(Some(secret), Edit::Write(6, 2), Consent::Reversible).unwrap();
        apply(Some(secret), Edit::Lock(6), Consent::Irreversible).unwrap();
        let refusal = apply(Some(secret), Edit::Write(6, 3), Consent::Reversible).unwrap_err();
        assert_eq!(refusal.kind, ErrorKind::Locked, "{refusal}");
        assert_eq!(reader.tag(uid, Some(secret)).read(6, 1).unwrap(), [2]);
    }
}

#[test]
#[ignore = "needs the FPGA tools"]
fn the_doctor_loads_the_demos_link_and_says_that_its_tags_are_not_real() {
    let checks = demo(&ICEBREAKER).reader.diagnose(None).unwrap();
    let finding = |name| &checks.iter().find(|check| check.name == name).unwrap().finding;
    assert!(
        checks.iter().all(|check| !check.fault) && finding("link load").contains("no byte lost"),
        "{checks:?}"
    );
    assert!(
        ["not real", "04123456789A", "21A5B473", "21E5947C"]
            .iter()
            .all(|word| finding("tags").contains(word)),
        "{checks:?}"
    );
}

#[test]
#[ignore = "needs the FPGA tools"]
fn the_cus_demo_finds_its_tags_and_writes_one() {
    let mut rig = demo(&ALCHITRY_CU);
    assert_eq!(uids_found(&rig.inventory(Family::S, false)), [S, OTHER_S]);
    assert_eq!(rig.reader.tag(MU, None).write(6, 7, Consent::Reversible).unwrap(), 7);
}

#[test]
fn no_other_gateware_claims_built_in_tags() {
    assert!(!Rig::new(&Setup::default()).reader.has_built_in_tags());
}
