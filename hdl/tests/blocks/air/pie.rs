//! `PieTransmitter`, measured at its field output.

use crate::bench::*;
use hitag_hdl::air::PieTransmitter;
use rust_hdl_core::prelude::*;

fn switched_on() -> PieTransmitter {
    let mut pie = powered(PieTransmitter::default());
    assert!(!pie.field.val());
    pie.field_on.next = true;
    pie
}

/// Asks for a gap, and returns the field after each period up to the one that starts it.
fn gap_after(pie: &mut PieTransmitter, deadline_periods: usize, gap_periods: usize) -> Vec<bool> {
    pie.wants_gap.next = true;
    pie.deadline_periods.next = deadline_periods.to_bits();
    pie.gap_periods.next = gap_periods.to_bits();
    let mut field = Vec::new();
    for _ in 0..=deadline_periods {
        let due = pie.period_with(|pie| pie.due.val());
        field.push(pie.field.val());
        if due {
            return field;
        }
    }
    panic!("not due after {deadline_periods} periods");
}

#[test]
fn every_gap_and_symbol_has_its_programmed_length() {
    for gap_periods in 1..=15 {
        let mut pie = switched_on();
        assert_eq!(gap_after(&mut pie, 0, gap_periods), [false]);
        for symbol_periods in (16..=44).chain([255]) {
            // The first period of the gap went with the symbol before.
            let on_periods = symbol_periods - gap_periods;
            let wanted = [vec![false; gap_periods - 1], vec![true; on_periods], vec![false]];
            assert_eq!(gap_after(&mut pie, symbol_periods, gap_periods), wanted.concat());
        }
    }
}

#[test]
fn an_anchor_restarts_the_timer_without_a_gap() {
    let mut pie = switched_on();
    (0..30).for_each(|_| pie.period());
    pie.anchor.next = true;
    pie.period();
    pie.anchor.next = false;
    assert_eq!(gap_after(&mut pie, 350, 8), [vec![true; 349], vec![false]].concat());
}

#[test]
fn the_longest_deadline_stays_due() {
    let mut pie = switched_on();
    pie.deadline_periods.next = 0x3FFF.into();
    for period in 0..0x4100 {
        assert_eq!(pie.period_with(|pie| pie.due.val()), period >= 0x3FFF, "period {period}");
    }
}

#[test]
fn inputs_count_only_on_a_tick() {
    let mut pie = switched_on();
    pie.wants_gap.next = true;
    pie.gap_periods.next = 8.into();
    (0..20).for_each(|_| pie.edge());
    assert!(pie.due.val() && pie.field.val());
}
