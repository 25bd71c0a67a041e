//! One clock of reset, at any moment, leaves a core that cannot be told from a new one.

use super::{rig::*, signal::*};
use crate::bench::seeded;
use hitag_wire::{Code, Mode, Op, Span, TapGain};
use rand::Rng;

/// Everything that a core shows in an exchange that reads all of its state.
fn exchange(rig: &mut Rig) -> String {
    let data = random_bits(3, 6);
    let mode = Mode { report_slopes: true, ..mode(Span::P8) };
    let probing = [Op::Status, Op::Time, Op::Wait(40), Op::Time, Op::Listen(0), Op::Status];
    let listening = listen(mode, 50, &SOF, &[(Code::BIPHASE, data.len())]);
    // A frame that is no restart must be refused.
    rig.send_bytes(&frame(false, 1, &[Op::End(3)]).encode());
    let at_rest = rig.outputs;
    rig.restart(&[&probing[..], &listening, &[Op::End(1)]].concat());
    rig.play(&envelope(&manchester(&[&SOF[..], &data].concat()), Span::P8, 150, 200));
    assert_eq!(rig.reports().pop(), Some(end(1)));
    format!("{at_rest:?} {:?} {:?}", rig.frames, rig.field)
}

#[test]
fn a_reset_at_any_moment_gives_a_new_core() {
    let fresh = exchange(&mut Rig::new());
    let busy = Mode { tap: Some(TapGain::X4), level_channel: true, ..mode(Span::P8) };
    let gap = Op::Gap { after_periods: 9, gap_periods: 15 };
    let work = [
        &[Op::Carrier(0x1234), Op::Field(true), gap, Op::Time, Op::Time][..],
        &listen(busy, 50, &SOF, &[(Code::BIPHASE, 4)]),
        &[Op::Require(Some(2)), Op::Require(Some(1)), gap, gap, gap, gap, gap, gap, Op::End(2)],
    ];
    let samples = envelope(&manchester(&random_bits(4, 9)), Span::P8, 110, 300);
    let mut random = seeded(1);
    for periods in (0..16).chain(190..samples.len()) {
        let mut rig = Rig::new();
        rig.send(&work.concat());
        rig.inputs.tx_ready = random.random();
        rig.play(&samples[..periods]);
        // Half a frame, which may end in an escape.
        rig.send_bytes(&[0x7E, 0xA1, 0x01, 0x20, 0x01, 0x7D][..random.random_range(0..=6)]);
        rig.inputs.tick = random.random();
        rig.reset();
        assert_eq!(exchange(&mut rig), fresh, "after {periods} periods");
    }
}
