//! Flipper Zero key files (`.rfid`) that hold an FDX-B animal ID.

use std::path::Path;

use crate::error::{FileError, Problem, quote};
use crate::{hex, input, text};

const LIMIT_BYTES: u64 = 64 * input::KIB;
const FILE_TYPE: &str = "Flipper RFID key";
const KEY_TYPE: &str = "FDX-B";

/// Reads the ISO 11784 code and the 24-bit trailer. Bit 0 of each is sent first.
pub fn read(path: &Path) -> Result<(u64, u32), FileError> {
    input::parse_file(path, LIMIT_BYTES, |bytes| parse(&text::decode_file(bytes)?))
}

/// The key file for a code and the low 24 bits of a trailer.
pub fn encode(code: u64, trailer: u32) -> String {
    let code_bytes = code.to_le_bytes();
    let trailer_bytes = trailer.to_le_bytes();
    let data: Vec<String> = (code_bytes.iter().chain(&trailer_bytes[..3]))
        .map(|byte| format!("{:02X}", byte.reverse_bits()))
        .collect();
    format!("Filetype: {FILE_TYPE}\nVersion: 1\nKey type: {KEY_TYPE}\nData: {}\n", data.join(" "))
}

fn parse(text: &str) -> Result<(u64, u32), Problem> {
    if text.trim().is_empty() {
        return Err(Problem::empty_file());
    }
    expect_field(text, "Filetype", FILE_TYPE, "choose a key saved by the 125 kHz RFID app")?;
    expect_field(text, "Version", "1", "check for a newer hitag")?;
    expect_field(text, "Key type", KEY_TYPE, "choose the key file of an animal tag")?;

    let (line, data) = field(text, "Data")?;
    let invalid =
        |cause| Problem::new(cause, "correct the line or save the key again").at_line(line);
    let bytes = hex::bytes(data).map_err(invalid)?;
    if bytes.len() != 11 {
        return Err(invalid(format!("an FDX-B key has 11 bytes, but this has {}", bytes.len())));
    }
    let bits = bytes.iter().rev().fold(0, |bits, byte| bits << 8 | u128::from(byte.reverse_bits()));
    Ok((bits as u64, (bits >> 64) as u32))
}

fn expect_field(text: &str, name: &str, expected: &str, next_step: &str) -> Result<(), Problem> {
    let (line, value) = field(text, name)?;
    if same_words(value, expected) {
        return Ok(());
    }
    let cause = format!("\"{name}\" is {}, not \"{expected}\"", quote(value));
    Err(Problem::new(cause, next_step).at_line(line))
}

/// The line number and value of the one `Name: value` line.
fn field<'a>(text: &'a str, name: &str) -> Result<(usize, &'a str), Problem> {
    let mut matches = text::content_lines(text).filter_map(|(line, content)| {
        let (key, value) = content.split_once(':')?;
        same_words(key, name).then_some((line, value.trim()))
    });
    match (matches.next(), matches.next()) {
        (Some(only), None) => Ok(only),
        (_, Some((line, _))) => {
            Err(Problem::new(format!("a second \"{name}\" line"), "keep one key in each file")
                .at_line(line))
        }
        (None, None) => Err(Problem::new(
            format!("there is no \"{name}:\" line"),
            "check that this is a complete Flipper Zero .rfid key file",
        )),
    }
}

fn same_words(left: &str, right: &str) -> bool {
    left.to_lowercase().split_whitespace().eq(right.to_lowercase().split_whitespace())
}
