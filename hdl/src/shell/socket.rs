//! Where a top, which knows the front end, meets a reader, which does not.

use crate::prelude::*;
use std::ops::DerefMut;

/// A block whose ports are a [`Socket`]. Any such block fits any top.
///
/// It dereferences to the socket, so that an `update` can name `reader.tick` as it would a field.
pub trait Reader: Block + DerefMut<Target = Socket> {}

/// The ports of a [`Reader`], with their directions as it sees them.
#[derive(Default)]
pub struct Socket {
    /// The logic's clock.
    pub clock: Signal<In, Clock>,
    /// A pin, which may change at any time: low holds the field off.
    pub button_n: Signal<In, bool>,
    /// A pin, which may change at any time: the serial line in.
    pub uart_rx: Signal<In, bool>,
    /// The serial line out, straight from a flip-flop.
    pub uart_tx: Signal<Out, bool>,
    /// Levels, high for lit: see [`led`](crate::led).
    pub leds: Signal<Out, Bits<4>>,
    /// Pulse: one carrier period, with or without field.
    pub tick: Signal<In, bool>,
    /// The envelope in two's complement; steady on `tick` and the clock after it.
    pub sample: Signal<In, Bits<12>>,
    /// From a [`SignSampler`](super::SignSampler), or 0.
    pub coil_signs: Signal<In, Bits<8>>,
    /// Level: the front end works.
    pub front_end_ready: Signal<In, bool>,
    /// Level: drive the coil in the next period.
    pub field: Signal<Out, bool>,
    /// The setting for a [`CarrierOscillator`](super::CarrierOscillator).
    pub carrier: Signal<Out, Bits<13>>,
    /// Level: sample the carrier level in place of the signal.
    pub level_channel: Signal<Out, bool>,
    /// Level: do not damp the coil, though the field is off.
    pub lets_ring: Signal<Out, bool>,
    /// Level: the front end is wanted, and may not sleep.
    pub awake: Signal<Out, bool>,
}

impl Logic for Socket {
    fn update(&mut self) {}
}

/// As `derive(LogicBlock)`, except that the ports belong to the block that holds the socket.
macro_rules! ports_of_the_holder {
    ($($port:ident),+) => {
        impl Block for Socket {
            fn connect_all(&mut self) {}

            fn update_all(&mut self) {
                $(self.$port.update_all();)+
            }

            fn has_changed(&self) -> bool {
                $(self.$port.has_changed())||+
            }

            fn accept(&self, _: &str, probe: &mut dyn Probe) {
                $(self.$port.accept(stringify!($port), probe);)+
            }
        }
    };
}

ports_of_the_holder!(
    clock,
    button_n,
    uart_rx,
    uart_tx,
    leds,
    tick,
    sample,
    coil_signs,
    front_end_ready,
    field,
    carrier,
    level_channel,
    lets_ring,
    awake
);

/// Makes a block with a field `socket` a [`Reader`].
#[macro_export]
macro_rules! reader {
    ($block:ty) => {
        impl $crate::shell::Reader for $block {}

        impl std::ops::Deref for $block {
            type Target = $crate::shell::Socket;

            fn deref(&self) -> &Self::Target {
                &self.socket
            }
        }

        impl std::ops::DerefMut for $block {
            fn deref_mut(&mut self) -> &mut Self::Target {
                &mut self.socket
            }
        }
    };
}
