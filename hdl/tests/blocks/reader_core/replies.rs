//! Replies that begin with a SOF.

use super::{rig::*, signal::*};
use crate::bench::seeded;
use hitag_wire::{Code, Mode, Op, Report, Span, Status, TapGain, join_time};
use rand::Rng;

const DEPTH: i16 = 400;
const START_PERIOD: usize = 100;

/// Decodes what follows the SOF in both polarities, clean and in noise.
fn assert_decodes(step: Span, loads: &[bool], segments: &[(Code, usize)], wanted: &[bool]) {
    let loads = [&manchester(&SOF), loads].concat();
    let ops = listen(mode(step), peak_slope(step, DEPTH) / 2, &SOF, segments);
    for (depth, noise) in [(DEPTH, 0), (-DEPTH, 0), (DEPTH, 100), (-DEPTH, 100)] {
        let reports = run(&ops, &noisy(&envelope(&loads, step, START_PERIOD, depth), noise));
        assert_eq!(
            bits(&reports),
            [&SOF, wanted].concat(),
            "{step:?}, depth {depth}, noise {noise}"
        );
        let status = Status::decode(values(&reports)[2]);
        assert_eq!((status.heard, status.load_is_high), (true, depth > 0));
        let confidence = peak_slope(step, depth) / 4;
        let sure =
            |bit: &hitag_wire::Bit| !bit.collision && bit.confidence.abs_diff(confidence) <= 1;
        assert!(noise > 0 || cells(&reports).iter().all(sure), "{reports:?}");
    }
}

#[test]
fn manchester_at_16_32_and_64_periods_a_bit() {
    let data = random_bits(1, 24);
    for step in STEPS {
        assert_decodes(step, &manchester(&data), &[(Code::MANCHESTER, 24)], &data);
    }
}

#[test]
fn biphase_at_16_32_and_64_periods_a_bit() {
    let data = random_bits(2, 24);
    // Each bit comes a cell late. The first cell compares the SOF's last edge, which loads, with
    // the data's first, which unloads.
    let wanted = [&[true], &data[..23]].concat();
    for step in STEPS {
        assert_decodes(step, &biphase(true, &data), &[(Code::BIPHASE, 24)], &wanted);
    }
}

#[test]
fn dual_pattern_at_32_and_64_periods_a_bit() {
    let data = random_bits(3, 24);
    for step in [Span::P8, Span::P16] {
        assert_decodes(step, &dual(&data), &[(Code::dual(DUAL_ZERO, DUAL_ONE), 24)], &data);
    }
}

#[test]
fn the_code_changes_in_mid_reply() {
    let data = random_bits(4, 21);
    let loads = [manchester(&data[..1]), dual(&data[1..12]), manchester(&data[12..])].concat();
    let segments =
        [(Code::MANCHESTER, 1), (Code::dual(DUAL_ZERO, DUAL_ONE), 11), (Code::MANCHESTER, 9)];
    for step in [Span::P8, Span::P16] {
        assert_decodes(step, &loads, &segments, &data);
    }
}

#[test]
fn every_arrival_time_and_trigger_point_gives_the_bits_and_the_exact_time() {
    for step in STEPS {
        let step_periods = step.periods();
        for delay_periods in 0..2 * step_periods {
            // The threshold is crossed this far up the first edge.
            let rise_periods = 1 + delay_periods % step_periods;
            let threshold = DEPTH as u16 * rise_periods / 4 - DEPTH as u16 / 8;
            let depth = if delay_periods < step_periods { DEPTH } else { -DEPTH };
            let sent = [&SOF[..], &random_bits(delay_periods.into(), 4)].concat();
            let start_period = START_PERIOD + usize::from(delay_periods);
            let reports = run(
                &listen(mode(step), threshold, &SOF, &[(Code::MANCHESTER, 4)]),
                &envelope(&manchester(&sent), step, start_period, depth),
            );
            assert_eq!(bits(&reports), sent, "{step:?}, delay {delay_periods}");

            // `Time` runs 2 periods after the trigger and age 0 comes 9 after it, or 7 with the
            // shortest step. An edge peaks in the slopes a width and 2 periods after it happened.
            let age_0_periods = if step == Span::P8 { 5 } else { 7 };
            let [low, high, status] = values(&reports)[..] else { panic!("{reports:?}") };
            let peak_period = join_time(low, high)
                + age_0_periods
                + u64::from(Status::decode(status).phase_periods);
            assert_eq!(peak_period, start_period as u64 + u64::from(2 * step_periods + 2));
        }
    }
}

