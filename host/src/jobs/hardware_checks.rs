//! Checking a new reader's link and wiring.

use crate::air::{Air, HALF_SCALE_CODES, RESET_PERIODS, tapped};
use crate::error::{ErrorKind, Result};
use crate::family::Checks;
use hitag_signal::noise::{mean, quantile, reals};
use hitag_wire::{FrontEnd, LINK_VERSION, Mode, Op, TapGain};

/// The least by which the field must raise the carrier level, in ADC codes.
const LEAST_LEVEL_CODES: f64 = 150.0;
const FIELD_SWITCHINGS: usize = 6;
/// The swing after a switch of the field lies within this. In the reference circuit it is over
/// after 12 to 15 periods, by the resistance of its clamp.
const SWING_WITHIN_PERIODS: usize = 32;
/// For this long it must show after every switch, which idle flips do not by chance.
const SHORTEST_SWING_PERIODS: usize = 3;
/// These first samples may be from before the module was awake.
const EM4095_STALE_SAMPLES: usize = 8;
const MOST_OFFSET_CODES: f64 = 1000.0;
/// The reference circuit's carrier level lies further than this from mid-scale.
const MOST_RESTING_CODES: f64 = 300.0;
/// Long enough to end a frame for every tag.
const GLANCE_PERIODS: u16 = 64;
/// After the field has come on.
const SETTLING_PERIODS: u32 = 200;
/// A USB bridge at its usual setting takes 16.
const SLOW_ROUND_TRIP_MS: f64 = 8.0;

pub(super) fn check_hardware(air: &mut Air, checks: &mut Checks) -> Result<()> {
    check_link(air, checks)?;
    check_wiring(air, checks)
}

/// Fails with the first fault in the wiring.
pub(crate) fn check_front_end(air: &mut Air) -> Result<()> {
    // The whole check of one bit takes 0.13 s.
    if air.calibration().is_one_bit()
        && air.recovering(|air| air.pause(SETTLING_PERIODS).and_then(|()| seems_alive(air)))?
    {
        return Ok(());
    }
    let mut checks = Checks::default();
    air.recovering(|air| check_wiring(air, &mut checks))?;
    air.forget_tags();
    let fault = checks.0.into_iter().find(|check| check.fault);
    fault.map_or(Ok(()), |check| {
        Err(ErrorKind::FrontEnd.error(format!("{}: {}", check.name, check.finding)))
    })
}

/// A check of the wiring that takes a few milliseconds, and leaves the tags as they are.
pub(super) fn seems_alive(air: &mut Air) -> Result<bool> {
    let (mut chain, tap) = (air.chain(), Some(TapGain::X1));
    if air.calibration().is_one_bit() {
        chain.mode(Mode { tap, ..Mode::default() });
        (0..FIELD_SWITCHINGS).for_each(|_| _ = chain.lone_gap(GLANCE_PERIODS));
    } else {
        for level_channel in [true, false] {
            chain
                .mode(Mode { level_channel, tap, ..Mode::default() })
                .hold_field(true, GLANCE_PERIODS.into());
        }
    }
    let outcome = air.run(chain.push(Op::Mode(Mode::default())).status())?;
    let samples = tapped(&outcome.reports, TapGain::X1);
    let is_alive = if air.calibration().is_one_bit() {
        // Every gap throws the detector both ways.
        let gaps: Vec<_> = samples.chunks_exact(usize::from(GLANCE_PERIODS) + 1).collect();
        let shows = |high: bool| {
            (0..GLANCE_PERIODS.into()).any(|at: usize| {
                gaps.iter().all(|gap| {
                    gap[at..]
                        .iter()
                        .take(SHORTEST_SWING_PERIODS)
                        .all(|&sample| (sample > 0) == high)
                })
            })
        };
        shows(true) && shows(false)
    } else {
        let (level, signal) = samples.split_at(samples.len() / 2);
        quantile(reals(level), 0.5) + HALF_SCALE_CODES > LEAST_LEVEL_CODES
            && quantile(reals(signal), 0.5).abs() < MOST_RESTING_CODES
    };
    Ok(is_alive && outcome.status.front_end_ready)
}

fn check_wiring(air: &mut Air, checks: &mut Checks) -> Result<()> {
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
        "; set the bridge's latency timer to 1 ms (see docs/fpga-boards.md)"
    } else {
        ""
    };
    checks.note("link", format!("works, {ms:.1} ms a round trip{advice}"));
    check_link_under_load(air, checks)?;
    let front_end =
        if air.has_built_in_tags() { "demo's built-in" } else { air.identity().front_end.name() };
    let clock_mhz = f64::from(air.identity().clock_hz) / 1e6;
    checks.note(
        "gateware",
        format!(
            "link version {LINK_VERSION}, {clock_mhz} MHz, built for the {front_end} front end"
        ),
    );
    air.take_usual_way()?;
    let wanted_hz = air.way().carrier_hz;
    let carrier = match air.nearest_carrier_hz(wanted_hz) {
        _ if air.identity().front_end == FrontEnd::Em4095 => String::from("the module's own"),
        made_hz if made_hz == wanted_hz => format!("{made_hz} Hz"),
        made_hz => format!("{made_hz} Hz, the nearest to {wanted_hz} Hz that this gateware makes"),
    };
    checks.note("carrier", carrier);
    Ok(())
}

