//! A tag's memory, and the three things that read it.

mod eeprom;
mod settings;

pub use eeprom::{Eeprom, WORD_BITS, WORD_SHIFT};
pub use settings::SettingsReader;

use crate::prelude::*;

/// Where a family keeps what, in bits from the start.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    /// The two bytes that set up the broadcast and the protection.
    pub settings_address: u32,
    /// The first bit of the broadcast. A multiple of 128.
    pub broadcast_address: u32,
}

/// An [`Eeprom`] that reads the settings after a reset, and then for the broadcast or the replies.
#[derive(LogicBlock)]
pub struct Memory {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Pulse: one carrier period.
    pub tick: Signal<In, bool>,
    /// Level: read the settings again, and go back to the broadcast's first bit.
    pub reset: Signal<In, bool>,
    /// From 32 ticks after `reset`: the two bytes as they then were. Bit 0 is the first on air.
    pub settings: Signal<Out, Bits<16>>,
    /// Level: read the broadcast, and not `reply_address`.
    pub may_broadcast: Signal<In, bool>,
    /// Level: the place in the broadcast after which it repeats.
    pub broadcast_last_position: Signal<In, Bits<7>>,
    /// Pulse: go on to the broadcast's next bit.
    pub broadcast_taken: Signal<In, bool>,
    /// The bit that a reply or a check of a secret wants.
    pub reply_address: Signal<In, Bits<10>>,
    /// That bit or the broadcast's, from the second tick after a change.
    pub read_value: Signal<Out, bool>,
    /// See [`Eeprom::data_valid`].
    pub data_valid: Signal<In, bool>,
    /// See [`Eeprom::data_position`].
    pub data_position: Signal<In, Bits<7>>,
    /// See [`Eeprom::data_value`].
    pub data_value: Signal<In, bool>,
    /// See [`Eeprom::store`].
    pub store: Signal<In, bool>,
    /// See [`Eeprom::store_word`].
    pub store_word: Signal<In, Bits<5>>,
    /// See [`Eeprom::store_four_words`].
    pub store_four_words: Signal<In, bool>,
    /// See [`Eeprom::write_address`].
    pub write_address: Signal<Out, Bits<10>>,
    /// See [`Eeprom::may_set`].
    pub may_set: Signal<In, bool>,
    /// See [`Eeprom::may_clear`].
    pub may_clear: Signal<In, bool>,
    eeprom: Eeprom,
    reader: SettingsReader,
    broadcast_position: DFF<Bits<7>>,
    settings_address: Constant<Bits<10>>,
    broadcast_address: Constant<Bits<10>>,
}

impl Memory {
    /// It starts as `words`, whose bit 0 is sent first.
    pub fn new(words: &[u32], layout: Layout) -> Self {
        Self {
            clock: Default::default(),
            tick: Default::default(),
            reset: Default::default(),
            settings: Default::default(),
            may_broadcast: Default::default(),
            broadcast_last_position: Default::default(),
            broadcast_taken: Default::default(),
            reply_address: Default::default(),
            read_value: Default::default(),
            data_valid: Default::default(),
            data_position: Default::default(),
            data_value: Default::default(),
            store: Default::default(),
            store_word: Default::default(),
            store_four_words: Default::default(),
            write_address: Default::default(),
            may_set: Default::default(),
            may_clear: Default::default(),
            eeprom: Eeprom::new(words),
            reader: Default::default(),
            broadcast_position: Default::default(),
            settings_address: Constant::new(layout.settings_address.to_bits()),
            broadcast_address: Constant::new(layout.broadcast_address.to_bits()),
        }
    }
}

impl Logic for Memory {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, eeprom, reader);
        dff_setup!(self, clock, broadcast_position);
        self.reader.tick.next = self.tick.val();
        self.reader.reset.next = self.reset.val();
        self.reader.read_value.next = self.eeprom.read_value.val();
        self.settings.next = self.reader.settings.val();

        self.eeprom.tick.next = self.tick.val();
        self.eeprom.data_valid.next = self.data_valid.val();
        self.eeprom.data_position.next = self.data_position.val();
        self.eeprom.data_value.next = self.data_value.val();
        self.eeprom.store.next = self.store.val();
        self.eeprom.store_word.next = self.store_word.val();
        self.eeprom.store_four_words.next = self.store_four_words.val();
        self.write_address.next = self.eeprom.write_address.val();
        self.eeprom.may_set.next = self.may_set.val();
        self.eeprom.may_clear.next = self.may_clear.val();
        if self.reader.reading.val() {
            self.eeprom.read_address.next =
                self.settings_address.val() + bit_cast::<10, 4>(self.reader.position.val());
        } else if self.may_broadcast.val() {
            self.eeprom.read_address.next =
                self.broadcast_address.val() | bit_cast::<10, 7>(self.broadcast_position.q.val());
        } else {
            self.eeprom.read_address.next = self.reply_address.val();
        }
        self.read_value.next = self.eeprom.read_value.val();

        if self.tick.val() {
            if self.reset.val() {
                self.broadcast_position.d.next = 0.into();
            } else if self.broadcast_taken.val() {
                self.broadcast_position.d.next = self.broadcast_position.q.val() + 1;
                if self.broadcast_position.q.val() == self.broadcast_last_position.val() {
                    self.broadcast_position.d.next = 0.into();
                }
            }
        }
    }
}
