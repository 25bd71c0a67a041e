use std::io::Cursor;

use hitag_files::recording::{self, Content, Options};
use hound::{SampleFormat, WavSpec, WavWriter};
use zip::CompressionMethod::{Deflated, Stored};

use crate::support::*;

fn read_default(name: &str, content: impl AsRef<[u8]>) -> Result<usize, hitag_files::FileError> {
    read_recording(name, content, &Options::default()).map(|candidates| candidates.len())
}

#[test]
fn pm3_bytes_are_multiplied_by_four() {
    let text = recording::to_pm3(&[-128, 5, 127]);
    assert_eq!(text, "-128\n5\n127\n");
    for name in ["a.pm3", "A.PM3", "a.pm3.txt"] {
        assert_eq!(samples(name, &text), [-512, 20, 508]);
    }
    assert_eq!(samples("a.pm3", "7\n7\n"), [28, 28]);
}

#[test]
fn other_pm3_values_are_centred_and_scaled() {
    assert_eq!(samples("a.pm3", "1000\n2000\n3000\n"), [-511, 0, 511]);
    assert_eq!(samples("a.pm3", "0\n1\n1\n"), [-200, 200, 200]);
    assert_refused(read_default("a.pm3", "1\n\nnan\n"), "line 3: \"nan\" is not a sample");
}

#[test]
fn samples_are_averaged_over_each_period() {
    let at = |sample_rate_hz, carrier_hz| {
        let options = Options { sample_rate_hz: Some(sample_rate_hz), carrier_hz, channel: None };
        read_recording("a.pm3", "0\n30\n60\n90\n", &options).map(|mut all| all.remove(0).samples)
    };
    assert_eq!(at(250e3, None).unwrap(), [60, 300]);
    assert_eq!(at(150e3, Some(100e3)).unwrap(), [40, 200]);
    assert_eq!(at(62.5e3, None).unwrap(), [0, 0, 120, 120, 240, 240, 360, 360]);
    assert_refused(at(1e-300, None), "longer than");
    assert_refused(at(1e300, None), "shorter than one carrier period");
    assert_refused(at(f64::NAN, None), "sample rate of NaN Hz");
    assert_refused(at(1e6, Some(0.0)), "carrier of 0 Hz");
}

#[test]
fn the_length_limit_is_exact() {
    assert_eq!(samples("a.pm3", "5\n".repeat(1_280_000)).len(), 1_280_000);
    assert_refused(read_default("a.pm3", "5\n".repeat(1_280_001)), "1,280,000 carrier periods");
}

#[test]
fn flipper_pulses_are_timed_by_the_carrier_in_the_header() {
    // 128 µs high in 256 µs, twice.
    let pulses = [0x80, 1, 0x80, 2].repeat(2);
    assert_eq!(samples("a.ask.raw", flipper_raw(125e3, &pulses)), square_wave(64));
    assert_eq!(samples("renamed", flipper_raw(250e3, &pulses)).len(), 128);
    // A half-high period, then a pair whose period is shorter than its high time.
    assert_eq!(samples("a.raw", flipper_raw(125e3, &[4, 8, 100, 8])), [0, 200]);
    let whole = flipper_raw(125e3, &pulses);
    assert_eq!(samples("a.raw", &whole[..whole.len() - 1]), square_wave(32));
    assert_refused(read_default("a.raw", &whole[..10]), "header is cut short");
    assert_refused(read_default("a.raw", flipper_raw(125e3, &[0xFF; 9])), "32 bits");
}

const METADATA: &[u8] = b"[device 1]\ncapturefile=logic-1\nsamplerate=1 MHz\nunitsize=2\n\
    probe1=idle\nprobe2=clock\nprobe3=button\nprobe10=DEMOD\n";

#[test]
fn sigrok_channels_are_ranked_without_the_clock_and_the_idle_ones() {
    let levels = |tick: usize| {
        u16::from(tick % 8 < 4) << 1
            | u16::from(tick > 2000) << 2
            | u16::from(is_high(tick / 8)) << 9
    };
    let logic: Vec<u8> = (0..4096).flat_map(|tick| levels(tick).to_le_bytes()).collect();
    // Twelve parts, so that their order differs from that of their names.
    let names: Vec<String> = (1..=12).map(|number| format!("logic-1-{number}")).collect();
    let mut entries: Vec<_> =
        names.iter().map(String::as_str).zip(logic.chunks(701)).rev().collect();
    entries.push(("metadata", METADATA));
    let file = zip(&entries, Deflated);

    let candidates = read_recording("a.sr", &file, &Options::default()).unwrap();
    assert_eq!(channel_names(&candidates), ["DEMOD", "button"]);
    assert_eq!(candidates[0].samples, square_wave(512));
    assert_eq!(read_recording("a.zip", &file, &named("demod")).unwrap(), candidates[..1]);
    assert_eq!(read_recording("a.sr", &file, &named("clock")).unwrap()[0].samples, [0; 512]);
    assert_refused(read_recording("a.sr", &file, &named("D7")), "choose from \"idle\", \"clock\"");
    entries.remove(3);
    assert_refused(read_default("a.sr", zip(&entries, Stored)), "part 9 of its samples is missing");
}

