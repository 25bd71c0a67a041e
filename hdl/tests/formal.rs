//! Proofs on the generated Verilog, with the properties in `formal/`.
//!
//! Each proof is followed by broken blocks that it must catch.

use hitag_hdl::{air::PieTransmitter, link::Queue, run_tool, shell::CarrierGate};
use hitag_hdl::{verilog_of, wishbone::WishboneSlave, write_file};
use tempfile::TempDir;

/// Induction gives up at this length. It bounds the effort, and not what is proved.
const LONGEST_INDUCTION_CLOCKS: u32 = 4;
/// How far from power-up a counterexample is looked for.
const LONGEST_COUNTEREXAMPLE_CLOCKS: u32 = 12;

const PROVED: &str = "Induction step proven: SUCCESS!";
const REFUTED: &str = "model found for base case: FAIL!";
const NOT_REFUTED: &str = "proved base case for";

struct Proof {
    module: &'static str,
    properties: &'static str,
    verilog: String,
}

macro_rules! proof {
    ($module:literal, $block:ty) => {
        Proof {
            module: $module,
            properties: include_str!(concat!("../formal/", $module, ".sv")),
            verilog: verilog_of(<$block>::default()),
        }
    };
}

fn pie() -> Proof {
    proof!("pie_properties", PieTransmitter)
}

fn gate() -> Proof {
    proof!("gate_properties", CarrierGate)
}

fn queue() -> Proof {
    proof!("queue_properties", Queue<3>)
}

fn wishbone() -> Proof {
    proof!("wishbone_properties", WishboneSlave)
}

impl Proof {
    /// Runs a tool beside `block.v` and the property file. Panics if the tool itself fails.
    fn run(&self, verilog: &str, tool: &str, arguments: &[&str]) -> String {
        let directory = TempDir::new().unwrap();
        for (name, text) in [
            ("block.v", verilog),
            (&format!("{}.sv", self.module), self.properties),
            ("generated.vlt", include_str!("../formal/generated.vlt")),
        ] {
            write_file(&directory.path().join(name), text).unwrap();
        }
        run_tool(directory.path(), tool, arguments).unwrap_or_else(|error| {
            // The error names a log in it.
            let _ = directory.keep();
            panic!("{error}")
        })
    }

    fn solve(&self, verilog: &str, defines: &str, method: &str) -> String {
        let module = self.module;
        // `check` stops on an undriven wire, which the solver would take for a free input.
        let script = format!(
            "read_verilog block.v; read_verilog -sv -formal {defines} {module}.sv; \
             hierarchy -check -top {module}; proc; memory_collect; memory_map; flatten; \
             opt_clean; check -assert; sat {method} -prove-asserts -set-assumes -show-inputs"
        );
        self.run(verilog, "yosys", &["-p", &script])
    }

    fn assert_holds(&self) {
        let method = format!("-tempinduct -maxsteps {LONGEST_INDUCTION_CLOCKS}");
        let log = self.solve(&self.verilog, "-DINVARIANTS", &method);
        assert!(log.contains(PROVED), "{log}");
    }

    /// Without the invariants, so that only wrong behaviour at the ports can count.
    fn search(&self, verilog: &str) -> String {
        let method = format!("-tempinduct-baseonly -maxsteps {LONGEST_COUNTEREXAMPLE_CLOCKS}");
        self.solve(verilog, "", &method)
    }

    /// Each fault is a name, a piece of the generated Verilog, and its replacement.
    fn assert_catches(&self, faults: &[(&str, &str, &str)]) {
        let control = self.search(&self.verilog);
        assert!(control.contains(NOT_REFUTED), "the unbroken block fails too\n{control}");
        for (fault, good, broken) in faults {
            let places = self.verilog.matches(good).count();
            assert_eq!(places, 1, "{fault}: `{good}` must occur once in\n{}", self.verilog);
            let log = self.search(&self.verilog.replace(good, broken));
            assert!(log.contains(REFUTED), "{fault}: no counterexample\n{log}");
        }
    }
}

