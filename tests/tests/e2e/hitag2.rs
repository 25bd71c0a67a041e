//! HITAG 2: every job in both modes, and no write that could go wrong or reach a second tag.

use hitag::sim::{Engine, Model, Reading, Setup};
use hitag::{
    BroadcastId, Consent, Edit, EditOptions, ErrorKind, Family, FrontEnd, Proof, RawRequest,
    Reason, Result, Secret, TagOptions, Uid, Visitor,
};
use hitag_tests::*;
use std::time::Duration;

const KEY: Secret = Secret::key(0x0123_4567_89AB);
const PASSWORD: Secret = Secret::password(0x1122_3344);
const OTHER_UID: u64 = 0x6D21_E011;

fn holding(pages: &[(u8, u32)]) -> Setup {
    let mut setup = one(Model::Hitag2);
    setup.tags[0].spec.memory.extend(pages.iter().copied());
    setup
}

fn change(rig: &mut Rig, secret: Option<Secret>, edit: &Edit, consent: Consent) -> Result<()> {
    let mut options = EditOptions::default();
    options.consent = consent;
    rig.reader.tag(HITAG_2, secret).change(edit, &options, &mut ()).map(drop)
}

fn setting(name: &str, value: &str) -> Edit {
    Edit::Settings(vec![(name.into(), value.into())])
}

fn writes_done(rig: &Rig, tags: usize) -> Vec<u32> {
    (0..tags).map(|tag| rig.simulator.inspect(tag, |tag| tag.writes_done())).collect()
}

#[test]
fn the_recorded_tag_is_dumped_in_key_mode_and_restored_to_a_new_one() {
    let pages =
        [0x4D494B52, 0x20A84F4E, 0x0EAA4854, 0x575F4F4B, 0x55555555, 0xAAAAAAAA, 0x11223344];
    let mut recorded = Rig::new(&holding(&Vec::from_iter((1..).zip(pages))));
    let dump = recorded.reader.find_tag(&TagOptions::default()).unwrap().dump().unwrap();
    assert!(dump.blocks.values().skip(1).copied().eq(pages.map(Some)));
    let (mut new, restore) = (Rig::new(&holding(&[])), Edit::Restore(dump));
    let refusal = change(&mut new, None, &restore, Consent::Reversible).unwrap_err();
    assert_eq!((refusal.kind, new.writes_done()), (ErrorKind::NeedsConsent, 0));
    change(&mut new, None, &restore, Consent::Irreversible).unwrap();
    assert!((1..8).map(|page| new.peek(page)).eq(pages));
}

#[test]
fn it_goes_from_password_to_key_and_back_and_proves_each() {
    let mut rig = Rig::new(&holding(&[]));
    let mut old = None;
    for (secret, proof, consent) in
        [(KEY, Proof::Key, Consent::Reversible), (PASSWORD, Proof::Password, Consent::Irreversible)]
    {
        change(&mut rig, old, &Edit::Secret(secret, None), consent).unwrap();
        assert_eq!(rig.reader.tag(HITAG_2, Some(secret)).verify().unwrap(), [proof]);
        assert!(rig.reader.tag(HITAG_2, old).read(4, 1).unwrap_err().is(ErrorKind::Refused));
        old = Some(secret);
    }
    assert_eq!([1, 3].map(|page| rig.peek(page)), [0x11223344, 0x06AA4854]);
    let info = rig.reader.tag(HITAG_2, None).info().unwrap();
    assert!(info.configuration.is_none() && !info.authenticated);
    let copy = Rig::new(&holding(&[])).reader.tag(HITAG_2, Some(KEY)).verify().unwrap_err();
    assert!(copy.is(ErrorKind::Refused));
}

#[test]
fn a_key_that_lacks_four_digits_does_not_turn_the_cipher_off() {
    let mut rig = Rig::new(&holding(&[(1, 0x456789AB), (2, 0x0123), (3, 0x0EAA4854)]));
    let refusal = change(&mut rig, Some(KEY), &Edit::Secret(PASSWORD, None), Consent::Reversible);
    assert_eq!((refusal.unwrap_err().kind, rig.writes_done()), (ErrorKind::NeedsConsent, 0));
}

