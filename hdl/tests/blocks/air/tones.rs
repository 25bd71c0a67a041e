//! The blocks for FDX-A and HDX, against sine waves.

use crate::bench::*;
use hitag_hdl::air::{Discriminator, SubcarrierDemodulator, ToneMeter, ToneReceiver};
use hitag_wire::{Report, Tones};
use rand::Rng;
use rust_hdl_core::prelude::*;
use std::f64::consts::TAU;

/// Long runs of both bits, and alternations.
fn message() -> Vec<bool> {
    let mut random = seeded(1);
    let runs = [false; 16].into_iter().chain([true; 7]).chain([false; 40]).chain([true; 40]);
    runs.chain((0..48).map(|_| random.random())).collect()
}

fn holds(heard: &[bool], sent: &[bool]) -> bool {
    heard.windows(sent.len()).any(|bits| bits == sent)
}

/// The strength once a window of 40 periods is full of a tone on an offset.
fn strength<const CYCLE: u64>(cycle_periods: f64, phase: f64) -> f64 {
    let mut meter = powered(ToneMeter::<CYCLE>::default());
    let sample = |period: i32| match period {
        ..0 => 0,
        _ => 2000 + (1000.0 * (TAU * (f64::from(period) / cycle_periods + phase)).sin()) as i32,
    };
    for period in 0..100 {
        meter.change.next = from_signed(sample(period) - sample(period - 40));
        meter.period();
    }
    meter.strength.val().to_u32().into()
}

#[test]
fn a_meter_gives_its_own_tone_at_any_phase_and_is_blind_to_the_other() {
    for phase in (0..40).map(|step| f64::from(step) / 40.0) {
        for own in [strength::<8>(8.0, phase), strength::<10>(10.0, phase)] {
            assert!((own / 1600.0 - 1.0).abs() < 0.15, "{own} at {phase}");
        }
        assert!(strength::<8>(10.0, phase) < 3.0 && strength::<10>(8.0, phase) < 3.0);
    }
}

#[test]
fn the_subcarrier_is_read_from_any_phase_with_unequal_tones_and_after_a_pause() {
    let sent: Vec<_> = message()[100..].iter().flat_map(|&bit| [bit, !bit]).collect();
    let mut block = powered(SubcarrierDemodulator::default());
    for start in (0..50).step_by(3) {
        for (zero_codes, offset_codes) in [(1000.0, 0.0), (400.0, -900.0)] {
            block.enabled.next = false;
            block.edge();
            block.enabled.next = true;
            let (mut heard, mut cycles) = (Vec::new(), 0.0);
            for period in start..50 * sent.len() {
                let bit = sent[period / 50];
                cycles += if bit { 0.1 } else { 0.125 };
                let codes = if bit { 1000.0 } else { zero_codes } * (TAU * cycles).sin();
                block.sample.next = from_signed((offset_codes + codes) as i32);
                block.period.next = block.period.val() + 1;
                heard.extend(
                    block.period_with(|block| block.bit_due.val().then(|| block.one.val())),
                );
            }
            assert!(holds(&heard, &sent[20..sent.len() - 1]), "from {start}, {zero_codes}");
        }
    }
}

/// The signs of a tag's ringing, in each period of `carrier_hz`. `level` is the comparator's offset.
fn ringing(bits: &[bool], [zero_hz, one_hz]: [f64; 2], carrier_hz: f64, level: f64) -> Vec<u8> {
    let (mut signs, mut cycles) = (Vec::new(), 0.3);
    while let Some(&bit) = bits.get(cycles as usize / 16) {
        cycles += if bit { one_hz } else { zero_hz } / carrier_hz / 8.0;
        signs.push(u8::from((TAU * cycles).sin() > level));
    }
    signs.chunks(8).map(|signs| signs.iter().rev().fold(0, |word, sign| word << 1 | sign)).collect()
}

#[test]
fn the_discriminator_reads_tones_at_their_limits_on_the_carrier_of_each_board() {
    let sent = message();
    for tones_hz in [[134.2e3, 124.2e3], [132.7e3, 122.2e3], [135.7e3, 126.2e3], [132.7e3, 126.2e3]]
    {
        for (carrier_hz, level) in [(134_048.0, 0.0), (134_831.0, 0.0), (134_048.0, 0.6)] {
            let mut block = powered(Discriminator::default());
            block.enabled.next = true;
            let mut heard = Vec::new();
            for signs in ringing(&sent, tones_hz, carrier_hz, level) {
                block.signs.next = signs.to_bits();
                block.period.next = block.period.val() + 1;
                heard.extend(
                    block.period_with(|block| block.bit_due.val().then(|| block.one.val())),
                );
            }
            assert!(holds(&heard, &sent[4..sent.len() - 1]), "{tones_hz:?} {carrier_hz} {level}");
        }
    }
}

#[test]
fn the_receiver_reports_only_what_is_wanted_and_limits_the_confidence() {
    let last_report = |wanted: Option<Tones>| {
        let mut block = powered(ToneReceiver::default());
        block.wanted.next = wanted.map_or(0, Tones::encode).to_bits();
        let mut last = None;
        for (period, signs) in
            ringing(&[false; 20], [134.2e3; 2], 134.2e3, 0.0).into_iter().enumerate()
        {
            block.coil_signs.next = signs.to_bits();
            block.sample.next = from_signed(if period % 10 < 5 { 2047 } else { -2048 });
            block.period.next = block.period.val() + 1;
            let word =
                block.period_with(|block| block.report_valid.val().then(|| block.report.val()));
            last = word.map(|word| Report::decode(word.to_u16())).or(last);
        }
        last.map(|report| match report {
            Report::Bit(bit) => (bit.value, bit.confidence),
            other => panic!("{other:?}"),
        })
    };
    assert_eq!(
        [None, Some(Tones::Subcarrier), Some(Tones::HalfDuplex)].map(last_report),
        [None, Some((true, 2047)), Some((false, 8))]
    );
}
