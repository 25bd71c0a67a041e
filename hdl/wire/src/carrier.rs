//! The carriers that a board can make.
//!
//! Every period lasts the same whole number of clocks, because a jitter of one clock reaches the
//! receiver as more noise than a weak tag gives signal. Tags take their clock from the carrier, so
//! its exact frequency hardly matters. The gateware adds an increment to an accumulator on each
//! clock, and starts a new period from zero when that overflows.

use crate::layout::op;
use core::ops::RangeInclusive;

/// The carriers that every board can make.
pub const CARRIER_RANGE_HZ: RangeInclusive<u32> = 100_000..=150_000;

/// The accumulator advances by this plus the setting, so no setting can stop the carrier.
pub const BASE_INCREMENT: u32 = op::CARRIER.largest() as u32 + 1;

/// The reader tells the host its clock in steps of this, a sixteenth of a MHz.
pub(crate) const CLOCK_STEP_HZ: u32 = 62_500;

/// Both ends must give a setting the same period, so both go by the clock that the host is told.
pub(crate) fn reported_clock_hz(clock_hz: u32) -> u32 {
    nearest_quotient(clock_hz, CLOCK_STEP_HZ) * CLOCK_STEP_HZ
}

/// The accumulator width at which a setting of 0 lies just under the carrier range.
pub fn accumulator_bits(clock_hz: u32) -> u32 {
    let clocks = u64::from(reported_clock_hz(clock_hz)) * u64::from(BASE_INCREMENT);
    clocks.div_ceil((*CARRIER_RANGE_HZ.start()).into()).next_power_of_two().ilog2()
}

/// The settings span one octave, which at some clocks ends within the carrier range. Those that
/// would give less than this give twice as much, and so carry the span on.
const DOUBLED_UNDER_HZ: u64 = 80_000;

/// How many settings, from 0 up, are doubled.
pub fn doubled_settings(clock_hz: u32) -> u16 {
    let increment =
        (DOUBLED_UNDER_HZ << accumulator_bits(clock_hz)) / u64::from(reported_clock_hz(clock_hz));
    increment.saturating_sub(BASE_INCREMENT.into()) as u16
}

fn nearest_quotient(dividend: u32, divisor: u32) -> u32 {
    (dividend + divisor / 2) / divisor
}

fn nearest_increment(clock_hz: u32, carrier_hz: u32) -> u32 {
    let period_clocks = nearest_quotient(clock_hz, carrier_hz).max(1);
    (1u32 << accumulator_bits(clock_hz)).div_ceil(period_clocks)
}

/// The argument of [`Op::Carrier`](crate::Op::Carrier) that comes nearest to `carrier_hz`.
/// Of the settings that give that period, it is the lowest.
pub fn carrier_setting(clock_hz: u32, carrier_hz: u32) -> u16 {
    let increment = nearest_increment(clock_hz, carrier_hz);
    let doubled_settings = u32::from(doubled_settings(clock_hz));
    let setting = match increment.div_ceil(2).checked_sub(BASE_INCREMENT) {
        Some(half) if increment >= 2 * BASE_INCREMENT && half < doubled_settings => half,
        _ => increment.saturating_sub(BASE_INCREMENT).max(doubled_settings),
    };
    setting.min(op::CARRIER.largest().into()) as u16
}

/// The length of every period at a setting.
pub fn carrier_period_clocks(clock_hz: u32, setting: u16) -> u32 {
    let factor = if setting < doubled_settings(clock_hz) { 2 } else { 1 };
    (1u32 << accumulator_bits(clock_hz)).div_ceil(factor * (BASE_INCREMENT + u32::from(setting)))
}

/// The frequency that a setting gives.
pub fn carrier_hz(clock_hz: u32, setting: u16) -> f64 {
    f64::from(clock_hz) / f64::from(carrier_period_clocks(clock_hz, setting))
}

/// The frequency that a board makes when it is asked for `wanted_hz`.
pub fn nearest_carrier_hz(clock_hz: u32, wanted_hz: u32) -> u32 {
    let setting = carrier_setting(clock_hz, wanted_hz);
    nearest_quotient(clock_hz, carrier_period_clocks(clock_hz, setting))
}

#[test]
fn every_carrier_in_range_gets_the_nearest_whole_period() {
    for clock_hz in [12_000_000, 50_000_000] {
        for wanted_hz in CARRIER_RANGE_HZ {
            let setting = carrier_setting(clock_hz, wanted_hz);
            let clocks = f64::from(carrier_period_clocks(clock_hz, setting));
            let wanted_clocks = f64::from(clock_hz) / f64::from(wanted_hz);
            assert!((clocks - wanted_clocks).abs() <= 0.5, "{wanted_hz} Hz");
        }
    }
}

#[test]
fn every_clock_makes_the_nearest_carrier() {
    for (clock_hz, wanted_hz) in (1_000_000..128_000_000)
        .step_by(CLOCK_STEP_HZ as usize)
        .flat_map(|clock_hz| CARRIER_RANGE_HZ.step_by(500).map(move |hz| (clock_hz, hz)))
    {
        let clocks = carrier_period_clocks(clock_hz, carrier_setting(clock_hz, wanted_hz));
        let wanted_clocks = f64::from(clock_hz) / f64::from(wanted_hz);
        assert!(
            (f64::from(clocks) - wanted_clocks).abs() <= 0.5,
            "{wanted_hz} Hz at {clock_hz} Hz"
        );
    }
    assert_eq!([12_000_000, 50_000_000].map(doubled_settings), [0, 0]);
}

#[test]
fn the_usual_carriers_are_as_the_manual_says() {
    let made = |wanted_hz| {
        [12_000_000, 50_000_000].map(|clock_hz| nearest_carrier_hz(clock_hz, wanted_hz))
    };
    assert_eq!([made(125_000), made(134_200)], [[125_000, 125_000], [134_831, 134_048]]);
}
