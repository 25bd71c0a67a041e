//! The packed bitstream with tags in logic, through its serial pins.

use hitag::sim::{Engine, Setup};
use hitag::{AnimalId, Consent, Family, Uid};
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
#[ignore = "needs the FPGA tools and Verilator"]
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
    // The HITAG S takes the command and not its data, as a tag with too little power would.
    for (uid, lock_status) in [(MU, 4), (OTHER_S, 1)] {
        let mut tag = reader.tag(uid, None);
        tag.write(6, 0xA1B2C3D4, Consent::Reversible).unwrap();
        assert_eq!(tag.dump().unwrap().blocks[&6], Some(0xA1B2C3D4));
        assert_eq!(tag.lock(6, Consent::Irreversible).unwrap_err().exit_status(), lock_status);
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
#[ignore = "needs the FPGA tools and Verilator"]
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
#[ignore = "needs the FPGA tools and Verilator"]
fn the_cus_demo_finds_its_tags_and_writes_one() {
    let mut rig = demo(&ALCHITRY_CU);
    assert_eq!(uids_found(&rig.inventory(Family::S, false)), [S, OTHER_S]);
    assert_eq!(rig.reader.tag(MU, None).write(6, 7, Consent::Reversible).unwrap(), 7);
}

#[test]
fn no_other_gateware_claims_built_in_tags() {
    assert!(!Rig::new(&Setup::default()).reader.has_built_in_tags());
}
