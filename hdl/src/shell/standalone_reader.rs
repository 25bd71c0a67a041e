//! The reader that needs no host.

use super::socket::Socket;
use super::synchronizer::Synchronizer;
use super::uart::UartTransmitter;
use crate::prelude::*;
use crate::reader_core::led;
use crate::standalone::IdReader;
use hitag_wire::carrier_setting;

/// The speed of its UART, which any microcontroller or terminal can follow.
pub const STANDALONE_BAUD: u32 = 115_200;
/// A quarter of a second, which bridges a few lost frames.
const TAG_LIT_PERIODS: u64 = (1 << 15) - 1;

/// An [`IdReader`] with a UART, and a field that is on unless the button is held. Its ports are a
/// [`Socket`], of which it does not read `uart_rx`.
#[derive(LogicBlock)]
pub struct StandaloneReader {
    socket: Socket,
    button: Synchronizer,
    ids: IdReader,
    uart_out: UartTransmitter<9>,
    lit_periods_left: DFF<Bits<15>>,
    setting: Constant<Bits<13>>,
    localparams: Localparams<Self>,
}

crate::reader!(StandaloneReader);
localparams!(StandaloneReader: TAG_LIT_PERIODS, led::AWAKE, led::FIELD, led::TAG, led::FAULT);

impl StandaloneReader {
    /// With the carrier that comes nearest to `carrier_hz`.
    pub fn new(clock_hz: u32, carrier_hz: u32) -> Self {
        Self {
            socket: Default::default(),
            button: Default::default(),
            ids: Default::default(),
            uart_out: UartTransmitter::new(clock_hz, STANDALONE_BAUD),
            lit_periods_left: Default::default(),
            setting: Constant::new(carrier_setting(clock_hz, carrier_hz).to_bits()),
            localparams: Default::default(),
        }
    }
}

impl Logic for StandaloneReader {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, button, ids, uart_out);
        dff_setup!(self, clock, lit_periods_left);
        self.button.pin.next = self.button_n.val();
        self.field.next = self.button.level.val();
        self.carrier.next = self.setting.val();
        self.level_channel.next = false;
        self.lets_ring.next = false;
        self.awake.next = true;

        self.ids.tick.next = self.tick.val();
        self.ids.sample.next = self.sample.val();
        self.ids.tx_ready.next = self.uart_out.ready.val();
        self.uart_out.valid.next = self.ids.tx_valid.val();
        self.uart_out.data.next = self.ids.tx_data.val();
        self.uart_tx.next = self.uart_out.line.val();

        if self.ids.found.val() {
            self.lit_periods_left.d.next = TAG_LIT_PERIODS.into();
        } else if self.tick.val() && self.lit_periods_left.q.val().any() {
            self.lit_periods_left.d.next = self.lit_periods_left.q.val() - 1;
        }
        self.leds.next = (bit_cast_to::<4>(true) << led::AWAKE)
            | (bit_cast_to::<4>(self.button.level.val()) << led::FIELD)
            | (bit_cast_to::<4>(self.lit_periods_left.q.val().any()) << led::TAG)
            | (bit_cast_to::<4>(!self.front_end_ready.val()) << led::FAULT);
    }
}
