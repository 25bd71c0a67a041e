//! Animal IDs as text. A spelling means one ID or is refused, and all that is printed reads back.

use super::animal::{AnimalId, HIGHEST_COUNTRY, HIGHEST_NUMBER};
use crate::error::Error;
use hitag_files::{flipper, hex};
use std::{cmp::Ordering, fmt, str::FromStr};

const NUMBER_DIGITS: usize = 12;
/// Three for the country. A few readers print four, and so must we from 1000 up.
const DECIMAL_DIGITS: usize = 3 + NUMBER_DIGITS;
const CODE_DIGITS: usize = 16;
/// The code and the trailer, as a Flipper Zero shows them.
const FLIPPER_DIGITS: usize = 22;
/// These say in which order a code is.
const CODE_MARK: &str = "code:";
const REVERSED_MARK: &str = "reversed:";
/// The animal flag and seven digits for the other flags, from stick readers.
const STICK_PREFIX: &str = "a0000000";
/// Allflex prints the 14 bits between the data block flag and the animal flag as one number.
const ALLFLEX_RESERVED_SHIFT: u32 = 49;
const ALLFLEX_RESERVED_BITS: u32 = 14;

const WRONG_DIGITS: &str = "it has the wrong digits";

/// The cause of a refusal.
type Parsed = Result<AnimalId, String>;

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
    /// The ID in a notation. The rare code that would not read back as itself gets `code:` or
    /// `reversed:` in front, and the rare decimal a space.
    pub fn text(&self, notation: Notation) -> String {
        let Self { country, number, .. } = *self;
        let reads_back = |text: &str, code: u64| parse(text).is_ok_and(|id| id.code() == code);
        let marked = |mark: &str, raw: u64| {
            let bare = format!("{raw:016X}");
            if reads_back(&bare, self.code()) { bare } else { format!("{mark}{bare}") }
        };
        match notation {
            Notation::Decimal => Some(format!("{country:03}{number:012}"))
                .filter(|text| reads_back(text, Self::of_an_animal(country, number).code()))
                .unwrap_or_else(|| self.text(Notation::Spaced)),
            Notation::Spaced => format!("{country:03} {number:012}"),
            Notation::Dotted => format!("{country:03X}.{number:010X}"),
            Notation::Code => marked(CODE_MARK, self.code()),
            Notation::Reversed => marked(REVERSED_MARK, self.code().reverse_bits()),
        }
    }

    /// Whether a tag in use could have this code.
    fn is_plausible(&self) -> bool {
        self.reserved == 0 && self.assigned_name().is_some()
    }

    /// How many of its flags few tags have.
    fn odd_flags(&self) -> usize {
        let odd = [self.reserved, self.user_information, self.retagging, (!self.animal).into()];
        odd.into_iter().filter(|&field| field != 0).count()
    }

    /// An unassigned country counts double.
    fn oddities(&self) -> usize {
        self.odd_flags() + if self.assigned_name().is_some() { 0 } else { 2 }
    }
}

fn from_fields(country: &str, number: &str, radix: u32) -> Parsed {
    let value = |digits: &str| match digits.chars().all(|digit| digit.is_digit(radix)) {
        true => u64::from_str_radix(digits, radix).map_err(|_| WRONG_DIGITS),
        false => Err(WRONG_DIGITS),
    };
    let (country, number) = (value(country)?, value(number)?);
    if country > u64::from(HIGHEST_COUNTRY) || number > HIGHEST_NUMBER {
        return Err(format!(
            "the country is at most {HIGHEST_COUNTRY}, and the number {HIGHEST_NUMBER}"
        ));
    }
    Ok(AnimalId::of_an_animal(country as u16, number))
}

/// A country of three or four digits, then the number.
fn from_decimal(digits: &str) -> Parsed {
    if !(DECIMAL_DIGITS..=DECIMAL_DIGITS + 1).contains(&digits.len()) {
        return Err(WRONG_DIGITS.into());
    }
    let (country, number) = digits.split_at(digits.len() - NUMBER_DIGITS);
    from_fields(country, number, 10)
}

