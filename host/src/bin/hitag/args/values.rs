//! The values of options.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use hitag::sim::Engine;
use hitag::{Coding, DumpFormat, Family, FrontEnd, LogFormat, Notation, s};
use hitag_files::hex;
use hitag_hdl::{Board, Wiring, board};
use std::time::Duration;

/// Bits in air order.
#[derive(Clone)]
pub struct BitString(pub Vec<bool>);

fn choice<T: Copy + Send + Sync + 'static, const N: usize>(
    choices: [(&'static str, T); N],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.map(|(name, _)| name)).try_map(move |given| {
        choices
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(&given))
            .map(|&(_, value)| value)
            .ok_or("no such choice")
    })
}

pub fn engine() -> impl TypedValueParser<Value = Engine> {
    choice(Engine::named())
}

pub fn family() -> impl TypedValueParser<Value = Family> {
    choice::<_, { Family::ALL.len() }>(std::array::from_fn(|at| {
        (Family::ALL[at].name(), Family::ALL[at])
    }))
}

pub fn board_help() -> String {
    let names: Vec<_> = board::listed().into_iter().map(Board::name).collect();
    format!("A board file, FILE.toml, or one of {}", names.join(", "))
}

/// With the way in which it is wired.
pub fn front_end() -> impl TypedValueParser<Value = (FrontEnd, Wiring)> {
    let [adc, comparator, em4095] =
        FrontEnd::ALL.map(|front_end| (front_end.name(), (front_end, Wiring::Loose)));
    choice([adc, comparator, em4095, ("pmod", (FrontEnd::Adc, Wiring::Pmod))])
}

pub fn coding() -> impl TypedValueParser<Value = Coding> {
    choice(Coding::ALL.map(|coding| (coding.name(), coding)))
}

pub fn mode() -> impl TypedValueParser<Value = s::Mode> {
    choice([
        ("standard", s::Mode::Standard),
        ("advanced", s::Mode::Advanced),
        ("fast", s::Mode::FastAdvanced),
    ])
}

pub fn notation() -> impl TypedValueParser<Value = Notation> {
    use Notation::*;
    choice([
        ("decimal", Decimal),
        ("spaced", Spaced),
        ("dotted", Dotted),
        ("code", Code),
        ("reversed", Reversed),
    ])
}

pub fn dump_format() -> impl TypedValueParser<Value = DumpFormat> {
    choice(DumpFormat::NAMED)
}

pub fn log_format() -> impl TypedValueParser<Value = LogFormat> {
    choice(LogFormat::ALL)
}

pub fn address(text: &str) -> Result<u8, &'static str> {
    let parsed = match text.to_ascii_lowercase().strip_prefix("0x") {
        Some(digits) => u8::from_str_radix(digits, 16),
        None => text.parse(),
    };
    parsed.map_err(|_| "give an address from 0 to 255, in decimal or as 0x hex")
}

/// The message does not repeat the text, which may be a password.
pub fn word(text: &str) -> Result<u32, &'static str> {
    hex::parse(text, 8).map(|word| word as u32).map_err(|_| "give 8 hex digits")
}

/// Several arguments must each be whole bytes, since `write 4 5 1234567` may mean two addresses.
pub fn word_in_parts(parts: &[String]) -> Result<u32, &'static str> {
    let word = word(&parts.join(" "))?;
    let is_clear = parts.len() == 1 || parts.iter().all(|part| hex::bytes(part).is_ok());
    is_clear.then_some(word).ok_or("give one address, and then whole bytes")
}

pub fn bits(text: &str) -> Result<BitString, &'static str> {
    let digits = text.chars().filter(|letter| !" _:".contains(*letter));
    let bits = digits.map(|digit| digit.to_digit(2).map(|bit| bit == 1)).collect::<Option<_>>();
    bits.map(BitString).ok_or("give 0s and 1s in air order")
}

pub fn frequency_hz(text: &str) -> Result<f64, &'static str> {
    let text = text.to_ascii_lowercase();
    let text = text.trim_end_matches("hz");
    let (digits, unit_hz) = match (text.strip_suffix('k'), text.strip_suffix('m')) {
        (Some(digits), _) => (digits, 1e3),
        (_, Some(digits)) => (digits, 1e6),
        _ => (text, 1.0),
    };
    let hz = digits.trim().parse::<f64>().ok().filter(|number| number.is_finite() && *number > 0.0);
    hz.map(|number| number * unit_hz).ok_or("give a frequency such as 125000, 134.2k or 1M")
}

pub fn carrier_hz(text: &str) -> Result<u32, &'static str> {
    let hz = frequency_hz(text)?;
    let hz = if hz < 1000.0 { hz * 1e3 } else { hz }.round() as u32;
    hitag_wire::CARRIER_RANGE_HZ
        .contains(&hz)
        .then_some(hz)
        .ok_or("give a carrier from 100k to 150k")
}

pub fn duration(text: &str) -> Result<Duration, &'static str> {
    // A fraction may have more digits than `humantime` takes, as when a script has computed it.
    let (text, units) = (
        text.to_ascii_lowercase(),
        [("", 1.0), ("s", 1.0), ("ms", 1e-3), ("m", 60.0), ("h", 3600.0)],
    );
    let in_unit = |(unit, seconds): (&str, f64)| {
        Some(text.strip_suffix(unit)?.trim().parse::<f64>().ok()? * seconds)
    };
    let decimal = units
        .into_iter()
        .find_map(in_unit)
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    decimal.or(humantime::parse_duration(&text).ok()).ok_or("give a time such as 500ms, 2s or 1h")
}

#[test]
fn a_time_may_have_any_number_of_digits() {
    let times = [
        "15.780999999999999s",
        "15780.999999999999ms",
        "15.781",
        "15s 781ms",
        "0.26301666666666668M",
    ];
    assert_eq!(times.map(|text| duration(text).unwrap().as_secs_f32()), [15.781; 5]);
    assert!(["-1s", "nan", "1e99h", ""].iter().all(|text| duration(text).is_err()));
}

#[test]
fn a_word_in_several_arguments_is_made_of_whole_bytes() {
    let parse = |parts: &[&str]| {
        word_in_parts(&parts.iter().map(|&part| part.into()).collect::<Vec<_>>()).ok()
    };
    for parts in [&["51", "0x23", "45:67"][..], &["5123", "4567"], &["5 1234567"]] {
        assert_eq!(parse(parts), Some(0x5123_4567));
    }
    assert_eq!(parse(&["5", "1234567"]), None);
}
