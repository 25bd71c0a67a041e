//! `CarrierOscillator`, measured like a frequency counter would.

use crate::bench::*;
use hitag_hdl::shell::CarrierOscillator;
use hitag_wire::{carrier_hz, carrier_setting};
use rust_hdl_core::prelude::*;

/// The wave on each clock.
fn record(oscillator: &mut CarrierOscillator, setting: u16, clocks: usize) -> Vec<bool> {
    oscillator.setting.next = setting.to_bits();
    let clock = |_| {
        let was_high = oscillator.wave.val();
        oscillator.edge();
        assert_eq!(oscillator.period_starts.val(), oscillator.wave.val() && !was_high);
        oscillator.wave.val()
    };
    (0..clocks).map(clock).collect()
}

/// The lengths of the highs and lows, less the two that are cut off.
fn half_periods_clocks(wave: &[bool]) -> Vec<usize> {
    let runs: Vec<_> = wave.chunk_by(|a, b| a == b).map(<[bool]>::len).collect();
    runs[1..runs.len() - 1].into()
}

#[test]
fn every_period_is_the_same_and_as_long_as_the_host_is_told() {
    for clock_hz in
        CLOCKS_HZ.into_iter().chain([1, 13, 27, 60, 103, 127].map(|mhz| mhz * 1_000_000))
    {
        let asked = (100_000..=150_000).step_by(4275).map(|hz| carrier_setting(clock_hz, hz));
        // Any setting must do, whichever host chose it.
        for setting in asked.chain([0, 1, 0x0AAA, 0x1000, 0x1FFF]) {
            let mut oscillator = powered(CarrierOscillator::new(clock_hz));
            let halves = half_periods_clocks(&record(
                &mut oscillator,
                setting,
                160 * clock_hz.div_ceil(1_000_000) as usize,
            ));
            assert!(halves.len() > 20 && halves.windows(3).all(|run| run[0] == run[2]));
            assert!(halves[0].abs_diff(halves[1]) <= 1, "{halves:?}");
            let measured_hz = f64::from(clock_hz) / (halves[0] + halves[1]) as f64;
            assert_eq!(measured_hz, carrier_hz(clock_hz, setting), "setting {setting}");
        }
    }
}

#[test]
fn no_change_of_setting_stops_it_or_makes_a_runt() {
    for clock_hz in CLOCKS_HZ {
        let mut oscillator = powered(CarrierOscillator::new(clock_hz));
        let wave: Vec<_> = (0..60)
            .flat_map(|turn| record(&mut oscillator, [0, 0x1FFF][turn % 2], 200 + 7 * turn))
            .collect();
        let half_clocks = |carrier_hz| (clock_hz / 2 / carrier_hz) as usize;
        let allowed_clocks = half_clocks(200_000)..=half_clocks(90_000);
        let halves = half_periods_clocks(&wave);
        assert!(halves.len() > 80 && halves.iter().all(|clocks| allowed_clocks.contains(clocks)));
    }
}

#[test]
#[should_panic(expected = "250000000 Hz needs a 25-bit accumulator; the limit is 24")]
fn refuses_a_clock_that_is_too_fast() {
    CarrierOscillator::new(250_000_000);
}
