//! Corners of the link and the receiver.

use super::{rig::*, signal::*};
use hitag_wire::{Alignment, Code, Op, Span};

/// Without its final inversion, the CRC would let these pass.
#[test]
fn two_zero_bytes_before_the_closing_flag_are_refused() {
    let mut bytes = frame(true, 0, &[Op::End(1)]).encode();
    bytes.pop();
    bytes.extend([0x00, 0x00, 0x7E]);
    let mut rig = Rig::new();
    rig.send_bytes(&bytes);
    rig.idle(4);
    assert!(!rig.outputs.awake, "a damaged frame ran");
}

/// The first mid-cell edge comes only 8 periods after the trigger.
#[test]
fn a_reply_of_16_periods_a_bit_that_barely_reaches_the_threshold_keeps_its_place() {
    let sof = [true; 6];
    let sent = [&sof[..], &[true, false, false, true]].concat();
    let ops = listen(mode(Span::P8), peak_slope(Span::P8, 380), &sof, &[(Code::MANCHESTER, 4)]);
    let mut samples = envelope(&manchester(&sent), Span::P8, 100, 400);
    samples.extend([samples[0]; 40]);
    assert_eq!(bits(&run(&ops, &samples)), sent, "the reply slipped");
}

#[test]
fn a_count_of_0_stands_for_4096_cells() {
    let mut rig = Rig::new();
    rig.send(&[Op::Mode(mode(Span::P8)), Op::Align(Alignment::Fixed), Op::Listen(0), Op::Cells(0)]);
    rig.idle(4200 * 16);
    assert_eq!(cells(&rig.reports()).len(), 4096);
}
