//! Checking a new reader's link and wiring.

use crate::air::{Air, RESET_PERIODS, mean, tapped};
use crate::error::{Error, Result};
use crate::family::Checks;
use hitag_wire::{FrontEnd, LINK_VERSION, Mode, TapGain};

/// The least by which the field must raise the carrier level, in ADC codes.
const LEAST_LEVEL_CODES: f64 = 150.0;
const FIELD_SWITCHINGS: usize = 6;
const PERIODS_TO_THE_SWING: usize = 12;
const MOST_OFFSET_CODES: f64 = 1000.0;
/// A USB bridge at its usual setting takes 16.
const SLOW_ROUND_TRIP_MS: f64 = 8.0;

pub(super) fn check_hardware(air: &mut Air, checks: &mut Checks) -> Result<()> {
    check_link(air, checks)?;
    if air.calibration().is_one_bit() { check_one_bit(air, checks) } else { check_adc(air, checks) }
}

fn check_link(air: &mut Air, checks: &mut Checks) -> Result<()> {
    const ROUND_TRIPS: u32 = 8;
    let started = air.elapsed();
    for _ in 0..ROUND_TRIPS {
        air.run(&mut air.chain())?;
    }
    let ms = (air.elapsed() - started).as_secs_f64() * 1e3 / f64::from(ROUND_TRIPS);
    let advice = if ms > SLOW_ROUND_TRIP_MS {
        "; the udev rule lowers the bridge's latency timer"
    } else {
        ""
    };
    checks.note("link", format!("works, {ms:.1} ms a round trip{advice}"));
    let (clock_mhz, front_end) = (air.identity().clock_mhz, air.identity().front_end.name());
    checks.note(
        "gateware",
        format!(
            "link version {LINK_VERSION}, {clock_mhz} MHz, built for the {front_end} front end"
        ),
    );
    Ok(())
}

fn check_adc(air: &mut Air, checks: &mut Checks) -> Result<()> {
    let carrier_hz = air.options.carrier_hz;
    let mut means = Vec::new();
    for (field_on, level_channel) in [(false, false), (true, false), (false, true), (true, true)] {
        means.push(mean(&air.measure(field_on, carrier_hz, level_channel, TapGain::X1)?));
    }
    let (signal, signal_rise, level_rise) = (means[1], means[1] - means[0], means[3] - means[2]);
    if !air.run(air.chain().status())?.status.front_end_ready {
        checks.fault(
            "adc",
            "no ADC answers; check its supply, and adc_cs_n, adc_sclk and adc_signal",
        );
    } else if means[0] < -MOST_OFFSET_CODES
        && signal_rise > LEAST_LEVEL_CODES
        && means[2].abs() < MOST_OFFSET_CODES
    {
        checks.fault(
            "adc",
            "the channels are swapped; exchange the inputs of adc_signal and adc_level",
        );
    } else if level_rise < LEAST_LEVEL_CODES {
        checks.fault(
            "coil",
            "the field does not raise the carrier level; check coil, damp, the tank and adc_level",
        );
    } else if signal.abs() > MOST_OFFSET_CODES {
        checks.fault(
            "signal",
            "it is stuck at a rail; check the amplifier, its mid-scale bias and blank",
        );
    } else {
        checks
            .note("coil", format!("the carrier level is {level_rise:.0} codes at {carrier_hz} Hz"));
        checks.note("signal", format!("it rests {signal:.0} codes from mid-scale"));
    }
    Ok(())
}

fn check_one_bit(air: &mut Air, checks: &mut Checks) -> Result<()> {
    if let Err(Error::Reader(_)) = air.await_front_end() {
        checks.fault(
            "em4095",
            "it gives no clock; check its 5 V, the coil, em_shd, em_clock and their level shifters",
        );
        return Ok(());
    }
    // Switching the field throws the detector both ways, with or without a tag.
    let mut chain = air.chain();
    chain
        .push(air.carrier(air.options.carrier_hz)?)
        .mode(Mode { tap: Some(TapGain::X4), ..Mode::default() });
    for field_on in [true, false].repeat(FIELD_SWITCHINGS) {
        chain.hold_field(field_on, RESET_PERIODS);
    }
    let samples = tapped(&air.run(chain.mode(Mode::default()))?.reports, TapGain::X4);
    // Each switch takes one period more than its wait.
    let after_switches =
        samples.iter().skip(PERIODS_TO_THE_SWING).step_by(RESET_PERIODS as usize + 1);
    let swings: Vec<_> = after_switches.collect();
    let (follows, advice) = match air.identity().front_end {
        // Its receiver is frozen around a switch, so any change has to do.
        FrontEnd::Em4095 => (
            samples.iter().skip(8).min() != samples.iter().skip(8).max(),
            "it never changes; check em_demod and em_mod",
        ),
        _ => (
            swings.windows(2).all(|pair| pair[0] != pair[1]),
            "it does not follow the field; check comparator, coil and the tank",
        ),
    };
    if follows {
        checks.note("signal", "it follows the field")
    } else {
        checks.fault("signal", advice)
    }
    Ok(())
}
