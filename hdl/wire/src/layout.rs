//! Every opcode and field of the link, named once. The host's encoders and the gateware's
//! decoders are both written with these names, and the generated Verilog declares them too.
//!
//! Codes are `u64`, the type of a rust-hdl literal.

/// `BITS` neighbouring bits of a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field<const BITS: usize> {
    /// The number of its lowest bit.
    pub lowest: usize,
}

impl<const BITS: usize> Field<BITS> {
    /// The field whose lowest bit is `lowest`.
    pub const fn at(lowest: usize) -> Self {
        Self { lowest }
    }

    /// The largest value that it holds.
    pub const fn largest(self) -> u16 {
        ((1u32 << BITS) - 1) as u16
    }

    /// A word with `value`, cut to fit, in this field and zeros elsewhere.
    pub fn put(self, value: impl Into<u64>) -> u16 {
        (value.into() as u16 & self.largest()) << self.lowest
    }

    /// Its value in `word`.
    pub fn get(self, word: u16) -> u16 {
        word >> self.lowest & self.largest()
    }

    /// Its value in `word`, read as two's complement.
    pub fn get_signed(self, word: u16) -> i16 {
        (word << (16 - BITS - self.lowest)) as i16 >> (16 - BITS)
    }
}

impl Field<1> {
    /// Whether it is 1 in `word`.
    pub fn is_set(self, word: u16) -> bool {
        self.get(word) == 1
    }
}

/// The values of [`op::OPCODE`].
pub mod opcode {
    /// [`Op::End`](crate::Op::End).
    pub const END: u64 = 0x0;
    /// [`Op::Gap`](crate::Op::Gap).
    pub const GAP: u64 = 0x1;
    /// [`Op::Field`](crate::Op::Field).
    pub const FIELD: u64 = 0x2;
    /// [`Op::Wait`](crate::Op::Wait).
    pub const WAIT: u64 = 0x3;
    /// [`Op::Mode`](crate::Op::Mode).
    pub const MODE: u64 = 0x4;
    /// [`Op::Threshold`](crate::Op::Threshold).
    pub const THRESHOLD: u64 = 0x5;
    /// [`Op::Align`](crate::Op::Align).
    pub const ALIGN: u64 = 0x6;
    /// [`Op::Code`](crate::Op::Code).
    pub const CODE: u64 = 0x7;
    /// [`Op::Cells`](crate::Op::Cells).
    pub const CELLS: u64 = 0x8;
    /// One of the four in [`query`](super::query).
    pub const QUERY: u64 = 0x9;
    /// [`Op::Carrier`](crate::Op::Carrier). Its argument reaches into the opcode, so Bh is it too.
    pub const CARRIER: u64 = 0xA;
    /// [`Op::Listen`](crate::Op::Listen). Its argument reaches into the opcode, so all up to Fh are.
    pub const LISTEN: u64 = 0xC;
}

/// The fields of an operation.
pub mod op {
    use super::Field;

    /// One of [`opcode`](super::opcode).
    pub const OPCODE: Field<4> = Field::at(12);
    /// End: what to report.
    pub const LABEL: Field<11> = Field::at(0);
    /// Gap: when it starts.
    pub const GAP_AFTER_PERIODS: Field<8> = Field::at(0);
    /// Gap: how long it lasts.
    pub const GAP_PERIODS: Field<4> = Field::at(8);
    /// Field: on, and not off.
    pub const FIELD_ON: Field<1> = Field::at(0);
    /// Wait: until when.
    pub const WAIT_PERIODS: Field<12> = Field::at(0);
    /// Mode: the fields in [`mode`](super::mode).
    pub const MODE: Field<10> = Field::at(0);
    /// Mode: the demodulator to run, as one of [`tones`](super::tones).
    pub const TONES: Field<2> = Field::at(10);
    /// Threshold: the smallest slope that is heard.
    pub const THRESHOLD: Field<12> = Field::at(0);
    /// Align: the fields in [`align`](super::align).
    pub const ALIGNMENT: Field<11> = Field::at(0);
    /// Code: the fields in [`code`](super::code).
    pub const CODE: Field<11> = Field::at(0);
    /// Cells: how many.
    pub const CELLS: Field<12> = Field::at(0);
    /// A query: one of [`query`](super::query).
    pub const QUERY: Field<2> = Field::at(10);
    /// Require: the last two bits must be [`REQUIRED_BITS`].
    pub const REQUIRES_BITS: Field<1> = Field::at(2);
    /// Require: those bits, the later one low.
    pub const REQUIRED_BITS: Field<2> = Field::at(0);
    /// Carrier: the setting.
    pub const CARRIER: Field<13> = Field::at(0);
    /// Listen: until when at most.
    pub const LISTEN_PERIODS: Field<14> = Field::at(0);
}

