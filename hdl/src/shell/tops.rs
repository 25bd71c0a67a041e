//! The top level for each front end. Port names match the pin files.

use super::{
    AdcReader, CarrierGate, Em4095Interface, OneBitSampler, Synchronizer, clocking::CoreClock,
    serial_core::SerialCore,
};
use crate::Board;
use hitag_wire::FrontEnd;
use rust_hdl_core::prelude::*;

/// A coil driver, and an ADC that samples as each period starts.
#[derive(LogicBlock)]
pub struct AdcTop {
    /// The board's oscillator.
    pub clock: Signal<In, Clock>,
    /// Low holds the field off.
    pub button_n: Signal<In, bool>,
    /// From the host.
    pub uart_rx: Signal<In, bool>,
    /// To the host.
    pub uart_tx: Signal<Out, bool>,
    /// See [`Core::leds`](crate::Core::leds).
    pub leds: Signal<Out, Bits<4>>,
    /// See [`CarrierGate`].
    pub coil: Signal<Out, bool>,
    /// See [`CarrierGate`].
    pub damp: Signal<Out, bool>,
    /// See [`CarrierGate`].
    pub blank: Signal<Out, bool>,
    /// The converters' chip select.
    pub adc_cs_n: Signal<Out, bool>,
    /// The converters' clock.
    pub adc_sclk: Signal<Out, bool>,
    /// Data from the converter on the amplified envelope.
    pub adc_signal: Signal<In, bool>,
    /// Data from the converter on the carrier level.
    pub adc_level: Signal<In, bool>,
    core_clock: Signal<Local, Clock>,
    clocking: CoreClock,
    reader: SerialCore,
    gate: CarrierGate,
    adc: AdcReader,
}

impl AdcTop {
    /// For the clocks of `board`.
    pub fn new(board: Board) -> Self {
        Self {
            clock: Default::default(),
            button_n: Default::default(),
            uart_rx: Default::default(),
            uart_tx: Default::default(),
            leds: Default::default(),
            coil: Default::default(),
            damp: Default::default(),
            blank: Default::default(),
            adc_cs_n: Default::default(),
            adc_sclk: Default::default(),
            adc_signal: Default::default(),
            adc_level: Default::default(),
            core_clock: Default::default(),
            clocking: CoreClock::new(board.oscillator_mhz(), board.clock_mhz()),
            reader: SerialCore::new(board.identity(FrontEnd::Adc)),
            gate: Default::default(),
            adc: AdcReader::new(board.clock_mhz()),
        }
    }
}

impl Logic for AdcTop {
    #[hdl_gen]
    fn update(&mut self) {
        self.clocking.clock.next = self.clock.val();
        self.core_clock.next = self.clocking.core_clock.val();
        clock!(self, core_clock, reader, gate, adc);
        self.reader.button_n.next = self.button_n.val();
        self.reader.uart_rx.next = self.uart_rx.val();
        self.uart_tx.next = self.reader.uart_tx.val();
        self.leds.next = self.reader.leds.val();
        self.gate.wave.next = self.reader.wave.val();
        self.gate.period_starts.next = self.reader.period_starts.val();
        self.gate.field.next = self.reader.field.val();
        self.coil.next = self.gate.coil.val();
        self.damp.next = self.gate.damp.val();
        self.blank.next = self.gate.blank.val();

        self.adc.start.next = self.reader.period_starts.val();
        self.adc_cs_n.next = self.adc.cs_n.val();
        self.adc_sclk.next = self.adc.sclk.val();
        self.adc.data.next = self.adc_signal.val();
        if self.reader.level_channel.val() {
            self.adc.data.next = self.adc_level.val();
        }
        self.reader.tick.next = self.adc.done.val();
        self.reader.sample.next = self.adc.sample.val();
        self.reader.front_end_ready.next = self.adc.framed.val();
    }
}

/// A coil driver and a comparator.
#[derive(LogicBlock)]
pub struct ComparatorTop {
    /// The board's oscillator.
    pub clock: Signal<In, Clock>,
    /// Low holds the field off.
    pub button_n: Signal<In, bool>,
    /// From the host.
    pub uart_rx: Signal<In, bool>,
    /// To the host.
    pub uart_tx: Signal<Out, bool>,
    /// See [`Core::leds`](crate::Core::leds).
    pub leds: Signal<Out, Bits<4>>,
    /// See [`CarrierGate`].
    pub coil: Signal<Out, bool>,
    /// See [`CarrierGate`].
    pub damp: Signal<Out, bool>,
    /// See [`CarrierGate`].
    pub blank: Signal<Out, bool>,
    /// The sliced envelope.
    pub comparator: Signal<In, bool>,
    core_clock: Signal<Local, Clock>,
    clocking: CoreClock,
    reader: SerialCore,
    gate: CarrierGate,
    sampler: OneBitSampler,
}

