//! A reader that needs no host: samples in, and a line of text out for each ID.
//!
//! It is also the worked example of reusing the blocks. [`IdReader`] ties the settings of a
//! [`Receiver`] to constants, and hands its cells to a finder for each format.

mod digit;
mod em4100;
mod em4100_check;
mod fdx_b;
mod line_printer;
mod number_printer;
mod rate_finder;

pub use em4100::Em4100Finder;
pub use fdx_b::FdxBFinder;
pub use line_printer::LinePrinter;
pub use number_printer::NumberPrinter;
pub use rate_finder::RateFinder;

use crate::air::Receiver;
use crate::prelude::*;
use hitag_wire::{Alignment, Code, Mode, Span, layout::report};

/// Listens for FDX-B and EM4100 at once. A cell of 32 periods is one bit of FDX-B, and one or half
/// a bit of EM4100, so one receiver serves both. It has no reset, and needs none: it finds its way
/// into any signal from any state.
#[derive(LogicBlock)]
pub struct IdReader {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Pulse: one carrier period. At least 32 clocks apart, so that a frame can be searched between
    /// two bits even while the receiver catches up.
    pub tick: Signal<In, bool>,
    /// The envelope in two's complement, read on `tick`. Its polarity makes no difference.
    pub sample: Signal<In, Bits<12>>,
    /// Pulse: an ID has passed its checks. It is printed unless a line is under way.
    pub found: Signal<Out, bool>,
    /// Level: `tx_data` waits, unchanged until a clock with `tx_ready`.
    pub tx_valid: Signal<Out, bool>,
    /// An ASCII character.
    pub tx_data: Signal<Out, Bits<8>>,
    /// Level: the character is taken on this clock. It must take one at least every 64 ticks.
    pub tx_ready: Signal<In, bool>,
    receiver: Receiver,
    rate: RateFinder,
    fdx_b: FdxBFinder,
    em4100: Em4100Finder,
    printer: LinePrinter,
    period: DFF<Bits<6>>,
    // A cell waits here for one clock, which halves the longest path.
    cell_valid: DFF<bool>,
    cell_report: DFF<Bits<16>>,
    mode: Constant<Bits<10>>,
    alignment: Constant<Bits<11>>,
    code: Constant<Bits<11>>,
    localparams: Localparams<Self>,
}

localparams!(IdReader: report::BIT, report::POSITIVE, report::CONFIDENCE);

impl Default for IdReader {
    fn default() -> Self {
        let mode =
            Mode { step: Span::P16, width: Span::P16, load_is_high: Some(true), ..Mode::default() };
        Self {
            clock: Default::default(),
            tick: Default::default(),
            sample: Default::default(),
            found: Default::default(),
            tx_valid: Default::default(),
            tx_data: Default::default(),
            tx_ready: Default::default(),
            receiver: Default::default(),
            rate: Default::default(),
            fdx_b: Default::default(),
            em4100: Default::default(),
            printer: Default::default(),
            period: Default::default(),
            cell_valid: Default::default(),
            cell_report: Default::default(),
            mode: Constant::new(mode.encode().to_bits()),
            alignment: Constant::new(Alignment::SteadyStream.encode().to_bits()),
            code: Constant::new(Code::BIPHASE.encode().to_bits()),
            localparams: Default::default(),
        }
    }
}

impl Logic for IdReader {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, receiver, rate, fdx_b, em4100, printer);
        dff_setup!(self, clock, period, cell_valid, cell_report);
        if self.tick.val() {
            self.period.d.next = self.period.q.val() + 1;
        }
        self.receiver.reset.next = false;
        self.receiver.tick.next = self.tick.val();
        self.receiver.sample.next = self.sample.val();
        self.receiver.period.next = self.period.q.val();
        self.receiver.mode.next = self.mode.val();
        self.receiver.threshold.next = 0.into();
        self.receiver.alignment.next = self.alignment.val();
        self.receiver.code.next = self.code.val();
        self.receiver.forget.next = false;
        self.receiver.listening.next = true;
        self.receiver.slicing.next = true;
        self.cell_valid.d.next = self.tick.val() && self.receiver.cell_done.val();
        self.cell_report.d.next = self.receiver.report.val();

        self.rate.cell_valid.next = self.cell_valid.q.val();
        self.rate.confidence.next = self.cell_report.q.val().get_bits::<11>(report::CONFIDENCE);
        self.fdx_b.valid.next = self.cell_valid.q.val();
        self.fdx_b.value.next = self.cell_report.q.val().get_bit(report::BIT);
        self.fdx_b.doubtful.next = self.rate.no_edge.val();
        // A Manchester bit is the direction of its edge.
        self.em4100.valid.next = self.rate.mid_bit.val();
        self.em4100.value.next = self.cell_report.q.val().get_bit(report::POSITIVE);
        self.found.next = self.fdx_b.found.val() || self.em4100.found.val();

        self.printer.animal_found.next = self.fdx_b.found.val();
        self.printer.country.next = self.fdx_b.country.val();
        self.printer.national_number.next = self.fdx_b.national_number.val();
        self.printer.em4100_found.next = self.em4100.found.val();
        self.printer.em4100_id.next = self.em4100.id.val();
        self.printer.ready.next = self.tx_ready.val();
        self.tx_valid.next = self.printer.valid.val();
        self.tx_data.next = self.printer.data.val();
    }
}
