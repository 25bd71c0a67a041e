//! The files that commands read and leave.

use crate::workshop::*;
use serde_json::json;

#[test]
fn dumps_restore_from_every_format_after_a_dry_run_and_a_backup() {
    for (scene, uid) in [("mu", "04123456789A"), ("s", "21A5B473")] {
        let workshop = Workshop::new();
        let options = format!("--sim={scene}.toml --uid {uid}");
        workshop.script(&options,
            "write 5 12345678\ndump a.json\ndump a.bin\ndump a.eml\ndump b.json --format pm3-json").succeeded();
        let stored =
            if scene == "mu" { [0x1E, 0x6A, 0x2C, 0x48] } else { [0x12, 0x34, 0x56, 0x78] };
        assert_eq!(std::fs::read(workshop.path("a.bin")).unwrap()[20..24], stored);
        for (index, name) in ["a.json", "a.bin", "a.eml", "b.json"].iter().enumerate() {
            let ran = workshop
                .script(
                    &options,
                    format!("restore {name} --dry-run\nread 5\nrestore {name}\nread 5"),
                )
                .succeeded();
            assert_eq!(
                (ran.field("change", "address"), ran.field("block", "data")),
                (vec![json!(5)], vec![json!("00000000"), json!("12345678")])
            );
            assert_eq!(
                ran.field("file", "path"),
                [format!("hitag-{uid}-backup-{}.json", index + 1)]
            );
        }
        workshop.write(
            "again.toml",
            format!("{}dump = 'a.json'", workshop.read(&format!("{scene}.toml"))),
        );
        assert_eq!(
            workshop.script("--sim=again.toml", "read 5").succeeded().field("block", "data"),
            ["12345678"]
        );
    }
}

#[test]
fn no_file_is_overwritten_unasked() {
    let workshop = Workshop::new();
    workshop.write("mine.json", "mine");
    for arguments in [
        "dump mine.json",
        "capture mine.json",
        "info --plot mine.json",
        "info --trace=mine.json",
        "info --vcd mine.json",
        "animal write 999000000000001 --backup mine.json",
    ] {
        workshop.run(&format!("--sim=s.toml --uid 21A5B473 {arguments}")).failed(2, "--force");
        assert_eq!(workshop.read("mine.json"), "mine");
    }
    workshop.run("--sim=s.toml dump mine.json --force").succeeded();
    assert!(workshop.read("mine.json").contains("21A5B473"));
}

#[test]
fn a_capture_decodes_also_as_a_spreadsheet_would_save_it() {
    let workshop = Workshop::new();
    workshop.run("--sim capture pet.pm3 --samples 9000").succeeded();
    let recorded = workshop.read("pet.pm3");
    let row = |(index, sample): (usize, &str)| {
        format!("{:.6};{:.3}\r\n", index as f64 * 8e-6, sample.parse::<f64>().unwrap() / 50.0)
            .replace('.', ",")
    };
    workshop.write(
        "pet.CSV",
        utf_16(&format!(
            "Zeit (s);Spannung (V)\r\n{}",
            recorded.lines().enumerate().map(row).collect::<String>()
        )),
    );
    for name in ["pet.pm3", "pet.CSV"] {
        assert_eq!(
            workshop.run(&format!("decode {name} --json")).succeeded().field("fdx-b", "id"),
            ["999000000112233"]
        );
    }
    let bits = workshop
        .run("decode pet.pm3 --json --coding biphase --period 32")
        .succeeded()
        .field("bits", "bits");
    assert!(bits[0].as_str().unwrap().contains("00000000001100101101"), "{bits:?}");
}

#[test]
fn a_trace_is_annotated_and_saved_and_a_plot_marks_collisions() {
    let workshop = Workshop::new();
    let printed = workshop.run("--sim=s.toml --uid 21A5B473 read 7 --trace").succeeded().stdout;
    assert!(
        printed
            .lines()
            .any(|line| line.contains("reader READ PAGE")
                && line.ends_with("command=C page=07 crc=F8")),
        "{printed}"
    );
    workshop.run("--sim=s.toml --uid 21A5B473 read 7 --trace=read.trace").succeeded();
    assert!(
        workshop.run("decode read.trace").succeeded().stdout.ends_with("40 bits  57 5F 4F 4B 88\n")
    );

    workshop.write("two.toml", format!("{S_SCENE}{}coupling = 0.7", S_SCENE.replace("473", "47C")));
    workshop.run(
        "--sim=two.toml raw --family s 11000 --anticollision-bits 32 --reply-bits 0 --plot two.svg").succeeded();
    // The tags also answer the request that wakes them.
    assert_eq!(workshop.read("two.svg").matches(">X</text>").count(), 2 * 4);
}

#[test]
fn waveforms_name_signals_and_states_and_come_with_a_layout() {
    let workshop = Workshop::new();
    workshop.run("--sim mu switch --vcd core.vcd").succeeded();
    let waveforms = workshop.read("core.vcd");
    assert!(
        waveforms.contains("$scope module sequencer") && waveforms.matches("\n#").count() > 9000
    );
    assert!(["sGap ", "sWait ", "sIdle "].iter().all(|state| waveforms.contains(state)));

    let mut scopes = Vec::new();
    let mut recorded = Vec::new();
    for line in waveforms.lines().take_while(|line| !line.starts_with("$enddefinitions")) {
        match line.split(' ').collect::<Vec<_>>()[..] {
            ["$scope", _, name, _] => scopes.push(name),
            ["$upscope", _] => _ = scopes.pop(),
            ["$var", .., name, _] => recorded.push(format!("{}.{name}", scopes.join("."))),
            _ => {}
        }
    }
    let layout = workshop.read("core.gtkw");
    let rows = layout.lines().filter(|line| line.starts_with(char::is_alphabetic));
    let shown: Vec<_> = rows.map(|row| row.split('[').next().unwrap().to_owned()).collect();
    assert!(shown.len() == 12 && shown.iter().all(|name| recorded.contains(name)), "{shown:?}");

    workshop.write("core.gtkw", "my own");
    workshop.run("--sim=empty.toml mu switch --vcd core.vcd --force").succeeded();
    assert_eq!(workshop.read("core.gtkw"), "my own");
}

#[test]
fn watch_appends_one_line_a_visit_under_one_header() {
    let workshop = Workshop::new();
    workshop
        .write("gate.toml", "[[tag]]\nchip = 'fdx-b'\nuid = '80000A0000000007'\nleaves_ms = 300");
    for _ in 0..2 {
        workshop
            .run("--sim=gate.toml watch --duration 0.5 --gap 100ms --out visits.csv")
            .succeeded();
    }
    let log = workshop.read("visits.csv");
    let lines: Vec<_> = log.lines().filter(|line| !line.contains(",status,")).collect();
    assert!(
        lines.len() == 3
            && lines[0].starts_with("first_seen,")
            && lines[2].contains(r#",fdx-b,"040000000000007",3,"Austria","#),
        "{log}"
    );
    assert_eq!(
        workshop
            .run("--sim=gate.toml watch --duration 200ms --json")
            .succeeded()
            .field("visit", "id"),
        ["040000000000007"]
    );
}

#[test]
fn a_scene_with_every_key_of_the_first_release_opens() {
    let workshop = Workshop::new();
    workshop
        .write("first.toml", utf_16(&include_str!("scene-version-1.toml").replace('\n', "\r\n")));
    assert_eq!(
        workshop
            .run("--sim=first.toml read 4 --uid 04123456789A --json")
            .succeeded()
            .field("block", "data"),
        ["A1B2C3D4"]
    );
}
