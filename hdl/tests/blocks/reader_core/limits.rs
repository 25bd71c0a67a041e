//! Full queues, and a host that goes away.

use super::rig::*;
use hitag_wire::{Mode, Op, QUEUE_WORDS, Report, TapGain};

const REPORT_QUEUE_WORDS: u16 = 511;

fn ends(labels: std::ops::Range<u16>) -> (Vec<Op>, Vec<Report>) {
    labels.map(|label| (Op::End(label), end(label))).unzip()
}

#[test]
fn the_operation_queue_holds_what_the_wire_crate_says() {
    let (ops, wanted) = ends(0..QUEUE_WORDS as u16);
    let mut rig = Rig::new();
    rig.send(&ops);
    rig.idle(QUEUE_WORDS);
    assert_eq!((rig.reports(), rig.flags()), (wanted, (true, false)));
}

#[test]
fn a_frame_that_overfills_the_queue_is_refused_whole() {
    let (ops, wanted) = ends(0..1000);
    let mut rig = Rig::new();
    rig.send(&ops);
    rig.send(&ends(1000..QUEUE_WORDS as u16 + 1).0);
    assert_eq!((rig.reports(), rig.flags()), (vec![], (false, false)));
    rig.idle(1100);
    assert_eq!(rig.reports(), wanted);

    rig.restart(&[Op::End(5)]);
    rig.idle(30);
    assert_eq!((rig.reports(), rig.flags()), (vec![end(5)], (true, false)));
}

#[test]
fn lost_reports_are_flagged_until_a_restart() {
    for count in [REPORT_QUEUE_WORDS, REPORT_QUEUE_WORDS + 1] {
        let lost = count > REPORT_QUEUE_WORDS;
        let mut rig = Rig::new();
        rig.inputs.tx_ready = false;
        rig.send(&ends(0..count).0);
        rig.idle(520);
        assert_eq!((rig.reports(), rig.flags()), (ends(0..REPORT_QUEUE_WORDS).1, (true, lost)));

        rig.send(&[Op::End(1)]);
        rig.idle(1);
        assert_eq!((rig.reports(), rig.flags()), (vec![end(1)], (true, lost)));
        rig.restart(&[Op::End(2)]);
        rig.idle(1);
        assert_eq!((rig.reports(), rig.flags()), (vec![end(2)], (true, false)));
    }
}

#[test]
fn the_watchdog_stops_the_field_and_the_tap_until_the_host_returns() {
    let mut rig = Rig::new();
    rig.send(&[Op::Field(true), Op::Mode(Mode { tap: Some(TapGain::X1), ..Mode::default() })]);
    rig.idle(2 + 65_536);
    assert!(rig.outputs.awake && !rig.field.contains(&false) && rig.reports().len() > 32_000);
    rig.idle(65_536);
    assert!(!rig.outputs.awake && !rig.outputs.field);
    rig.reports();
    rig.idle(10);
    assert_eq!(rig.reports(), []);

    rig.send(&[Op::Field(true)]);
    rig.idle(10);
    assert!(rig.outputs.awake && rig.outputs.field);
}
