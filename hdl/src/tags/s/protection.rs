//! What the configuration of a HITAG S locks and hides.

use super::layout::{
    AUT, BYTE, CON0_BYTE, CON1_BYTE, CON2_BYTE, LCK6, LCK7, LCON, LKP, PIGEON_ID_BYTE, PWDH0_BYTE,
    RATE, RATE_PIGEON,
};
use crate::prelude::*;

// Sets of pages, with a bit for each.
const ALL_BUT_THE_UID: u64 = 0b1111_1110;
const KEY_PAGES: u64 = 0b0000_1100;
const PAGE_4: u64 = 0b0001_0000;
const PAGES_4_AND_5: u64 = 0b0011_0000;
const PAGES_6_AND_7: u64 = 0b1100_0000;

/// The outputs follow `settings` by a tick, and `write_address` within the clock.
#[derive(LogicBlock, Default)]
pub struct Protection {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Pulse: one carrier period.
    pub tick: Signal<In, bool>,
    /// Level: CON1 and CON2 as the tag woke up with them. Bit 0 is the first on air.
    pub settings: Signal<In, Bits<16>>,
    /// Level: a CHALLENGE must follow SELECT.
    pub needs_challenge: Signal<Out, bool>,
    /// Level: pages 2 and 3 cannot be read, and PWDH0 reads as ones.
    pub hides_keys: Signal<Out, bool>,
    /// Level: a bit for each page that takes a write, even if only in part.
    pub writable_pages: Signal<Out, Bits<8>>,
    /// The bit of such a page that is being written.
    pub write_address: Signal<In, Bits<8>>,
    /// That bit may become 1.
    pub may_set: Signal<Out, bool>,
    /// That bit may become 0.
    pub may_clear: Signal<Out, bool>,
    // This only shortens paths.
    writable: DFF<Bits<8>>,
    locked_by_lkp: Signal<Local, Bits<8>>,
    locked_by_lck7: Signal<Local, Bits<8>>,
    locked_by_lck6: Signal<Local, Bits<8>>,
    written_byte: Signal<Local, Bits<5>>,
    localparams: Localparams<Self>,
}

localparams!(Protection:
    AUT, LCON, LKP, LCK7, LCK6, RATE, RATE_PIGEON, BYTE, CON0_BYTE, CON1_BYTE, CON2_BYTE,
    PWDH0_BYTE, PIGEON_ID_BYTE, ALL_BUT_THE_UID, KEY_PAGES, PAGE_4, PAGES_4_AND_5, PAGES_6_AND_7,
);

impl Logic for Protection {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, writable);
        self.needs_challenge.next = self.settings.val().get_bit(AUT);
        self.hides_keys.next = self.settings.val().get_bit(AUT) && self.settings.val().get_bit(LKP);
        self.writable_pages.next = self.writable.q.val();

        self.locked_by_lkp.next = 0.into();
        self.locked_by_lck7.next = 0.into();
        self.locked_by_lck6.next = 0.into();
        if self.settings.val().get_bit(LKP) {
            self.locked_by_lkp.next = KEY_PAGES.into();
        }
        if self.settings.val().get_bit(LCK7) {
            self.locked_by_lck7.next = PAGES_4_AND_5.into();
            if self.settings.val().get_bits::<2>(RATE) == RATE_PIGEON {
                self.locked_by_lck7.next = PAGE_4.into();
            }
        }
        if self.settings.val().get_bit(LCK6) {
            self.locked_by_lck6.next = PAGES_6_AND_7.into();
        }
        if self.tick.val() {
            self.writable.d.next =
                !(self.locked_by_lkp.val() | self.locked_by_lck7.val() | self.locked_by_lck6.val())
                    & ALL_BUT_THE_UID;
        }

        self.written_byte.next = self.write_address.val().get_bits::<5>(BYTE);
        self.may_clear.next = true;
        if self.written_byte.val() == CON0_BYTE {
            self.may_clear.next = false;
        } else if (self.written_byte.val() == CON1_BYTE) || (self.written_byte.val() == CON2_BYTE) {
            self.may_clear.next = !self.settings.val().get_bit(LCON);
        } else if self.written_byte.val() == PWDH0_BYTE {
            self.may_clear.next = !self.hides_keys.val();
        } else if (self.written_byte.val() == PIGEON_ID_BYTE)
            || (self.written_byte.val() == (PIGEON_ID_BYTE + 1))
        {
            self.may_clear.next = !self.settings.val().get_bit(LCK7);
        }
        // Under LCON a lock can still be added.
        self.may_set.next = self.may_clear.val() || (self.written_byte.val() == CON2_BYTE);
    }
}
