//! Reads the Verilog that `icebox_vlog` writes. It refuses every cell that no design of ours has.

use super::cells::{Cells, LOW, Net, Ram, RamPort, Table};
use super::expression::{is_a_name, truth_table};
use std::collections::HashMap;

const PUNCTUATION: &str = "(){},?:!&|@#=";
const HEX_DIGITS_A_WORD: usize = 4;
const INIT_PARAMETERS: usize = 16;
const WORDS_A_PARAMETER: usize = 16;

pub(super) fn parse(text: &str) -> Result<Cells, String> {
    let code = text.lines().map(|line| line.split_once("//").map_or(line, |(code, _)| code));
    let code = Vec::from_iter(code).join("\n");
    let (body, _) = code.split_once("endmodule").ok_or("no end")?;
    let uncommented: String =
        body.split("/*").map(|part| part.split_once("*/").map_or(part, |(_, code)| code)).collect();
    let spaced = PUNCTUATION
        .chars()
        .fold(uncommented, |text, mark| text.replace(mark, &format!(" {mark} ")));
    let statements =
        spaced.split(';').map(|statement| Vec::from_iter(statement.split_whitespace()));
    let (mut cells, mut others) = (Cells::default(), Vec::new());
    for statement in statements {
        match statement[..] {
            ["assign", alias, "=", name] if is_a_name(name) => {
                cells.aliases.insert(alias.into(), name.into());
            }
            _ => others.push(statement),
        }
    }
    for statement in others {
        add(&mut cells, &statement).ok_or_else(|| format!("`{}`", statement.join(" ")))?;
    }
    Ok(cells)
}

fn add(cells: &mut Cells, statement: &[&str]) -> Option<()> {
    match *statement {
        [] | ["module" | "input" | "output" | "wire" | "reg", ..] => {}
        ["assign", output, "=", ref value @ ..] => {
            let table = table(cells, output, value)?;
            cells.logic.push(table);
        }
        ["always", "@", "(", "posedge", clock, ")", "if", "(", enable, ")", q, "<", "=", ..] => {
            let if_enabled = statement.split(|&word| word == "=").nth(1)?;
            let next = [&[enable, "?"], if_enabled, &[":", q]].concat();
            let flip_flop = (cells.net(clock), table(cells, q, &next)?);
            cells.flip_flops.push(flip_flop);
        }
        ["SB_RAM40_4K", ref rest @ ..] => add_ram(cells, &connections(rest))?,
        _ => return None,
    }
    Some(())
}

fn table(cells: &mut Cells, output: &str, value: &[&str]) -> Option<Table> {
    let (names, truth) = truth_table(value)?;
    let inputs = std::array::from_fn(|input| names.get(input).map_or(LOW, |name| cells.net(name)));
    Some(Table { inputs, truth, output: cells.net(output) })
}

/// What each parameter and port of an instance is given, the lowest bit first.
type Connections<'text> = HashMap<&'text str, Vec<&'text str>>;

fn connections<'text>(words: &[&'text str]) -> Connections<'text> {
    let connection = |words: &[&'text str]| {
        let start = words.iter().position(|word| word.starts_with('.'))?;
        let given = words[start + 1..].iter().rev().filter(|word| !PUNCTUATION.contains(**word));
        Some((&words[start][1..], given.copied().collect()))
    };
    words.split(|&word| word == ")").filter_map(connection).collect()
}

fn nets(cells: &mut Cells, given: &Connections, ports: &[&str]) -> Option<Vec<Net>> {
    let mut nets = Vec::new();
    for port in ports {
        for &name in given.get(port)? {
            // A constant gets a net of its own name.
            if !is_a_name(name) && cells.known_net(name).is_none() {
                add(cells, &["assign", name, "=", name])?;
            }
            nets.push(cells.net(name));
        }
    }
    Some(nets)
}

fn ram_port(cells: &mut Cells, given: &Connections, names: [&str; 5]) -> Option<RamPort> {
    let [mode, enable, clock_enable, address, data] = names;
    Some(RamPort {
        mode: given.get(mode)?.first()?.parse().ok().filter(|mode| (0..=3).contains(mode))?,
        enables: nets(cells, given, &[enable, clock_enable])?,
        address: nets(cells, given, &[address])?,
        data: nets(cells, given, &[data])?,
    })
}

fn initial_words(given: &Connections) -> Option<Vec<u16>> {
    let mut words = Vec::new();
    for index in 0..INIT_PARAMETERS {
        let digits = given.get(&*format!("INIT_{index:X}"))?.first()?.strip_prefix("256'h")?;
        for word in (0..WORDS_A_PARAMETER).rev() {
            let digits = digits.get(HEX_DIGITS_A_WORD * word..)?.get(..HEX_DIGITS_A_WORD)?;
            words.push(u16::from_str_radix(digits, 16).ok()?);
        }
    }
    Some(words)
}

fn add_ram(cells: &mut Cells, given: &Connections) -> Option<()> {
    let [clock, write_clock] = nets(cells, given, &["RCLK", "WCLK"])?[..] else { return None };
    let ram = Ram {
        read: ram_port(cells, given, ["READ_MODE", "RE", "RCLKE", "RADDR", "RDATA"])?,
        write: ram_port(cells, given, ["WRITE_MODE", "WE", "WCLKE", "WADDR", "WDATA"])?,
        mask: nets(cells, given, &["MASK"])?,
        words: initial_words(given)?,
    };
    (clock == write_clock).then(|| cells.rams.push((clock, ram)))
}
