//! Stepping a block one clock at a time, which is several times faster than rust-hdl's threads.

use crate::reader_core::Core;
use rust_hdl_core::prelude::*;

const MOST_ITERATIONS: usize = 64;

/// Lets a block's signals settle. Panics on a combinational loop.
pub fn settle(block: &mut impl Block) {
    assert!(simulate(block, MOST_ITERATIONS), "the logic does not settle");
}

/// The inputs of [`Core`] during one clock.
#[derive(Clone, Copy, Debug, Default)]
pub struct CoreInputs {
    /// See [`Core::reset`].
    pub reset: bool,
    /// See [`Core::tick`].
    pub tick: bool,
    /// From -2048 to 2047.
    pub sample: i16,
    /// See [`Core::front_end_ready`].
    pub front_end_ready: bool,
    /// See [`Core::identity`].
    pub identity: u16,
    /// See [`Core::demodulators`].
    pub demodulators: u16,
    /// See [`Core::coil_signs`].
    pub coil_signs: u8,
    /// A byte from the host.
    pub received: Option<u8>,
    /// See [`Core::tx_ready`].
    pub tx_ready: bool,
}

/// The outputs of [`Core`] during one clock.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct CoreOutputs {
    /// A byte for the host.
    pub offered: Option<u8>,
    /// See [`Core::field`].
    pub field: bool,
    /// See [`Core::carrier`].
    pub carrier: u16,
    /// See [`Core::level_channel`].
    pub level_channel: bool,
    /// See [`Core::lets_ring`].
    pub lets_ring: bool,
    /// See [`Core::awake`].
    pub awake: bool,
}

impl Core {
    /// A core at power-up, ready for [`Core::cycle`].
    pub fn powered() -> Box<Self> {
        let mut core = Box::<Self>::default();
        core.connect_all();
        settle(&mut *core);
        core
    }

    /// Ends the previous clock with its edge, and runs the next up to its own.
    pub fn cycle(&mut self, inputs: CoreInputs) -> CoreOutputs {
        // One step takes the edge to every flip-flop, before any of them shows its new value.
        self.clock.next = true.into();
        self.update_all();
        self.clock.next = false.into();
        self.reset.next = inputs.reset;
        self.tick.next = inputs.tick;
        self.sample.next = (inputs.sample as u16 & 0xFFF).to_bits();
        self.front_end_ready.next = inputs.front_end_ready;
        self.identity.next = inputs.identity.to_bits();
        self.demodulators.next = inputs.demodulators.to_bits();
        self.coil_signs.next = inputs.coil_signs.to_bits();
        self.rx_valid.next = inputs.received.is_some();
        self.rx_data.next = inputs.received.unwrap_or(0).to_bits();
        self.tx_ready.next = inputs.tx_ready;
        settle(self);
        CoreOutputs {
            offered: self.tx_valid.val().then(|| self.tx_data.val().to_u8()),
            field: self.field.val(),
            carrier: self.carrier.val().to_u16(),
            level_channel: self.level_channel.val(),
            lets_ring: self.lets_ring.val(),
            awake: self.awake.val(),
        }
    }
}