#[test]
#[ignore = "needs Yosys"]
fn gaps_and_symbols_are_exactly_as_programmed() {
    pie().assert_holds();
}

#[test]
#[ignore = "needs Yosys"]
fn a_broken_transmitter_is_caught() {
    pie().assert_catches(&[
        ("long symbols", "since_anchor$q >= deadline_periods", "since_anchor$q > deadline_periods"),
        ("short gaps", "gap_left$d = gap_periods;", "gap_left$d = gap_periods - 1;"),
        ("gaps cut to 3 bits", "gap_left$d = gap_periods;", "gap_left$d = gap_periods & 7;"),
        ("early gaps", "wants_gap && due", "wants_gap"),
        ("counts clocks", "if (tick)", "if (1)"),
        ("no anchor", "if (anchor)", "if (0)"),
        ("no reset", "if (reset)", "if (0)"),
    ]);
}

#[test]
#[ignore = "needs Yosys"]
fn the_gate_makes_no_runt_pulse() {
    gate().assert_holds();
}

#[test]
#[ignore = "needs Yosys"]
fn a_broken_gate_is_caught() {
    gate().assert_catches(&[
        ("a plain AND gate", "wave && passing$q", "wave && field"),
        ("cuts a pulse short", "wave && passing$q", "wave && passing$q && field"),
        ("starts a pulse late", "driving$d = field;", "driving$d = 0;"),
        ("switches in mid-period", "if (period_starts)", "if (wave)"),
        ("parks high", "wave && passing$q", "wave || !passing$q"),
    ]);
}

#[test]
#[ignore = "needs Yosys"]
fn the_queue_neither_drops_nor_reorders() {
    queue().assert_holds();
}

#[test]
#[ignore = "needs Yosys"]
fn a_broken_queue_is_caught() {
    queue().assert_catches(&[
        ("overwrites when full", "push && ~full", "push"),
        ("skips a word", "tail$d = tail$q + 32'h1;", "tail$d = tail$q + 2;"),
        ("swaps neighbours", "read_address = tail$q;", "read_address = tail$q ^ 1;"),
        ("loses the third word", "write_enable = push;", "write_enable = push && head$q != 2;"),
        ("offers a word twice", "if (pop && fetched$q)", "if (pop && fetched$q && tail$q != 1)"),
        ("keeps words through a reset", "if (reset)", "if (0)"),
        ("offers uncommitted words", "committed$q != tail$q", "head$q != tail$q"),
        ("discards committed words", "head$d = committed$q;", "head$d = tail$q;"),
    ]);
}

#[test]
#[ignore = "needs Yosys"]
fn the_bus_slave_answers_once_and_moves_each_byte_once() {
    wishbone().assert_holds();
}

#[test]
#[ignore = "needs Yosys"]
fn a_broken_bus_slave_is_caught() {
    wishbone().assert_catches(&[
        ("answers outside a cycle", "wb_cyc_i && wb_stb_i", "wb_stb_i"),
        ("answers a request that was given up", "done = asked && waited$q", "done = waited$q"),
        ("answers twice", "asked && ~waited$q", "asked"),
        ("sends twice", "rx_valid = done", "rx_valid = asked"),
        ("takes a byte early", "tx_ready = done", "tx_ready = asked"),
        ("the status takes a byte", "tx_ready = done && at_data", "tx_ready = done"),
        ("interrupts unasked", "enabled$q && tx_valid", "tx_valid"),
        ("interrupts after a reset", "if (reset)", "if (0)"),
    ]);
}

#[test]
#[ignore = "needs Verilator"]
fn the_property_files_pass_lint() {
    for proof in [pie(), gate(), queue(), wishbone()] {
        let file = format!("{}.sv", proof.module);
        let arguments = ["--lint-only", "-Wall", "-DINVARIANTS", "generated.vlt", &file, "block.v"];
        // Any warning makes Verilator fail, and `run` panic.
        assert_eq!(proof.run(&proof.verilog, "verilator", &arguments), "");
    }
}
