//! `SampleTap` against division and clamping.

use crate::bench::*;
use hitag_hdl::{air::SampleTap, settle};
use hitag_wire::{Report, TapGain};

fn tapped(gain: Option<TapGain>, samples: &[i32]) -> Vec<Report> {
    let mut tap = powered(SampleTap::default());
    tap.gain.next = gain.map_or(0, |gain| gain as u64).into();
    let mut reports = Vec::new();
    for (period, &sample) in samples.iter().enumerate() {
        for clock in 0..2 + period % 3 {
            tap.tick.next = clock == 0;
            tap.odd_period.next = (period + usize::from(clock > 0)) % 2 == 1;
            tap.sample.next = from_signed(if clock < 2 { sample } else { !sample });
            settle(&mut tap);
            if tap.report_valid.val() {
                assert_eq!(clock, 1, "other blocks may report on this clock");
                reports.push(Report::decode(tap.report.val().to_u16()));
            }
            tap.edge();
        }
    }
    reports
}

#[test]
fn scales_limits_and_pairs_every_sample() {
    // An odd stride visits every value, and keeps the two of a pair far apart.
    let samples: Vec<i32> = (0..4096).map(|index| index * 1237 % 4096 - 2048).collect();
    for gain in [TapGain::X1, TapGain::X4, TapGain::X16] {
        let scaled =
            |sample: i32| sample.div_euclid(gain.codes_per_unit().into()).clamp(-64, 63) as i8;
        let wanted: Vec<_> = samples
            .chunks(2)
            .map(|pair| Report::Samples([scaled(pair[0]), scaled(pair[1])]))
            .collect();
        assert_eq!(tapped(Some(gain), &samples), wanted, "{gain:?}");
    }
}

#[test]
fn reports_nothing_while_off() {
    assert_eq!(tapped(None, &[100; 8]), []);
}
