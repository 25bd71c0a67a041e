//! The top with an EM4095.

use crate::board::Board;
use crate::prelude::*;
use crate::shell::{
    carrier::CarrierOscillator, core_clock::CoreClock, em4095::Em4095Interface,
    one_bit::OneBitSampler, panel::Panel, socket::Reader, synchronizer::Synchronizer,
};

/// An EM4095 module behind level shifters.
#[derive(LogicBlock)]
pub struct Em4095Top<R: Reader> {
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
    /// SHD: high, as at power-up, puts the module to sleep.
    pub em_shd: Signal<Out, bool>,
    /// MOD: high turns the field off. Never high together with `em_shd`.
    pub em_mod: Signal<Out, bool>,
    /// DEMOD_OUT: the sliced envelope, in either polarity. It may change at any time.
    pub em_demod: Signal<In, bool>,
    /// RDY/CLK: the carrier, or low while the module sleeps or settles.
    pub em_clock: Signal<In, bool>,
    core_clock: Signal<Local, Clock>,
    divider: CoreClock,
    panel: Panel,
    reader: R,
    oscillator: CarrierOscillator,
    module_clock: Synchronizer,
    em4095: Em4095Interface,
    sampler: OneBitSampler,
}

impl<R: Reader> Em4095Top<R> {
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
            em_shd: Default::default(),
            em_mod: Default::default(),
            em_demod: Default::default(),
            em_clock: Default::default(),
            core_clock: Default::default(),
            divider: CoreClock::new(board.clock_divider),
            panel: Panel::new(board),
            reader,
            oscillator: CarrierOscillator::new(board.clock_hz()),
            module_clock: Default::default(),
            em4095: Default::default(),
            sampler: Default::default(),
        }
    }
}

impl<R: Reader> Logic for Em4095Top<R> {
    #[hdl_gen]
    fn update(&mut self) {
        self.divider.clock.next = self.clock.val();
        self.core_clock.next = self.divider.core_clock.val();
        clock!(self, core_clock, reader, oscillator, module_clock, em4095, sampler);
        self.panel.button_pin.next = self.button_n.val();
        self.reader.button_n.next = self.panel.button_n.val();
        self.reader.uart_rx.next = self.uart_rx.val();
        self.uart_tx.next = self.reader.uart_tx.val();
        self.panel.lit.next = self.reader.leds.val();
        self.leds.next = self.panel.led_pins.val();
        self.held_high.next = true;
        self.held_low.next = false;
        self.oscillator.setting.next = self.reader.carrier.val();

        self.module_clock.pin.next = self.em_clock.val();
        self.em4095.module_clock.next = self.module_clock.level.val();
        self.em4095.spare_tick.next = self.oscillator.period_starts.val();
        self.em4095.awake.next = self.reader.awake.val();
        self.em4095.field.next = self.reader.field.val();
        self.em_shd.next = self.em4095.shutdown.val();
        self.em_mod.next = self.em4095.modulate.val();
        self.sampler.pin.next = self.em_demod.val();
        self.sampler.tick.next = self.em4095.tick.val();
        self.reader.tick.next = self.em4095.tick.val();
        self.reader.sample.next = self.sampler.sample.val();
        self.reader.coil_signs.next = 0.into();
        self.reader.front_end_ready.next = self.em4095.ready.val();
    }
}
