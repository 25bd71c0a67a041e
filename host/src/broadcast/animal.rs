//! ISO 11784 animal IDs.

use crate::{Error, Result};
use hitag_files::hex;
use std::{fmt, ops::Range, str::FromStr};

const NUMBER: Range<u32> = 0..38;
const COUNTRY: Range<u32> = 38..48;
const DATA_BLOCK: Range<u32> = 48..49;
const ADVANCED: Range<u32> = 49..50;
const RESERVED: Range<u32> = 50..55;
const USER_INFORMATION: Range<u32> = 55..60;
const RETAGGING: Range<u32> = 60..63;
const ANIMAL: Range<u32> = 63..64;

/// The 64-bit code of ISO 11784, field by field, and the trailer that may come with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct AnimalId {
    /// The national number, of 38 bits.
    pub number: u64,
    /// ISO 3166, a manufacturer from 900 to 998, or 999 for tests.
    pub country: u16,
    /// The tag is meant for an animal.
    pub animal: bool,
    /// The trailer holds data.
    pub data_block: bool,
    /// The tag is an advanced transponder.
    pub advanced: bool,
    /// Five reserved bits.
    pub reserved: u8,
    /// Five bits of user information.
    pub user_information: u8,
    /// How often the animal was tagged again, up to 7.
    pub retagging: u8,
    /// 24 bits without a CRC; `None` unless two frames agreed on them.
    pub trailer: Option<u32>,
}

/// The ways of writing an ID.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Notation {
    /// `999123456789012`
    #[default]
    Decimal,
    /// `999 123456789012`
    Spaced,
    /// `3E7.1CBE991A14`
    Dotted,
    /// `8000F9DCBE991A14`
    Code,
    /// `2858997D3B9F0001`
    Reversed,
}

impl AnimalId {
    /// From the code, whose bit 0 is sent first.
    pub fn from_code(code: u64) -> Self {
        let field = |bits: Range<u32>| code >> bits.start & u64::MAX >> (64 - bits.len());
        Self {
            number: field(NUMBER),
            country: field(COUNTRY) as u16,
            animal: field(ANIMAL) == 1,
            data_block: field(DATA_BLOCK) == 1,
            advanced: field(ADVANCED) == 1,
            reserved: field(RESERVED) as u8,
            user_information: field(USER_INFORMATION) as u8,
            retagging: field(RETAGGING) as u8,
            trailer: None,
        }
    }

    /// The code. Fields are cut to their widths.
    pub fn code(&self) -> u64 {
        let fields = [
            (NUMBER, self.number),
            (COUNTRY, self.country.into()),
            (ANIMAL, self.animal.into()),
            (DATA_BLOCK, self.data_block.into()),
            (ADVANCED, self.advanced.into()),
            (RESERVED, self.reserved.into()),
            (USER_INFORMATION, self.user_information.into()),
            (RETAGGING, self.retagging.into()),
        ];
        fields
            .into_iter()
            .map(|(bits, value)| (value & u64::MAX >> (64 - bits.len())) << bits.start)
            .sum()
    }

    /// The ID in a notation.
    pub fn text(&self, notation: Notation) -> String {
        let Self { country, number, .. } = self;
        match notation {
            Notation::Decimal => format!("{country:03}{number:012}"),
            Notation::Spaced => format!("{country:03} {number:012}"),
            Notation::Dotted => format!("{country:03X}.{number:010X}"),
            Notation::Code => format!("{:016X}", self.code()),
            Notation::Reversed => format!("{:016X}", self.code().reverse_bits()),
        }
    }

