//! An EM4095, which makes its own carrier and says so on its clock pin.

use crate::prelude::*;

/// The module's clock counts as stopped after this many spare ticks without an edge.
const PATIENCE_TICKS: u64 = 3;

/// Gives a tick per rising edge of the module's clock. While that is missing, spare ticks keep
/// the core answering the host. Modulation waits for the clock: the module needs its field to
/// settle, and enters a test mode if MOD and SHD are both high.
#[derive(LogicBlock, Default)]
pub struct Em4095Interface {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// The module's synchronised RDY/CLK.
    pub module_clock: Signal<In, bool>,
    /// Pulse, at about the carrier's rate.
    pub spare_tick: Signal<In, bool>,
    /// Level: the module should run.
    pub awake: Signal<In, bool>,
    /// Level: the field should be on.
    pub field: Signal<In, bool>,
    /// Pulse, never on two clocks in a row.
    pub tick: Signal<Out, bool>,
    /// Level: the module's clock runs.
    pub ready: Signal<Out, bool>,
    /// SHD; high at power-up.
    pub shutdown: Signal<Out, bool>,
    /// MOD; high turns the field off. Changes with a tick.
    pub modulate: Signal<Out, bool>,
    was_low: DFF<bool>,
    ticked: DFF<bool>,
    spare_ticks_left: DFF<Bits<2>>,
    running: DFF<bool>,
    field_off: DFF<bool>,
    rising: Signal<Local, bool>,
    localparams: Localparams<Self>,
}

localparams!(Em4095Interface: PATIENCE_TICKS);

impl Logic for Em4095Interface {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, was_low, ticked, spare_ticks_left, running, field_off);
        self.tick.next = self.ticked.q.val();
        self.ready.next = self.spare_ticks_left.q.val().any();
        self.shutdown.next = !self.running.q.val();
        self.modulate.next = self.field_off.q.val();

        self.was_low.d.next = !self.module_clock.val();
        self.rising.next = self.module_clock.val() && self.was_low.q.val();
        self.ticked.d.next = !self.ticked.q.val()
            && (self.rising.val() || (self.spare_tick.val() && !self.ready.val()));
        if self.rising.val() {
            self.spare_ticks_left.d.next = PATIENCE_TICKS.into();
        } else if self.spare_tick.val() && self.ready.val() {
            self.spare_ticks_left.d.next = self.spare_ticks_left.q.val() - 1;
        }
        if self.ticked.q.val() {
            self.field_off.d.next =
                self.awake.val() && self.running.q.val() && self.ready.val() && !self.field.val();
            self.running.d.next = self.awake.val() || self.field_off.q.val();
        }
    }
}
