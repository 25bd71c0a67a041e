//! The standalone reader at its pins, as its Verilog or as its bitstream.

use super::netlist::Netlist;
use super::pin_models::{Ad7476a, Bridge};
use super::ports::{Ports, pack, unpack};
use super::verilated::Verilated;
use crate::error::SimError;
use hitag_hdl::{Design, ice40_cell_models, shell::STANDALONE_BAUD};
use hitag_wire::FrontEnd;

/// The module's own carrier.
const EM4095_HZ: u32 = 125_000;

/// Inputs: the button, the signal, a clock. Outputs: the serial line, the field, two controls.
fn ports(front_end: FrontEnd) -> (Ports, Ports) {
    match front_end {
        FrontEnd::Adc => (
            &[("button_n", 1), ("adc_signal", 1)],
            &[("uart_tx", 1), ("coil", 1), ("adc_cs_n", 1), ("adc_sclk", 1)],
        ),
        FrontEnd::Comparator => (
            &[("button_n", 1), ("comparator", 1)],
            &[("uart_tx", 1), ("coil", 1), ("damp", 1), ("blank", 1)],
        ),
        FrontEnd::Em4095 => (
            &[("button_n", 1), ("em_demod", 1), ("em_clock", 1)],
            &[("uart_tx", 1), ("em_shd", 1), ("em_mod", 1), ("uart_tx", 1)],
        ),
        other => unreachable!("{other:?} is a front end without pins"),
    }
}

/// Plays `samples` to a standalone design from power-up, one for each period of its field, and
/// returns what it sends meanwhile. With `packed` it runs the bitstream, and not the Verilog. A
/// front end that gives one bit gets each sample's sign.
pub fn play_to_standalone(
    design: &Design,
    packed: bool,
    samples: &[i16],
) -> Result<String, SimError> {
    Ok(timed_standalone_lines(design, packed, samples)?.into_iter().map(|(_, line)| line).collect())
}

/// The same line by line, each with the sample at which it began.
pub fn timed_standalone_lines(
    design: &Design,
    packed: bool,
    samples: &[i16],
) -> Result<Vec<(usize, String)>, SimError> {
    let (inputs, outputs) = ports(design.front_end);
    let mut cycle: Box<dyn FnMut(u64) -> u64> = if packed {
        let mut model = Netlist::load(design, inputs, outputs)?;
        Box::new(move |pins| model.cycle(pins))
    } else {
        let verilog = design.verilog();
        let source = |scratch: &_| Ok(ice40_cell_models(scratch)? + &verilog);
        let mut model = Verilated::load(&verilog, inputs, outputs, source)?;
        Box::new(move |pins| model.cycle(pins))
    };

    let oscillator_hz = design.board.oscillator_hz();
    let module_period_clocks = (oscillator_hz / EM4095_HZ) as usize;
    let mut bridge = Bridge::new(oscillator_hz, STANDALONE_BAUD);
    let mut converter = Ad7476a::new(oscillator_hz);
    let (mut lines, mut periods) = (Vec::<(usize, String)>::new(), 0);
    let (mut signal_pin, mut carrier_is_high) = (true, false);
    // Without a field the samples never end, so the clocks are bounded too.
    for clock in 0..2 * module_period_clocks * (samples.len() + 1) {
        let pins = [true, signal_pin, carrier_is_high].map(u64::from);
        let [uart_tx, controls @ ..] =
            unpack::<4>(outputs, cycle(pack(inputs, pins))).map(|pin| pin == 1);
        match (bridge.receive(uart_tx).map(char::from), lines.last_mut()) {
            (Some(letter), Some((_, line))) if !line.ends_with('\n') => line.push(letter),
            (letter, _) => lines.extend(letter.map(|letter| (periods, letter.into()))),
        }
        let carrier = match (design.front_end, controls) {
            (FrontEnd::Em4095, [shutdown, field_off, _]) => {
                !shutdown && !field_off && clock % module_period_clocks < module_period_clocks / 2
            }
            (_, [coil, ..]) => coil,
        };
        periods += usize::from(carrier && !carrier_is_high);
        carrier_is_high = carrier;
        let Some(&sample) = samples.get(periods) else { break };
        signal_pin = match (design.front_end, controls) {
            (FrontEnd::Adc, [_, cs_n, sclk]) => converter.run(cs_n, sclk, sample),
            _ => sample > 0,
        };
    }
    Ok(lines)
}