    /// The country's name, or what else the code stands for.
    pub fn country_name(&self) -> &'static str {
        match self.country {
            900..=998 => "manufacturer code",
            999 => "test code",
            code => isocountry::CountryCode::for_id(code.into())
                .map_or("unknown country", |country| country.name()),
        }
    }

    /// The reading of a Bio-Thermo implant, if the trailer looks like one.
    pub fn temperature_fahrenheit(&self) -> Option<f64> {
        let trailer = self.trailer.filter(|trailer| {
            self.data_block && trailer >> 9 == 0 && trailer.count_ones() % 2 == 1
        })?;
        Some(f64::from(740 + 2 * (trailer & 0xFF)) / 10.0)
    }

    /// The same in °C, to a tenth.
    pub fn temperature_celsius(&self) -> Option<f64> {
        self.temperature_fahrenheit().map(|fahrenheit| ((fahrenheit - 32.0) / 0.18).round() / 10.0)
    }

    /// Of the two orders of a raw code, the one that is a usual ID.
    fn from_raw(raw: u64) -> std::result::Result<Self, &'static str> {
        let oddities = |id: &Self| {
            let unassigned = id.country_name() == "unknown country";
            [
                id.reserved != 0,
                unassigned,
                unassigned,
                !id.animal,
                id.user_information != 0,
                id.retagging != 0,
            ]
            .into_iter()
            .filter(|&odd| odd)
            .count()
        };
        let [forward, reversed] = [raw, raw.reverse_bits()].map(Self::from_code);
        match oddities(&forward).cmp(&oddities(&reversed)) {
            std::cmp::Ordering::Greater => Ok(reversed),
            std::cmp::Ordering::Equal if forward != reversed => {
                Err("its bits could be in either order")
            }
            _ => Ok(forward),
        }
    }
}

impl fmt::Display for AnimalId {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.text(Notation::Decimal))
    }
}

impl FromStr for AnimalId {
    type Err = Error;

    /// Takes every [`Notation`]. Those without flags get the animal flag.
    fn from_str(text: &str) -> Result<Self> {
        let digits: String = text
            .chars()
            .filter(|letter| !letter.is_whitespace() && !"-_.".contains(*letter))
            .collect();
        let fields = |radix| {
            let (country, number) = (
                u16::from_str_radix(&digits[..3], radix).ok()?,
                u64::from_str_radix(&digits[3..], radix).ok()?,
            );
            (country <= 999 && number >> NUMBER.end == 0).then(|| Self {
                country,
                number,
                ..Self::from_code(1 << ANIMAL.start)
            })
        };
        let too_large = "the country is at most 999, and the number 274877906943";
        let parsed = match digits.len() {
            15 if digits.bytes().all(|digit| digit.is_ascii_digit()) => fields(10).ok_or(too_large),
            13 if text.contains('.') && digits.bytes().all(|digit| digit.is_ascii_hexdigit()) => {
                fields(16).ok_or(too_large)
            }
            _ => {
                hex::parse(text, 16).map_err(|_| "it has the wrong digits").and_then(Self::from_raw)
            }
        };
        parsed.map_err(|cause| {
            Error::Invalid(format!("{text:?} is no animal ID: {cause}; write it like 999123456789012, 3E7.1CBE991A14 or 8000F9DCBE991A14"))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::{prelude::*, test_runner::RngSeed};

    #[test]
    fn all_notations_are_one_id() {
        for text in [
            "999123456789012",
            "999 123 456 789 012",
            "999-123456789012",
            "3e7.1cbe991a14",
            "0x8000F9DCBE991A14",
            "2858997D3B9F0001",
        ] {
            assert_eq!(text.parse::<AnimalId>().unwrap().code(), 0x8000F9DCBE991A14, "{text}");
        }
        assert_eq!("040000000000007".parse::<AnimalId>().unwrap().to_string(), "040000000000007");
        assert!(
            "999274877906944".parse::<AnimalId>().unwrap_err().to_string().contains("274877906943")
        );
    }

    #[test]
    fn country_codes_have_names() {
        let name = |text: &str| text.parse::<AnimalId>().unwrap().country_name();
        assert_eq!(
            ["124", "985", "999", "001"].map(|code| name(&format!("{code}000000000001"))),
            ["Canada", "manufacturer code", "test code", "unknown country"]
        );
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn text_and_frames_round_trip(country in 0..1000u64, number in 0..1u64 << 38) {
            let id = AnimalId::from_code(1 << 63 | country << 38 | number);
            for notation in [Notation::Decimal, Notation::Spaced, Notation::Dotted] {
                prop_assert_eq!(id.text(notation).parse::<AnimalId>().unwrap(), id);
            }
        }

        #[test]
        fn any_text_is_parsed_or_refused_as_input(text in "\\PC{0,20}|[0-9a-fx. +é-]{12,19}") {
            let statuses = [
                text.parse::<AnimalId>().err(), text.parse::<crate::Uid>().err(), text.parse::<crate::Secret>().err(),
            ];
            prop_assert!(statuses.iter().flatten().all(|error| error.exit_status() == 2));
        }
    }
}