impl ComparatorTop {
    /// For the clocks of `board`.
    pub fn new(board: Board) -> Self {
        Self {
            clock: Default::default(),
            button_n: Default::default(),
            uart_rx: Default::default(),
            uart_tx: Default::default(),
            leds: Default::default(),
            coil: Default::default(),
            damp: Default::default(),
            blank: Default::default(),
            comparator: Default::default(),
            core_clock: Default::default(),
            clocking: CoreClock::new(board.oscillator_mhz(), board.clock_mhz()),
            reader: SerialCore::new(board.identity(FrontEnd::Comparator)),
            gate: Default::default(),
            sampler: Default::default(),
        }
    }
}

impl Logic for ComparatorTop {
    #[hdl_gen]
    fn update(&mut self) {
        self.clocking.clock.next = self.clock.val();
        self.core_clock.next = self.clocking.core_clock.val();
        clock!(self, core_clock, reader, gate, sampler);
        self.reader.button_n.next = self.button_n.val();
        self.reader.uart_rx.next = self.uart_rx.val();
        self.uart_tx.next = self.reader.uart_tx.val();
        self.leds.next = self.reader.leds.val();
        self.gate.wave.next = self.reader.wave.val();
        self.gate.period_starts.next = self.reader.period_starts.val();
        self.gate.field.next = self.reader.field.val();
        self.coil.next = self.gate.coil.val();
        self.damp.next = self.gate.damp.val();
        self.blank.next = self.gate.blank.val();

        self.sampler.pin.next = self.comparator.val();
        self.reader.tick.next = self.reader.period_starts.val();
        self.reader.sample.next = self.sampler.sample.val();
        self.reader.front_end_ready.next = true;
        self.sampler.tick.next = self.reader.period_starts.val();
    }
}

/// An EM4095 module behind level shifters.
#[derive(LogicBlock)]
pub struct Em4095Top {
    /// The board's oscillator.
    pub clock: Signal<In, Clock>,
    /// Low holds the field off.
    pub button_n: Signal<In, bool>,
    /// From the host.
    pub uart_rx: Signal<In, bool>,
    /// To the host.
    pub uart_tx: Signal<Out, bool>,
    /// See [`Core::leds`](crate::Core::leds).
    pub leds: Signal<Out, Bits<4>>,
    /// SHD.
    pub em_shd: Signal<Out, bool>,
    /// MOD.
    pub em_mod: Signal<Out, bool>,
    /// DEMOD_OUT.
    pub em_demod: Signal<In, bool>,
    /// RDY/CLK.
    pub em_clock: Signal<In, bool>,
    core_clock: Signal<Local, Clock>,
    clocking: CoreClock,
    reader: SerialCore,
    module_clock: Synchronizer,
    em4095: Em4095Interface,
    sampler: OneBitSampler,
}

impl Em4095Top {
    /// For the clocks of `board`.
    pub fn new(board: Board) -> Self {
        Self {
            clock: Default::default(),
            button_n: Default::default(),
            uart_rx: Default::default(),
            uart_tx: Default::default(),
            leds: Default::default(),
            em_shd: Default::default(),
            em_mod: Default::default(),
            em_demod: Default::default(),
            em_clock: Default::default(),
            core_clock: Default::default(),
            clocking: CoreClock::new(board.oscillator_mhz(), board.clock_mhz()),
            reader: SerialCore::new(board.identity(FrontEnd::Em4095)),
            module_clock: Default::default(),
            em4095: Default::default(),
            sampler: Default::default(),
        }
    }
}

impl Logic for Em4095Top {
    #[hdl_gen]
    fn update(&mut self) {
        self.clocking.clock.next = self.clock.val();
        self.core_clock.next = self.clocking.core_clock.val();
        clock!(self, core_clock, reader, module_clock, em4095, sampler);
        self.reader.button_n.next = self.button_n.val();
        self.reader.uart_rx.next = self.uart_rx.val();
        self.uart_tx.next = self.reader.uart_tx.val();
        self.leds.next = self.reader.leds.val();

        self.module_clock.pin.next = self.em_clock.val();
        self.em4095.module_clock.next = self.module_clock.level.val();
        self.em4095.spare_tick.next = self.reader.period_starts.val();
        self.em4095.awake.next = self.reader.awake.val();
        self.em4095.field.next = self.reader.field.val();
        self.em_shd.next = self.em4095.shutdown.val();
        self.em_mod.next = self.em4095.modulate.val();
        self.sampler.pin.next = self.em_demod.val();
        self.sampler.tick.next = self.em4095.tick.val();
        self.reader.tick.next = self.em4095.tick.val();
        self.reader.sample.next = self.sampler.sample.val();
        self.reader.front_end_ready.next = self.em4095.ready.val();
    }
}
