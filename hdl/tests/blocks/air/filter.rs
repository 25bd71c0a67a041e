//! `SlopeFilter` against plain sums.

use crate::bench::*;
use hitag_hdl::air::SlopeFilter;
use rand::Rng;
use rust_hdl_core::prelude::*;

const LATENCY_PERIODS: usize = 2;

struct Bench {
    filter: SlopeFilter,
    samples: Vec<i32>,
}

impl Bench {
    fn new() -> Self {
        Self { filter: powered(SlopeFilter::default()), samples: Vec::new() }
    }

    /// Changes the width, and returns the slopes that were due to be right, each checked.
    fn run(&mut self, width_periods: usize, samples: impl Iterator<Item = i32>) -> Vec<i32> {
        self.filter.width_periods.next = width_periods.to_bits();
        let mut slopes = Vec::new();
        for (ticks, sample) in (1..).zip(samples) {
            self.filter.period.next = (self.samples.len() % 64).to_bits();
            self.filter.sample.next = from_signed(sample);
            self.samples.push(sample);
            self.filter.period();
            let known = self.samples.len() >= 2 * width_periods + LATENCY_PERIODS;
            if ticks >= width_periods + LATENCY_PERIODS && known {
                let end = self.samples.len() - LATENCY_PERIODS;
                let (before, after) =
                    self.samples[end - 2 * width_periods..end].split_at(width_periods);
                let exact = f64::from(after.iter().sum::<i32>() - before.iter().sum::<i32>()) / 4.0;
                let slope = to_signed(self.filter.slope.val());
                // Each of the two sums is rounded on its own.
                let error = f64::from(slope) - exact.clamp(-8192.0, 8191.0);
                assert!(
                    error.abs() < 2.0,
                    "width {width_periods}, tick {ticks}: {slope} for {exact}"
                );
                slopes.push(slope);
            }
        }
        slopes
    }
}

#[test]
fn matches_the_sums_at_every_width_and_after_each_change() {
    let (mut bench, mut random) = (Bench::new(), seeded(1));
    for width_periods in (1..=32).chain([4, 32, 1, 16, 2]) {
        let slopes = bench.run(width_periods, (0..200).map(|_| random.random_range(-2048..2048)));
        assert!(slopes.len() > 100);
    }
}

#[test]
fn is_blind_to_any_offset() {
    for offset in [-2048, -1, 0, 777, 2047] {
        let slopes = Bench::new().run(32, std::iter::repeat_n(offset, 300));
        assert_eq!(slopes, [0; 235], "offset {offset}");
    }
}

#[test]
fn limits_a_full_scale_step_in_both_directions() {
    let slopes = Bench::new().run(32, (0..400).map(|period| [-2048, 2047][period / 64 % 2]));
    assert_eq!((slopes.iter().min(), slopes.iter().max()), (Some(&-8192), Some(&8191)));
}
