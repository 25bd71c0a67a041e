//! The words that the reader sends back.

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
        let flag = |bit: u16| word >> bit & 1 == 1;
        match word >> 14 {
            0 if flag(13) => Report::End { label: word & 0x7FF, cancelled: flag(12) },
            0 => Report::Value(word & 0x1FFF),
            1 => Report::Bit(Bit {
                value: flag(13),
                positive: flag(12),
                collision: flag(11),
                confidence: word & 0x7FF,
            }),
            2 => Report::Slope((word << 2) as i16 >> 2),
            _ => Report::Samples([(word >> 6) as i8 >> 1, (word << 1) as i8 >> 1]),
        }
    }
}

/// The period in which a `Time` began, from its two values.
pub fn join_time(low: u16, high: u16) -> u64 {
    // The high half is read one period later.
    let later = u64::from(high) << 12 | u64::from((low + 1) & 0xFFF);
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
            heard: value & 0x40 != 0,
            load_is_high: value & 0x80 != 0,
            front_end_ready: value & 0x100 != 0,
            phase_periods: (value & 0x3F) as u8,
        }
    }
}

/// The analog circuit that the gateware was built for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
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
    /// The clock of its logic, at most 127.
    pub clock_mhz: u32,
    /// Its front end.
    pub front_end: FrontEnd,
}

impl Identity {
    /// The value that `Op::Identity` reports.
    pub fn encode(self) -> u16 {
        (self.front_end as u16) << 7 | (self.clock_mhz & 0x7F) as u16
    }

    /// `None` for a value that no gateware of this version reports.
    pub fn decode(value: u16) -> Option<Self> {
        let front_end = *FrontEnd::ALL.get(usize::from(value >> 7))?;
        let clock_mhz = u32::from(value & 0x7F);
        (clock_mhz > 0).then_some(Self { clock_mhz, front_end })
    }
}
