//! A secret protects what it is said to protect, and proves a tag genuine only if it is the owner's own.
//! No memory, which could hold one, shows in the live signal.

use hitag::{Edit, ErrorKind, LogOptions, Logger};
use hitag_tests::*;
use serde_json::json;
use std::time::Duration;

const MU_TAG: (&str, &str, &str) = ("mu-advanced", "04123456789A", "");
const S_TAG: (&str, &str, &str) = ("s256", "21A5B473", "");

fn secret(text: &str, tag_password: Option<u32>) -> Edit {
    Edit::Secret(text.parse().unwrap(), tag_password)
}

#[test]
fn a_password_protects_a_mu_and_a_public_secret_protects_nothing() {
    let mut desk = Desk::with(&[MU_TAG]);
    assert_eq!(
        desk.change(&setting("protect-4-15", "on")).unwrap_err().kind,
        ErrorKind::PublicSecret
    );
    assert_eq!(
        desk.change(&secret("11223344", None)).unwrap().field("secret", "protects"),
        [json!(Vec::from_iter(0..16))]
    );
    assert_eq!(desk.change(&secret("55667788", None)).unwrap_err().kind, ErrorKind::PasswordNeeded);
    desk.give("11223344");
    assert_eq!(
        desk.change(&secret("FFFFFFFF", None)).unwrap().field("secret", "protects"),
        [json!([])]
    );
    desk.tag = Default::default();
    desk.change(&Edit::Write(5, 1)).unwrap();
    assert_eq!(
        Desk::with(&[S_TAG]).change(&secret("4F4E4D494B52", None)).unwrap_err().kind,
        ErrorKind::PublicSecret
    );
}

#[test]
fn verify_passes_only_a_tag_that_shows_a_secret_of_its_own() {
    let (key, password) =
        (Some(secret("112233445566", Some(0x123456))), Some(secret("11223344", None)));
    for (tag, before, given, tag_password, proved) in [
        (S_TAG, &None, "112233445566", None, json!([])),
        (S_TAG, &key, "112233445566", None, json!(["key"])),
        (S_TAG, &key, "112233445566", Some(0x123456), json!(["key", "tag-password"])),
        (S_TAG, &key, "112233445566", Some(0x654321), json!([])),
        (S_TAG, &key, "665544332211", None, json!([])),
        (MU_TAG, &password, "11223344", None, json!(["password"])),
        (MU_TAG, &None, "11223344", None, json!([])),
        (MU_TAG, &None, "FFFFFFFF", None, json!([])),
        (("s-8268", "21A5B473", ""), &password, "11223344", None, json!(["password"])),
    ] {
        let (mut desk, mut reports, is_genuine) =
            (Desk::with(&[tag]), Reports::default(), proved != json!([]));
        before.iter().for_each(|edit| _ = desk.change(edit).unwrap());
        desk.give(given);
        desk.tag.secrets.tag_password = tag_password;
        let status =
            desk.session.verify(&desk.tag, &mut reports).err().map(|error| error.exit_status());
        assert_eq!(status, (!is_genuine).then_some(4), "{tag:?} {given}");
        assert_eq!(
            [reports.field("verified", "genuine"), reports.field("verified", "proved")],
            [[json!(is_genuine)], [proved]]
        );
    }
}

/// Each point of the signals that a live page could have shown while it watched this tag.
fn live_signal_codes(tag: (&str, &str, &str)) -> Vec<f64> {
    let (mut desk, mut options) = (Desk::with(&[tag]), LogOptions::default());
    (options.watch.tags, options.watch.keeps_signal) = (true, true);
    options.duration = Some(Duration::from_millis(500));
    let mut logger = Logger::start(&mut desk.session, options, &mut ()).unwrap();
    let mut codes = Vec::new();
    while logger.step(&mut desk.session, &mut ()).unwrap() {
        let steps = &json!(logger.live())["signal"]["waveform"]["steps_codes"];
        codes.extend(steps.as_array().into_iter().flatten().map(|step| step.as_f64().unwrap()));
    }
    codes
}

#[test]
fn the_live_signal_is_the_same_whatever_memory_the_gate_reads() {
    let peak = |codes: Vec<f64>| codes.into_iter().map(f64::abs).fold(0.0, f64::max);
    // This chip does not broadcast its first blocks, which the gate reads for an animal ID.
    let [one, other] = ["AAAAAAAA", "33333333"].map(|block| {
        let memory = format!("memory = {{ 0 = '{block}' }}");
        live_signal_codes(("mu-iso18000", "04123456789A", &memory))
    });
    assert_eq!(one.len(), other.len());
    let difference = peak(one.iter().zip(other).map(|(one, other)| one - other).collect());
    let reply = peak(one);
    assert!(reply > 100.0 && difference < reply / 100.0, "{difference} beside {reply}");
}
