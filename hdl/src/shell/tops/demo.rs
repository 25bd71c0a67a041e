//! The top for a bare board.

use crate::board::Board;
use crate::prelude::*;
use crate::shell::{
    built_in_field::BuiltInField, carrier::CarrierOscillator, core_clock::CoreClock, panel::Panel,
    socket::Reader,
};

/// A [`BuiltInField`] in place of a front end. It drives no pin of a header.
#[derive(LogicBlock)]
pub struct DemoTop<R: Reader> {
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
    core_clock: Signal<Local, Clock>,
    divider: CoreClock,
    panel: Panel,
    reader: R,
    oscillator: CarrierOscillator,
    tags: BuiltInField,
    tick: DFF<bool>,
}

impl<R: Reader> DemoTop<R> {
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
            core_clock: Default::default(),
            divider: CoreClock::new(board.clock_divider),
            panel: Panel::new(board),
            reader,
            oscillator: CarrierOscillator::new(board.clock_hz()),
            tags: BuiltInField::new(board.clock_hz()),
            tick: Default::default(),
        }
    }
}

impl<R: Reader> Logic for DemoTop<R> {
    #[hdl_gen]
    fn update(&mut self) {
        self.divider.clock.next = self.clock.val();
        self.core_clock.next = self.divider.core_clock.val();
        clock!(self, core_clock, reader, oscillator, tags);
        dff_setup!(self, core_clock, tick);
        self.panel.button_pin.next = self.button_n.val();
        self.reader.button_n.next = self.panel.button_n.val();
        self.reader.uart_rx.next = self.uart_rx.val();
        self.uart_tx.next = self.reader.uart_tx.val();
        self.panel.lit.next = self.reader.leds.val();
        self.leds.next = self.panel.led_pins.val();
        self.held_high.next = true;
        self.held_low.next = false;
        self.oscillator.setting.next = self.reader.carrier.val();
        self.tick.d.next = self.oscillator.period_starts.val();

        self.tags.tick.next = self.tick.q.val();
        self.tags.field.next = self.reader.field.val();
        self.tags.carrier.next = self.reader.carrier.val();
        self.tags.level_channel.next = self.reader.level_channel.val();
        self.reader.tick.next = self.tick.q.val();
        self.reader.sample.next = self.tags.sample.val();
        self.reader.coil_signs.next = 0.into();
        self.reader.front_end_ready.next = true;
    }
}
