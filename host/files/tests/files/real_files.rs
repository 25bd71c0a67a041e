//! Files made by real tools. They are other people's work, so they stay outside the repository.

use std::fs;
use std::path::{Path, PathBuf};

use hitag_files::recording::{self, Options};
use hitag_files::{Dump, DumpFormat, flipper, trace};

fn shared(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared").join(name)
}

/// Looks for the ten data rows of an EM4100 frame, at 64 periods a bit and either polarity.
fn holds_em4100(samples: &[i16], id: u64) -> bool {
    let rows = (0..10).rev().map(|row| id >> (4 * row) & 0xF);
    let with_parity = rows.map(|nibble| nibble << 1 | u64::from(nibble.count_ones() % 2));
    let bits: Vec<bool> =
        with_parity.flat_map(|row| (0..5).rev().map(move |bit| row >> bit & 1 == 1)).collect();
    samples.windows(64 * bits.len()).any(|window| {
        let sum = |half: &[i16]| half.iter().map(|&sample| i32::from(sample)).sum::<i32>();
        let found = || window.chunks(64).map(|bit| sum(&bit[..32]) > sum(&bit[32..]));
        found().eq(bits.iter().copied()) || found().eq(bits.iter().map(|bit| !bit))
    })
}

#[test]
#[ignore = "needs the recordings in ../shared"]
fn comparator_recordings_keep_their_timing() {
    let read = |name| recording::read(&shared(name), &Options::default()).unwrap().remove(0);
    let logic = read("captures/em4100_041815e864_glass.sr");
    assert_eq!((logic.channel.as_deref(), logic.samples.len()), (Some("RFID"), 37_075));
    assert!(holds_em4100(&logic.samples, 0x04_1815_E864));
    assert!(holds_em4100(&read("captures/Red354.ask.raw").samples, 0x56_009F_4EA2));
    assert_eq!(read("captures/Nothing.ask.raw").samples.len(), 436_976);
}

#[test]
#[ignore = "needs the recordings in ../shared"]
fn pm3_recordings_are_read_sample_for_sample() {
    let paths = fs::read_dir(shared("captures")).unwrap().map(|entry| entry.unwrap().path());
    let paths: Vec<_> = paths.filter(|path| path.extension() == Some("pm3".as_ref())).collect();
    assert!(!paths.is_empty());
    for path in paths {
        let text = fs::read_to_string(&path).unwrap();
        let expected: Vec<i16> =
            text.lines().map(|line| 4 * line.parse::<i16>().unwrap()).collect();
        assert_eq!(recording::read(&path, &Options::default()).unwrap()[0].samples, expected);
    }
}

#[test]
#[ignore = "needs the recordings in ../shared"]
fn a_real_trace_is_written_back_unchanged() {
    let path = shared("captures/lf_HitagS256_dump.trace");
    let frames = trace::read(&path).unwrap();
    let start: Vec<_> =
        frames[..4].iter().map(|frame| (frame.from_tag, frame.bits.len())).collect();
    assert_eq!((frames.len(), start), (21, vec![(false, 5), (true, 32), (false, 45), (true, 40)]));
    assert_eq!(trace::encode(&frames), fs::read(path).unwrap());
}

#[test]
#[ignore = "needs the recordings in ../shared"]
fn real_dumps_agree() {
    let path = shared("files/s256_5FC21184.bin");
    let dump = Dump::read(&path, None).unwrap();
    assert_eq!((dump.uid, dump.chip.as_deref()), (Some(0x5FC2_1184), Some("s256")));
    assert_eq!(dump.blocks[&1], Some(0xC900_00AA));
    assert_eq!(Dump::read(&path.with_extension("json"), None).unwrap(), dump);
    assert_eq!(dump.encode(DumpFormat::Proxmark3Bin).unwrap(), fs::read(path).unwrap());
}

#[test]
#[ignore = "needs the recordings in ../shared"]
fn a_flipper_key_is_written_back_unchanged() {
    let path = shared("files/985113007399202.rfid");
    let (code, trailer) = flipper::read(&path).unwrap();
    assert_eq!((code, trailer), (1 << 63 | 985 << 38 | 113_007_399_202, 0));
    assert_eq!(flipper::encode(code, trailer), fs::read_to_string(path).unwrap());
}
