//! rust-hdl's signal, with a lighter simulation.

use rust_hdl_core::prelude::{AtomKind, Block, Direction, Logic, Probe, Synth};
use rust_hdl_core::signal as original;
use std::cell::RefCell;

/// A port or a local signal. It keeps rust-hdl's original and shows that to every probe, so the
/// Verilog, the checks and the waveforms are rust-hdl's own.
///
/// The original passes a value on one simulation step after it was set, so each level of a
/// hierarchy costs steps in both directions. This one passes it on at once, as a blocking
/// assignment does in Verilog, and only a changed output asks for another step.
#[derive(Debug)]
pub struct Signal<D: Direction, T: Synth> {
    /// Set this to drive it.
    pub next: T,
    passed_on: T,
    changed: bool,
    original: Box<RefCell<original::Signal<D, T>>>,
}

impl<D: Direction, T: Synth> Signal<D, T> {
    /// Its value.
    #[inline(always)]
    pub fn val(&self) -> T {
        self.next
    }
}

impl<D: Direction, T: Synth> Default for Signal<D, T> {
    fn default() -> Self {
        Self {
            next: T::default(),
            passed_on: T::default(),
            changed: false,
            original: Box::default(),
        }
    }
}

impl<D: Direction, T: Synth> Logic for Signal<D, T> {
    fn update(&mut self) {}

    fn connect(&mut self) {
        self.original.get_mut().connect();
    }
}

impl<D: Direction, T: Synth> Block for Signal<D, T> {
    fn connect_all(&mut self) {}

    #[inline(always)]
    fn update_all(&mut self) {
        if matches!(D::KIND, AtomKind::OutputParameter) {
            self.changed = std::mem::replace(&mut self.passed_on, self.next) != self.next;
        }
    }

    #[inline(always)]
    fn has_changed(&self) -> bool {
        matches!(D::KIND, AtomKind::OutputParameter) && self.changed
    }

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        let mut original = self.original.borrow_mut();
        original.next = self.next;
        original.update_all();
        original.accept(name, probe);
    }
}
