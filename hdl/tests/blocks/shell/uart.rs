//! `UartReceiver` and `UartTransmitter` against a line modelled in time.

use super::models::{clocks_per_bit, serial_bits, serial_bytes};
use crate::bench::*;
use hitag_hdl::shell::{UartReceiver, UartTransmitter};
use hitag_wire::BAUD;
use rand::Rng;
use rust_hdl_core::prelude::*;

/// Plays levels of `level_clocks` each, and then an idle line.
fn receive(clock_mhz: u32, levels: &[bool], level_clocks: f64) -> Vec<u8> {
    let mut receiver = UartReceiver::new(clock_mhz);
    receiver.line.next = true;
    let mut receiver = powered(receiver);
    let clocks = (levels.len() as f64 * level_clocks) as usize + 12 * clocks_per_bit(clock_mhz);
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
    for clock_mhz in CLOCKS_MHZ {
        for speed in [0.98, 1.0, 1.02] {
            let bit_clocks = clocks_per_bit(clock_mhz) as f64 / speed;
            let received = receive(clock_mhz, &serial_bits(&bytes), bit_clocks);
            assert_eq!(received, bytes, "{clock_mhz} MHz, speed {speed}");
        }
    }
}

#[test]
fn ignores_a_glitch_of_a_third_of_a_bit() {
    for clock_mhz in CLOCKS_MHZ {
        assert_eq!(receive(clock_mhz, &[false], (clocks_per_bit(clock_mhz) / 3) as f64), [0; 0]);
    }
}

#[test]
fn a_missing_stop_bit_or_a_break_gives_no_byte() {
    for clock_mhz in CLOCKS_MHZ {
        for low_bits in 1..25 {
            let broken = [&serial_bits(&[0x55])[..9], &vec![false; low_bits], &[true; 12]].concat();
            let levels = [broken, serial_bits(&[0xC3])].concat();
            let received = receive(clock_mhz, &levels, clocks_per_bit(clock_mhz) as f64);
            assert_eq!(received, [0xC3], "{clock_mhz} MHz, low for {low_bits} bits");
        }
    }
}

/// The line on every clock, from a source that offers its next byte with this chance a clock.
fn transmit(clock_mhz: u32, mut bytes: &[u8], offer_chance: f64) -> Vec<bool> {
    let (mut transmitter, mut random) =
        (powered(UartTransmitter::<5>::new(clock_mhz, BAUD)), seeded(1));
    let mut line = Vec::new();
    for _ in 0..(bytes.len() + 1) * (12 * clocks_per_bit(clock_mhz) + (1.0 / offer_chance) as usize)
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
    for clock_mhz in CLOCKS_MHZ {
        let line = transmit(clock_mhz, &bytes, 1.0);
        let bits = serial_bits(&bytes).into_iter();
        let wanted: Vec<_> = bits.flat_map(|bit| vec![bit; clocks_per_bit(clock_mhz)]).collect();
        let (sent, after) = line[1..].split_at(wanted.len());
        assert!(line[0] && sent == wanted && !after.contains(&false), "{clock_mhz} MHz");
    }
}

#[test]
fn sends_each_byte_once_from_a_source_that_stalls() {
    let bytes: Vec<u8> = (100..160).collect();
    for clock_mhz in CLOCKS_MHZ {
        let line = transmit(clock_mhz, &bytes, 0.005);
        assert_eq!(serial_bytes(&line, clocks_per_bit(clock_mhz)), bytes);
    }
}

#[test]
#[should_panic(expected = "which 25 MHz does not give")]
fn refuses_a_clock_that_cannot_make_the_baud_rate() {
    UartReceiver::new(25);
}
