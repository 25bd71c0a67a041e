//! The words that the reader sends back.

use crate::carrier::{CLOCK_STEP_HZ, reported_clock_hz};
use crate::layout::{identity, report, status, time};

const MEGAHERTZ: u32 = 1_000_000;

/// The period counter wraps at this.
pub const TIME_MODULUS: u64 = 1 << 24;
/// A slope of this size may have been larger.
pub const SLOPE_LIMIT: i16 = 8191;

/// One report.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Report {
    /// The answer to `Time` (two of them), `Status` or `Identity`.
    Value(u16),
    /// A chain is over.
    End {
        /// The label of its `End`.
        label: u16,
        /// A `Require` failed.
        cancelled: bool,
    },
    /// A decoded cell.
    Bit(Bit),
    /// A quarter of (the sum of the samples before) less (the sum of those after), with the load
    /// counted as positive.
    Slope(i16),
    /// Two tapped samples, the earlier first.
    Samples([i8; 2]),
}

/// A decoded cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bit {
    /// The bit in the cell's code.
    pub value: bool,
    /// The sign of the weighted slopes, which differs from `value` only in a differential code.
    pub positive: bool,
    /// The confidence is under three quarters of the SOF's.
    pub collision: bool,
    /// A quarter of the size of the weighted slopes, at most 2,047.
    pub confidence: u16,
}

impl Report {
    /// Every word is some report.
    pub fn decode(word: u16) -> Self {
        match u64::from(report::KIND.get(word)) {
            report::ANSWER_KIND if report::IS_END.is_set(word) => Report::End {
                label: report::LABEL.get(word),
                cancelled: report::CANCELLED.is_set(word),
            },
            report::ANSWER_KIND => Report::Value(report::VALUE.get(word)),
            report::BIT_KIND => Report::Bit(Bit {
                value: report::BIT.is_set(word),
                positive: report::POSITIVE.is_set(word),
                collision: report::COLLISION.is_set(word),
                confidence: report::CONFIDENCE.get(word),
            }),
            report::SLOPE_KIND => Report::Slope(report::SLOPE.get_signed(word)),
            _ => Report::Samples(
                [report::EARLIER_SAMPLE, report::LATER_SAMPLE]
                    .map(|sample| sample.get_signed(word) as i8),
            ),
        }
    }
}

/// The period in which a `Time` began, from its two values.
pub fn join_time(low: u16, high: u16) -> u64 {
    // The high half is read one period later.
    let later = u64::from(high) << time::HIGH_HALF.lowest | u64::from(time::LOW_HALF.get(low + 1));
    (later + TIME_MODULUS - 1) % TIME_MODULUS
}

/// The receiver's state.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Status {
    /// Something was heard since the last `Align`.
    pub heard: bool,
    /// The polarity in use.
    pub load_is_high: bool,
    /// The front end works: the ADC frames its samples, or the EM4095's clock runs.
    pub front_end_ready: bool,
    /// The bit phase that was found; valid after the first `Cells`.
    pub phase_periods: u8,
}

impl Status {
    /// From the value that `Op::Status` reports.
    pub fn decode(value: u16) -> Self {
        Self {
            heard: status::HEARD.is_set(value),
            load_is_high: status::LOAD_IS_HIGH.is_set(value),
            front_end_ready: status::FRONT_END_READY.is_set(value),
            phase_periods: status::PHASE_PERIODS.get(value) as u8,
        }
    }
}

/// The analog circuit that the gateware was built for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum FrontEnd {
    /// A coil driver, a detector and an AD7476A.
    #[default]
    Adc,
    /// The same with a comparator in place of the ADC.
    Comparator,
    /// An EM4095 module.
    Em4095,
}

impl FrontEnd {
    /// All of them.
    pub const ALL: [Self; 3] = [Self::Adc, Self::Comparator, Self::Em4095];

    /// Its name in flags, scenes and file names.
    pub fn name(self) -> &'static str {
        ["adc", "comparator", "em4095"][self as usize]
    }
}

/// What the gateware was built for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Identity {
    /// The clock of its logic, under 128 MHz. The link carries it to a sixteenth of a MHz.
    pub clock_hz: u32,
    /// Its front end.
    pub front_end: FrontEnd,
}

impl Identity {
    /// The value that `Op::Identity` reports.
    pub fn encode(self) -> u16 {
        let clock_hz = reported_clock_hz(self.clock_hz);
        identity::FRONT_END.put(self.front_end as u8)
            | identity::CLOCK_MHZ.put(clock_hz / MEGAHERTZ)
            | identity::CLOCK_SIXTEENTHS.put(clock_hz % MEGAHERTZ / CLOCK_STEP_HZ)
    }

    /// `None` for a value that no gateware of this version reports.
    pub fn decode(value: u16) -> Option<Self> {
        let front_end = *FrontEnd::ALL.get(usize::from(identity::FRONT_END.get(value)))?;
        let clock_hz = u32::from(identity::CLOCK_MHZ.get(value)) * MEGAHERTZ
            + u32::from(identity::CLOCK_SIXTEENTHS.get(value)) * CLOCK_STEP_HZ;
        let known = Self { clock_hz, front_end };
        (clock_hz >= MEGAHERTZ && known.encode() == value).then_some(known)
    }
}

/// The gateware shares the names, so only fixed words can show that the link has not moved.
#[test]
fn reports_keep_their_words() {
    let bit = Bit { value: true, positive: false, collision: true, confidence: 0x123 };
    for (word, report) in [
        (0x1ABC, Report::Value(0x1ABC)),
        (0x3456, Report::End { label: 0x456, cancelled: true }),
        (0x6923, Report::Bit(bit)),
        (0xBFFE, Report::Slope(-2)),
        (0xE03F, Report::Samples([-64, 63])),
    ] {
        assert_eq!(Report::decode(word), report);
    }
    let status =
        Status { heard: true, load_is_high: false, front_end_ready: true, phase_periods: 33 };
    assert_eq!(Status::decode(0x161), status);
    let at = |clock_hz| Identity { clock_hz, front_end: FrontEnd::Em4095 };
    let decoded = [0x132, 0xB0C, 0x1B2].map(Identity::decode);
    assert_eq!(decoded, [Some(at(50_000_000)), Some(at(12_312_500)), None]);
    assert_eq!([12_288_000, 49_990_000].map(|hz| at(hz).encode()), [0xB0C, 0x132]);
}
