//! What a talk-first format has to say about itself. A frame is a `u128` whose bit 0 is sent first.

use super::animal::AnimalId;

/// A line code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coding {
    /// A change in every mid-bit, whose direction is the bit.
    Manchester,
    /// A change at every bit boundary, and in mid-bit for a 0.
    Biphase,
}

/// How the hearings of a frame that was heard more than once compare.
pub(super) struct Repeats {
    /// The frame's bits that were heard twice, and alike.
    pub agreed: u128,
    /// How many bits of the whole cycle were.
    pub agreed_bits: usize,
    /// Some bit of the cycle was heard both ways.
    pub disagreed: bool,
    /// The tag sends nothing but the frame.
    pub frame_alone: bool,
    /// The bits that end the cycle, the last in bit 0.
    pub last_word: u32,
}

/// A frame that tags repeat without being asked.
pub(super) trait Format {
    type Id: Copy + PartialEq;

    /// Its name in records.
    const KIND: &str;
    /// Its name for people.
    const NAME: &str;
    /// The code of its standard. A HITAG may be set to send it in the other.
    const CODING: Coding;
    /// The rate of its standard. The same goes for that.
    const PERIODS_PER_BIT: u16;
    const FRAME_BITS: usize;
    /// The bits, from the first, that `parse` depends on.
    const CHECKED_BITS: usize;
    /// After how many bits a tag may begin again, the standard's number first.
    const CYCLES_BITS: &[usize];
    /// How unlikely a reading may be, given the signal alone, as a negative natural logarithm. It
    /// is taken out of the evidence that the format's known bits and checks give.
    const MOST_DOUBT: f64;

    /// The value of a bit that is the same in every frame.
    fn known_bit(position: usize) -> Option<bool>;

    /// The ID in a frame whose known bits are right, if it passes the checks.
    fn parse(frame: u128) -> Option<Self::Id>;

    /// The ID with whatever else the repeats vouch for, or `None` if they do not suffice.
    fn confirm(id: Self::Id, frame: u128, repeats: &Repeats) -> Option<Self::Id>;

    fn text(id: &Self::Id) -> String;

    /// The ISO 11784 code, if the format carries one.
    fn animal(_id: &Self::Id) -> Option<AnimalId> {
        None
    }
}

/// A frame that is sent as two tones. It has a demodulator of its own, and so its own way of reading.
pub(super) trait ToneFormat {
    type Id;

    const KIND: &str;
    const NAME: &str;

    fn text(id: &Self::Id) -> String;

    fn animal(_id: &Self::Id) -> Option<AnimalId> {
        None
    }
}
