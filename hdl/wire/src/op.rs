//! The operations that the sequencer runs, one word each.
//!
//! Times are carrier periods since the *anchor*: the latest gap start, field switch or reply end.

/// The longest [`Op::Wait`].
pub const LONGEST_WAIT_PERIODS: u16 = 0x0FFF;
/// The longest [`Op::Listen`].
pub const LONGEST_LISTEN_PERIODS: u16 = 0x3FFF;
/// The most cells in one [`Op::Cells`].
pub const MOST_CELLS: u16 = 0x0FFF;
/// The highest [`Op::Threshold`].
pub const HIGHEST_THRESHOLD: u16 = 0x0FFF;

/// One operation. Each takes at least one period.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    /// Ends a chain, and reports this 11-bit label.
    End(u16),
    /// Starts a gap. Gap to gap is one PIE symbol.
    Gap {
        /// When, counted from the anchor.
        after_periods: u8,
        /// For how long, at most 15.
        gap_periods: u8,
    },
    /// Switches the field on or off.
    Field(bool),
    /// Waits until this time.
    Wait(u16),
    /// Sets up the receiver.
    Mode(Mode),
    /// Sets the slope at which [`Op::Listen`] hears something. At 0 it does at once.
    Threshold(u16),
    /// Forgets the last reply, and says how to find the next one's bit phase.
    Align(Alignment),
    /// Sets the code of the cells that follow.
    Code(Code),
    /// Decodes this many cells, 0 standing for 4,096. Does nothing unless something was heard.
    Cells(u16),
    /// Reports the period counter, low half first. Takes two periods.
    Time,
    /// Reports the receiver's [`Status`](crate::Status).
    Status,
    /// Reports the board's [`Identity`](crate::Identity).
    Identity,
    /// Cancels the rest of the chain unless something was heard and, if given, its last two bits
    /// were these (the later one in bit 0).
    Require(Option<u8>),
    /// Sets the carrier: see [`carrier_setting`](crate::carrier_setting).
    Carrier(u16),
    /// Waits until something is heard, at most until this time.
    Listen(u16),
}

impl Op {
    /// The word for the queue. Arguments are cut to their fields.
    pub fn encode(self) -> u16 {
        let (opcode, argument, argument_bits) = match self {
            Op::End(label) => (0x0, label, 11),
            Op::Gap { after_periods, gap_periods } => {
                (0x1, u16::from(gap_periods) << 8 | u16::from(after_periods), 12)
            }
            Op::Field(on) => (0x2, u16::from(on), 1),
            Op::Wait(periods) => (0x3, periods, 12),
            Op::Mode(mode) => (0x4, mode.encode(), 12),
            Op::Threshold(slope) => (0x5, slope, 12),
            Op::Align(alignment) => (0x6, alignment.encode(), 12),
            Op::Code(code) => (0x7, code.encode(), 12),
            Op::Cells(count) => (0x8, count, 12),
            Op::Time => (0x9, 0x000, 12),
            Op::Status => (0x9, 0x400, 12),
            Op::Identity => (0x9, 0x800, 12),
            Op::Require(None) => (0x9, 0xC00, 12),
            Op::Require(Some(bits)) => (0x9, 0xC04 | u16::from(bits & 3), 12),
            Op::Carrier(setting) => (0xA, setting, 13),
            Op::Listen(periods) => (0xC, periods, 14),
        };
        opcode << 12 | argument & ((1 << argument_bits) - 1)
    }
}

/// A length of time that the receiver can work in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Span {
    /// 4 periods; too short for a step.
    P4,
    /// 8 periods.
    P8,
    /// 16 periods.
    #[default]
    P16,
    /// 32 periods.
    P32,
}

impl Span {
    /// Its length.
    pub fn periods(self) -> u16 {
        4 << self as u16
    }
}

/// The scale of tapped samples, which have 7 bits of the ADC's 12.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TapGain {
    /// The whole range.
    X1 = 1,
    /// The middle quarter.
    X4,
    /// The middle sixteenth.
    X16,
}

impl TapGain {
    /// How many ADC codes one unit stands for.
    pub fn codes_per_unit(self) -> i16 {
        128 >> (2 * self as u16)
    }
}

