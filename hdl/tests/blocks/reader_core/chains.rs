//! Requests on the field, and chains that depend on a reply.

use super::{rig::*, signal::*};
use hitag_wire::{Code, Op, Report, Span};

/// The start and the length of each gap, in periods.
fn gaps(field: &[bool]) -> Vec<(usize, usize)> {
    let starts = (1..field.len()).filter(|&period| field[period - 1] && !field[period]);
    starts.map(|start| (start, field[start..].iter().take_while(|&&on| !on).count())).collect()
}

#[test]
fn symbols_0_1_code_violation_and_stop_have_their_run_time_lengths() {
    let mut rig = Rig::new();
    // The shortest, usual and longest timing of HITAG µ, one after the other on the same core.
    for (gap_periods, zero, one, violation, stop) in
        [(4, 18, 26, 34, 42), (8, 20, 28, 36, 50), (10, 22, 30, 38, 255)]
    {
        let symbols_periods = [100, zero, violation, one, zero, zero, one, one, stop];
        let mut ops = vec![Op::Field(true)];
        ops.extend(symbols_periods.map(|after_periods| Op::Gap { after_periods, gap_periods }));
        rig.field.clear();
        rig.send(&ops);
        rig.idle(650);
        let mut start_period = 0;
        let wanted = symbols_periods.map(|periods| {
            start_period += usize::from(periods);
            (start_period, usize::from(gap_periods))
        });
        assert_eq!(gaps(&rig.field), wanted);
    }
}

#[test]
fn the_field_is_off_at_power_up_and_switches_on_time() {
    let mut rig = Rig::new();
    rig.idle(5);
    rig.send(&[Op::Field(true), Op::Wait(30), Op::Field(false), Op::Wait(12), Op::Field(true)]);
    rig.idle(50);
    // The switch comes in the period after its wait.
    assert_eq!(rig.field, [&[false; 5][..], &[true; 31], &[false; 13], &[true; 6]].concat());
}

#[test]
fn a_frame_that_arrives_during_a_chain_follows_without_a_pause() {
    let gap = Op::Gap { after_periods: 20, gap_periods: 8 };
    let mut rig = Rig::new();
    rig.send(&[Op::Field(true), gap, gap, Op::End(1)]);
    for byte in frame(false, 1, &[gap, gap, Op::End(2)]).encode() {
        rig.inputs.received = Some(byte);
        rig.idle(1);
    }
    rig.idle(90);
    assert_eq!(gaps(&rig.field), [(20, 8), (40, 8), (60, 8), (80, 8)]);
    assert_eq!(rig.reports(), [end(1), end(2)]);
}

#[test]
fn a_failed_require_cancels_its_own_chain_and_no_other() {
    let acknowledge = Some([false, true]);
    for (answer, wanted, cancelled) in [
        (acknowledge, Some(0b01), false),
        (acknowledge, Some(0b10), true),
        (Some([true, true]), Some(0b01), true),
        (Some([true, true]), None, false),
        (None, None, true),
        (None, Some(0b00), true),
    ] {
        let mut ops = listen(mode(Span::P16), 800, &SOF, &[(Code::MANCHESTER, 2)]);
        let gap = Op::Gap { after_periods: 90, gap_periods: 8 };
        ops.extend([Op::Require(wanted), gap, Op::Carrier(99), Op::Identity, Op::End(1)]);
        let loads = answer.map_or(vec![], |bits| manchester(&[&SOF[..], &bits].concat()));
        let mut rig = Rig::new();
        rig.send(&ops);
        rig.send(&[Op::Identity, Op::End(2)]);
        let mut samples = envelope(&loads, Span::P16, 100, 400);
        samples.resize(450, samples[0]);
        rig.play(&samples);

        // Two values of time and one of status come before the `Require`.
        let reports: Vec<_> =
            rig.reports().into_iter().filter(|r| !matches!(r, Report::Bit(_))).collect();
        let identity = Report::Value(IDENTITY);
        let whole = [identity, Report::End { label: 1, cancelled }, identity, end(2)];
        assert_eq!(reports[3..], whole[usize::from(cancelled)..], "{answer:?} for {wanted:?}");
        let effects = (gaps(&rig.field).len(), rig.outputs.carrier);
        assert_eq!(effects, if cancelled { (0, 0) } else { (1, 99) });
    }
}

#[test]
fn a_guard_time_counts_from_the_end_of_the_reply() {
    let gap_period = |start_period, cells| {
        let mut ops = listen(mode(Span::P16), 800, &SOF, &[(Code::MANCHESTER, cells)]);
        ops.push(Op::Gap { after_periods: 40, gap_periods: 8 });
        let mut rig = Rig::new();
        rig.send(&ops);
        rig.play(&envelope(
            &manchester(&[&SOF[..], &[true; 12]].concat()),
            Span::P16,
            start_period,
            400,
        ));
        gaps(&rig.field)[0].0
    };
    for (start_period, cells) in [(100, 6), (117, 6), (100, 9)] {
        let guard_periods = gap_period(start_period, cells) - (start_period + (3 + cells) * 32);
        // Never early, and late by no more than the filter's width.
        assert!((40..=56).contains(&guard_periods), "{guard_periods} periods");
    }
}
