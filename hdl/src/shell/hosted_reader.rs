//! The reader that a host drives.

use super::socket::Socket;
use super::synchronizer::Synchronizer;
use super::uart::{UartReceiver, UartTransmitter};
use crate::prelude::*;
use crate::reader_core::Core;
use hitag_wire::layout::identity::{BUT_SIXTEENTHS, CLOCK_SIXTEENTHS};
use hitag_wire::{BAUD, Demodulators, Identity, Tones};

/// The [`Core`] with its UART and the button. Its ports are a [`Socket`].
#[derive(LogicBlock)]
pub struct HostedReader {
    socket: Socket,
    button: Synchronizer,
    rx_line: Synchronizer,
    uart_in: UartReceiver,
    uart_out: UartTransmitter<5>,
    core: Core,
    identity: Constant<Bits<9>>,
    demodulators: Constant<Bits<2>>,
    is_half_duplex: Constant<bool>,
}

crate::reader!(HostedReader);

impl HostedReader {
    /// Panics if the clock in `identity` is too slow for the link's baud rate.
    pub fn new(identity: Identity, demodulators: Demodulators, has_built_in_tags: bool) -> Self {
        let word = identity.encode();
        Self {
            socket: Default::default(),
            button: Default::default(),
            rx_line: Default::default(),
            uart_in: UartReceiver::new(identity.clock_hz),
            uart_out: UartTransmitter::new(identity.clock_hz, BAUD),
            core: Core::new(CLOCK_SIXTEENTHS.get(word), has_built_in_tags),
            identity: Constant::new(BUT_SIXTEENTHS.get(word).to_bits()),
            demodulators: Constant::new(demodulators.encode().to_bits()),
            is_half_duplex: Constant::new(demodulators.has(Tones::HalfDuplex)),
        }
    }
}

impl Logic for HostedReader {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, button, rx_line, uart_in, uart_out, core);
        self.button.pin.next = self.button_n.val();
        self.rx_line.pin.next = self.uart_rx.val();
        self.uart_in.line.next = self.rx_line.level.val();
        self.core.rx_valid.next = self.uart_in.valid.val();
        self.core.rx_data.next = self.uart_in.data.val();
        self.uart_out.valid.next = self.core.tx_valid.val();
        self.uart_out.data.next = self.core.tx_data.val();
        self.core.tx_ready.next = self.uart_out.ready.val();
        self.uart_tx.next = self.uart_out.line.val();

        // Configuring the FPGA sets every flip-flop, so a board needs no reset.
        self.core.reset.next = false;
        self.core.tick.next = self.tick.val();
        self.core.sample.next = self.sample.val();
        self.core.front_end_ready.next = self.front_end_ready.val();
        self.core.identity.next = self.identity.val();
        self.core.demodulators.next = self.demodulators.val();
        self.core.coil_signs.next = self.coil_signs.val();
        self.lets_ring.next = self.core.lets_ring.val() && self.is_half_duplex.val();
        self.field.next = self.core.field.val() && self.button.level.val();
        self.carrier.next = self.core.carrier.val();
        self.level_channel.next = self.core.level_channel.val();
        self.awake.next = self.core.awake.val();
        self.leds.next = self.core.leds.val();
    }
}