#[test]
fn the_tag_password_changes_only_by_name_or_with_consent() {
    let mut rig = Rig::new(&holding(&[(3, 0x065A6B7C)]));
    let as_delivered = Edit::Write(3, 0x06AA4854);
    let refusal = change(&mut rig, None, &as_delivered, Consent::Reversible).unwrap_err();
    assert_eq!((refusal.kind, rig.writes_done()), (ErrorKind::NeedsConsent, 0));
    for (edit, consent, page_3) in [
        (Edit::Write(3, 0x025A6B7C), Consent::Reversible, 0x025A6B7C),
        (as_delivered, Consent::Irreversible, 0x06AA4854),
        (Edit::Secret(PASSWORD, Some(0x123456)), Consent::Reversible, 0x06123456),
    ] {
        change(&mut rig, None, &edit, consent).unwrap();
        assert_eq!(rig.peek(3), page_3);
    }
}

#[test]
fn a_change_of_secret_that_was_cut_short_is_finished_by_the_same_command() {
    for pages in [&[(2, 0x0123)][..], &[(2, 0x0123), (1, 0x456789AB)]] {
        for mode in [0x06AA4854, 0x0EAA4854] {
            let mut rig = Rig::new(&holding(&[pages, &[(3, mode)]].concat()));
            change(&mut rig, None, &Edit::Secret(KEY, None), Consent::Reversible).unwrap();
            assert_eq!([1, 2, 3].map(|page| rig.peek(page)), [0x456789AB, 0x0123, 0x0EAA4854]);
        }
    }
}

#[test]
fn an_animal_id_and_a_fobs_are_heard_and_can_be_replaced_and_locked() {
    let mut rig = Rig::new(&holding(&[]));
    let animal = BroadcastId::FdxB(NEW_ID.parse().unwrap());
    for (id, lock) in [(BroadcastId::Em4100(0x1C0044AB07), false), (animal, true)] {
        change(&mut rig, None, &Edit::Id { id, lock }, Consent::Irreversible).unwrap();
        let scan = rig.reader.scan(None, |_| ()).unwrap();
        assert!(scan.broadcasts[0].is_same_tag(&id) && scan.tags[0].uid == HITAG_2, "{scan:?}");
        assert_eq!(scan.reasons, []);
    }
    assert_eq!(rig.peek(3), 0x70AA4854);
    let refusal = change(&mut rig, None, &Edit::Write(4, 1), Consent::Irreversible).unwrap_err();
    assert_eq!(refusal.kind, ErrorKind::Locked);
}

#[test]
fn whatever_locks_or_could_shut_the_owner_out_needs_consent() {
    let mut rig = Rig::new(&holding(&[]));
    for edit in [
        Edit::Lock(1),
        Edit::Lock(3),
        Edit::Lock(4),
        Edit::Write(1, 1),
        Edit::Write(3, 0x86AA4854),
        setting("key-mode", "on"),
        setting("reply-coding", "biphase"),
    ] {
        let refusal = change(&mut rig, None, &edit, Consent::Reversible).unwrap_err();
        assert_eq!(refusal.kind, ErrorKind::NeedsConsent);
    }
    let bits = |count| RawRequest::new(Family::Hitag2, vec![true; count]);
    rig.reader.raw(&bits(10), Consent::Reversible).unwrap();
    let refusal = rig.reader.raw(&bits(32), Consent::Reversible).unwrap_err();
    assert_eq!((refusal.kind, rig.writes_done()), (ErrorKind::NeedsConsent, 0));

    change(&mut rig, None, &Edit::Lock(1), Consent::Irreversible).unwrap();
    assert_eq!(rig.reader.tag(HITAG_2, None).dump().unwrap().blocks[&1], None);
    let refusal = change(&mut rig, None, &setting("lkp", "off"), Consent::Irreversible);
    assert_eq!(refusal.unwrap_err().kind, ErrorKind::Locked);
}

