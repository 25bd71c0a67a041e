//! `Aligner`, fed slopes whose phase is known.

use crate::bench::*;
use hitag_hdl::air::Aligner;
use hitag_wire::Alignment;
use rust_hdl_core::prelude::*;

const THRESHOLD: i32 = 100;

fn listening(alignment: Alignment, step_periods: usize) -> Aligner {
    let mut aligner = powered(Aligner::default());
    aligner.alignment.next = alignment.encode().to_bits();
    aligner.step_periods.next = step_periods.to_bits();
    aligner.threshold.next = (THRESHOLD as u16).to_bits();
    aligner.listening.next = true;
    aligner
}

fn feed(aligner: &mut Aligner, slope: i32) {
    aligner.slope.next = from_signed(slope);
    aligner.period();
}

fn trigger(aligner: &mut Aligner, slope: i32) {
    feed(aligner, slope);
    let lead_periods = if aligner.step_periods.next == 8 { 6 } else { 8 };
    (0..lead_periods).for_each(|_| feed(aligner, 0));
    assert_eq!((aligner.heard.val(), aligner.age.val().index()), (true, 0));
}

/// One cell that is flat but for these phases and slopes.
fn feed_cell(aligner: &mut Aligner, cell_periods: usize, edges: &[(usize, i32)]) {
    for phase in 0..cell_periods {
        feed(aligner, edges.iter().find(|edge| edge.0 == phase).map_or(0, |edge| edge.1));
    }
}

#[test]
fn hears_from_the_threshold_up_and_only_while_listening() {
    // Ones' complement makes a negative slope count for one less.
    for (slope, listens, heard) in [
        (THRESHOLD - 1, true, false),
        (THRESHOLD, true, true),
        (1 - THRESHOLD, true, false),
        (-1 - THRESHOLD, true, true),
        (-8192, true, true),
        (8191, false, false),
    ] {
        let mut aligner = listening(Alignment::Fixed, 16);
        aligner.listening.next = listens;
        feed(&mut aligner, slope);
        assert_eq!(aligner.heard.val(), heard, "slope {slope}");
    }
}

#[test]
fn takes_the_polarity_from_the_first_edge_unless_it_is_given() {
    for (given, first_slope, load_is_high) in [
        (None, 500, true),
        (None, -500, false),
        (Some(false), 500, false),
        (Some(true), -500, true),
    ] {
        let mut aligner = listening(Alignment::Fixed, 16);
        aligner.polarity_given.next = given.is_some();
        aligner.given_high.next = given == Some(true);
        trigger(&mut aligner, first_slope);
        feed(&mut aligner, -700);
        assert_eq!(aligner.load_is_high.val(), load_is_high);
        let wanted = if load_is_high { 700 } else { -700 };
        assert!((to_signed(aligner.unloading.val()) - wanted).abs() <= 1);
    }
}

#[test]
fn finds_the_sof_at_every_phase_beside_stronger_edges_and_keeps_it() {
    for (step_periods, pattern, cells) in [(8, 0b10_1101, 6), (16, 0b011, 3), (32, 0b1001, 4)] {
        let cell_periods = 2 * step_periods;
        let mut aligner = listening(Alignment::Sof { pattern, cells }, step_periods);
        for phase in 0..cell_periods {
            let loading = [1, -1][phase % 2];
            let decoy = ((phase + step_periods) % cell_periods, -900 * loading);
            trigger(&mut aligner, 500 * loading);
            for cell in 0..cells {
                let slope = if pattern >> cell & 1 == 1 { -500 * loading } else { 500 * loading };
                feed_cell(&mut aligner, cell_periods, &[(phase, slope), decoy]);
                assert!(!aligner.locked.val());
            }
            (0..4)
                .for_each(|_| feed_cell(&mut aligner, cell_periods, &[(decoy.0, -8000 * loading)]));
            assert_eq!((aligner.locked.val(), aligner.phase.val().index()), (true, phase));

            aligner.forget.next = true;
            feed(&mut aligner, 0);
            aligner.forget.next = false;
            assert!(!aligner.heard.val() && !aligner.locked.val());
        }
    }
}

#[test]
fn a_fixed_alignment_gives_phase_0() {
    let mut aligner = listening(Alignment::Fixed, 8);
    trigger(&mut aligner, 500);
    (0..3).for_each(|_| feed_cell(&mut aligner, 16, &[(5, 900), (6, -900)]));
    assert_eq!((aligner.locked.val(), aligner.phase.val().index()), (true, 0));
}

#[test]
fn a_stream_follows_a_jump_at_its_own_pace_even_at_full_scale() {
    for (alignment, lag_cells) in
        [(Alignment::QuickStream, 8..32), (Alignment::SteadyStream, 64..250)]
    {
        let mut aligner = listening(alignment, 8);
        trigger(&mut aligner, 500);
        // Long enough for the scores to reach their ceiling.
        for cell in 0..1100 {
            feed_cell(&mut aligner, 16, &[(3, [8191, -8192][cell % 2])]);
            assert!(
                cell < 5 || (aligner.locked.val() && aligner.phase.val().index() == 3),
                "{cell}"
            );
        }
        let followed_cells = (0..300).position(|_| {
            feed_cell(&mut aligner, 16, &[(12, 8191)]);
            aligner.phase.val().index() == 12
        });
        assert!(
            followed_cells.is_some_and(|cells| lag_cells.contains(&cells)),
            "{followed_cells:?}"
        );
    }
}
