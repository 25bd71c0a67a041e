//! A queue of words in block RAM whose writes can be taken back.

use crate::prelude::*;

/// Holds 2^N - 1 words. A pushed word can be read only after a later `commit`.
#[derive(LogicBlock, Default)]
pub struct Queue<const N: usize> {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Level: forget every word. It overrides the other inputs.
    pub reset: Signal<In, bool>,
    /// Pulse: append `pushed`. Ignored while `full` or with `discard`.
    pub push: Signal<In, bool>,
    /// The word to append.
    pub pushed: Signal<In, Bits<16>>,
    /// Pulse: release the words pushed on earlier clocks. Never together with `discard`.
    pub commit: Signal<In, bool>,
    /// Pulse: forget the words that are not committed.
    pub discard: Signal<In, bool>,
    /// Level: there is no room.
    pub full: Signal<Out, bool>,
    /// Level: `front` is the oldest word. Low for one clock after a pop.
    pub valid: Signal<Out, bool>,
    /// The oldest word.
    pub front: Signal<Out, Bits<16>>,
    /// Pulse: remove the oldest word. Ignored unless `valid`.
    pub pop: Signal<In, bool>,
    memory: RAM<Bits<16>, N>,
    head: DFF<Bits<N>>,
    committed: DFF<Bits<N>>,
    tail: DFF<Bits<N>>,
    fetched: DFF<bool>,
    next_head: Signal<Local, Bits<N>>,
}

impl<const N: usize> Logic for Queue<N> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, head, committed, tail, fetched);
        self.next_head.next = self.head.q.val() + 1;
        self.full.next = self.next_head.val() == self.tail.q.val();
        self.valid.next = self.fetched.q.val();
        self.front.next = self.memory.read_data.val();

        self.memory.read_clock.next = self.clock.val();
        self.memory.write_clock.next = self.clock.val();
        self.memory.read_address.next = self.tail.q.val();
        self.memory.write_address.next = self.head.q.val();
        self.memory.write_data.next = self.pushed.val();
        // The word at `head` is always spare, so even a refused push may land there.
        self.memory.write_enable.next = self.push.val();

        if self.discard.val() {
            self.head.d.next = self.committed.q.val();
        } else if self.push.val() && !self.full.val() {
            self.head.d.next = self.next_head.val();
        }
        if self.commit.val() {
            self.committed.d.next = self.head.q.val();
        }
        self.fetched.d.next = self.committed.q.val() != self.tail.q.val();
        if self.pop.val() && self.fetched.q.val() {
            self.tail.d.next = self.tail.q.val() + 1;
            self.fetched.d.next = false;
        }
        if self.reset.val() {
            self.head.d.next = 0.into();
            self.committed.d.next = 0.into();
            self.tail.d.next = 0.into();
            self.fetched.d.next = false;
        }
    }
}
