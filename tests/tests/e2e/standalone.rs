//! The reader that needs no host, from its pins to the text on its UART.

use hitag::FrontEnd;
use hitag::sim::{Chip, Engine, Scene, play_to_standalone};
use hitag_hdl::{Board, Design};
use hitag_tests::*;
use std::collections::BTreeSet;

/// Long enough for the receiver to empty and for a line to go out.
const TAIL_PERIODS: usize = 400;
const COMPARATOR_RECORDINGS: [(&str, &str); 2] =
    [("Red354.ask.raw", "56009F4EA2"), ("em4100_041815e864_glass.sr", "041815E864")];

fn lines_from(front_end: FrontEnd, packed: bool, samples: &[i16]) -> Vec<String> {
    let design = Design::standalone(Board::Icestick, front_end, 125_000);
    let played = [samples, &[samples[samples.len() - 1]; TAIL_PERIODS]].concat();
    let text = play_to_standalone(&design, packed, &played).unwrap();
    assert!(text.is_empty() || text.ends_with("\r\n"), "{text:?}");
    text.split_terminator("\r\n").map(String::from).collect()
}

/// The different lines that the Verilog with the ADC prints.
fn ids_from(samples: &[i16]) -> Vec<String> {
    BTreeSet::from_iter(lines_from(FrontEnd::Adc, false, samples)).into_iter().collect()
}

fn inverted(samples: &[i16]) -> Vec<i16> {
    samples.iter().map(|sample| !sample).collect()
}

/// One second at most.
fn recording(name: &str) -> Vec<i16> {
    capture(name).into_iter().take(125_000).collect()
}

#[test]
#[ignore = "needs the recordings in ../shared, Yosys and Verilator"]
fn each_clean_recording_is_read_in_one_pass_at_either_polarity() {
    let envelopes = [
        ("lf_EM4x05.pm3", "124000270601654"),
        ("lf_ATA5577_fdxb_extended.pm3", "999000000112233"),
        ("lf_EM4102-1.pm3", "010872E77C"),
        ("lf_EM4102-thin.pm3", "1A0041375D"),
    ];
    let read = |(name, _)| [ids_from(&recording(name)), ids_from(&inverted(&recording(name)))];
    let recordings = envelopes.into_iter().chain(COMPARATOR_RECORDINGS);
    let wanted: Vec<_> = recordings.clone().map(|(_, id)| [[id], [id]]).collect();
    assert_eq!(recordings.map(read).collect::<Vec<_>>(), wanted);
}

#[test]
#[ignore = "needs the recordings in ../shared, Yosys and Verilator"]
fn foreign_recordings_give_nothing() {
    for name in [
        "Nothing.ask.raw",
        "hitag-s-uid-advanced.ask.raw",
        "hitag-s-uid-standard.ask.raw",
        "lf_ATA5577_awid_26.pm3",
        "lf_ATA5577_indala.pm3",
        "lf_EM4305_fdxa_destron.pm3",
        "lf_Q5_mod-ask-man-16.pm3",
        "lf_Q5_mod-ask-man-32.pm3",
        "lf_Q5_mod-biphase.pm3",
        "lf_TI.pm3",
        "lf_sniff_ht2-BC3B8810-acg-reader.pm3",
        "lf_sniff_ht2-BC3B8810-frosch-reader.pm3",
        "lf_sniff_ht2-BC3B8810-rfidler-reader.pm3",
    ] {
        assert_eq!(ids_from(&capture(name)), [""; 0], "{name}");
    }
}

#[test]
#[ignore = "needs the recordings in ../shared, Yosys and Verilator"]
fn noise_loses_lines_but_changes_none() {
    for (name, id) in [("lf_EM4x05.pm3", "124000270601654"), ("lf_EM4102-1.pm3", "010872E77C")] {
        let clean = capture(name);
        let counts = [3.0, 0.0, -3.0, -6.0, -9.0, -12.0].map(|snr_db| {
            let noisy: Vec<_> = (0..4).flat_map(|seed| noisy_copy(&clean, snr_db, seed)).collect();
            let lines = lines_from(FrontEnd::Adc, false, &noisy);
            assert!(lines.iter().all(|line| line == id), "{snr_db} dB: {lines:?}");
            lines.len()
        });
        println!("{name}: {counts:?} lines");
        assert!(counts[0] >= 8 && counts[5] == 0, "the noise must span the limit: {counts:?}");
    }
}

#[test]
#[ignore = "needs the recordings in ../shared, Yosys and Verilator"]
fn one_tag_after_another_is_read_at_each_rate() {
    let mut scene = Scene::default();
    scene.add(Chip::FdxB, 0x8000_F9DC_BE99_1A14);
    let modelled = Rig::on(&scene, Engine::Verilog).reader.capture(20_000, |_| ()).unwrap();
    let pet: Vec<_> = modelled.samples.into_iter().map(i16::from).collect();
    let slow = capture("lf_EM4102-1.pm3");
    // Every second sample of a tag at 64 periods a bit is a tag at 32.
    let fast: Vec<_> = recording(COMPARATOR_RECORDINGS[1].0).into_iter().step_by(2).collect();
    let mut lines = lines_from(FrontEnd::Adc, false, &[&pet[..], &slow, &fast].concat());
    lines.dedup();
    assert_eq!(lines, ["999123456789012", "010872E77C", "041815E864"]);
}

#[test]
#[ignore = "needs the recordings in ../shared, the FPGA tools and Verilator"]
fn the_bitstream_and_the_other_front_ends_read_too() {
    let ear_tag = &capture("lf_EM4x05.pm3")[..10_000];
    assert_eq!(lines_from(FrontEnd::Adc, true, ear_tag)[0], "124000270601654");
    for (front_end, (name, id)) in
        [FrontEnd::Comparator, FrontEnd::Em4095].into_iter().zip(COMPARATOR_RECORDINGS)
    {
        let lines = lines_from(front_end, false, &recording(name));
        assert!(!lines.is_empty() && lines.iter().all(|line| line == id), "{lines:?}");
    }
}
