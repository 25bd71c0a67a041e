//! Scene files, right and wrong.

use crate::{Model, Reading, Scene, Setup};
use proptest::{prelude::*, test_runner::RngSeed};

const TAG: &str = "[[tag]]\nchip = 's256'\nuid = '21A5B473'\n";

#[test]
fn mistakes_are_named() {
    for (text, expected) in [
        ("[[tag]]\nchip = 's999'", "s2048"),
        ("[[tag]]\nchip = 's256'", "tag 1: it has no uid"),
        ("[[tag]]\nchip = 'mu'\nuid = '21A5B473'", "tag 1: uid"),
        (&format!("{TAG}colour = 1"), "line 4"),
        (&format!("{TAG}Colour = 'Red'"), "Colour = 'Red'"),
        (&format!("{TAG}quirks = {{ shy = true }}"), "there is no quirk `shy`"),
        (&format!("{TAG}quirks = {{ password_login = 1 }}"), "true or false"),
        (&format!("{TAG}dump = \"dumps\\Tag.json\""), "single quotes"),
        (&format!("{TAG}coupling = nan"), "coupling is NaN"),
        (&format!("{TAG}memory = {{ 9 = '00000000' }}"), "tag 1"),
        ("[front_end]\nq = 0", "q is 0; give a number from 1 to 100"),
        ("[[crowd]]\nchip = 'mu'\ncount = 99999999999", "at most 10000 tags"),
    ] {
        let message = Setup::parse(text).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn case_and_hex_notation_make_no_difference() {
    let shouted = Setup::parse("[[TAG]]\nCHIP = 'S256'\nUID = '0x21:a5:b4:73'").unwrap();
    assert_eq!(format!("{shouted:?}"), format!("{:?}", Setup::parse(TAG).unwrap()));
}

#[test]
fn a_crowd_spans_its_spread() {
    let scene =
        Setup::parse("[[crowd]]\nchip = 's256'\ncount = 3\nspread_db = 40\nuid = '000000FF'")
            .unwrap();
    let tags: Vec<_> =
        scene.tags.iter().map(|tag| (tag.spec.uid, (tag.coupling * 100.0).round())).collect();
    assert_eq!(tags, [(0xFF, 100.0), (0x100, 10.0), (0x101, 1.0)]);
}

#[test]
fn a_file_name_keeps_its_case_wherever_it_stands() {
    const MU: &str = "[[tag]]\nchip = 'mu'\nuid = '04A1B2C3D4E5'\n";
    let directory = tempfile::tempdir().unwrap();
    let dump = include_str!("../../../host/files/tests/fixtures/dump-version-1.json");
    std::fs::write(directory.path().join("Keg Ä.json"), dump).unwrap();
    let path = directory.path().join("scene.toml");
    for text in [
        format!("{MU}DUMP = 'Keg Ä.json' # Ä"),
        format!("{MU}\"dump\" = \"\"\"\nKeg \\U000000C4.json\"\"\""),
        "# Ä\r\ntag = [{ chip = 'MU', Dump = \"Keg Ä.json\", uid = '04A1B2C3D4E5' }]".into(),
        "\u{FEFF}crowd = [\n{ dump = 'Keg Ä.json', chip = 'mu', count = 1 },\n]".into(),
    ] {
        std::fs::write(&path, &text).unwrap();
        assert!(Setup::read(&path).unwrap().tags[0].spec.memory[&0] == 0x12345678, "{text}");
    }
}

#[test]
fn a_scene_refuses_what_only_a_setup_holds() {
    let quirky = format!("{TAG}quirks = {{ standard_only = true, ignores_11000 = TRUE }}");
    let spec = Setup::parse(&quirky).unwrap().tags.remove(0).spec;
    assert!(spec.quirks.standard_only && spec.follows(Reading::Ignores11000));
    let relative = TAG.replace("s256", "hitag-2");
    assert_eq!(Setup::parse(&relative).unwrap().tags[0].spec.model, Model::Hitag2);
    for (text, expected) in [(quirky, "Ignores11000"), (relative, "Hitag2")] {
        let message = Scene::parse(&text).unwrap_err().to_string();
        assert!(message.contains(expected) && message.contains("`Setup`"), "{message}");
    }
}

#[test]
fn a_scene_built_in_code_equals_its_file() {
    let mut scene = Scene { seed: 7, ..Scene::default() };
    scene.add(crate::Chip::S256, 0x21A5B473);
    scene.add_crowd(crate::Chip::Mu, 3, 6.0);
    let text = format!("seed = 7\n{TAG}[[crowd]]\nchip = 'mu'\ncount = 3\nspread_db = 6");
    assert_eq!(format!("{scene:?}"), format!("{:?}", Scene::parse(&text).unwrap()));
    assert_eq!(format!("{:?}", Setup::from(&scene)), format!("{:?}", Setup::parse(&text).unwrap()));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn any_edit_gives_a_scene_or_a_message(at in 0..TAG.len(), inserted in "\\PC{0,12}") {
        if let Err(error) = Setup::parse(&format!("{}{inserted}{}", &TAG[..at], &TAG[at..])) {
            prop_assert!(error.to_string().len() > 20);
        }
    }
}