#[test]
fn collisions_are_marked_where_two_tags_differ() {
    let (strong, weak) = (random_bits(5, 20), random_bits(6, 20));
    type Coder = fn(&[bool]) -> Vec<bool>;
    for (code, coder) in
        [(Code::MANCHESTER, manchester as Coder), (Code::dual(DUAL_ZERO, DUAL_ONE), dual)]
    {
        // A tag of a tenth the depth leaves 82 % of the confidence, one of a fifth 67 %.
        for (weak_depth, marked) in [(DEPTH, true), (DEPTH / 5, true), (DEPTH / 10, false)] {
            let tag = |data: &[bool], depth| {
                envelope(&[manchester(&SOF), coder(data)].concat(), Span::P16, START_PERIOD, depth)
            };
            let samples = together(&tag(&strong, DEPTH), &tag(&weak, weak_depth));
            let cells = cells(&run(&listen(mode(Span::P16), 800, &SOF, &[(code, 20)]), &samples));
            assert_eq!(cells.len(), 23);
            for (at, bit) in cells[3..].iter().enumerate() {
                let differ = strong[at] != weak[at];
                let depth = if differ { DEPTH - weak_depth } else { DEPTH + weak_depth };
                assert_eq!(bit.collision, differ && marked, "bit {at}, depth {weak_depth}");
                assert!(bit.confidence.abs_diff(peak_slope(Span::P16, depth) / 4) <= 1);
                assert!(depth == 0 || bit.value == strong[at]);
            }
        }
    }
}

#[test]
fn a_weak_or_late_reply_gives_no_bits_and_the_window_closes_on_time() {
    let ops = listen(mode(Span::P16), 800, &SOF, &[(Code::MANCHESTER, 8)]);
    for (start_period, depth) in [(START_PERIOD, 190), (CLOSES_PERIODS.into(), DEPTH)] {
        let reports =
            run(&ops, &envelope(&manchester(&[true; 11]), Span::P16, start_period, depth));
        let [Report::Value(low), Report::Value(high), Report::Value(status)] = reports[..] else {
            panic!("{reports:?}")
        };
        assert_eq!(join_time(low, high), u64::from(CLOSES_PERIODS) + 1);
        assert!(!Status::decode(status).heard);
    }
}

#[test]
fn a_reply_leaves_nothing_behind_for_the_next() {
    let mut rig = Rig::new();
    for (seed, step, depth) in [(1, Span::P32, 900), (2, Span::P8, -100), (3, Span::P16, 50)] {
        let sent = [&SOF[..], &random_bits(seed, 12)].concat();
        rig.send(&listen(mode(step), peak_slope(step, depth) / 2, &SOF, &[(Code::MANCHESTER, 12)]));
        rig.play(&envelope(&manchester(&sent), step, START_PERIOD, depth));
        let reports = rig.reports();
        assert_eq!(bits(&reports), sent);
        assert!(cells(&reports).iter().all(|bit| !bit.collision));
    }
}

#[test]
fn idle_clocks_between_ticks_change_nothing() {
    let sent = [&SOF[..], &random_bits(7, 12)].concat();
    let mode = Mode { report_slopes: true, tap: Some(TapGain::X1), ..mode(Span::P8) };
    let mut ops = listen(mode, 400, &SOF, &[(Code::MANCHESTER, 12)]);
    ops.extend([5, 20].map(|after_periods| Op::Gap { after_periods, gap_periods: 8 }));
    ops.extend([Op::Time, Op::End(1)]);
    let mut samples = envelope(&manchester(&sent), Span::P8, START_PERIOD, DEPTH);
    samples.extend([0; 40]);
    let outcome = |idle_clocks: std::ops::RangeInclusive<usize>| {
        let (mut rig, mut random) = (Rig::new(), seeded(1));
        rig.send(&ops);
        for sample in noisy(&samples, 100) {
            rig.period(sample);
            for _ in 1..random.random_range(idle_clocks.clone()) {
                // The sample need be steady for two clocks only.
                rig.inputs.sample = random.random_range(-2048..2048);
                rig.clock();
            }
        }
        (rig.reports(), rig.field)
    };
    let fastest = outcome(1..=1);
    assert!(bits(&fastest.0) == sent && fastest.0.contains(&end(1)) && fastest.1.contains(&false));
    for idle_clocks in [2..=2, 3..=3, 7..=7, 40..=40, 1..=9] {
        assert!(outcome(idle_clocks.clone()) == fastest, "{idle_clocks:?} idle clocks");
    }
}
