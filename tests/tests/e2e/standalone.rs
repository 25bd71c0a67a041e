//! The reader that needs no host, from its pins to the text on its UART.

use hitag::FrontEnd;
use hitag::sim::{
    Engine, Model, ModelSpec, Setup, Tank, play_to_standalone, timed_standalone_lines,
};
use hitag_hdl::Design;
use hitag_hdl::board::ICESTICK;
use hitag_tests::*;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::collections::BTreeSet;

/// Long enough for the receiver to empty and for a line to go out.
const TAIL_PERIODS: usize = 400;
/// A quarter of a second, in which a tag at 8 cm must outweigh the memory of one at 1 cm.
const LONGEST_TAKEOVER_PERIODS: usize = 31_250;
const COMPARATOR_RECORDINGS: [(&str, &str); 2] =
    [("Red354.ask.raw", "56009F4EA2"), ("em4100_041815e864_glass.sr", "041815E864")];

fn lines_from(front_end: FrontEnd, packed: bool, samples: &[i16]) -> Vec<String> {
    let design = Design::standalone(&ICESTICK, front_end, 125_000).unwrap();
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
        let counts = [3.0, 0.0, -2.0, -6.0].map(|snr_db| {
            let noisy: Vec<_> = (0..4).flat_map(|seed| noisy_copy(&clean, snr_db, seed)).collect();
            let lines = lines_from(FrontEnd::Adc, false, &noisy);
            assert!(lines.iter().all(|line| line == id), "{snr_db} dB: {lines:?}");
            lines.len()
        });
        println!("{name}: {counts:?} lines");
        assert!(counts[0] >= 8 && counts[3] == 0, "the noise must span the limit: {counts:?}");
    }
}

#[test]
#[ignore = "needs the recordings in ../shared, Yosys and Verilator"]
fn one_tag_after_another_is_read_at_each_rate() {
    let slow = capture("lf_EM4102-1.pm3");
    // Every second sample of a tag at 64 periods a bit is a tag at 32.
    let fast: Vec<_> = recording(COMPARATOR_RECORDINGS[1].0).into_iter().step_by(2).collect();
    let mut lines = lines_from(
        FrontEnd::Adc,
        false,
        &[&capture("lf_EM4x05.pm3")[..12_000], &slow, &fast].concat(),
    );
    lines.dedup();
    assert_eq!(lines, ["124000270601654", "010872E77C", "041815E864"]);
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

/// A tuned tag's signal collapses at once and rings up slowly, so its two edges differ.
#[test]
#[ignore = "needs Yosys and Verilator"]
fn resonant_tags_are_read_near_and_far_and_off_tune() {
    let tanks = [(1.0, 12.5, 125e3), (8.0, 12.5, 125e3), (9.0, 30.0, 125e3), (4.0, 20.0, 134.2e3)];
    let (mut samples, mut wanted) = (Vec::new(), Vec::new());
    for (number, (distance_cm, q, resonance_hz)) in (1..).zip(tanks) {
        for (chip, code, line) in [
            (Model::FdxB, 0x8000_F9C0_0000_0000 | number, format!("999{number:012}")),
            (Model::Em4100, 0xFF_0000_0000 | number, format!("FF{number:08X}")),
        ] {
            let mut setup = Setup::resonant();
            let tank = &mut setup.add(chip, code).tank;
            (tank.k, tank.q, tank.resonance_hz) = (Tank::k_at(distance_cm), q, resonance_hz);
            let heard = Rig::on(&setup, Engine::Verilog)
                .reader
                .capture(LONGEST_TAKEOVER_PERIODS, |_| ())
                .unwrap();
            let codes = |sample: &i8| (f64::from(*sample) * heard.codes_per_unit) as i16;
            samples.extend(heard.samples.iter().map(codes));
            wanted.push(line);
        }
    }
    let mut lines = lines_from(FrontEnd::Adc, false, &samples);
    lines.dedup();
    assert_eq!(lines, wanted);
}

/// One cycle of a tag's load, a value for each period.
fn load_of(model: Model, id: u64) -> Vec<bool> {
    let mut tag = hitag_tags::build_model(&ModelSpec::new(model, id)).unwrap();
    tag.field_changed(0, true);
    let load = |now| {
        if tag.next_event() <= now {
            tag.advance(now);
        }
        tag.load_on()
    };
    // Two frames, since bi-phase may come inverted every second time.
    (0..4096 + 8192).map(load).skip(4096).collect()
}

#[test]
#[ignore = "needs Yosys and Verilator"]
fn a_tag_that_has_left_is_not_printed_when_the_next_comes() {
    const CHANGES: u64 = 120;
    let random = &mut ChaCha8Rng::seed_from_u64(1);
    for noise_codes in [0, 1, 30] {
        let (mut samples, mut wanted) = (Vec::new(), Vec::new());
        for number in 1..=CHANGES {
            // Tags of one batch begin alike.
            let (model, id, line) = match number % 8 {
                0 => (Model::FdxB, 0x8000_F9C0_0000_0000 | number, format!("999{number:012}")),
                _ => (Model::Em4100, 0x1C_0044_AB00 | number, format!("1C0044AB{number:02X}")),
            };
            let start = if number % 2 == 0 { 0 } else { 64 * random.random_range(0..64) };
            let stay = load_of(model, id)
                .into_iter()
                .cycle()
                .skip(start)
                .take(random.random_range(14_000..18_000));
            samples.extend(stay.map(|load| if load { 200 } else { -200 }));
            samples.extend(std::iter::repeat_n(0, random.random_range(4200..9000)));
            wanted.push((line, samples.len()));
        }
        samples
            .iter_mut()
            .for_each(|sample| *sample += random.random_range(-noise_codes..=noise_codes));
        let design = Design::standalone(&ICESTICK, FrontEnd::Adc, 125_000).unwrap();
        let lines = timed_standalone_lines(&design, false, &samples).unwrap();
        let present = |period: usize| &wanted.iter().find(|(_, until)| period < *until).unwrap().0;
        let stale: Vec<_> =
            lines.iter().filter(|(period, line)| line.trim_end() != present(*period)).collect();
        assert!(stale.is_empty(), "noise {noise_codes}: {stale:?}");
        assert_eq!(BTreeSet::from_iter(lines.iter().map(|(_, line)| line)).len(), wanted.len());
    }
}
