//! The core behind a register on each input, so that a clock's edge comes before its new inputs, as in
//! [`Core::cycle`]. Verilator then works out the logic once a clock, and not three times.

use hitag_hdl::{Core, prelude::*};

#[derive(LogicBlock, Default)]
pub(super) struct RegisteredCore {
    clock: Signal<In, Clock>,
    reset: Signal<In, bool>,
    tick: Signal<In, bool>,
    sample: Signal<In, Bits<12>>,
    front_end_ready: Signal<In, bool>,
    identity: Signal<In, Bits<9>>,
    demodulators: Signal<In, Bits<2>>,
    coil_signs: Signal<In, Bits<8>>,
    rx_valid: Signal<In, bool>,
    rx_data: Signal<In, Bits<8>>,
    tx_ready: Signal<In, bool>,
    tx_valid: Signal<Out, bool>,
    tx_data: Signal<Out, Bits<8>>,
    field: Signal<Out, bool>,
    carrier: Signal<Out, Bits<13>>,
    level_channel: Signal<Out, bool>,
    lets_ring: Signal<Out, bool>,
    awake: Signal<Out, bool>,
    held_reset: DFF<bool>,
    held_tick: DFF<bool>,
    held_sample: DFF<Bits<12>>,
    held_front_end_ready: DFF<bool>,
    held_identity: DFF<Bits<9>>,
    held_demodulators: DFF<Bits<2>>,
    held_coil_signs: DFF<Bits<8>>,
    held_rx_valid: DFF<bool>,
    held_rx_data: DFF<Bits<8>>,
    held_tx_ready: DFF<bool>,
    core: Core,
}

impl Logic for RegisteredCore {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, core, held_reset, held_tick, held_sample, held_front_end_ready);
        clock!(self, clock, held_identity, held_demodulators, held_coil_signs);
        clock!(self, clock, held_rx_valid, held_rx_data, held_tx_ready);
        self.held_reset.d.next = self.reset.val();
        self.held_tick.d.next = self.tick.val();
        self.held_sample.d.next = self.sample.val();
        self.held_front_end_ready.d.next = self.front_end_ready.val();
        self.held_identity.d.next = self.identity.val();
        self.held_demodulators.d.next = self.demodulators.val();
        self.held_coil_signs.d.next = self.coil_signs.val();
        self.held_rx_valid.d.next = self.rx_valid.val();
        self.held_rx_data.d.next = self.rx_data.val();
        self.held_tx_ready.d.next = self.tx_ready.val();

        self.core.reset.next = self.held_reset.q.val();
        self.core.tick.next = self.held_tick.q.val();
        self.core.sample.next = self.held_sample.q.val();
        self.core.front_end_ready.next = self.held_front_end_ready.q.val();
        self.core.identity.next = self.held_identity.q.val();
        self.core.demodulators.next = self.held_demodulators.q.val();
        self.core.coil_signs.next = self.held_coil_signs.q.val();
        self.core.rx_valid.next = self.held_rx_valid.q.val();
        self.core.rx_data.next = self.held_rx_data.q.val();
        self.core.tx_ready.next = self.held_tx_ready.q.val();

        self.tx_valid.next = self.core.tx_valid.val();
        self.tx_data.next = self.core.tx_data.val();
        self.field.next = self.core.field.val();
        self.carrier.next = self.core.carrier.val();
        self.level_channel.next = self.core.level_channel.val();
        self.lets_ring.next = self.core.lets_ring.val();
        self.awake.next = self.core.awake.val();
    }
}
