//! The configuration that a tag woke up with.

use crate::prelude::*;

const NEWEST_BIT: u64 = 15;
const OLDER_BITS: Field<15> = Field::at(1);
// A read takes two ticks, and there are sixteen.
const FETCHED: Field<1> = Field::at(0);
const POSITION: Field<4> = Field::at(1);
const FINISHED: Field<1> = Field::at(5);

/// Reads two bytes of the memory after each reset, so that a new configuration waits for the next.
#[derive(LogicBlock, Default)]
pub struct SettingsReader {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Pulse: one carrier period.
    pub tick: Signal<In, bool>,
    /// Level: read them in the 32 ticks after this falls.
    pub reset: Signal<In, bool>,
    /// Level: it needs the memory.
    pub reading: Signal<Out, bool>,
    /// While `reading`: the bit of them that it wants.
    pub position: Signal<Out, Bits<4>>,
    /// That bit, from the second tick with the position.
    pub read_value: Signal<In, bool>,
    /// Unless `reading`: the two bytes, with position 0 as bit 0.
    pub settings: Signal<Out, Bits<16>>,
    ticks: DFF<Bits<6>>,
    collected: DFF<Bits<16>>,
    localparams: Localparams<Self>,
}

localparams!(SettingsReader: NEWEST_BIT, OLDER_BITS, FETCHED, POSITION, FINISHED);

impl Logic for SettingsReader {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, ticks, collected);
        self.reading.next = !self.ticks.q.val().get_bit(FINISHED);
        self.position.next = self.ticks.q.val().get_bits::<4>(POSITION);
        self.settings.next = self.collected.q.val();
        if self.tick.val() {
            if self.reset.val() {
                self.ticks.d.next = 0.into();
            } else if self.reading.val() {
                self.ticks.d.next = self.ticks.q.val() + 1;
            }
            if self.ticks.q.val().get_bit(FETCHED) {
                self.collected.d.next = (bit_cast_to::<16>(self.read_value.val()) << NEWEST_BIT)
                    | bit_cast::<16, 15>(self.collected.q.val().get_bits::<15>(OLDER_BITS));
            }
        }
    }
}