/// The values of [`op::QUERY`].
pub mod query {
    /// [`Op::Time`](crate::Op::Time).
    pub const TIME: u64 = 0;
    /// [`Op::Status`](crate::Op::Status).
    pub const STATUS: u64 = 1;
    /// [`Op::Identity`](crate::Op::Identity).
    pub const IDENTITY: u64 = 2;
    /// [`Op::Require`](crate::Op::Require).
    pub const REQUIRE: u64 = 3;
}

/// The fields of a [`Mode`](crate::Mode).
pub mod mode {
    use super::Field;

    /// The step is [`SHORTEST_SPAN_PERIODS`] doubled this often.
    pub const STEP: Field<2> = Field::at(0);
    /// The filter's width, likewise.
    pub const WIDTH: Field<2> = Field::at(2);
    /// [`LOAD_IS_HIGH`] holds, whatever the first edge says.
    pub const POLARITY_GIVEN: Field<1> = Field::at(4);
    /// A loaded field reads high.
    pub const LOAD_IS_HIGH: Field<1> = Field::at(5);
    /// Report the slope at every half step.
    pub const REPORT_SLOPES: Field<1> = Field::at(6);
    /// A [`TapGain`](crate::TapGain), or 0 for no tap.
    pub const TAP_GAIN: Field<2> = Field::at(7);
    /// Sample the carrier level.
    pub const LEVEL_CHANNEL: Field<1> = Field::at(9);

    /// What a step or width of 0 stands for.
    pub const SHORTEST_SPAN_PERIODS: u64 = 4;
}

/// A bit for each of [`Tones`](crate::Tones).
pub mod tones {
    use super::Field;

    /// FDX-A.
    pub const SUBCARRIER: Field<1> = Field::at(0);
    /// HDX.
    pub const HALF_DUPLEX: Field<1> = Field::at(1);
}

/// The fields of an [`Alignment`](crate::Alignment).
pub mod align {
    use super::Field;

    /// The SOF's Manchester cells, the first in the lowest bit.
    pub const PATTERN: Field<6> = Field::at(0);
    /// How many cells are added up before the phase is picked.
    pub const CELLS: Field<3> = Field::at(6);
    /// [`BY_SOF`], [`FIXED`], [`QUICK_STREAM`] or [`STEADY_STREAM`].
    pub const KIND: Field<2> = Field::at(9);
    /// The bit of [`KIND`] that both streams have.
    pub const IS_STREAM: Field<1> = Field::at(10);
    /// The bit of [`KIND`] that tells a steady stream from a quick one.
    pub const LONG_MEMORY: Field<1> = Field::at(9);

    /// The best match with [`PATTERN`].
    pub const BY_SOF: u64 = 0;
    /// No search.
    pub const FIXED: u64 = 1;
    /// The phase with the most slope of late.
    pub const QUICK_STREAM: u64 = 2;
    /// The same with a long memory.
    pub const STEADY_STREAM: u64 = 3;
}

/// The fields of a [`Code`](crate::Code).
pub mod code {
    use super::Field;

    /// A weight of two bits for each step, the first step's lowest.
    pub const WEIGHTS: Field<8> = Field::at(0);
    /// Four steps a cell, not two.
    pub const FOUR_STEPS: Field<1> = Field::at(8);
    /// The bit is 1 when the sum's sign changes.
    pub const DIFFERENTIAL: Field<1> = Field::at(9);
    /// These cells set the collision level.
    pub const SETS_LEVEL: Field<1> = Field::at(10);

    /// Within a weight: the slope counts.
    pub const WEIGHT_COUNTS: Field<1> = Field::at(0);
    /// Within a weight: it is negated.
    pub const WEIGHT_NEGATES: Field<1> = Field::at(1);
}

/// The fields of a [`Report`](crate::Report).
pub mod report {
    use super::Field;

    /// [`ANSWER_KIND`], [`BIT_KIND`], [`SLOPE_KIND`] or [`SAMPLES_KIND`].
    pub const KIND: Field<2> = Field::at(14);
    /// A value, or the end of a chain.
    pub const ANSWER_KIND: u64 = 0;
    /// A decoded cell.
    pub const BIT_KIND: u64 = 1;
    /// A slope.
    pub const SLOPE_KIND: u64 = 2;
    /// Two samples.
    pub const SAMPLES_KIND: u64 = 3;

