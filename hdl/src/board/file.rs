//! The TOML form of a board.

use super::chip::Chip;
use super::error::BoardError;
use super::pinout::Pinout;
use super::ports::{self, ZERO_CROSSING};
use super::{alchitry, facts::Board};
use hitag_wire::FrontEnd;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;

const LONGEST_NAME_LETTERS: usize = 40;
/// The UART needs four clocks a bit, and the ADC's reader counts no further than the fastest.
const LOGIC_CLOCKS_HZ: RangeInclusive<u32> = 8_000_000..=50_000_000;
/// The fastest clock that the divider's flip-flops are sure to follow on every iCE40.
const OSCILLATORS_MHZ: RangeInclusive<f64> = 8.0..=128.0;
const CLOCK_DIVIDERS: [u32; 4] = [1, 2, 4, 8];

#[derive(Deserialize)]
enum SupportCrate {
    #[serde(rename = "rust-hdl-bsp-alchitry-cu")]
    AlchitryCu,
}

#[derive(Deserialize)]
#[serde(
    untagged,
    expecting = "a pin needs a pad, such as \"35\" or \"B2\", and other keys go above [pins]"
)]
enum Pads {
    Number(u16),
    Name(String),
    Several(Vec<Pads>),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct BoardTable {
    name: String,
    title: Option<String>,
    device: String,
    package: String,
    oscillator_mhz: Option<f64>,
    clock_divider: Option<u32>,
    support_crate: Option<SupportCrate>,
    #[serde(default)]
    leds_are_active_low: bool,
    needs: Option<String>,
    pins: BTreeMap<String, Pads>,
    #[serde(default)]
    pmod: BTreeMap<String, Pads>,
    #[serde(default)]
    connectors: BTreeMap<String, String>,
}

/// The name goes into file names and into the bitstream's comment.
fn checked_name(name: &str) -> Result<String, BoardError> {
    let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "-_.".contains(letter);
    if (1..=LONGEST_NAME_LETTERS).contains(&name.len()) && name.chars().all(is_plain) {
        return Ok(name.into());
    }
    Err(BoardError::new(
        format!("the name {name:?} cannot be part of a file's name"),
        format!("use up to {LONGEST_NAME_LETTERS} letters, digits and hyphens, as in \"my-board\""),
    ))
}

/// Remarks go into pin files, where a new line would be a command.
fn on_one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn oscillator_hz(table: &BoardTable) -> Result<u32, BoardError> {
    let supplied = table.support_crate.as_ref().map(|_| alchitry::OSCILLATOR_MHZ);
    let finding = match table.oscillator_mhz.or(supplied) {
        Some(mhz) if OSCILLATORS_MHZ.contains(&mhz) => return Ok((mhz * 1e6).round() as u32),
        Some(mhz) => format!("no reader runs from an oscillator_mhz of {mhz}"),
        None => "oscillator_mhz is missing".into(),
    };
    let (slowest, fastest) = OSCILLATORS_MHZ.into_inner();
    Err(BoardError::new(finding, format!("give the clock in MHz, from {slowest} to {fastest}")))
}

/// The one given, or else the least that makes a clock which the chip surely manages.
fn clock_divider(given: Option<u32>, oscillator_hz: u32, chip: Chip) -> Result<u32, BoardError> {
    let is_usable = |divider: &u32| LOGIC_CLOCKS_HZ.contains(&(oscillator_hz / divider));
    let usable: Vec<_> = CLOCK_DIVIDERS.into_iter().filter(is_usable).collect();
    let is_wanted = |&divider: &u32| match given {
        Some(given) => divider == given,
        None => oscillator_hz / divider <= chip.safe_clock_hz,
    };
    usable.iter().copied().find(is_wanted).ok_or_else(|| {
        BoardError::new(
            "that clock_divider gives the logic no clock that it can use",
            format!("leave it out, or give one of {usable:?}"),
        )
    })
}

fn connect_named(
    pinout: &mut Pinout,
    chip: Chip,
    name: &str,
    pads: &Pads,
) -> Result<(), BoardError> {
    let place = match pads {
        Pads::Number(number) => number.to_string(),
        Pads::Name(place) => place.clone(),
        Pads::Several(pads) => {
            return pads.iter().enumerate().try_for_each(|(bit, pad)| {
                connect_named(pinout, chip, &format!("{name}[{bit}]"), pad)
            });
        }
    };
    let ports = ports::all();
    let Some(&port) = ports.iter().find(|port| port.name == name) else {
        let names: Vec<_> = ports.iter().map(|port| port.name).collect();
        return Err(BoardError::new(
            format!("no design has a pin called {name:?}"),
            format!("use one of {}, and put every other key above [pins]", names.join(", ")),
        ));
    };
    pinout.connect(chip, port, &place)
}

/// For loose wires, and for the circuit board.
fn pinouts(table: &BoardTable, chip: Chip) -> Result<(Pinout, Pinout), BoardError> {
    let mut loose = Pinout::default();
    let supplied = table.support_crate.iter().flat_map(|_| alchitry::connectors());
    for (pad, place) in supplied.chain(table.connectors.clone()) {
        loose.connectors.insert(chip.pad_for(&pad, &place)?, on_one_line(&place));
    }
    for (port, pad) in table.support_crate.iter().flat_map(|_| alchitry::wired_ports()) {
        loose.connect(chip, port, &pad)?;
    }
    table.pins.iter().try_for_each(|(name, pads)| connect_named(&mut loose, chip, name, pads))?;
    loose.check()?;

    let mut pmod = loose.clone();
    table.pmod.iter().try_for_each(|(name, pads)| connect_named(&mut pmod, chip, name, pads))?;
    pmod.check_apart(&[ports::with(FrontEnd::Adc), vec![ZERO_CROSSING]].concat())?;
    Ok((loose, pmod))
}

fn syntax_error(text: &str, error: &toml::de::Error) -> BoardError {
    let line = error.span().filter(|span| span.end > 0).map(|span| {
        let lines_before = text.bytes().take(span.start).filter(|&byte| byte == b'\n').count();
        format!("line {}: ", lines_before + 1)
    });
    BoardError::new(
        format!("{}{}", line.unwrap_or_default(), error.message().trim()),
        "compare it with the board file in docs/fpga-boards.md",
    )
}

pub(super) fn parse(text: &str) -> Result<Board, BoardError> {
    let table: BoardTable = toml::from_str(text).map_err(|error| syntax_error(text, &error))?;
    let name = checked_name(&table.name)?;
    let chip = Chip::named(table.device.trim(), table.package.trim())?;
    let oscillator_hz = oscillator_hz(&table)?;
    let clock_divider = clock_divider(table.clock_divider, oscillator_hz, chip)?;
    let (pinout, pmod_pinout) = pinouts(&table, chip)?;
    Ok(Board {
        title: on_one_line(table.title.as_ref().unwrap_or(&name)),
        name,
        chip,
        oscillator_hz,
        clock_divider,
        leds_are_active_low: table.leds_are_active_low,
        needs: table.needs.as_deref().map(on_one_line),
        pinout,
        pmod_pinout,
    })
}