#[test]
fn nothing_is_written_and_no_list_is_whole_beside_a_second_hitag_2() {
    for (coupling, page_3) in
        [(1.0, 0x06AA4854), (0.5, 0x06AA4854), (0.05, 0x06AA4854), (0.2, 0x07AA4854)]
    {
        for other_uid in [OTHER_UID, HITAG_2.number() ^ 1, HITAG_2.number() ^ 0x400] {
            let mut setup = holding(&[(3, page_3)]);
            let other = setup.add(Model::Hitag2, other_uid);
            (other.coupling, other.spec.memory) = (coupling, [(3, page_3)].into());
            let mut rig = Rig::new(&setup);
            let written = change(&mut rig, None, &Edit::Write(4, 1), Consent::Irreversible);
            assert!(written.is_err() && writes_done(&rig, 2) == [0, 0], "{coupling} {other_uid:X}");
            let scan = rig.reader.scan(None, |_| ()).unwrap();
            let are_true = scan.tags.iter().all(|tag| uids_in(&setup).contains(&tag.uid));
            assert!(are_true && scan.may_be_incomplete, "{coupling} {other_uid:X}: {scan:X?}");
        }
    }
}

#[test]
fn a_front_end_that_cannot_hear_a_second_tag_writes_by_password_only_with_consent() {
    for (page_3, needs_consent) in [(0x06AA4854, true), (0x0EAA4854, false)] {
        let mut setup = holding(&[(3, page_3)]);
        setup.front_end.kind = FrontEnd::Comparator;
        let written = change(&mut Rig::new(&setup), None, &Edit::Write(4, 1), Consent::Reversible);
        assert_eq!(
            written.err().map(|error| error.kind),
            needs_consent.then_some(ErrorKind::NeedsConsent)
        );
    }
}

#[test]
fn as_the_noise_grows_writes_stop_before_reads_do_and_no_read_is_wrong() {
    let outcomes = [30.0, 12.0, 9.0, 6.0, 3.0, 0.0, -6.0].map(|snr_db| {
        let mut setup = holding(&[(5, 0xA1B2C3D4)]);
        setup.front_end.snr_db = snr_db;
        let mut rig = Rig::new(&setup);
        let read = rig.reader.tag(HITAG_2, None).read(5, 1).ok();
        assert!(read.as_ref().is_none_or(|words| words == &[0xA1B2C3D4]));
        let is_written = change(&mut rig, None, &Edit::Write(4, 1), Consent::Reversible).is_ok();
        assert_eq!(rig.writes_done(), u32::from(is_written), "{snr_db}");
        rig.forgive_breaches();
        (read.is_some(), is_written)
    });
    assert!(outcomes[0] == (true, true) && outcomes.contains(&(true, false)), "{outcomes:?}");
}

#[test]
fn it_is_found_and_written_among_other_families_and_changes_none_of_them() {
    for page_3 in [0x06AA4854, 0x0FAA4854, 0x00AA4854] {
        let mut setup = holding(&[(3, page_3), (4, 0x12345678)]);
        for chip in [Model::S256, Model::MuAdvanced] {
            setup.add(chip, uid_of(chip).number());
        }
        let mut rig = Rig::new(&setup);
        let scan = rig.reader.scan(None, |_| ()).unwrap();
        assert!(scan.tags.iter().map(|tag| tag.uid).eq(uids_in(&setup)), "{page_3:X} {scan:X?}");
        assert_eq!(uids_found(&rig.inventory(Family::Hitag2, false)), [HITAG_2]);
        assert_eq!(uids_found(&rig.inventory(Family::S, false)), [S]);
        change(&mut rig, None, &Edit::Write(6, 7), Consent::Reversible).unwrap();
        rig.reader.tag(S, None).write(6, 8, Consent::Reversible).unwrap();
        assert_eq!((rig.peek(6), writes_done(&rig, 3)), (7, vec![1, 1, 0]));
    }
    let none = Rig::new(&one(Model::S256)).inventory(Family::Hitag2, false);
    assert_eq!((none.tags, none.reasons), (vec![], Vec::<Reason>::new()));
}

