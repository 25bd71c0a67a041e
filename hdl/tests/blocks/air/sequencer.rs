//! `Sequencer`, with the bench standing in for its neighbours.

use crate::bench::*;
use hitag_hdl::air::Sequencer;
use hitag_wire::{Mode, Op, Report, TapGain, join_time};
use rust_hdl_core::prelude::*;

const HEARD: u64 = 0x40;

/// Offers `op` for one period, and returns whether it was popped and what it reported.
fn offer(sequencer: &mut Sequencer, op: Op) -> (bool, Option<Report>) {
    sequencer.op_valid.next = true;
    sequencer.op.next = op.encode().to_bits();
    let seen = sequencer.period_with(|sequencer| {
        let report = Report::decode(sequencer.report.val().to_u16());
        (sequencer.pop.val(), sequencer.report_valid.val().then_some(report))
    });
    sequencer.op_valid.next = false;
    seen
}

fn run_silent(sequencer: &mut Sequencer, op: Op) {
    assert_eq!(offer(sequencer, op), (true, None), "{op:?}");
}

#[test]
fn each_setting_reaches_its_own_output() {
    let mut block = powered(Sequencer::default());
    let mode = Op::Mode(Mode { level_channel: true, ..Mode::default() });
    let align = Op::Align(hitag_wire::Alignment::SteadyStream);
    let code = Op::Code(hitag_wire::Code::BIPHASE);
    for op in [mode, Op::Threshold(0xABC), align, code, Op::Carrier(0x1234), Op::Field(true)] {
        run_silent(&mut block, op);
        assert_eq!(block.forget.val(), op == align);
        assert_eq!(block.anchor.val(), op == Op::Field(true));
    }
    assert_eq!(block.mode.val().index(), 0x20A);
    assert_eq!(block.threshold.val().index(), 0xABC);
    assert_eq!(block.alignment.val().index(), 0x700);
    assert_eq!(block.code.val().index(), 0x201);
    assert_eq!(block.carrier.val().index(), 0x1234);
    assert!(block.field_on.val());
}

#[test]
fn timed_operations_last_until_due() {
    let gap = Op::Gap { after_periods: 200, gap_periods: 9 };
    for (op, deadline_periods) in
        [(gap, 200), (Op::Wait(0xFED), 0xFED), (Op::Listen(0x3FED), 0x3FED)]
    {
        let mut block = powered(Sequencer::default());
        (0..3).for_each(|_| assert_eq!(offer(&mut block, op), (false, None)));
        assert_eq!(block.deadline_periods.val().index(), deadline_periods);
        assert_eq!(block.wants_gap.val(), op == gap);
        assert_eq!(block.listening.val(), matches!(op, Op::Listen(_)));
        block.status.next = HEARD.into();
        assert_eq!(offer(&mut block, op).0, matches!(op, Op::Listen(_)));
        block.due.next = true;
        run_silent(&mut block, op);
    }
}

#[test]
fn counts_cells_afresh_for_each_operation_and_none_in_silence() {
    let mut block = powered(Sequencer::default());
    run_silent(&mut block, Op::Cells(5));
    assert!(!block.slicing.val());
    block.status.next = HEARD.into();
    for cells in [3, 1, 4095, 2] {
        for cell in 1..=cells {
            block.cell_done.next = false;
            assert!(!offer(&mut block, Op::Cells(cells)).0 && block.slicing.val());
            block.cell_done.next = true;
            assert_eq!(offer(&mut block, Op::Cells(cells)).0, cell == cells);
            assert!(block.anchor.val());
        }
    }
}

#[test]
fn answers_queries() {
    let mut block = powered(Sequencer::default());
    (block.status.next, block.identity.next) = (0x1A5.into(), 0x132.into());
    assert_eq!(offer(&mut block, Op::Status), (true, Some(Report::Value(0x1A5))));
    assert_eq!(offer(&mut block, Op::Identity), (true, Some(Report::Value(0x132))));
}

#[test]
fn tells_the_time_across_a_carry_between_its_halves() {
    let mut block = powered(Sequencer::default());
    (0..4091).for_each(|_| block.period());
    for period in (4091..4100).step_by(2) {
        let halves = [offer(&mut block, Op::Time), offer(&mut block, Op::Time)];
        let [(false, Some(Report::Value(low))), (true, Some(Report::Value(high)))] = halves else {
            panic!("{halves:?}")
        };
        assert_eq!(join_time(low, high), period);
    }
}

#[test]
fn require_cancels_unless_it_heard_the_right_bits() {
    let mut block = powered(Sequencer::default());
    for (status, last_bits) in [0, HEARD].into_iter().flat_map(|s| (0..4).map(move |b| (s, b))) {
        for wanted in [None, Some(0), Some(1), Some(2), Some(3)] {
            (block.status.next, block.last_bits.next) = (status.into(), last_bits.to_bits());
            run_silent(&mut block, Op::Require(wanted));
            let cancelled = status != HEARD || wanted.is_some_and(|bits: u8| bits != last_bits);
            let end = Report::End { label: 0x7FF, cancelled };
            assert_eq!(offer(&mut block, Op::End(0x7FF)), (true, Some(end)));
        }
    }
}

#[test]
fn a_cancelled_operation_takes_one_period_and_does_nothing() {
    let mut block = powered(Sequencer::default());
    run_silent(&mut block, Op::Require(None));
    block.status.next = HEARD.into();
    #[rustfmt::skip]
    let ops = [
        Op::Require(None), Op::Field(true), Op::Gap { after_periods: 9, gap_periods: 9 },
        Op::Wait(9), Op::Listen(9), Op::Cells(9), Op::Time, Op::Status, Op::Identity,
        Op::Carrier(9), Op::Threshold(9), Op::Mode(Mode::default()),
        Op::Align(hitag_wire::Alignment::Fixed), Op::Code(hitag_wire::Code::MANCHESTER),
    ];
    for op in ops {
        run_silent(&mut block, op);
        let b = &block;
        let levels = [&b.wants_gap, &b.anchor, &b.field_on, &b.forget, &b.listening, &b.slicing];
        assert_eq!(levels.map(|level| level.val()), [false; 6], "{op:?}");
        let settings = [b.carrier.val().index(), b.threshold.val().index(), b.mode.val().index()];
        assert_eq!((settings, b.alignment.val().index(), b.code.val().index()), ([0; 3], 0, 0));
    }
}

#[test]
fn the_watchdog_bites_at_both_ends_of_its_range() {
    let mut block = powered(Sequencer::default());
    let tap = Op::Mode(Mode { tap: Some(TapGain::X1), ..Mode::default() });
    assert!(!block.awake.val());
    // The last operations fall in period 0 of 65,536, and then in period 65,535.
    for (lead_periods, wanted_periods) in [(0, 131_072), (65_533, 65_537)] {
        (0..lead_periods).for_each(|_| run_silent(&mut block, tap));
        run_silent(&mut block, Op::Field(true));
        assert_eq!(block.mode.val().any(), lead_periods > 0);
        let idle_periods = (1..140_000).find(|_| {
            assert!(block.field_on.val());
            block.period();
            !block.awake.val()
        });
        assert_eq!(idle_periods, Some(wanted_periods));
        block.period();
        assert!(!block.field_on.val() && !block.mode.val().any());
    }
}
