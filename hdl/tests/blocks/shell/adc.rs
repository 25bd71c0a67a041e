//! `AdcReader` against a model of the converter.

use super::models::Converter;
use crate::bench::*;
use hitag_hdl::shell::AdcReader;

/// Runs one conversion, checking its timing. `None` leaves the data pin to its pull-up.
fn convert(adc: &mut AdcReader, clock_hz: u32, code: Option<u16>, restarts: bool) -> i32 {
    let mut converter = Converter::default();
    converter.code = code.unwrap_or(0);
    let nanoseconds = |clocks: usize| clocks as f64 * 1e9 / f64::from(clock_hz);
    let mut sclk = Vec::new();
    adc.start.next = true;
    while !adc.done.val() {
        adc.edge();
        adc.start.next = restarts && !adc.done.val();
        adc.data.next = converter.data(adc.cs_n.val(), adc.sclk.val()) || code.is_none();
        sclk.push(adc.sclk.val());
        let most_ns = if [12_000_000, 50_000_000].contains(&clock_hz) { 2800.0 } else { 5200.0 };
        assert!(nanoseconds(sclk.len()) <= most_ns, "it is too slow at {clock_hz} Hz");
    }
    assert_eq!(converter.falling_edges, 16);
    let mut halves = sclk[..sclk.len() - 1].chunk_by(|a, b| a == b);
    assert!(halves.all(|half| nanoseconds(half.len()) >= 80.0), "SCLK is too fast");
    let sample = adc.sample.val();
    for _ in 0..6 {
        adc.edge();
        assert!(adc.cs_n.val() && adc.sclk.val() && !adc.done.val() && adc.sample.val() == sample);
    }
    to_signed(sample)
}

#[test]
fn reads_codes_around_mid_scale_and_ignores_a_start_while_busy() {
    for clock_hz in CLOCKS_HZ {
        let mut adc = powered(AdcReader::new(clock_hz));
        for code in (0..12).flat_map(|bit| [1 << bit, 0xFFF ^ 1 << bit]).chain([0, 0xFFF]) {
            for restarts in [false, true] {
                let sample = convert(&mut adc, clock_hz, Some(code), restarts);
                assert_eq!((sample, adc.framed.val()), (i32::from(code) - 2048, true));
            }
        }
    }
}

#[test]
fn notices_a_missing_converter_and_its_return() {
    for clock_hz in CLOCKS_HZ {
        let mut adc = powered(AdcReader::new(clock_hz));
        for code in [Some(0xFFF), None, Some(0xFFF)] {
            convert(&mut adc, clock_hz, code, false);
            assert_eq!(adc.framed.val(), code.is_some());
        }
    }
}

#[test]
#[should_panic(expected = "100000000 Hz needs 8 clocks a half SCLK; the limit is 4")]
fn refuses_a_clock_that_is_too_fast() {
    AdcReader::new(100_000_000);
}