#[test]
fn no_secret_reaches_a_trace() {
    let mut rig = Rig::new(&holding(&[]));
    let (sender, frames) = std::sync::mpsc::channel();
    rig.reader.trace(move |frame| sender.send(frame).unwrap());
    let edit = Edit::Secret(PASSWORD, Some(0x5A6B7C));
    change(&mut rig, None, &edit, Consent::Reversible).unwrap();
    let fields = frames
        .try_iter()
        .flat_map(|frame| Vec::from_iter(frame.named_fields().map(|field| field.1)));
    let trace = Vec::from_iter(fields).join(" ");
    assert!(trace.contains("BC3B8810"));
    for secret in ["4D494B52", "11223344", "EEDDCCBB", "5A6B7C", "A59483"] {
        assert!(!trace.contains(secret), "{secret} in {trace}");
    }
}

#[test]
fn a_write_that_the_tag_drops_is_repeated() {
    let mut setup = holding(&[]);
    setup.tags[0].spec.quirks.failed_writes = 2;
    setup.tags[0].spec.set(Reading::WriteEndsLogin, true);
    let mut rig = Rig::new(&setup);
    change(&mut rig, None, &Edit::Secret(PASSWORD, None), Consent::Reversible).unwrap();
    assert_eq!(rig.peek(1), 0x11223344);
}

#[test]
fn a_gate_for_this_family_logs_no_other() {
    let mut setup = holding(&[]);
    setup.add(Model::S256, S.number());
    let mut rig = Rig::new(&setup);
    let mut options = hitag::WatchOptions::default();
    (options.tags, options.family) = (true, Some(Family::Hitag2));
    let (mut watch, end) = (hitag::Watch::new(&options), Duration::from_millis(500));
    while rig.reader.elapsed() < end {
        rig.reader.advance(&mut watch).unwrap();
    }
    let tags = watch.open().map(|visit| visit.id).filter(|id| *id != Visitor::Unreadable);
    assert!(tags.eq([Visitor::Tag(Uid::Hitag2(0xBC3B8810), None)]));
}

#[test]
fn a_gate_does_not_mark_a_lone_hitag_2_that_passes_close() {
    let setup = Group::new(&[(Model::Hitag2, 1)], 0.2).alone(6);
    let watched = watch_traffic(&setup, test_engine(), Some(None));
    assert!(
        watched.logged() == 1 && !watched.is_marked(hitag::Blindness::Undecodable),
        "{watched:?}"
    );
}

#[test]
fn a_gate_marks_a_second_hitag_2_as_undecodable() {
    for coupling in [0.1, 0.3, 1.0] {
        let mut setup = holding(&[]);
        setup.add(Model::Hitag2, OTHER_UID).coupling = coupling;
        let visits = Rig::new(&setup).reader.visits_in(true, Duration::from_secs(1));
        let mark = visits.iter().find(|visit| visit.reason == Some(hitag::Blindness::Undecodable));
        let seconds = mark.map_or(0.0, |mark| (mark.last_seen - mark.first_seen).as_secs_f64());
        assert!(seconds > 0.5, "{coupling}: {visits:?}");
    }
}

#[test]
#[ignore = "needs Verilator"]
fn the_first_jobs_work_under_random_readings_on_every_front_end() {
    // Their bi-phase replies lie off a comparator's grid, or end in more noise than was measured.
    let hard_to_hear = [88, 142];
    for seed in (0..12).chain(hard_to_hear) {
        let setup = hitag_2_of_random_readings(seed);
        let done = do_the_first_jobs(&setup, Engine::Verilog);
        assert!(done.is_ok(), "seed {seed}, {}: {done:?}", departures(&setup));
    }
}
