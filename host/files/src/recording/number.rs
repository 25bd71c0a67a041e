//! Numbers as instruments and spreadsheets write them.

use super::options::is_frequency;

const LIMIT_TEXT_BYTES: usize = 64;
/// Oscilloscopes write 9.9E37 for "out of range", which would dwarf the signal.
const LIMIT_MAGNITUDE: f64 = 1e30;

/// A finite number with a decimal point or comma. Digits may be grouped in threes where that
/// is unambiguous, as in `1,234.5`, `1.234.567` or `1 234`.
pub(super) fn parse(text: &str) -> Option<f64> {
    if text.len() > LIMIT_TEXT_BYTES {
        return None;
    }
    let value = text.parse::<f64>().ok().or_else(|| parse_localised(text));
    value.filter(|value| value.abs() < LIMIT_MAGNITUDE)
}

fn parse_localised(text: &str) -> Option<f64> {
    // A leading apostrophe marks text in a spreadsheet.
    let text = text.strip_prefix('\'').unwrap_or(text).replace('\u{2212}', "-");
    let is_mark = |character| matches!(character, '.' | ',');
    let last_mark = text.rfind(is_mark).filter(|&at| !text[..at].contains(&text[at..=at]));
    let (whole, fraction) = match last_mark {
        Some(at) if at + 1 == text.len() => return None,
        Some(at) => (&text[..at], &text[at + 1..]),
        None => (text.as_str(), ""),
    };
    let mut groups = whole.split(|character: char| {
        is_mark(character) || character.is_whitespace() || matches!(character, '\'' | '\u{2019}')
    });
    let mut plain = groups.next()?.to_owned();
    for group in groups {
        if group.len() != 3 || !is_digits(group) {
            return None;
        }
        plain += group;
    }
    if !fraction.is_empty() {
        plain = plain + "." + fraction;
    }
    plain.parse().ok()
}

pub(super) fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Splits `2.5 MHz` into the number and what follows it.
pub(super) fn split_unit(text: &str) -> Option<(f64, &str)> {
    let is_numeric = |character: char| character.is_ascii_digit() || ".,+-eE ".contains(character);
    let (digits, unit) = text.split_at(text.find(|c| !is_numeric(c)).unwrap_or(text.len()));
    Some((parse(digits.trim_matches([' ', ',']))?, unit))
}

/// A rate such as `1 MHz`, `250kS/s` or `44100`.
pub(super) fn frequency_hz(text: &str) -> Option<f64> {
    let (value, unit) = split_unit(text)?;
    let factor = match unit.chars().next().map(|prefix| prefix.to_ascii_lowercase()) {
        Some('k') => 1e3,
        Some('m') => 1e6,
        Some('g') => 1e9,
        _ => 1.0,
    };
    Some(value * factor).filter(|&hz| is_frequency(hz))
}
