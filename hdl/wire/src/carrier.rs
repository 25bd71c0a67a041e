//! The arithmetic of the carrier's phase accumulator.

use std::ops::RangeInclusive;

/// The carriers that every board can make.
pub const CARRIER_RANGE_HZ: RangeInclusive<u32> = 100_000..=150_000;

/// The accumulator advances by this plus the setting, so no setting can stop the carrier.
const BASE_INCREMENT: f64 = 8192.0;

/// The accumulator width at which a setting of 0 lies just under the carrier range.
pub fn accumulator_bits(clock_mhz: u32) -> u32 {
    let lowest_hz = f64::from(*CARRIER_RANGE_HZ.start());
    (f64::from(clock_mhz) * 1e6 * BASE_INCREMENT / lowest_hz).log2().ceil() as u32
}

fn resolution_hz(clock_mhz: u32) -> f64 {
    f64::from(clock_mhz) * 1e6 / f64::from(accumulator_bits(clock_mhz)).exp2()
}

/// The argument of [`Op::Carrier`](crate::Op::Carrier) that comes nearest to `carrier_hz`.
pub fn carrier_setting(clock_mhz: u32, carrier_hz: u32) -> u16 {
    let increment = (f64::from(carrier_hz) / resolution_hz(clock_mhz)).round();
    (increment - BASE_INCREMENT).clamp(0.0, BASE_INCREMENT - 1.0) as u16
}

/// The average frequency that a setting gives.
pub fn carrier_hz(clock_mhz: u32, setting: u16) -> f64 {
    (BASE_INCREMENT + f64::from(setting)) * resolution_hz(clock_mhz)
}

#[test]
fn every_carrier_in_range_is_within_100_ppm() {
    for clock_mhz in [12, 50] {
        for wanted_hz in CARRIER_RANGE_HZ {
            let got_hz = carrier_hz(clock_mhz, carrier_setting(clock_mhz, wanted_hz));
            assert!((got_hz / f64::from(wanted_hz) - 1.0).abs() < 100e-6, "{wanted_hz} Hz");
        }
    }
}
