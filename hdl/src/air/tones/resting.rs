//! Sparing the simulation a block that is switched off.

use crate::prelude::*;
use std::ops::{Deref, DerefMut};

pub(crate) trait CanRest: Block {
    fn clock_is_high(&self) -> bool;

    /// With the present inputs, clocks would change nothing that counts.
    fn is_at_rest(&self) -> bool;
}

/// The same block in Verilog, which rust-hdl's simulation passes over while it is at rest.
#[derive(Default)]
pub(crate) struct Resting<B> {
    block: B,
    is_passed_over: bool,
}

impl<B> Deref for Resting<B> {
    type Target = B;

    fn deref(&self) -> &B {
        &self.block
    }
}

impl<B> DerefMut for Resting<B> {
    fn deref_mut(&mut self) -> &mut B {
        &mut self.block
    }
}

impl<B> Logic for Resting<B> {
    fn update(&mut self) {}
}

impl<B: CanRest> Block for Resting<B> {
    fn connect_all(&mut self) {
        self.block.connect_all();
    }

    #[inline]
    fn update_all(&mut self) {
        // It stops and starts while the clock is low, so that no flip-flop sees a false edge.
        if !self.block.clock_is_high() {
            self.is_passed_over = self.block.is_at_rest();
        }
        if !self.is_passed_over {
            self.block.update_all();
        }
    }

    #[inline]
    fn has_changed(&self) -> bool {
        !self.is_passed_over && self.block.has_changed()
    }

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        self.block.accept(name, probe);
    }
}
