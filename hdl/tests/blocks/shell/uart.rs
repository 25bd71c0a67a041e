//! `UartReceiver` and `UartTransmitter` against a line modelled in time.

use super::models::{clocks_per_bit, serial_bits, serial_bytes};
use crate::bench::*;
use hitag_hdl::shell::{UartReceiver, UartTransmitter};
use hitag_wire::BAUD;
use rand::Rng;
use rust_hdl_core::prelude::*;

/// Plays levels of `level_clocks` each, and then an idle line.
fn receive(clock_hz: u32, levels: &[bool], level_clocks: f64) -> Vec<u8> {
    let mut receiver = UartReceiver::new(clock_hz);
    receiver.line.next = true;
    let mut receiver = powered(receiver);
    let clocks = (levels.len() as f64 * level_clocks) as usize
        + 12 * clocks_per_bit(clock_hz).ceil() as usize;
    let mut bytes = Vec::new();
    for clock in 0..clocks {
        receiver.line.next = *levels.get((clock as f64 / level_clocks) as usize).unwrap_or(&true);
        receiver.edge();
        bytes.extend(receiver.valid.val().then(|| receiver.data.val().to_u8()));
    }
    bytes
}

#[test]
fn receives_every_byte_back_to_back_from_a_sender_2_percent_off() {
    let bytes: Vec<u8> = (0..=255).collect();
    for clock_hz in CLOCKS_HZ {
        for speed in [0.98, 1.0, 1.02] {
            let bit_clocks = clocks_per_bit(clock_hz) / speed;
            let received = receive(clock_hz, &serial_bits(&bytes), bit_clocks);
            assert_eq!(received, bytes, "{clock_hz} Hz, speed {speed}");
        }
    }
}

#[test]
fn ignores_a_glitch_of_a_third_of_a_bit() {
    for clock_hz in CLOCKS_HZ {
        assert_eq!(receive(clock_hz, &[false], (clocks_per_bit(clock_hz) / 3.0).floor()), [0; 0]);
    }
}

#[test]
fn a_missing_stop_bit_or_a_break_gives_no_byte() {
    for clock_hz in CLOCKS_HZ {
        for low_bits in 1..25 {
            let broken = [&serial_bits(&[0x55])[..9], &vec![false; low_bits], &[true; 12]].concat();
            let levels = [broken, serial_bits(&[0xC3])].concat();
            let received = receive(clock_hz, &levels, clocks_per_bit(clock_hz));
            assert_eq!(received, [0xC3], "{clock_hz} Hz, low for {low_bits} bits");
        }
    }
}

/// The line on every clock, from a source that offers its next byte with this chance a clock.
fn transmit(clock_hz: u32, mut bytes: &[u8], offer_chance: f64) -> Vec<bool> {
    let (mut transmitter, mut random) =
        (powered(UartTransmitter::<5>::new(clock_hz, BAUD)), seeded(1));
    let mut line = Vec::new();
    for _ in 0..(bytes.len() + 1) * (12.0 * clocks_per_bit(clock_hz) + 1.0 / offer_chance) as usize
    {
        line.push(transmitter.line.val());
        transmitter.valid.next |= !bytes.is_empty() && random.random_bool(offer_chance);
        transmitter.data.next = bytes.first().copied().unwrap_or(0).to_bits();
        let taken = transmitter.valid.next && transmitter.ready.val();
        transmitter.edge();
        if taken {
            bytes = &bytes[1..];
            transmitter.valid.next = false;
        }
    }
    line
}

#[test]
fn sends_every_byte_back_to_back_from_an_idle_line() {
    let bytes: Vec<u8> = (0..=255).collect();
    for clock_hz in CLOCKS_HZ {
        let line = transmit(clock_hz, &bytes, 1.0);
        let bit_clocks = clocks_per_bit(clock_hz);
        assert!(line[0] && serial_bytes(&line, bit_clocks) == bytes, "{clock_hz} Hz");
        // The last byte's only low bit is its start bit.
        let last_start = line.iter().rposition(|&high| !high).unwrap() as f64;
        let wanted_clocks = (10.0 * 255.0 + 1.0) * bit_clocks;
        let allowed_clocks = if bit_clocks.fract() == 0.0 { 0.0 } else { 0.002 * wanted_clocks };
        assert!((last_start - wanted_clocks).abs() <= allowed_clocks, "{clock_hz} Hz");
    }
}

#[test]
fn sends_each_byte_once_from_a_source_that_stalls() {
    let bytes: Vec<u8> = (100..160).collect();
    for clock_hz in CLOCKS_HZ {
        let line = transmit(clock_hz, &bytes, 0.005);
        assert_eq!(serial_bytes(&line, clocks_per_bit(clock_hz)), bytes);
    }
}

#[test]
#[should_panic(expected = "is 3.00 clocks a bit at 6000000 Hz; it must be 4 to 31")]
fn refuses_a_clock_that_is_too_slow_for_the_baud_rate() {
    UartReceiver::new(6_000_000);
}
