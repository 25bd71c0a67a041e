//! The coil, the detector, and the converter or comparator after it. The defaults follow the
//! simulation of `hardware/front-end.cir`.

use hitag_hdl::shell::ONE_BIT_SAMPLE;
use hitag_wire::FrontEnd;
use rand::Rng;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use serde::{Deserialize, Deserializer, de::Error};
use std::f64::consts::PI;

const FULL_SCALE: f64 = 2047.0;
/// The level channel's reading at resonance, above its zero.
const LEVEL_CODES: f64 = 1617.0;
/// The whole carrier at the signal channel's gain, which is what a gap throws at it.
const CARRIER_CODES: f64 = 20_000.0;
const BLANKING_PERIODS: u32 = 64;
/// The coupling's time constant while `blank` clamps it.
const CLAMPED_COUPLING_PERIODS: f64 = 2.0;
/// The low-pass before either comparator: about two periods, or 12 kHz.
const COMPARATOR_SMOOTHING_RATE: f64 = 0.42;
const EM4095_WAKE_SECONDS: f64 = 0.025;
const LONGEST_DELAY_PERIODS: usize = 31;

/// A wiring mistake.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Fault {
    /// The ADC or the EM4095 is not connected or has no supply.
    Unplugged,
    /// No current flows in the coil.
    OpenCoil,
    /// The signal sits at a rail.
    StuckSignal,
    /// The ADC's two inputs are exchanged.
    SwappedChannels,
}

/// The `[front_end]` table of a scene.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Analog {
    /// Which circuit.
    #[serde(deserialize_with = "front_end_named")]
    pub kind: FrontEnd,
    /// The coil's loaded Q.
    pub q: f64,
    /// Per sample, for a tag of coupling 1 at resonance.
    pub snr_db: f64,
    /// Peak to peak in ADC codes, for the same tag. The ADC clips at 4,096.
    pub amplitude: f64,
    /// The coil's resonance, which an EM4095 takes as its carrier.
    pub resonance_hz: f64,
    /// The AC coupling's time constant. By default that of the front end's kind.
    pub coupling_periods: Option<f64>,
    /// The receiver's delay. By default that of the front end's kind.
    pub delay_periods: Option<u8>,
    /// The amplifier or comparator inverts.
    pub inverted: bool,
    /// A tag's load lowers the envelope. In the reference circuit it raises it.
    pub load_lowers_envelope: bool,
    /// A wiring mistake.
    pub fault: Option<Fault>,
}

fn front_end_named<'de, D: Deserializer<'de>>(input: D) -> Result<FrontEnd, D::Error> {
    let name = String::deserialize(input)?;
    let known = FrontEnd::ALL.into_iter().find(|kind| kind.name() == name);
    known.ok_or_else(|| D::Error::unknown_variant(&name, &["adc", "comparator", "em4095"]))
}

impl Default for Analog {
    fn default() -> Self {
        Self {
            kind: FrontEnd::Adc,
            q: 10.0,
            snr_db: 40.0,
            amplitude: 360.0,
            resonance_hz: 125_000.0,
            coupling_periods: None,
            delay_periods: None,
            inverted: false,
            load_lowers_envelope: false,
            fault: None,
        }
    }
}

/// What the gateware does to the front end in one period.
#[derive(Clone, Copy)]
pub(crate) struct Drive {
    pub field: bool,
    pub awake: bool,
    pub carrier_hz: f64,
}

/// What the front end shows at the end of a period.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sensed {
    pub signal: i16,
    pub level: i16,
    pub ready: bool,
}

/// The state of the circuit.
pub(crate) struct Circuit {
    pub settings: Analog,
    noise: ChaCha8Rng,
    noise_codes: f64,
    coil_rate: f64,
    coupling_rate: f64,
    delay_periods: usize,
    /// 1 is the steady carrier.
    envelope: f64,
    load: f64,
    coupling_offset: f64,
    periods_on: u32,
    seconds_awake: f64,
    smoothed: f64,
    comparator_high: bool,
    delay_line: [i16; LONGEST_DELAY_PERIODS + 1],
}

/// The share of the way to its target that a first-order lag covers in one period.
fn rate(time_constant_periods: f64) -> f64 {
    1.0 - (-1.0 / time_constant_periods).exp()
}

impl Circuit {
    pub fn new(settings: Analog, noise: ChaCha8Rng) -> Self {
        let (coupling_periods, delay_periods) = match settings.kind {
            FrontEnd::Adc => (594.0, 2),
            FrontEnd::Comparator => (19.0, 2),
            FrontEnd::Em4095 => (13.0, 5),
        };
        Self {
            noise,
            noise_codes: settings.amplitude / 2.0 * 10f64.powf(-settings.snr_db / 20.0),
            coil_rate: rate(settings.q / PI),
            coupling_rate: rate(settings.coupling_periods.unwrap_or(coupling_periods)),
            delay_periods: usize::from(settings.delay_periods.unwrap_or(delay_periods))
                .min(LONGEST_DELAY_PERIODS),
            envelope: 0.0,
            load: 0.0,
            coupling_offset: 0.0,
            periods_on: 0,
            seconds_awake: 0.0,
            smoothed: 0.0,
            comparator_high: true,
            delay_line: Default::default(),
            settings,
        }
    }

