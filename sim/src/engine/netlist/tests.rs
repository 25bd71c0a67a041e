//! The cells beside Yosys's models of them, which Verilator runs.

use super::Netlist;
use crate::engine::{ports::Ports, verilated::Verilated};
use hitag_hdl::ice40_cell_models;
use rand::{Rng, SeedableRng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;
use std::fmt::Write;

const PINS: usize = 64;
const NETS: usize = 200;
/// The second is divided from the first.
const CLOCKS: [&str; 2] = ["clock", "slow"];

fn pins(prefix: &str) -> Ports {
    Vec::from_iter((0..PINS).map(|pin| (&*format!("{prefix}{pin}").leak(), 1))).leak()
}

fn names(ports: Ports) -> Vec<String> {
    ports.iter().map(|port| port.0.into()).collect()
}

/// Cells of every kind, wired at random, with a RAM for each pair of modes.
fn random_netlist(inputs: Ports, outputs: Ports, random: &mut ChaCha8Rng) -> String {
    let mut nets = names(inputs);
    let mut text = format!(
        "module top (input clock, input {}, output {});\nreg half = 0;\nwire slow;\n\
         always @(posedge clock) if (1'b1) half <= !half;\nassign slow = half;\n",
        nets.join(", input "),
        names(outputs).join(", output ")
    );
    for index in 0..NETS {
        let [a, b, c] = [(); 3].map(|()| nets.choose(random).unwrap());
        let (net, clock) = (format!("n{index}"), CLOCKS.choose(random).unwrap());
        text += &match index % 3 {
            0 => format!("wire {net};\nassign {net} = /* LUT 1 2 3 */ ({a} ? !{b} : {c});\n"),
            1 => format!("wire {net};\nassign {net} = ({a} & {b}) | (({a} | {b}) & {c});\n"),
            _ => format!(
                "reg {net} = 0;\nalways @(posedge {clock}) if ({a}) {net} <= {b} ? 1'b{} : {c};\n",
                index % 2
            ),
        };
        nets.push(net);
    }
    let mut read = Vec::new();
    for ram in 0..16 {
        let data = Vec::from_iter((0..16).map(|bit| format!("ram{ram}_{bit}")));
        let (read_mode, write_mode, clock) = (ram / 4, ram % 4, CLOCKS.choose(random).unwrap());
        writeln!(text, "wire {};\nSB_RAM40_4K #(", data.join(", ")).unwrap();
        for index in 0..16 {
            let [high, low]: [u128; 2] = random.random();
            writeln!(text, ".INIT_{index:X}(256'h{high:032x}{low:032x}),").unwrap();
        }
        writeln!(text, ".READ_MODE({read_mode}), .WRITE_MODE({write_mode})) ram{ram} (").unwrap();
        #[rustfmt::skip]
        let ports = [
            ("WADDR", 11), ("RADDR", 11), ("MASK", 16), ("WDATA", 16),
            ("WE", 1), ("WCLKE", 1), ("RE", 1), ("RCLKE", 1),
        ];
        for (port, bits) in ports {
            let given = Vec::from_iter((0..bits).map(|_| &**nets.choose(random).unwrap()));
            writeln!(text, ".{port}({{{}}}),", given.join(", ")).unwrap();
        }
        writeln!(text, ".RDATA({{{}}}), .WCLK({clock}), .RCLK({clock}));", data.join(", "))
            .unwrap();
        read.extend(data);
    }
    // Each output is the exclusive or of a pin that is read in each mode, so that any wrong bit shows.
    for (pin, (output, _)) in outputs.iter().enumerate() {
        let four = read[pin..].iter().step_by(PINS);
        let parity = |so_far, net| format!("({net} ? !{so_far} : {so_far})");
        writeln!(text, "assign {output} = {};", four.fold("1'b0".into(), parity)).unwrap();
    }
    text + "endmodule\n"
}

#[test]
#[ignore = "needs Yosys and Verilator"]
fn random_cells_do_on_every_clock_what_yosyss_models_do() {
    let (inputs, outputs, random) = (pins("in"), pins("out"), &mut ChaCha8Rng::seed_from_u64(1));
    let text = random_netlist(inputs, outputs, random);
    let source = |scratch: &_| Ok(ice40_cell_models(scratch)? + &text);
    let mut reference = Verilated::load(&text, inputs, outputs, source).unwrap();
    let mut netlist = Netlist::parse(&text, inputs, outputs).unwrap();
    let (mut levels, mut were_high, mut were_low) = (0, 0, 0);
    for clock in 0..300_000 {
        // Cells that rest are passed over, so the inputs change all at once, singly, or not at all.
        levels ^=
            [random.random(), 1 << random.random_range(0..PINS), 0][random.random_range(0..3)];
        let expected = reference.cycle(levels);
        assert_eq!(netlist.cycle(levels), expected, "on clock {clock}");
        (were_high, were_low) = (were_high | expected, were_low | !expected);
    }
    assert_eq!(were_high & were_low, u64::MAX, "some output shows nothing");
}

#[test]
fn a_cell_that_is_not_known_is_refused_by_name() {
    let refusal = |text: &str| Netlist::parse(text, &[], &[("y", 1)]).err();
    assert_eq!(refusal("assign y = !a; // why\nendmodule"), None);
    assert_eq!(refusal("assign y = !a;").unwrap(), "no end");
    assert_eq!(refusal("assign z = !a; endmodule").unwrap(), "no y");
    for cell in ["always @(negedge clock) if (a) y <= b", "SB_PLL40_CORE pll (.PLLOUTCORE(y))"] {
        let refusal = refusal(&format!("{cell}; endmodule")).unwrap();
        assert!(refusal.contains(&cell[..6]), "{refusal}");
    }
}