#[test]
fn a_zip_bomb_is_refused() {
    let metadata = b"samplerate=1 GHz\nunitsize=8\nprobe1=a\n";
    let mebibyte = vec![0; 1 << 20];
    let mut part =
        zip::ZipArchive::new(Cursor::new(zip(&[("part", &mebibyte)], Deflated))).unwrap();
    let start = Cursor::new(zip(&[("metadata", metadata)], Stored));
    let mut bomb = zip::ZipWriter::new_append(start).unwrap();
    for number in 1..=257 {
        bomb.raw_copy_file_rename(part.by_index(0).unwrap(), format!("logic-1-{number}")).unwrap();
    }
    assert_refused(read_default("a.sr", bomb.finish().unwrap().into_inner()), "more than 256 MiB");
}

#[test]
fn a_zip_full_of_end_records_is_refused_before_any_search() {
    assert_refused(read_default("a.sr", b"PK\x05\x06".repeat(100)), "zip directory is damaged");
}

#[test]
fn wav_files_of_every_depth_give_the_same_samples() {
    use SampleFormat::{Float, Int};
    for (sample_format, bits_per_sample) in [(Int, 8), (Int, 16), (Int, 24), (Int, 32), (Float, 32)]
    {
        let mut file = Cursor::new(Vec::new());
        let spec = WavSpec { channels: 3, sample_rate: 250_000, bits_per_sample, sample_format };
        let mut writer = WavWriter::new(&mut file, spec).unwrap();
        for tick in 0..256 {
            let hum = tick as i32 / 2 % 3;
            for value in [hum, [10, 20, 30, 20][tick / 32 % 4], 0] {
                match sample_format {
                    Int => writer.write_sample(value).unwrap(),
                    Float => writer.write_sample(value as f32 / 128.0).unwrap(),
                }
            }
        }
        writer.finalize().unwrap();
        let candidates = read_recording("a.WAV", file.get_ref(), &Options::default()).unwrap();
        assert_eq!(channel_names(&candidates), ["2", "1"]);
        let expected: Vec<i16> =
            (0..128).map(|period| [-511, 0, 511, 0][period / 16 % 4]).collect();
        assert_eq!(candidates[0].samples, expected);
        assert_eq!(read_recording("a", file.get_ref(), &named("left")).unwrap(), candidates[1..]);
    }
}

#[test]
fn wav_files_from_pipes_and_scripts_open() {
    for data_length in [0, 6, 1000, u32::MAX] {
        let file = raw_wav(1, 16, data_length, &[1, 0, 2, 0, 3, 0, 9]);
        assert_eq!(samples("a.wav", file), [-511, 0, 511]);
    }
    let doubles = |values: [f64; 3]| raw_wav(3, 64, 24, &values.map(f64::to_le_bytes).concat());
    assert_eq!(samples("a.wav", doubles([0.1, 0.2, 0.3])), [-511, 0, 511]);
    assert_refused(read_default("a.wav", doubles([0.1, f64::NAN, 0.3])), "not a finite number");
    assert_refused(read_default("a.wav", raw_wav(7, 8, 2, &[1, 2])), "16-bit PCM");
}

#[test]
fn other_files_are_refused() {
    assert_refused(read_default("a.wav", ""), "the file is empty");
    assert_refused(read_default("a.wav", "ID3"), "not a readable WAV");
    assert_refused(
        read_default("a.png", b"\x89PNG\r\n\x1A\n\0"),
        "not a recording in a known format",
    );
    assert_refused(read_default("a.md", "Notes\non 2 tags\nand\nmore\n"), "no rows of numbers");
    assert_refused(
        read_default("a.xlsx", zip(&[("xl", b"")], Stored)),
        "export the samples as CSV",
    );
}

#[test]
fn a_flipper_file_without_pulses_is_called_empty_and_its_psk_twin_is_known() {
    let file = flipper_raw(125e3, &[]);
    for content in [&file[..20], &file] {
        assert_refused(read_recording("a.ask.raw", content, &Options::default()), "is empty");
    }
    let content = |name, hz| content_of(name, flipper_raw(hz, &[100, 120]));
    assert_eq!(content("a.raw", 62.5e3), Content::FlipperPsk);
    assert_eq!(content("A.PSK.raw", 125e3), Content::FlipperPsk);
    assert_eq!(content("a.ask.raw", 125e3), Content::Envelope);
}

fn content_of(name: &str, file: impl AsRef<[u8]>) -> Content {
    with_file(name, file, |path| recording::examine(path, &Options::default())).unwrap().1
}

#[test]
fn the_carrier_itself_is_told_from_an_envelope() {
    let sine = |hz: f64| {
        let row = |time: f64| {
            format!("{time:.7},{:.3}\n", 2.0 + (std::f64::consts::TAU * hz * time).sin())
        };
        "Time (s),V\n".to_owned()
            + &(0..4000).map(|micros| row(f64::from(micros) / 1e6)).collect::<String>()
    };
    assert_eq!([125e3, 134.2e3].map(|hz| content_of("a.csv", sine(hz))), [Content::Carrier; 2]);
    assert_eq!(content_of("a.csv", sine(4e3)), Content::Envelope);
    assert_eq!(content_of("a.ask.raw", flipper_raw(125e3, &[4, 8].repeat(500))), Content::Carrier);
}
