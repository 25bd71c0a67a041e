//! The three tops, through their pins alone.

use super::models::{Converter, clocks_per_bit, serial_bits, serial_bytes};
use crate::bench::*;
use hitag_hdl::Board;
use hitag_hdl::board::{ALCHITRY_CU, ICEBREAKER, ICESUGAR};
use hitag_hdl::shell::{AdcTop, ComparatorTop, Em4095Top, HostedReader};
use hitag_wire::*;

/// One board for each divider. The last has a clock that is no whole number of MHz, or of clocks a bit.
fn boards() -> [Board; 3] {
    let odd = include_str!("../../../boards/icebreaker.toml")
        .replace("mhz = 12", "mhz = 36.864")
        .replace("\"icebreaker", "\"odd");
    [ICEBREAKER.clone(), ALCHITRY_CU.clone(), Board::parse(&odd).unwrap()]
}

fn reader(board: &Board, front_end: FrontEnd) -> HostedReader {
    HostedReader::new(board.identity(front_end), Demodulators::default(), false)
}

/// A top and its front end.
trait Wired {
    /// Runs one clock of the board's oscillator, and returns `uart_tx`.
    fn clock(&mut self, uart_rx: bool) -> bool;
}

struct WithAdc {
    top: AdcTop<HostedReader>,
    signal: Converter,
    level: Converter,
}

impl Wired for WithAdc {
    fn clock(&mut self, uart_rx: bool) -> bool {
        let (cs_n, sclk) = (self.top.adc_cs_n.val(), self.top.adc_sclk.val());
        self.top.adc_signal.next = self.signal.data(cs_n, sclk);
        self.top.adc_level.next = self.level.data(cs_n, sclk);
        self.top.uart_rx.next = uart_rx;
        self.top.edge();
        self.top.uart_tx.val()
    }
}

impl Wired for ComparatorTop<HostedReader> {
    fn clock(&mut self, uart_rx: bool) -> bool {
        self.uart_rx.next = uart_rx;
        self.edge();
        self.uart_tx.val()
    }
}

struct WithModule {
    top: Em4095Top<HostedReader>,
    period_clocks: u32,
    clocks: u32,
}

impl Wired for WithModule {
    fn clock(&mut self, uart_rx: bool) -> bool {
        self.clocks = (self.clocks + 1) % self.period_clocks;
        self.top.em_clock.next = !self.top.em_shd.val() && self.clocks < self.period_clocks / 2;
        self.top.uart_rx.next = uart_rx;
        self.top.edge();
        self.top.uart_tx.val()
    }
}

/// The computer at the other end of the serial line.
struct Host {
    bit_clocks: f64,
    /// Of the oscillator to one of the logic, on which the line changes.
    divider: usize,
    line: Vec<bool>,
    frames_read: usize,
}

impl Host {
    fn new(board: &Board) -> Self {
        Self {
            bit_clocks: clocks_per_bit(board.oscillator_hz()),
            divider: (board.oscillator_hz() / board.clock_hz()) as usize,
            line: Vec::new(),
            frames_read: 0,
        }
    }

    fn send(&mut self, wired: &mut impl Wired, levels: &[bool]) {
        let sent =
            (0..).map_while(|clock| levels.get((f64::from(clock) / self.bit_clocks) as usize));
        self.line.extend(sent.map(|&level| wired.clock(level)));
    }

    /// Sends a chain in a restart frame, and returns the reports before its end.
    fn run(&mut self, wired: &mut impl Wired, ops: &[Op]) -> Vec<Report> {
        let words = ops.iter().chain(&[Op::End(7)]).map(|op| op.encode()).collect();
        self.send(wired, &serial_bits(&Frame::to_reader(true, 0, words).encode()));
        for _ in 0..50 {
            self.send(wired, &[true; 20]);
            let mut decoder = FrameDecoder::default();
            let line: Vec<_> = self.line.iter().copied().step_by(self.divider).collect();
            let bytes = serial_bytes(&line, self.bit_clocks / self.divider as f64);
            let frames: Vec<_> = bytes.iter().filter_map(|&byte| decoder.push(byte)).collect();
            let words =
                frames[self.frames_read..].iter().flat_map(|frame| frame.clone().unwrap().words);
            let mut reports: Vec<_> = words.map(Report::decode).collect();
            if reports.pop() == Some(Report::End { label: 7, cancelled: false }) {
                self.frames_read = frames.len();
                return reports;
            }
        }
        panic!("no answer to {ops:?}");
    }

    fn hello(&mut self, wired: &mut impl Wired, board: &Board, front_end: FrontEnd) {
        let reports = self.run(wired, &[Op::Field(true), Op::Identity, Op::Wait(4), Op::Status]);
        let [Report::Value(identity), Report::Value(status)] = reports[..] else {
            panic!("{reports:?}")
        };
        let clock_hz = match board.oscillator_hz() {
            12_000_000 => 12_000_000,
            100_000_000 => 50_000_000,
            _ => 9_187_500,
        };
        assert_eq!(Identity::decode(identity), Some(Identity { clock_hz, front_end }));
        assert!(Status::decode(status).front_end_ready);
    }