/// Every byte has a CRC and every frame a number, so any loss is a link fault.
fn check_link_under_load(air: &mut Air, checks: &mut Checks) -> Result<()> {
    const CHAINS: usize = 40;
    const QUEUED_CHAINS: usize = 2;
    const WAITS_IN_A_CHAIN: usize = 250;
    const WAIT_PERIODS: u32 = 4;
    air.forget_tags();
    let (started, mut words) = (air.elapsed(), 0);
    let loaded = (0..CHAINS + QUEUED_CHAINS).try_for_each(|index| -> Result<()> {
        if index >= QUEUED_CHAINS {
            words += air.collect()?.reports.len();
        }
        if index >= CHAINS {
            return Ok(());
        }
        let mut chain = air.chain();
        chain.mode(Mode { tap: Some(TapGain::X1), ..Mode::default() });
        (0..WAITS_IN_A_CHAIN).for_each(|_| _ = chain.hold_field(false, WAIT_PERIODS));
        air.submit(chain.push(Op::Mode(Mode::default())))
    });
    let seconds = (air.elapsed() - started).as_secs_f64();
    let [up, down] =
        [2 * WAITS_IN_A_CHAIN * CHAINS, words].map(|words| 2e-3 * words as f64 / seconds);
    match loaded {
        Ok(()) => checks.note("link load", format!(
            "{up:.0} kB/s to the reader and {down:.0} kB/s back for {seconds:.1} s, with no byte \
             lost")),
        Err(error) if error.is(ErrorKind::Link) => {
            checks.fault("link load", format!(
                "after {seconds:.2} s {}; try another USB cable or port", error.finding));
            air.tidy()?;
        }
        Err(error) => return Err(error),
    }
    Ok(())
}

fn check_adc(air: &mut Air, checks: &mut Checks) -> Result<()> {
    let carrier_hz = air.way().carrier_hz;
    let mut means = Vec::new();
    for (field_on, level_channel) in [(false, false), (true, false), (false, true), (true, true)] {
        means.push(mean(reals(&air.measure(field_on, carrier_hz, level_channel, TapGain::X1)?)));
    }
    let (signal, signal_rise, level_rise) = (means[1], means[1] - means[0], means[3] - means[2]);
    // Where a pin's pull-up does not work, an open data line may read as zeros.
    let gives_only_zeros = means.iter().all(|&mean| mean <= -HALF_SCALE_CODES);
    if gives_only_zeros || !air.run(air.chain().status())?.status.front_end_ready {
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
            "the field does not raise the carrier level; check the coil, its capacitor, and the wires `coil`, `damp` and `adc_level`",
        );
    } else if signal.abs() > MOST_OFFSET_CODES {
        checks.fault(
            "signal",
            "it is stuck at a rail; check the amplifier, its mid-scale bias and blank",
        );
    } else {
        checks.note("coil", format!("the carrier level is {level_rise:.0} codes"));
        checks.note("signal", format!("it rests {signal:.0} codes from mid-scale"));
    }
    Ok(())
}

fn check_one_bit(air: &mut Air, checks: &mut Checks) -> Result<()> {
    if air.await_front_end().is_err_and(|error| error.is(ErrorKind::Reader)) {
        checks.fault(
            "em4095",
            "it gives no clock; check its 5 V, the coil, em_shd, em_clock and their level shifters",
        );
        return Ok(());
    }
    // Switching the field throws the detector both ways, with or without a tag.
    let mut chain = air.chain();
    chain
        .push(air.carrier(air.way().carrier_hz)?)
        .mode(Mode { tap: Some(TapGain::X4), ..Mode::default() });
    for field_on in [true, false].repeat(FIELD_SWITCHINGS) {
        chain.hold_field(field_on, RESET_PERIODS);
    }
    let samples = tapped(&air.run(chain.mode(Mode::default()))?.reports, TapGain::X4);
    let fresh = &samples[EM4095_STALE_SAMPLES.min(samples.len())..];
    let (follows, advice) = match air.identity().front_end {
        // Its receiver is frozen around a switch, so any change has to do.
        FrontEnd::Em4095 => (
            fresh.iter().min() != fresh.iter().max(),
            "it never changes; check em_demod and em_mod",
        ),
        _ => (
            swings_with_the_field(&samples),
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

/// Whether there is a time after each switch at which the comparator shows which way it went.
fn swings_with_the_field(samples: &[i16]) -> bool {
    // Each switch takes one period more than its wait.
    let alternates = |delay_periods| {
        let after_switches = samples.iter().skip(delay_periods).step_by(RESET_PERIODS as usize + 1);
        let levels: Vec<_> = after_switches.take(2 * FIELD_SWITCHINGS).collect();
        levels.len() == 2 * FIELD_SWITCHINGS && levels.windows(2).all(|pair| pair[0] != pair[1])
    };
    let delays: Vec<_> = (0..SWING_WITHIN_PERIODS).map(alternates).collect();
    delays.windows(SHORTEST_SWING_PERIODS).any(|run| !run.contains(&false))
}

#[test]
fn the_swing_is_found_early_or_late_and_not_in_a_stuck_or_wandering_comparator() {
    let recorded = |level: &dyn Fn(usize, usize) -> bool| -> Vec<i16> {
        let periods = |switch| (0..=RESET_PERIODS as usize).map(move |at| level(switch, at).into());
        (0..2 * FIELD_SWITCHINGS).flat_map(periods).collect()
    };
    for swing in [3..7, 3..12, 3..15, 14..30] {
        let samples = recorded(&|switch, period| switch % 2 == 0 && swing.contains(&period));
        assert!(swings_with_the_field(&samples), "{swing:?}");
    }
    assert!(!swings_with_the_field(&recorded(&|_, _| true)));
    assert!(!swings_with_the_field(&recorded(&|switch, period| switch % 2 == 0 && period == 9)));
    assert!(!swings_with_the_field(&recorded(&|switch, period| (switch + period / 9) % 3 == 0)));
}
