//! All that a top needs to drive a coil of its own.

use super::{carrier::CarrierOscillator, gate::CarrierGate, sign_sampler::SignSampler};
use crate::prelude::*;

/// A [`CarrierOscillator`], a [`CarrierGate`] and a [`SignSampler`]. A port without a description is
/// that of one of those, or of a [`Socket`](super::Socket), with the same name.
#[derive(LogicBlock)]
pub(super) struct CoilDriver {
    pub clock: Signal<In, Clock>,
    pub carrier: Signal<In, Bits<13>>,
    pub field: Signal<In, bool>,
    pub lets_ring: Signal<In, bool>,
    /// A pin, which may change at any time: the sign of the coil's voltage.
    pub zero_crossing: Signal<In, bool>,
    pub period_starts: Signal<Out, bool>,
    pub coil: Signal<Out, bool>,
    /// Level: high without field, unless the coil may ring.
    pub damp: Signal<Out, bool>,
    pub blank: Signal<Out, bool>,
    pub coil_signs: Signal<Out, Bits<8>>,
    oscillator: CarrierOscillator,
    gate: CarrierGate,
    signs: SignSampler,
}

impl CoilDriver {
    pub fn new(clock_hz: u32) -> Self {
        Self {
            clock: Default::default(),
            carrier: Default::default(),
            field: Default::default(),
            lets_ring: Default::default(),
            zero_crossing: Default::default(),
            period_starts: Default::default(),
            coil: Default::default(),
            damp: Default::default(),
            blank: Default::default(),
            coil_signs: Default::default(),
            oscillator: CarrierOscillator::new(clock_hz),
            gate: Default::default(),
            signs: Default::default(),
        }
    }
}

impl Logic for CoilDriver {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, oscillator, gate, signs);
        self.oscillator.setting.next = self.carrier.val();
        self.period_starts.next = self.oscillator.period_starts.val();
        self.gate.wave.next = self.oscillator.wave.val();
        self.gate.period_starts.next = self.oscillator.period_starts.val();
        self.gate.field.next = self.field.val();
        self.coil.next = self.gate.coil.val();
        self.damp.next = self.gate.damp.val() && !self.lets_ring.val();
        self.blank.next = self.gate.blank.val();
        self.signs.pin.next = self.zero_crossing.val();
        self.signs.odd_eighth.next = self.oscillator.odd_eighth.val();
        self.signs.period_starts.next = self.oscillator.period_starts.val();
        self.coil_signs.next = self.signs.signs.val();
    }
}
