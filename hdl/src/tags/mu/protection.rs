//! What the locks, the protection bits and the login of a HITAG µ allow.

use super::layout::{
    CONFIGURATION_WORD, FRAME_WORDS, PASSWORD_WORD, PROTECTION, PROTECTS_FRAME, PROTECTS_OTHERS,
};
use super::request::Request;
use crate::prelude::*;

/// The words that can be locked: the user's, the configuration and the password.
const WORDS: usize = PASSWORD_WORD as usize + 1;
// Sets of those words, with a bit for each.
const FIRST_WORD: u64 = 1;
const WORDS_OF_FRAME: u64 = (1 << FRAME_WORDS) - 1;

/// Keeps the locks, which outlast a reset, and the login, which does not. It starts with neither.
#[derive(LogicBlock, Default)]
pub struct Protection {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Pulse: one carrier period.
    pub tick: Signal<In, bool>,
    /// Level: end the login.
    pub reset: Signal<In, bool>,
    /// Level: the low half of block FFh as the tag woke up with it.
    pub settings: Signal<In, Bits<16>>,
    /// Level: the latest request.
    pub request: Signal<In, Request>,
    /// Level: the word of its first block, if it has one that exists.
    pub first_word: Signal<In, Bits<5>>,
    /// Level: its data is the password.
    pub has_password: Signal<In, bool>,
    /// Pulse: it is a LOGIN for this tag. One with a wrong password ends an earlier login.
    pub login_ends: Signal<In, bool>,
    /// Pulse: it has been programmed, so any lock that it asks for is set.
    pub programmed: Signal<In, bool>,
    /// Level, two ticks after the inputs: the request is allowed.
    pub permits: Signal<Out, bool>,
    locks: DFF<Bits<WORDS>>,
    logged_in: DFF<bool>,
    // These two only shorten paths.
    changed_words: DFF<Bits<WORDS>>,
    allowed: DFF<bool>,
    writes_frame: Signal<Local, bool>,
    sets_lock: Signal<Local, bool>,
    is_locked: Signal<Local, bool>,
    needs_login: Signal<Local, bool>,
    localparams: Localparams<Self>,
}

localparams!(Protection:
    CONFIGURATION_WORD, FRAME_WORDS, PASSWORD_WORD, PROTECTION, PROTECTS_FRAME, PROTECTS_OTHERS,
    FIRST_WORD, WORDS_OF_FRAME,
);

impl Logic for Protection {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, locks, logged_in, changed_words, allowed);
        self.permits.next = self.allowed.q.val();
        self.writes_frame.next = (self.request.val() == Request::WriteIso)
            || (self.request.val() == Request::WriteAndLockIso);
        self.sets_lock.next = (self.request.val() == Request::Lock)
            || (self.request.val() == Request::WriteAndLockIso);
        self.is_locked.next = (self.locks.q.val() & self.changed_words.q.val()).any();

        if self.sets_lock.val() {
            self.needs_login.next = self.settings.val().get_bits::<4>(PROTECTION).any();
        } else if self.writes_frame.val() || (self.first_word.val() < FRAME_WORDS) {
            self.needs_login.next = self.settings.val().get_bit(PROTECTS_FRAME);
        } else if self.first_word.val() < CONFIGURATION_WORD {
            self.needs_login.next = self.settings.val().get_bit(PROTECTS_OTHERS);
        } else {
            self.needs_login.next = self.settings.val().get_bits::<4>(PROTECTION).any();
        }

        if self.tick.val() {
            self.changed_words.d.next = bit_cast_to::<WORDS>(FIRST_WORD) << self.first_word.val();
            if self.writes_frame.val() {
                self.changed_words.d.next = WORDS_OF_FRAME.into();
            }

            if self.request.val() == Request::Read {
                self.allowed.d.next = self.first_word.val() != PASSWORD_WORD;
            } else if self.request.val() == Request::Login {
                self.allowed.d.next = self.has_password.val();
            } else if self.needs_login.val() && !self.logged_in.q.val() {
                self.allowed.d.next = false;
            } else {
                // Locking a locked block is acknowledged.
                self.allowed.d.next =
                    !self.is_locked.val() || (self.request.val() == Request::Lock);
            }

            if self.programmed.val() && self.sets_lock.val() {
                self.locks.d.next = self.locks.q.val() | self.changed_words.q.val();
            }
            if self.reset.val() {
                self.logged_in.d.next = false;
            } else if self.login_ends.val() {
                self.logged_in.d.next = self.has_password.val();
            }
        }
    }
}
