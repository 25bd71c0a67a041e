//! The core's two byte streams as registers on a Wishbone bus.

use crate::prelude::*;

/// The registers, by their word addresses.
pub mod register {
    /// A write sends bits 7 to 0 to the core. A read takes a byte from it.
    pub const DATA: u64 = 0;
    /// As a read of [`DATA`], but it takes nothing.
    pub const STATUS: u64 = 1;
    /// Holds [`INTERRUPT_ENABLE`](super::field::INTERRUPT_ENABLE).
    pub const CONTROL: u64 = 2;
}

/// The bits of the registers.
pub mod field {
    use crate::prelude::Field;

    /// In the data and the status: the byte.
    pub const BYTE: Field<8> = Field::at(0);
    /// In the data and the status: a byte was waiting. Without it the word is 0.
    pub const VALID: Field<1> = Field::at(8);
    /// In the control register: a waiting byte raises the interrupt.
    pub const INTERRUPT_ENABLE: Field<1> = Field::at(0);
}

/// A Wishbone B4 classic slave, with a port size and a granularity of 32 bits.
///
/// It acknowledges a request on that request's second clock, and acts on that clock alone. A cycle
/// that the master gives up before then therefore sends nothing and loses nothing.
#[derive(LogicBlock, Default)]
pub struct WishboneSlave {
    /// The clock of the bus and of the core.
    pub clock: Signal<In, Clock>,
    /// Level, synchronous: acknowledge nothing, and turn the interrupt off.
    pub reset: Signal<In, bool>,
    /// Level: a bus cycle is in progress.
    pub wb_cyc_i: Signal<In, bool>,
    /// Level: this slave is asked.
    pub wb_stb_i: Signal<In, bool>,
    /// The request is a write.
    pub wb_we_i: Signal<In, bool>,
    /// One of [`register`]. The fourth address reads as 0.
    pub wb_adr_i: Signal<In, Bits<2>>,
    /// The word to write.
    pub wb_dat_i: Signal<In, Bits<32>>,
    /// The word read, with `wb_ack_o`.
    pub wb_dat_o: Signal<Out, Bits<32>>,
    /// Pulse: the request is done.
    pub wb_ack_o: Signal<Out, bool>,
    /// Level: the interrupt is enabled, and a byte waits.
    pub irq: Signal<Out, bool>,
    /// To [`Core::rx_valid`](crate::Core::rx_valid).
    pub rx_valid: Signal<Out, bool>,
    /// To [`Core::rx_data`](crate::Core::rx_data).
    pub rx_data: Signal<Out, Bits<8>>,
    /// From [`Core::tx_valid`](crate::Core::tx_valid).
    pub tx_valid: Signal<In, bool>,
    /// From [`Core::tx_data`](crate::Core::tx_data).
    pub tx_data: Signal<In, Bits<8>>,
    /// To [`Core::tx_ready`](crate::Core::tx_ready).
    pub tx_ready: Signal<Out, bool>,
    waited: DFF<bool>,
    enabled: DFF<bool>,
    asked: Signal<Local, bool>,
    done: Signal<Local, bool>,
    at_data: Signal<Local, bool>,
    localparams: Localparams<Self>,
}

localparams!(WishboneSlave:
    register::DATA, register::STATUS, register::CONTROL, field::BYTE, field::VALID,
    field::INTERRUPT_ENABLE,
);

impl Logic for WishboneSlave {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, waited, enabled);
        self.asked.next = self.wb_cyc_i.val() && self.wb_stb_i.val() && !self.reset.val();
        self.done.next = self.asked.val() && self.waited.q.val();
        self.waited.d.next = self.asked.val() && !self.waited.q.val();
        self.wb_ack_o.next = self.done.val();
        self.irq.next = self.enabled.q.val() && self.tx_valid.val();

        self.at_data.next = self.wb_adr_i.val() == register::DATA;
        self.rx_valid.next = self.done.val() && self.at_data.val() && self.wb_we_i.val();
        self.rx_data.next = self.wb_dat_i.val().get_bits::<8>(field::BYTE);
        self.tx_ready.next = self.done.val() && self.at_data.val() && !self.wb_we_i.val();

        self.wb_dat_o.next = 0.into();
        if self.wb_adr_i.val() == register::CONTROL {
            self.wb_dat_o.next = bit_cast_to::<32>(self.enabled.q.val()) << field::INTERRUPT_ENABLE;
            if self.done.val() && self.wb_we_i.val() {
                self.enabled.d.next = self.wb_dat_i.val().get_bit(field::INTERRUPT_ENABLE);
            }
        } else if self.tx_valid.val()
            && (self.at_data.val() || (self.wb_adr_i.val() == register::STATUS))
        {
            self.wb_dat_o.next =
                (bit_cast_to::<32>(true) << field::VALID) | bit_cast::<32, 8>(self.tx_data.val());
        }
        if self.reset.val() {
            self.enabled.d.next = false;
        }
    }
}