    fn has(&self, fault: Fault) -> bool {
        self.settings.fault == Some(fault)
    }

    fn ready(&self) -> bool {
        let settled = self.seconds_awake >= EM4095_WAKE_SECONDS && !self.has(Fault::OpenCoil);
        !self.has(Fault::Unplugged) && (self.settings.kind != FrontEnd::Em4095 || settled)
    }

    /// The carrier on the air.
    pub fn carrier_hz(&self, drive: Drive) -> f64 {
        if self.settings.kind == FrontEnd::Em4095 {
            self.settings.resonance_hz
        } else {
            drive.carrier_hz
        }
    }

    /// Runs the coil for a period, and says whether tags take the field as present.
    pub fn drive(&mut self, drive: Drive) -> bool {
        let mut driven = drive.field;
        if self.settings.kind == FrontEnd::Em4095 {
            self.seconds_awake = if drive.awake {
                self.seconds_awake + 1.0 / self.settings.resonance_hz
            } else {
                0.0
            };
            driven &= self.ready();
        }
        self.periods_on = if driven { self.periods_on.saturating_add(1) } else { 0 };
        let target = f64::from(driven && !self.has(Fault::OpenCoil));
        self.envelope += (target - self.envelope) * self.coil_rate;
        if self.envelope < 1e-9 {
            // Subnormal numbers are slow.
            self.envelope = 0.0;
        }
        self.envelope > 0.5
    }

    /// Runs the receiver for the same period. `load` is the sum of the loading tags' couplings.
    pub fn sense(&mut self, drive: Drive, load: f64) -> Sensed {
        let ratio = self.carrier_hz(drive) / self.settings.resonance_hz;
        let detuning = self.settings.q * (ratio - 1.0 / ratio);
        let field = self.envelope / (1.0 + detuning * detuning).sqrt();
        self.load += (load - self.load) * self.coil_rate + f64::EPSILON;
        let direction = if self.settings.load_lowers_envelope { -1.0 } else { 1.0 };
        let detected = field * (CARRIER_CODES + direction * self.settings.amplitude * self.load)
            + f64::EPSILON;

        let blanked = self.periods_on <= BLANKING_PERIODS;
        let coupling_rate =
            if blanked { 1.0 / CLAMPED_COUPLING_PERIODS } else { self.coupling_rate };
        self.coupling_offset += (detected - self.coupling_offset) * coupling_rate;
        let noise = self.noise_codes * self.noise.sample::<f64, _>(StandardNormal);
        let mut signal = detected - self.coupling_offset + noise;
        if self.settings.kind != FrontEnd::Adc {
            signal = self.slice(signal);
        }
        if self.settings.inverted {
            signal = -signal;
        }
        self.delay_line.rotate_right(1);
        self.delay_line[0] = quantise(signal);
        self.wire(self.delay_line[self.delay_periods], quantise(field * LEVEL_CODES - FULL_SCALE))
    }

    fn slice(&mut self, signal: f64) -> f64 {
        // An EM4095 resolves 0.02 % of the carrier, and a tag of coupling 1 moves it by 1 %.
        let hysteresis_codes = if self.settings.kind == FrontEnd::Em4095 { 3.6 } else { 2.4 };
        self.smoothed += (signal - self.smoothed) * COMPARATOR_SMOOTHING_RATE;
        if self.smoothed.abs() > hysteresis_codes {
            self.comparator_high = self.smoothed > 0.0;
        }
        f64::from(if self.comparator_high { ONE_BIT_SAMPLE } else { -ONE_BIT_SAMPLE })
    }

    fn wire(&self, signal: i16, level: i16) -> Sensed {
        let adc = self.settings.kind == FrontEnd::Adc;
        let pulled_up = if adc { FULL_SCALE as i16 } else { ONE_BIT_SAMPLE };
        let (signal, level) = match self.settings.fault {
            Some(Fault::Unplugged) => (pulled_up, pulled_up),
            Some(Fault::StuckSignal) => (pulled_up, level),
            Some(Fault::SwappedChannels) if adc => (level, signal),
            _ => (signal, level),
        };
        let ready = self.ready() || self.settings.kind == FrontEnd::Comparator;
        Sensed { signal, level: if adc { level } else { signal }, ready }
    }
}

fn quantise(codes: f64) -> i16 {
    codes.round().clamp(-FULL_SCALE - 1.0, FULL_SCALE) as i16
}