    /// Answer: it is an end, not a value.
    pub const IS_END: Field<1> = Field::at(13);
    /// Value: the value.
    pub const VALUE: Field<13> = Field::at(0);
    /// End: a Require failed.
    pub const CANCELLED: Field<1> = Field::at(12);
    /// End: the label.
    pub const LABEL: Field<11> = Field::at(0);
    /// Bit: the bit.
    pub const BIT: Field<1> = Field::at(13);
    /// Bit: the sum was positive.
    pub const POSITIVE: Field<1> = Field::at(12);
    /// Bit: the collision mark.
    pub const COLLISION: Field<1> = Field::at(11);
    /// Bit: a quarter of the sum's size.
    pub const CONFIDENCE: Field<11> = Field::at(0);
    /// Slope: the slope, signed.
    pub const SLOPE: Field<14> = Field::at(0);
    /// Samples: the earlier one, signed.
    pub const EARLIER_SAMPLE: Field<7> = Field::at(7);
    /// Samples: the later one, signed.
    pub const LATER_SAMPLE: Field<7> = Field::at(0);
}

/// The halves in which Time reports the period counter.
pub mod time {
    use super::Field;

    /// Reported first.
    pub const LOW_HALF: Field<12> = Field::at(0);
    /// Reported one period later.
    pub const HIGH_HALF: Field<12> = Field::at(12);
}

/// The fields of a [`Status`](crate::Status).
pub mod status {
    use super::Field;

    /// The bit phase that was found.
    pub const PHASE_PERIODS: Field<6> = Field::at(0);
    /// Something was heard.
    pub const HEARD: Field<1> = Field::at(6);
    /// The polarity in use.
    pub const LOAD_IS_HIGH: Field<1> = Field::at(7);
    /// The front end works.
    pub const FRONT_END_READY: Field<1> = Field::at(8);
    /// The demodulators that were built in, as in [`tones`](super::tones).
    pub const DEMODULATORS: Field<2> = Field::at(9);
    /// The [lowest settings](crate::doubled_settings) give twice their frequency.
    pub const DOUBLES_LOW_CARRIERS: Field<1> = Field::at(11);
    /// The samples come from tags in the same FPGA.
    pub const BUILT_IN_TAGS: Field<1> = Field::at(12);
}

/// The fields of an [`Identity`](crate::Identity).
pub mod identity {
    use super::Field;

    /// The clock of the logic, rounded down.
    pub const CLOCK_MHZ: Field<7> = Field::at(0);
    /// The rest of that clock, in sixteenths of a MHz.
    pub const CLOCK_SIXTEENTHS: Field<4> = Field::at(9);
    /// All but that rest.
    pub const BUT_SIXTEENTHS: Field<9> = Field::at(0);
    /// The place of the front end in [`FrontEnd::ALL`](crate::FrontEnd::ALL).
    pub const FRONT_END: Field<2> = Field::at(7);
}

/// The bytes of a [`Frame`](crate::Frame).
pub mod frame {
    use super::Field;

    /// Starts and ends a frame.
    pub const FLAG: u64 = 0x7E;
    /// Goes before a flag or an escape inside a frame.
    pub const ESCAPE: u64 = 0x7D;
    /// What the byte after an escape is xored with.
    pub const ESCAPE_MASK: u64 = 0x20;

    /// First byte: always [`MAGIC_VALUE`].
    pub const MAGIC: Field<4> = Field::at(4);
    /// What tells a frame from junk at once.
    pub const MAGIC_VALUE: u64 = 0xA;
    /// First byte: the link's version.
    pub const VERSION: Field<4> = Field::at(0);
    /// The first byte in this version.
    pub const FIRST_BYTE: u64 = MAGIC_VALUE << MAGIC.lowest | crate::limits::LINK_VERSION as u64;

    /// Control byte, to the reader: restart the numbering.
    pub const RESTART: Field<1> = Field::at(7);
    /// Control byte, from the reader: no frame was refused since the last restart.
    pub const IN_STEP: Field<1> = RESTART;
    /// Control byte, from the reader: reports were dropped since the last restart.
    pub const OVERFLOWED: Field<1> = Field::at(6);
    /// Control byte: the frame's number.
    pub const SEQUENCE: Field<4> = Field::at(0);

    /// The CRC's register before the first byte.
    pub const CRC_START: u64 = 0xFFFF;
    /// What a good frame, followed by its inverted CRC, always leaves in that register.
    pub const CRC_RESIDUE: u64 = 0x1D0F;
}