    /// Two samples, in units of 32 codes.
    fn samples(&mut self, wired: &mut impl Wired, level_channel: bool) -> Vec<Report> {
        let mode = Mode { level_channel, ..Mode::default() };
        let tapping = Mode { tap: Some(TapGain::X1), ..mode };
        // A pair may begin with the sample of the period before the tap is on.
        self.run(wired, &[mode, mode, tapping, tapping, mode].map(Op::Mode))
    }
}

fn comparator_top(board: &Board) -> ComparatorTop<HostedReader> {
    let mut top = ComparatorTop::new(board, reader(board, FrontEnd::Comparator));
    (top.uart_rx.next, top.button_n.next) = (true, true);
    powered(top)
}

#[test]
fn the_adc_top_says_hello_and_reads_both_converters() {
    for board in &boards() {
        let mut top = AdcTop::new(board, reader(board, FrontEnd::Adc));
        (top.uart_rx.next, top.button_n.next) = (true, true);
        let mut wired =
            WithAdc { top: powered(top), signal: <_>::default(), level: <_>::default() };
        (wired.signal.code, wired.level.code) = (2048 - 320, 2048 + 960);
        assert!(wired.top.damp.val() && wired.top.blank.val() && !wired.top.coil.val());
        let mut host = Host::new(board);
        host.hello(&mut wired, board, FrontEnd::Adc);
        assert!(!wired.top.damp.val());
        assert_eq!(host.samples(&mut wired, false), [Report::Samples([-10; 2])]);
        assert_eq!(host.samples(&mut wired, true), [Report::Samples([30; 2])]);
    }
}

#[test]
fn the_comparator_top_says_hello_and_reads_its_pin() {
    for board in &boards() {
        let (mut top, mut host) = (comparator_top(board), Host::new(board));
        host.hello(&mut top, board, FrontEnd::Comparator);
        top.comparator.next = true;
        assert_eq!(host.samples(&mut top, false), [Report::Samples([6; 2])]);
    }
}

#[test]
fn the_em4095_top_wakes_its_module_and_says_hello() {
    for board in &boards() {
        let mut top = Em4095Top::new(board, reader(board, FrontEnd::Em4095));
        (top.uart_rx.next, top.button_n.next) = (true, true);
        let period_clocks = board.oscillator_hz() / 125_000;
        let mut wired = WithModule { top: powered(top), period_clocks, clocks: 0 };
        assert!(wired.top.em_shd.val() && !wired.top.em_mod.val());
        let mut host = Host::new(board);
        host.hello(&mut wired, board, FrontEnd::Em4095);
        assert!(!wired.top.em_shd.val() && !wired.top.em_mod.val());
        assert_eq!(host.samples(&mut wired, false), [Report::Samples([-7; 2])]);
        host.run(&mut wired, &[Op::Field(false)]);
        assert!(!wired.top.em_shd.val() && wired.top.em_mod.val());
    }
}

#[test]
fn the_leds_show_host_field_tag_and_fault() {
    let (mut top, mut host) = (comparator_top(&ICEBREAKER), Host::new(&ICEBREAKER));
    assert_eq!(top.leds.val().index(), 0);
    for (op, leds) in
        [(Op::Field(false), 0b0001), (Op::Field(true), 0b0011), (Op::Listen(9), 0b0111)]
    {
        host.run(&mut top, &[op]);
        assert_eq!(top.leds.val().index(), leds, "{op:?}");
    }
    host.send(&mut top, &serial_bits(&[0x12, 0x7E]));
    host.send(&mut top, &[true; 2]);
    assert_eq!(top.leds.val().index(), 0b1111);
    host.run(&mut top, &[Op::Field(false)]);
    assert_eq!(top.leds.val().index(), 0b0001);
}

#[test]
fn the_button_parks_the_coil_low_after_a_whole_period() {
    // 125 kHz from 12 MHz.
    const PERIOD_CLOCKS: usize = 96;
    let (mut top, mut host) = (comparator_top(&ICEBREAKER), Host::new(&ICEBREAKER));
    host.run(&mut top, &[Op::Carrier(carrier_setting(12_000_000, 125_000)), Op::Field(true)]);
    let mut coil = Vec::new();
    for turn in 0..12 {
        let pressed = turn % 2 == 1;
        top.button_n.next = !pressed;
        // The odd length moves the button through the period.
        for _ in 0..3 * PERIOD_CLOCKS + 17 {
            top.clock(true);
            coil.push(top.coil.val());
        }
        assert_eq!(coil[coil.len() - PERIOD_CLOCKS..].contains(&true), !pressed);
        assert_eq!(top.damp.val(), pressed);
    }
    let mut pulses = coil.chunk_by(|a, b| a == b).skip(1).filter(|run| run[0]);
    assert!(pulses.all(|pulse| pulse.len().abs_diff(PERIOD_CLOCKS / 2) <= 1));
}

#[test]
fn a_board_without_a_button_ignores_that_port_and_lights_its_leds_by_pulling_low() {
    let (mut top, mut host) = (comparator_top(&ICESUGAR), Host::new(&ICESUGAR));
    top.button_n.next = false;
    assert_eq!(top.leds.val().index(), 0b1111);
    host.run(&mut top, &[Op::Field(true), Op::Wait(4)]);
    assert_eq!(top.leds.val().index(), 0b1100);
    assert!(!top.damp.val() && top.held_high.val() && !top.held_low.val());
}
