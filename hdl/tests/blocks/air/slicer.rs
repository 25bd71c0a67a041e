//! `Slicer` against weighted sums of the slopes that it was fed.

use crate::bench::*;
use hitag_hdl::air::Slicer;
use hitag_wire::{Bit, Code, Report};
use rand::Rng;
use rust_hdl_core::prelude::*;

/// The period of a run in which `age` is 0. The first cell may begin before it.
const ORIGIN_PERIODS: usize = 64;

fn slicer(code: Code, step_periods: usize, phase_periods: usize) -> Slicer {
    let mut slicer = powered(Slicer::default());
    slicer.code.next = code.encode().to_bits();
    slicer.step_periods.next = step_periods.to_bits();
    slicer.phase.next = phase_periods.to_bits();
    slicer.report_slopes.next = true;
    slicer.running.next = true;
    slicer
}

/// Returns each cell's slopes and bit. `steer` is told the number of cells done before each period.
fn run(
    slicer: &mut Slicer,
    slopes: &[i32],
    lock_periods: usize,
    mut steer: impl FnMut(&mut Slicer, usize),
) -> Vec<(Vec<i32>, Bit)> {
    let (mut cells, mut reported) = (Vec::new(), Vec::new());
    for (period, &slope) in slopes.iter().enumerate() {
        slicer.age.next = ((period + 512 - ORIGIN_PERIODS) % 512).to_bits();
        slicer.unloading.next = from_signed(slope);
        slicer.locked.next = period >= ORIGIN_PERIODS + lock_periods;
        steer(slicer, cells.len());
        let (report, cell_done) = slicer.period_with(|slicer| {
            let report = Report::decode(slicer.report.val().to_u16());
            (slicer.report_valid.val().then_some(report), slicer.cell_done.val())
        });
        match (report, cell_done) {
            (None, false) => {}
            (Some(Report::Slope(slope)), false) => reported.push(slope.into()),
            (Some(Report::Bit(bit)), true) => {
                let before = cells.last().is_some_and(|(_, bit): &(_, Bit)| bit.value);
                let last_bits = usize::from(before) << 1 | usize::from(bit.value);
                assert_eq!(slicer.last_bits.val().index(), last_bits);
                cells.push((std::mem::take(&mut reported), bit));
            }
            other => panic!("{other:?} in period {period}"),
        }
    }
    cells
}

#[test]
fn each_cell_is_the_weighted_sum_despite_a_backlog_and_stalls() {
    let mut random = seeded(1);
    let four = |weights| Code { weights, four_steps: true, ..Code::MANCHESTER };
    for code in [Code::MANCHESTER, Code::BIPHASE, four([0, 0, -1, 0]), four([1, -1, 1, 1])] {
        for step_periods in [8, 16, 32] {
            let phase_periods = random.random_range(0..2 * step_periods);
            let cell_periods = step_periods * if code.four_steps { 4 } else { 2 };
            // No sum of these is near 0, where ones' complement could change its sign.
            let slopes: Vec<i32> =
                (0..2500).map(|_| random.random_range(-128..128) * 64 + 8).collect();
            let mut slicer = slicer(code, step_periods, phase_periods);
            let cells = run(&mut slicer, &slopes, 380, |slicer, _| {
                slicer.running.next = random.random_bool(0.8);
            });
            assert!(cells.len() >= 2350 / cell_periods - 1, "it did not catch up");

            let mut was_positive = false;
            for (cell, (reported, bit)) in cells.into_iter().enumerate() {
                let start = ORIGIN_PERIODS + phase_periods - step_periods + cell * cell_periods;
                let own = &slopes[start..=start + cell_periods - step_periods / 2];
                assert!(reported.iter().eq(own.iter().step_by(step_periods / 2)), "cell {cell}");
                let weighted = own.iter().step_by(step_periods).zip(code.weights);
                let sum: i32 = weighted.map(|(slope, weight)| slope * i32::from(weight)).sum();
                assert_eq!(bit.positive, sum > 0);
                assert_eq!(bit.value, (sum > 0) ^ (code.differential && was_positive));
                assert!((i32::from(bit.confidence) - (sum.abs() / 4).min(2047)).abs() <= 1);
                assert!(!bit.collision);
                was_positive = sum > 0;
            }
        }
    }
}

#[test]
fn marks_cells_under_three_quarters_of_the_level() {
    let sizes = [4000, 1600, 1600, 1200, 1196, 0, 8000];
    let slopes: Vec<i32> = [0; ORIGIN_PERIODS]
        .into_iter()
        .chain(sizes.into_iter().flat_map(|size| [size; 16]))
        .collect();
    let mut slicer = slicer(Code::MANCHESTER, 8, 8);
    slicer.report_slopes.next = false;
    let cells = run(&mut slicer, &slopes, 0, |slicer, cells_done| {
        let code = Code { sets_level: cells_done < 2, ..Code::MANCHESTER };
        slicer.code.next = code.encode().to_bits();
    });
    let marks: Vec<_> = cells.iter().map(|(_, bit)| bit.collision).collect();
    assert_eq!(marks, [false, false, false, false, true, true, false]);
    assert!(cells.iter().all(|(slopes, _)| slopes.is_empty()));
}

#[test]
fn a_stream_moves_one_period_a_cell_towards_the_phase() {
    // Each slope is its own time, so the reports show where the slicer looked.
    let slopes: Vec<i32> = (0..500).collect();
    for (new_phase, wanted) in [(23_usize, [33, 33, 33, 32, 32]), (18, [31, 31, 32, 32, 32])] {
        let mut slicer = slicer(Code::MANCHESTER, 16, 20);
        slicer.stream.next = true;
        let cells = run(&mut slicer, &slopes, 0, |slicer, cells_done| {
            if cells_done == 2 {
                slicer.phase.next = new_phase.to_bits();
            }
        });
        let strides: Vec<_> = cells.windows(2).map(|pair| pair[1].0[0] - pair[0].0[0]).collect();
        assert_eq!((&strides[..2], &strides[2..7]), (&[32, 32][..], &wanted[..]));
    }
}
