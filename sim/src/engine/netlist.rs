//! A packed bitstream, turned back into Verilog that Verilator runs quickly.

use hitag_hdl::{BuildError, Design, ice40_cell_models, run_tool, write_file};
use std::{collections::BTreeSet, path::Path};

const CONSTANTS: [&str; 2] = ["1'b0", "1'b1"];

/// Builds the design, then forgets all but the packed file and the pin names.
pub(super) fn unpacked_verilog(design: &Design, scratch: &Path) -> Result<String, BuildError> {
    let packed = design.build(scratch)?.bitstream;
    run_tool(scratch, "iceunpack", &[&packed.to_string_lossy(), "unpacked.asc"])?;
    write_file(&scratch.join("names.pcf"), &design.pins.replace("-pullup yes ", ""))?;
    let package = design.board.chip().package;
    let netlist = run_tool(
        scratch,
        "icebox_vlog",
        &["-s", "-n", "top", "-d", package, "-p", "names.pcf", "unpacked.asc"],
    )?;
    let rewritten =
        |line: &str| plain_header(line).or_else(|| as_table(line)).unwrap_or(line.into());
    Ok(ice40_cell_models(scratch)? + &netlist.lines().map(rewritten).collect::<Vec<_>>().join("\n"))
}

/// Verilator refuses a port that is declared again, so the header loses its directions.
fn plain_header(line: &str) -> Option<String> {
    let ports = line.strip_prefix("module top (")?.strip_suffix(");")?;
    // Every engine drives a button, and not every board has one.
    let ports =
        format!("{ports}{}", if ports.contains("button_n") { "" } else { ", input button_n" });
    let names = ports.replace("input ", "").replace("output ", "");
    Some(format!("module top ({names});\n{};", ports.replace(", ", ";\n")))
}

/// A look-up table comes as nested choices, which compile to thousands of branches. As a shift of
/// its truth table it has none.
fn as_table(line: &str) -> Option<String> {
    let (start, rest) = line.split_once("/* LUT")?;
    let choices = rest.split_once("*/ (")?.1.strip_suffix(';')?;
    let terms: Vec<_> =
        choices.split([' ', '(', ')', '?', ':']).filter(|term| !term.is_empty()).collect();
    let nets = terms.iter().filter(|term| !CONSTANTS.contains(term));
    let inputs =
        Vec::from_iter(nets.map(|term| term.trim_start_matches('!')).collect::<BTreeSet<_>>());
    let mut table = 0;
    for row in 0..1 << inputs.len() {
        let level = |net: &str| {
            inputs.iter().rev().position(|&input| input == net).map(|bit| row >> bit & 1 == 1)
        };
        let mut words = choices.split([' ', '(', ')']).filter(|word| !word.is_empty()).peekable();
        let value = evaluate(&mut words, &level).filter(|_| words.next().is_none())?;
        table |= u16::from(value).checked_shl(row)?;
    }
    Some(format!("{start}16'h{table:04x} >> {{{} }};", inputs.join(" , ")))
}

/// The value of the next term, or of the choice that it begins.
fn evaluate<'a>(
    words: &mut std::iter::Peekable<impl Iterator<Item = &'a str>>,
    level: &impl Fn(&str) -> Option<bool>,
) -> Option<bool> {
    let term = words.next()?;
    let value = match term.strip_prefix('!') {
        Some(net) => !level(net)?,
        None if CONSTANTS.contains(&term) => term == CONSTANTS[1],
        None => level(term)?,
    };
    if words.next_if_eq(&"?").is_none() {
        return Some(value);
    }
    let if_high = evaluate(words, level)?;
    words.next_if_eq(&":")?;
    let if_low = evaluate(words, level)?;
    Some(if value { if_high } else { if_low })
}

#[test]
fn nested_choices_become_their_truth_table_and_other_lines_stay() {
    let table = |choices| as_table(&format!("assign y = /* LUT  1 2 3 */ {choices};"));
    assert_eq!(table("(a ? !b : 1'b0)").unwrap(), "assign y = 16'h0004 >> {a , b };");
    assert_eq!(
        table(r"(c ? (\d[0]  ? 1'b1 : a) : (a ? b : !b))").unwrap(),
        r"assign y = 16'hebe1 >> {\d[0] , a , b , c };"
    );
    assert_eq!(
        [table("!a"), table("(a & b)"), as_table("assign y = (a ? b : c);")],
        [None, None, None]
    );
}
