//! Prints what a board's pins do during a HITAG S UID REQUEST, for `hardware/simulate.py --edges`.
//!
//! `cargo run -p hitag-hdl --example pin_edges -- icebreaker 125000`

use hitag_hdl::board;
use hitag_hdl::shell::{AdcTop, HostedReader};
use hitag_hdl::{Board, settle};
use hitag_wire::{BAUD, CARRIER_RANGE_HZ, Frame, FrontEnd, Op, carrier_setting};
use rust_hdl_core::prelude::*;
use std::process::ExitCode;

/// The first gap, and then the symbols 1 1 0 0 0.
const GAPS_AFTER_PERIODS: [u8; 6] = [0, 28, 28, 20, 20, 20];
const GAP_PERIODS: u8 = 8;
const FIELD_TO_REQUEST_PERIODS: u16 = 350;
/// Room for the reply, and for the quiet after it.
const RECORDED_PERIODS: usize = 2100;

/// From one fall of the ADC's chip select to the next.
#[derive(Clone, Copy, PartialEq)]
struct Period {
    clocks: u32,
    coil_high_clocks: u32,
    damp: bool,
    blank: bool,
}

/// The serial line on each clock of the board's oscillator.
fn serial_line(board: &Board, carrier_hz: u32) -> impl Iterator<Item = bool> {
    let carrier = Op::Carrier(carrier_setting(board.clock_hz(), carrier_hz));
    let start = [carrier, Op::Wait(0), Op::Field(true), Op::Wait(FIELD_TO_REQUEST_PERIODS)];
    let gaps =
        GAPS_AFTER_PERIODS.map(|after_periods| Op::Gap { after_periods, gap_periods: GAP_PERIODS });
    let words = start.into_iter().chain(gaps).map(Op::encode).collect();
    let bits = Frame::to_reader(true, 0, words).encode().into_iter().flat_map(|byte| {
        [false].into_iter().chain((0..8).map(move |bit| byte >> bit & 1 == 1)).chain([true])
    });
    let bit_clocks = (board.oscillator_hz() / BAUD) as usize;
    [true].into_iter().chain(bits).flat_map(move |bit| std::iter::repeat_n(bit, bit_clocks))
}

/// The periods from the first with field.
fn record(board: &Board, carrier_hz: u32) -> Vec<Period> {
    let mut top = Box::new(AdcTop::new(
        board,
        HostedReader::new(board.identity(FrontEnd::Adc), Default::default(), false),
    ));
    top.connect_all();
    top.button_n.next = true;
    let mut line = serial_line(board, carrier_hz);
    let (mut periods, mut was_selected) = (Vec::<Period>::new(), false);
    while periods.len() <= RECORDED_PERIODS {
        top.uart_rx.next = line.next().unwrap_or(true);
        for clock in [false, true] {
            top.clock.next = clock.into();
            settle(&mut *top);
        }
        let (coil, damp, blank) = (top.coil.val(), top.damp.val(), top.blank.val());
        let selected = !top.adc_cs_n.val();
        if selected && !was_selected && (coil || !periods.is_empty()) {
            periods.push(Period { clocks: 0, coil_high_clocks: 0, damp, blank });
        }
        was_selected = selected;
        if let Some(period) = periods.last_mut() {
            // Otherwise the four numbers of a period would not hold all of its edges.
            assert!((damp, blank) == (period.damp, period.blank));
            assert!(!coil || period.coil_high_clocks == period.clocks);
            period.clocks += 1;
            period.coil_high_clocks += u32::from(coil);
        }
    }
    periods.pop();
    periods
}

fn edges(board: &Board, carrier_hz: u32) -> String {
    let mut text = format!(
        "# From `pin_edges {} {carrier_hz}`. First the oscillator in Hz. Then each run of\n\
         # equal periods: how many, their clocks, those with coil high, damp, and blank.\n{}\n",
        board.name(),
        board.oscillator_hz()
    );
    for run in record(board, carrier_hz).chunk_by(|one, other| one == other) {
        let Period { clocks, coil_high_clocks, damp, blank } = run[0];
        let [damp, blank] = [damp, blank].map(u8::from);
        text += &format!("{} {clocks} {coil_high_clocks} {damp} {blank}\n", run.len());
    }
    text
}

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let board = arguments.first().and_then(|name| Board::named(name));
    let carrier_hz = arguments.get(1).and_then(|text| text.parse().ok());
    let Some((board, hz)) = board.zip(carrier_hz.filter(|hz| CARRIER_RANGE_HZ.contains(hz))) else {
        let boards = Vec::from_iter(board::listed().into_iter().map(Board::name)).join(", ");
        eprintln!("give a board ({boards}), and a carrier in Hz ({CARRIER_RANGE_HZ:?})");
        return ExitCode::FAILURE;
    };
    print!("{}", edges(board, hz));
    ExitCode::SUCCESS
}

#[test]
fn the_spice_bench_has_the_edges_that_the_gateware_makes() {
    for carrier_hz in [125_000, 134_200] {
        let name = format!("hardware/edges/icebreaker-{carrier_hz}.txt");
        let kept = std::fs::read_to_string(format!("{}/../{name}", env!("CARGO_MANIFEST_DIR")));
        let made = edges(&board::ICEBREAKER, carrier_hz);
        assert!(kept.unwrap().lines().eq(made.lines()), "{name} should hold:\n{made}");
    }
}
