//! `CarrierOscillator`, measured like a frequency counter would.

use crate::bench::*;
use hitag_hdl::shell::CarrierOscillator;
use hitag_wire::carrier_setting;
use rust_hdl_core::prelude::*;

/// An error of one clock in this many is 10 ppm.
const MEASURED_CLOCKS: usize = 100_000;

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
fn is_within_100_ppm_with_a_jitter_of_one_clock() {
    for clock_mhz in CLOCKS_MHZ {
        for wanted_hz in [100_000, 125_000, 134_200, 150_000] {
            let mut oscillator = powered(CarrierOscillator::new(clock_mhz));
            let setting = carrier_setting(clock_mhz, wanted_hz);
            let halves = half_periods_clocks(&record(&mut oscillator, setting, MEASURED_CLOCKS));
            let mean_clocks = halves.iter().sum::<usize>() as f64 / halves.len() as f64;
            let measured_hz = f64::from(clock_mhz) * 1e6 / (2.0 * mean_clocks);
            let error_ppm = (measured_hz / f64::from(wanted_hz) - 1.0) * 1e6;
            assert!(error_ppm.abs() < 100.0, "{measured_hz} Hz from {clock_mhz} MHz");
            assert!(halves.iter().max().unwrap() - halves.iter().min().unwrap() <= 1);
        }
    }
}

#[test]
fn no_change_of_setting_stops_it_or_makes_a_runt() {
    for clock_mhz in CLOCKS_MHZ {
        let mut oscillator = powered(CarrierOscillator::new(clock_mhz));
        let wave: Vec<_> = (0..60)
            .flat_map(|turn| record(&mut oscillator, [0, 0x1FFF][turn % 2], 200 + 7 * turn))
            .collect();
        let half_clocks = |carrier_hz| (clock_mhz * 500_000 / carrier_hz) as usize;
        let allowed_clocks = half_clocks(200_000)..=half_clocks(90_000);
        let halves = half_periods_clocks(&wave);
        assert!(halves.len() > 80 && halves.iter().all(|clocks| allowed_clocks.contains(clocks)));
    }
}

#[test]
#[should_panic(expected = "100 MHz needs a 23-bit accumulator; the limit is 22")]
fn refuses_a_clock_that_is_too_fast() {
    CarrierOscillator::new(100);
}
