//! The top with a comparator.

use crate::board::Board;
use crate::prelude::*;
use crate::shell::{
    coil_driver::CoilDriver, core_clock::CoreClock, one_bit::OneBitSampler, panel::Panel,
    socket::Reader,
};

/// A coil driver and a comparator.
#[derive(LogicBlock)]
pub struct ComparatorTop<R: Reader> {
    /// The board's oscillator.
    pub clock: Signal<In, Clock>,
    /// Low holds the field off. It may change at any time, and may bounce.
    pub button_n: Signal<In, bool>,
    /// The serial line in; idles high.
    pub uart_rx: Signal<In, bool>,
    /// The serial line out; idles high.
    pub uart_tx: Signal<Out, bool>,
    /// High for lit, unless the board's are active low: see [`led`](crate::led).
    pub leds: Signal<Out, Bits<4>>,
    /// Always high, for a chip on the board that must stay deselected.
    pub held_high: Signal<Out, bool>,
    /// Always low, likewise.
    pub held_low: Signal<Out, bool>,
    /// The carrier, in whole periods; low without field.
    pub coil: Signal<Out, bool>,
    /// High without field: float the driver, so that the tank empties. Low while an HDX tag is
    /// listened for.
    pub damp: Signal<Out, bool>,
    /// High without field and for 64 periods after: clamp the amplifier.
    pub blank: Signal<Out, bool>,
    /// The sliced envelope, in either polarity. It may change at any time.
    pub comparator: Signal<In, bool>,
    /// The sign of the coil's voltage, which only a reader for HDX reads. It may change at any time.
    pub zero_crossing: Signal<In, bool>,
    core_clock: Signal<Local, Clock>,
    divider: CoreClock,
    panel: Panel,
    reader: R,
    driver: CoilDriver,
    sampler: OneBitSampler,
}

impl<R: Reader> ComparatorTop<R> {
    /// For the clocks of `board`, which `reader` must have been made for.
    pub fn new(board: &Board, reader: R) -> Self {
        Self {
            clock: Default::default(),
            button_n: Default::default(),
            uart_rx: Default::default(),
            uart_tx: Default::default(),
            leds: Default::default(),
            held_high: Default::default(),
            held_low: Default::default(),
            coil: Default::default(),
            damp: Default::default(),
            blank: Default::default(),
            comparator: Default::default(),
            zero_crossing: Default::default(),
            core_clock: Default::default(),
            divider: CoreClock::new(board.clock_divider),
            panel: Panel::new(board),
            reader,
            driver: CoilDriver::new(board.clock_hz()),
            sampler: Default::default(),
        }
    }
}

impl<R: Reader> Logic for ComparatorTop<R> {
    #[hdl_gen]
    fn update(&mut self) {
        self.divider.clock.next = self.clock.val();
        self.core_clock.next = self.divider.core_clock.val();
        clock!(self, core_clock, reader, driver, sampler);
        self.panel.button_pin.next = self.button_n.val();
        self.reader.button_n.next = self.panel.button_n.val();
        self.reader.uart_rx.next = self.uart_rx.val();
        self.uart_tx.next = self.reader.uart_tx.val();
        self.panel.lit.next = self.reader.leds.val();
        self.leds.next = self.panel.led_pins.val();
        self.held_high.next = true;
        self.held_low.next = false;
        self.driver.carrier.next = self.reader.carrier.val();
        self.driver.field.next = self.reader.field.val();
        self.driver.lets_ring.next = self.reader.lets_ring.val();
        self.driver.zero_crossing.next = self.zero_crossing.val();
        self.coil.next = self.driver.coil.val();
        self.damp.next = self.driver.damp.val();
        self.blank.next = self.driver.blank.val();
        self.reader.coil_signs.next = self.driver.coil_signs.val();

        self.sampler.pin.next = self.comparator.val();
        self.reader.tick.next = self.driver.period_starts.val();
        self.reader.sample.next = self.sampler.sample.val();
        self.reader.front_end_ready.next = true;
        self.sampler.tick.next = self.driver.period_starts.val();
    }
}
