//! Tags that talk first, and recordings, as the program shows them.

use crate::workshop::*;
use serde_json::Value;

fn pet(code: &str, more: &str) -> String {
    format!("[[tag]]\nchip = 'fdx-b'\nuid = '{code}'\n{more}\n")
}

#[test]
fn two_animals_are_both_printed_and_neither_is_saved() {
    let workshop = Workshop::new();
    workshop.write(
        "two.toml",
        pet("80000A0000000007", "") + &pet("80000A0000000008", "coupling = 0.5"),
    );
    let ran = workshop.run("--sim=two.toml animal read --json --save a.rfid").failed(2, "one ID");
    assert_eq!(ran.field("fdx-b", "id"), ["040000000000007", "040000000000008"]);
    assert!(!workshop.path("a.rfid").exists());
}

#[test]
fn an_unreadable_visit_is_appended_to_a_log_of_the_first_release() {
    let workshop = Workshop::new();
    let twins = ["8000F65C2C6E5F94", "8000F9DCBE991A14"].map(|code| pet(code, "tolerance = 0.5"));
    workshop.write("twins.toml", twins.concat());
    let old = "first_seen,duration_s,type,id,reads,country_name,temperature_c\n\
               2025-01-01T00:00:00.000Z,0.198,fdx-b,\"276000000000001\",4,\"Germany\",\n";
    workshop.write("gate.csv", old);
    let ran =
        workshop.run("--sim=twins.toml watch --duration 10ms --json --out gate.csv").succeeded();
    assert_eq!(
        (ran.field("visit", "type"), ran.field("visit", "id")),
        (vec!["unreadable".into()], vec![Value::Null])
    );
    let log = workshop.read("gate.csv");
    assert!(log.starts_with(old) && log.ends_with(",unreadable,\"\",0,\"\",\n"), "{log}");
}

#[test]
fn other_data_is_a_record_but_no_animal() {
    let workshop = Workshop::new();
    workshop.write("data.toml", format!("{S_SCENE}memory = {{ 1 = 'C90C00AA', 4 = '00000013' }}"));
    let ran = workshop
        .run("--sim=data.toml animal read --timeout 0s --carrier 125k --json")
        .failed(3, "repeats 32 bits");
    assert_eq!(ran.field("broadcast", "bits"), [format!("{:032b}", 0x13)]);
    assert_eq!(
        (ran.field("broadcast", "coding"), ran.field("broadcast", "period")),
        (vec!["manchester".into()], vec![32.into()])
    );
}

#[test]
fn an_em4100_key_is_shown_and_saved_but_not_written_as_an_animal() {
    let workshop = Workshop::new();
    let key = "Filetype: Flipper RFID key\nVersion: 1\nKey type: EM4100\nData: 00 12 34 AB CD\n";
    workshop.write("fob.rfid", key);
    for command in ["decode fob.rfid", "animal show fob.rfid --save copy.rfid"] {
        assert_eq!(
            workshop.run(&format!("{command} --json")).succeeded().field("em4100", "id"),
            ["001234ABCD"]
        );
    }
    assert_eq!(workshop.read("copy.rfid"), key);
    workshop.run("--sim animal write fob.rfid").failed(2, "EM4100");
}

#[test]
fn a_captured_read_is_explained_and_plotted() {
    let workshop = Workshop::new();
    workshop.run("--sim=s.toml --uid 21A5B473 read 7 --capture read.pm3").succeeded();
    let printed = workshop.run("decode read.pm3 --plot read.svg").succeeded().stdout;
    assert!(
        printed.contains("command=C page=07 crc=F8") && printed.contains("data=575F4F4B"),
        "{printed}"
    );
    assert!(workshop.read("read.svg").contains(">tag data=575F4F4B crc=88<"));
}

#[test]
fn the_animal_carrier_is_tried_unasked_and_the_plot_names_the_tag() {
    let workshop = Workshop::new();
    workshop.run("--sim capture pet.pm3 --samples 6000").succeeded();
    let row =
        |(period, sample): (usize, &str)| format!("{:.8},{sample}\n", period as f64 / 134_200.0);
    let rows: String = workshop.read("pet.pm3").lines().enumerate().map(row).collect();
    workshop.write("pet.csv", format!("Time (s),V\n{rows}"));
    let ran = workshop.run("decode pet.csv --json --plot pet.svg").succeeded();
    assert!(
        ran.field("fdx-b", "id") == ["999000000112233"] && ran.stderr.contains("134.2"),
        "{ran:?}"
    );
    assert!(workshop.read("pet.svg").contains(">FDX-B 999000000112233<"));
    workshop.run("decode pet.csv --carrier 125k").failed(3, "--carrier");
}