/// The receiver's settings.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Mode {
    /// The time for which a tag holds its load steady: half a Manchester bit.
    pub step: Span,
    /// How far the slope filter looks to each side.
    pub width: Span,
    /// Whether a loaded field reads high. `None` takes it from the first edge heard.
    pub load_is_high: Option<bool>,
    /// Also report the slope at every half step.
    pub report_slopes: bool,
    /// Also report every sample.
    pub tap: Option<TapGain>,
    /// Sample the carrier level in place of the signal.
    pub level_channel: bool,
}

impl Mode {
    fn encode(self) -> u16 {
        self.step as u16
            | (self.width as u16) << 2
            | self.load_is_high.map_or(0, |high| 1 | u16::from(high) << 1) << 4
            | u16::from(self.report_slopes) << 6
            | self.tap.map_or(0, |gain| gain as u16) << 7
            | u16::from(self.level_channel) << 9
    }
}

/// How the bit phase is found once something is heard.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Alignment {
    /// The best match with a SOF of Manchester cells.
    Sof {
        /// The cells, the first in bit 0.
        pattern: u8,
        /// How many: 1 to 6, or to 4 with 32-period steps.
        cells: u8,
    },
    /// No search: the host knows the time.
    Fixed,
    /// The phase with the most slope, followed over about 30 cells.
    QuickStream,
    /// The same over about 250 cells, for weak signals.
    SteadyStream,
}

impl Alignment {
    fn encode(self) -> u16 {
        let (kind, cells, pattern) = match self {
            Alignment::Sof { pattern, cells } => (0, cells, pattern),
            Alignment::Fixed => (1, 1, 0),
            Alignment::QuickStream => (2, 4, 0),
            Alignment::SteadyStream => (3, 4, 0),
        };
        kind << 9 | u16::from(cells & 7) << 6 | u16::from(pattern & 0x3F)
    }
}

/// How the slopes in a cell make a bit. A slope is positive where the load goes off.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Code {
    /// The weight (-1, 0 or 1) of the slope at the start of each step. A positive sum is a 1.
    pub weights: [i8; 4],
    /// Four steps a cell, not two.
    pub four_steps: bool,
    /// The bit is 1 when the sum's sign differs from the previous cell's.
    pub differential: bool,
    /// These cells cannot collide, and set the level below which later ones are marked.
    pub sets_level: bool,
}

impl Code {
    /// 1 is load on, then off.
    pub const MANCHESTER: Self =
        Self { weights: [0, 1, 0, 0], four_steps: false, differential: false, sets_level: false };
    /// 0 changes level in mid-cell. Each bit comes out one cell late.
    pub const BIPHASE: Self =
        Self { weights: [1, 0, 0, 0], differential: true, ..Self::MANCHESTER };

    /// The four-step code that tells two load patterns apart.
    pub fn dual(zero: [bool; 4], one: [bool; 4]) -> Self {
        // A sum of slopes is a sum of levels with the weights differenced, so integrate the
        // difference of the patterns, less its mean.
        let difference: [i8; 4] = std::array::from_fn(|at| i8::from(one[at]) - i8::from(zero[at]));
        let total: i8 = difference.iter().sum();
        let weights = std::array::from_fn(|steps| {
            (4 * difference[..steps].iter().sum::<i8>() - steps as i8 * total).signum()
        });
        Self { weights, four_steps: true, ..Self::MANCHESTER }
    }

    fn encode(self) -> u16 {
        let weights = self.weights.iter().rev().fold(0, |word, &weight| {
            word << 2 | u16::from(weight != 0) | u16::from(weight < 0) << 1
        });
        weights
            | u16::from(self.four_steps) << 8
            | u16::from(self.differential) << 9
            | u16::from(self.sets_level) << 10
    }
}

#[test]
fn the_manuals_example_encodes_as_printed() {
    let gap = |after_periods| Op::Gap { after_periods, gap_periods: 8 };
    let anticollision = Code::dual([true, true, false, false], [true, false, true, false]);
    let ops = [
        gap(0),
        gap(28),
        gap(20),
        Op::Mode(Mode::default()),
        Op::Threshold(40),
        Op::Align(Alignment::Sof { pattern: 0x3F, cells: 6 }),
        Op::Wait(200),
        Op::Listen(248),
        Op::Code(Code { sets_level: true, ..Code::MANCHESTER }),
        Op::Cells(6),
        Op::Code(anticollision),
        Op::End(1),
    ];
    assert_eq!(
        ops.map(Op::encode),
        [
            0x1800, 0x181C, 0x1814, 0x400A, 0x5028, 0x61BF, 0x30C8, 0xC0F8, 0x7404, 0x8006, 0x7130,
            0x0001
        ]
    );
}
