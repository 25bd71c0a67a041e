//! What all tops share.

use super::{CarrierOscillator, Synchronizer, UartReceiver, UartTransmitter};
use crate::Core;
use hitag_wire::Identity;
use rust_hdl_core::prelude::*;

/// The core with its UART, its oscillator and the button, which holds the field off.
#[derive(LogicBlock)]
pub struct SerialCore {
    pub clock: Signal<In, Clock>,
    pub button_n: Signal<In, bool>,
    pub uart_rx: Signal<In, bool>,
    pub uart_tx: Signal<Out, bool>,
    pub leds: Signal<Out, Bits<4>>,
    pub tick: Signal<In, bool>,
    pub sample: Signal<In, Bits<12>>,
    pub front_end_ready: Signal<In, bool>,
    pub field: Signal<Out, bool>,
    pub level_channel: Signal<Out, bool>,
    pub awake: Signal<Out, bool>,
    pub wave: Signal<Out, bool>,
    pub period_starts: Signal<Out, bool>,
    button: Synchronizer,
    rx_line: Synchronizer,
    receiver: UartReceiver,
    transmitter: UartTransmitter,
    oscillator: CarrierOscillator,
    core: Core,
    identity: Constant<Bits<9>>,
}

impl SerialCore {
    pub fn new(identity: Identity) -> Self {
        Self {
            clock: Default::default(),
            button_n: Default::default(),
            uart_rx: Default::default(),
            uart_tx: Default::default(),
            leds: Default::default(),
            tick: Default::default(),
            sample: Default::default(),
            front_end_ready: Default::default(),
            field: Default::default(),
            level_channel: Default::default(),
            awake: Default::default(),
            wave: Default::default(),
            period_starts: Default::default(),
            button: Default::default(),
            rx_line: Default::default(),
            receiver: UartReceiver::new(identity.clock_mhz),
            transmitter: UartTransmitter::new(identity.clock_mhz),
            oscillator: CarrierOscillator::new(identity.clock_mhz),
            core: Default::default(),
            identity: Constant::new(identity.encode().to_bits()),
        }
    }
}

impl Logic for SerialCore {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, button, rx_line, receiver, transmitter, oscillator, core);
        self.button.pin.next = self.button_n.val();
        self.rx_line.pin.next = self.uart_rx.val();
        self.receiver.line.next = self.rx_line.level.val();
        self.core.rx_valid.next = self.receiver.valid.val();
        self.core.rx_data.next = self.receiver.data.val();
        self.transmitter.valid.next = self.core.tx_valid.val();
        self.transmitter.data.next = self.core.tx_data.val();
        self.core.tx_ready.next = self.transmitter.ready.val();
        self.uart_tx.next = self.transmitter.line.val();

        self.oscillator.setting.next = self.core.carrier.val();
        self.wave.next = self.oscillator.wave.val();
        self.period_starts.next = self.oscillator.period_starts.val();
        self.core.tick.next = self.tick.val();
        self.core.sample.next = self.sample.val();
        self.core.front_end_ready.next = self.front_end_ready.val();
        self.core.identity.next = self.identity.val();
        self.field.next = self.core.field.val() && self.button.level.val();
        self.level_channel.next = self.core.level_channel.val();
        self.awake.next = self.core.awake.val();
        self.leds.next = self.core.leds.val();
    }
}