fn spelt_out(id: &AnimalId) -> String {
    format!("{} ({})", id.text(Notation::Spaced), id.country_name())
}

/// Of the two orders of a raw code, the one that is the more usual ID.
fn from_raw(raw: u64) -> Parsed {
    let [forward, reversed] = [raw, raw.reverse_bits()].map(AnimalId::from_code);
    let (likelier, other) = match forward.oddities().cmp(&reversed.oddities()) {
        Ordering::Greater => (reversed, forward),
        _ => (forward, reversed),
    };
    let is_clear = likelier.oddities() < other.oddities()
        && (other.odd_flags() > 0 || likelier.oddities() == 0);
    if is_clear || forward == reversed {
        return Ok(likelier);
    }
    Err(format!(
        "its bits could be in either order: {CODE_MARK}{raw:016X} is {}, and \
         {REVERSED_MARK}{raw:016X} is {}",
        spelt_out(&forward),
        spelt_out(&reversed)
    ))
}

/// Sixteen decimal digits are a country of four, a code that happens to have no letter, or a slip
/// of the finger.
fn from_sixteen_digits(digits: &str, raw: u64) -> Parsed {
    let without = |index: usize| from_decimal(&[&digits[..index], &digits[index + 1..]].concat());
    let decimal = from_decimal(digits).ok().filter(|id| id.is_plausible() || id.country > 999);
    // A country of four digits is sure enough unless the slip could be in the number.
    let first_slip = if decimal.is_some() { DECIMAL_DIGITS - NUMBER_DIGITS } else { 0 };
    let slip = (first_slip..CODE_DIGITS).rev().flat_map(without).find(AnimalId::is_plausible);
    let orders = [raw, raw.reverse_bits()].map(AnimalId::from_code);
    let code = match from_raw(raw) {
        Err(either) if orders.iter().all(AnimalId::is_plausible) => return Err(either),
        code => code.ok().filter(AnimalId::is_plausible),
    };
    // Read as a code, any country of four digits has no animal flag and some other odd flag.
    let code = code.filter(|code| decimal.is_none() || code.odd_flags() < 2);
    let as_code = |id: &AnimalId| format!("the code of {}, written 0x{digits}", spelt_out(id));
    let as_slip = |id: &AnimalId| format!("an ID like {} with one digit too many", spelt_out(id));
    let (one, other) = match (decimal, code, slip) {
        (Some(decimal), Some(code), _) => (spelt_out(&decimal), as_code(&code)),
        (Some(decimal), None, Some(slip)) if decimal.country <= 999 => {
            (spelt_out(&decimal), as_slip(&slip))
        }
        (None, Some(code), Some(slip)) if code.odd_flags() > 0 => (as_slip(&slip), as_code(&code)),
        (Some(only), None, _) | (None, Some(only), _) => return Ok(only),
        (None, None, _) => return Err("it has 16 digits, and an ID has 15".into()),
    };
    Err(format!("it could be {one} or {other}"))
}

/// What follows `LA`: perhaps the reserved bits and the data block flag, then the ID.
fn from_allflex(groups: &[&str]) -> Parsed {
    let (reserved, data_block, country, number) = match *groups {
        [reserved, data_block @ ("0" | "1"), country, number] => {
            (reserved, data_block, country, number)
        }
        [country, number] => ("0", "0", country, number),
        [digits] if digits.len() == DECIMAL_DIGITS => return from_decimal(digits),
        _ => return Err(WRONG_DIGITS.into()),
    };
    let reserved = reserved.parse::<u64>().ok().filter(|bits| bits >> ALLFLEX_RESERVED_BITS == 0);
    let flags = reserved.ok_or(WRONG_DIGITS)? << ALLFLEX_RESERVED_SHIFT;
    let code = from_groups(country, number)?.code() | flags;
    Ok(AnimalId { data_block: data_block == "1", ..AnimalId::from_code(code) })
}

