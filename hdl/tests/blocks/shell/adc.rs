//! `AdcReader` against a model of the converter.

use super::models::Converter;
use crate::bench::*;
use hitag_hdl::shell::AdcReader;

/// Runs one conversion, checking its timing. `None` leaves the data pin to its pull-up.
fn convert(adc: &mut AdcReader, clock_mhz: u32, code: Option<u16>, restarts: bool) -> i32 {
    let mut converter = Converter::default();
    converter.code = code.unwrap_or(0);
    let mut sclk = Vec::new();
    adc.start.next = true;
    while !adc.done.val() {
        adc.edge();
        adc.start.next = restarts && !adc.done.val();
        adc.data.next = converter.data(adc.cs_n.val(), adc.sclk.val()) || code.is_none();
        sclk.push(adc.sclk.val());
        assert!(sclk.len() as u32 * 1000 <= 2800 * clock_mhz, "it takes over 2.8 µs");
    }
    assert_eq!(converter.falling_edges, 16);
    let mut halves = sclk[..sclk.len() - 1].chunk_by(|a, b| a == b);
    assert!(halves.all(|half| half.len() as u32 * 1000 >= 80 * clock_mhz), "SCLK is too fast");
    let sample = adc.sample.val();
    for _ in 0..6 {
        adc.edge();
        assert!(adc.cs_n.val() && adc.sclk.val() && !adc.done.val() && adc.sample.val() == sample);
    }
    to_signed(sample)
}

#[test]
fn reads_codes_around_mid_scale_and_ignores_a_start_while_busy() {
    for clock_mhz in CLOCKS_MHZ {
        let mut adc = powered(AdcReader::new(clock_mhz));
        for code in (0..12).flat_map(|bit| [1 << bit, 0xFFF ^ 1 << bit]).chain([0, 0xFFF]) {
            for restarts in [false, true] {
                let sample = convert(&mut adc, clock_mhz, Some(code), restarts);
                assert_eq!((sample, adc.framed.val()), (i32::from(code) - 2048, true));
            }
        }
    }
}

#[test]
fn notices_a_missing_converter_and_its_return() {
    for clock_mhz in CLOCKS_MHZ {
        let mut adc = powered(AdcReader::new(clock_mhz));
        for code in [Some(0xFFF), None, Some(0xFFF)] {
            convert(&mut adc, clock_mhz, code, false);
            assert_eq!(adc.framed.val(), code.is_some());
        }
    }
}

#[test]
#[should_panic(expected = "100 MHz needs 8 clocks a half SCLK; the limit is 4")]
fn refuses_a_clock_that_is_too_fast() {
    AdcReader::new(100);
}
