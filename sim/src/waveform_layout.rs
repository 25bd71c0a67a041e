//! A GTKWave layout for the waveforms of the core.

use std::path::Path;

/// GTKWave's flags for a row, in hex.
const HEADING: &str = "200";
const PLAIN: &str = "28";
const HEX: &str = "22";
const SIGNED_CURVE: &str = "8420";
const CURVE_EXTENSION: &str = "20000";
const CURVE_EXTRA_ROWS: usize = 3;
/// About 100 ms fill a wide window, which is a request and its reply after the field has come on.
const ZOOM: i32 = -34;

/// Each group's heading, and its signals.
const GROUPS: [(&str, &[(&str, &str)]); 4] = [
    ("From the host", &[(PLAIN, "uut.rx_valid"), (HEX, "uut.rx_data[7:0]")]),
    ("The request", &[(PLAIN, "story.operation"), (PLAIN, "uut.field")]),
    (
        "The reply",
        &[
            (SIGNED_CURVE, "uut.sample[11:0]"),
            (PLAIN, "uut.receiver.listening"),
            (PLAIN, "uut.receiver.heard"),
            (PLAIN, "uut.receiver.slicing"),
            (PLAIN, "uut.receiver.cell_done"),
            (PLAIN, "story.decoded"),
        ],
    ),
    ("To the host", &[(PLAIN, "uut.tx_valid"), (HEX, "uut.tx_data[7:0]")]),
];

/// The text of a `.gtkw` file that shows a request and its reply. Given the absolute paths of both
/// files, GTKWave finds the waveforms even after their folder has moved.
pub fn waveform_layout(waveforms: &Path, layout: &Path) -> String {
    let (waveforms, layout) = (waveforms.display(), layout.display());
    let mut text = format!(
        "[dumpfile] \"{waveforms}\"\n[savefile] \"{layout}\"\n[size] 1400 600\n[timestart] 0\n*{ZOOM} -1\n"
    );
    for (heading, signals) in GROUPS {
        text += &format!("@{HEADING}\n-{heading}\n");
        for &(flags, signal) in signals {
            text += &format!("@{flags}\n{signal}\n");
            if flags == SIGNED_CURVE {
                text += &format!("@{CURVE_EXTENSION}\n{}", "-\n".repeat(CURVE_EXTRA_ROWS));
            }
        }
    }
    text
}