fn from_groups(country: &str, number: &str) -> Parsed {
    if number.len() != NUMBER_DIGITS {
        return Err(format!("its number has {} digits, not {NUMBER_DIGITS}", number.len()));
    }
    from_decimal(&[country, number].concat())
}

fn from_flipper(digits: &str) -> Parsed {
    let bytes = hex::bytes(digits).ok().and_then(|bytes| bytes.try_into().ok());
    let (code, trailer) = flipper::unpack(bytes.ok_or(WRONG_DIGITS)?);
    let id = AnimalId { trailer: Some(trailer), ..AnimalId::from_code(code) };
    // A stick reader's line that lost a digit has this length too.
    let may_be_a_slip = digits[1..].bytes().all(|digit| digit.is_ascii_digit());
    if id.is_plausible() && (id.odd_flags() == 0 || !may_be_a_slip) {
        return Ok(id);
    }
    Err(format!("as a Flipper Zero's 11 bytes it is the unlikely code {code:016X}"))
}

fn parse(text: &str) -> Parsed {
    let text = text.trim().to_ascii_lowercase();
    let raw = |text: &str| hex::parse(text, CODE_DIGITS).map_err(|_| WRONG_DIGITS);
    if let Some(code) = text.strip_prefix(CODE_MARK) {
        return Ok(AnimalId::from_code(raw(code)?));
    }
    if let Some(code) = text.strip_prefix(REVERSED_MARK) {
        return Ok(AnimalId::from_code(raw(code)?.reverse_bits()));
    }
    let is_separator = |letter: char| letter.is_whitespace() || "-_.:".contains(letter);
    let allflex = text.strip_prefix("la");
    let groups: Vec<_> =
        allflex.unwrap_or(&text).split(is_separator).filter(|group| !group.is_empty()).collect();
    let digits = groups.concat();
    if !digits.is_ascii() {
        return Err(WRONG_DIGITS.into());
    }
    let is_decimal = digits.bytes().all(|digit| digit.is_ascii_digit());
    let is_dotted =
        text.matches('.').count() == 1 && groups.first().is_some_and(|country| country.len() == 3);
    match (digits.len(), &groups[..]) {
        _ if allflex.is_some() => from_allflex(&groups),
        (13, _) if is_dotted => from_fields(&digits[..3], &digits[3..], 16),
        (DECIMAL_DIGITS, _) if is_decimal => from_decimal(&digits),
        (_, &[country, number]) if is_decimal && (3..=4).contains(&country.len()) => {
            from_groups(country, number)
        }
        (CODE_DIGITS, &[country, ..]) if is_decimal && country.len() == 3 => {
            Err("it has 16 digits, and an ID has 15".into())
        }
        (CODE_DIGITS, _) if is_decimal => from_sixteen_digits(&digits, raw(&digits)?),
        (FLIPPER_DIGITS, _) if !digits.contains('x') => from_flipper(&digits),
        (length, _) if length == STICK_PREFIX.len() + DECIMAL_DIGITS => {
            from_decimal(digits.strip_prefix(STICK_PREFIX).ok_or(WRONG_DIGITS)?)
        }
        _ => from_raw(raw(&text)?),
    }
}

impl fmt::Display for AnimalId {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.text(Notation::Decimal))
    }
}

impl FromStr for AnimalId {
    type Err = Error;

    /// Takes every [`Notation`], the lines of Allflex and stick readers, and a Flipper Zero's 11
    /// bytes. Spellings without flags get the animal flag.
    fn from_str(text: &str) -> Result<Self, Error> {
        parse(text).map_err(|cause| {
            Error::Invalid(format!(
                "{text:?} is no animal ID: {cause}; write it like 999 123456789012, \
                 3E7.1CBE991A14 or 8000F9DCBE991A14"
            ))
        })
    }
}
