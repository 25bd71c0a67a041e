//! The period counter, and the watchdog on the host.

use crate::prelude::*;

const WATCHDOG_BITS: usize = hitag_wire::WATCHDOG_PERIODS.ilog2() as usize;
/// The watchdog borrows the period counter, whose first round after an operation may be short.
const PATIENCE_ROUNDS: u64 = 2;

#[derive(LogicBlock, Default)]
pub(super) struct Timekeeper {
    pub clock: Signal<In, Clock>,
    /// Level: back to power-up, when the count is 0 and no host is there.
    pub reset: Signal<In, bool>,
    /// Pulse: one carrier period.
    pub tick: Signal<In, bool>,
    /// Level: an operation is running.
    pub host_spoke: Signal<In, bool>,
    /// The ticks so far. It wraps.
    pub periods: Signal<Out, Bits<24>>,
    /// Level: from a tick with `host_spoke` until 65,537 to 131,072 ticks have passed without.
    pub awake: Signal<Out, bool>,
    count: DFF<Bits<24>>,
    rounds_left: DFF<Bits<2>>,
    localparams: Localparams<Self>,
}

localparams!(Timekeeper: PATIENCE_ROUNDS);

impl Logic for Timekeeper {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, count, rounds_left);
        self.periods.next = self.count.q.val();
        self.awake.next = self.rounds_left.q.val().any();
        if self.tick.val() {
            self.count.d.next = self.count.q.val() + 1;
            if self.host_spoke.val() {
                self.rounds_left.d.next = PATIENCE_ROUNDS.into();
            } else if self.rounds_left.q.val().any()
                && (self.count.q.val().get_bits::<WATCHDOG_BITS>(0) == 0)
            {
                self.rounds_left.d.next = self.rounds_left.q.val() - 1;
            }
        }
        if self.reset.val() {
            self.count.d.next = 0.into();
            self.rounds_left.d.next = 0.into();
        }
    }
}
