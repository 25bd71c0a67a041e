//! Whether a LOGIN has the tag's password.

use super::layout::PASSWORD_ADDRESS;
use crate::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Step {
    Waiting,
    Fetching,
    Comparing,
}

/// Compares the data of every request with block FEh as it comes, so a new password applies at
/// once. It needs the memory only for two ticks after each bit, when no broadcast can start.
#[derive(LogicBlock, Default)]
pub struct PasswordCheck {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Pulse: one carrier period.
    pub tick: Signal<In, bool>,
    /// Pulse: a frame starts.
    pub starts: Signal<In, bool>,
    /// Pulse, at least three ticks after the last: a bit of its data has come.
    pub data_valid: Signal<In, bool>,
    /// With `data_valid`: the bit.
    pub data_value: Signal<In, bool>,
    /// Level: it needs the memory.
    pub reading: Signal<Out, bool>,
    /// While `reading`: the bit that it wants.
    pub read_address: Signal<Out, Bits<10>>,
    /// That bit, from the second tick with the address.
    pub read_value: Signal<In, bool>,
    /// Level, unless `reading`: the data so far is the password's.
    pub passed: Signal<Out, bool>,
    step: DFF<Step>,
    position: DFF<Bits<5>>,
    received: DFF<bool>,
    differs: DFF<bool>,
    localparams: Localparams<Self>,
}

localparams!(PasswordCheck: PASSWORD_ADDRESS);

impl Logic for PasswordCheck {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, step, position, received, differs);
        self.reading.next = self.step.q.val() != Step::Waiting;
        self.read_address.next = bit_cast::<10, 5>(self.position.q.val()) | PASSWORD_ADDRESS;
        self.passed.next = !self.differs.q.val();
        if self.tick.val() {
            if self.starts.val() {
                self.position.d.next = 0.into();
                self.differs.d.next = false;
            } else if self.data_valid.val() {
                self.received.d.next = self.data_value.val();
                self.step.d.next = Step::Fetching;
            } else if self.step.q.val() == Step::Fetching {
                self.step.d.next = Step::Comparing;
            } else if self.step.q.val() == Step::Comparing {
                self.step.d.next = Step::Waiting;
                self.position.d.next = self.position.q.val() + 1;
                if self.received.q.val() != self.read_value.val() {
                    self.differs.d.next = true;
                }
            }
        }
    }
}
