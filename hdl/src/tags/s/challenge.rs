//! Whether a CHALLENGE shows that the reader has the tag's key.

use super::cipher::{Cipher, Feed};
use super::layout::{KEY_ADDRESS, KEY_END_ADDRESS, KEY_LOW_ADDRESS};
use crate::prelude::*;

/// Runs the cipher over every frame as if it were a CHALLENGE: a nonce of 32 bits, and then the
/// inverse of the keystream. The key comes from the memory, so a new one applies at once.
///
/// The key's first 16 bits take 32 ticks from `starts`. The frame's first bit waits for them, and
/// its second cannot come before 36 ticks.
#[derive(LogicBlock)]
pub struct ChallengeCheck {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Pulse: one carrier period.
    pub tick: Signal<In, bool>,
    /// Pulse: a frame starts.
    pub starts: Signal<In, bool>,
    /// Pulse, at least 18 ticks after the last or after `starts`: a bit has come.
    pub bit_valid: Signal<In, bool>,
    /// With `bit_valid`: the bit.
    pub bit_value: Signal<In, bool>,
    /// During a frame: the bit of memory that it wants.
    pub read_address: Signal<Out, Bits<8>>,
    /// That bit, from the second tick with the address.
    pub read_value: Signal<In, bool>,
    /// Level, from the second tick after the 64th bit: the reader has the key.
    pub passed: Signal<Out, bool>,
    /// Level, from then on: the next bit of keystream, for the reply.
    pub keystream: Signal<Out, bool>,
    /// Pulse: that bit is used up.
    pub keystream_taken: Signal<In, bool>,
    cipher: Cipher,
    address: DFF<Bits<8>>,
    fetched: DFF<bool>,
    bit_waits: DFF<bool>,
    waiting_bit: DFF<bool>,
    differs: DFF<bool>,
    before_nonce: Signal<Local, bool>,
    past_key: Signal<Local, bool>,
    takes_bit: Signal<Local, bool>,
    localparams: Localparams<Self>,
}

localparams!(ChallengeCheck: KEY_ADDRESS, KEY_LOW_ADDRESS, KEY_END_ADDRESS);

impl ChallengeCheck {
    /// For the UID whose highest bit is sent first.
    pub fn new(uid: u32) -> Self {
        Self {
            clock: Default::default(),
            tick: Default::default(),
            starts: Default::default(),
            bit_valid: Default::default(),
            bit_value: Default::default(),
            read_address: Default::default(),
            read_value: Default::default(),
            passed: Default::default(),
            keystream: Default::default(),
            keystream_taken: Default::default(),
            cipher: Cipher::new(uid),
            address: Default::default(),
            fetched: Default::default(),
            bit_waits: Default::default(),
            waiting_bit: Default::default(),
            differs: Default::default(),
            before_nonce: Default::default(),
            past_key: Default::default(),
            takes_bit: Default::default(),
            localparams: Default::default(),
        }
    }
}

impl Logic for ChallengeCheck {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, cipher);
        dff_setup!(self, clock, address, fetched, bit_waits, waiting_bit, differs);
        self.read_address.next = self.address.q.val();
        self.passed.next = !self.differs.q.val();
        self.keystream.next = self.cipher.keystream.val();
        self.before_nonce.next = self.address.q.val() < KEY_LOW_ADDRESS;
        self.past_key.next = self.address.q.val() >= KEY_END_ADDRESS;
        self.takes_bit.next =
            self.fetched.q.val() && (self.before_nonce.val() || self.bit_waits.q.val());

        self.cipher.tick.next = self.tick.val();
        self.cipher.restart.next = self.starts.val();
        self.cipher.step.next = self.takes_bit.val() || self.keystream_taken.val();
        self.cipher.value.next = self.read_value.val() ^ self.waiting_bit.q.val();
        self.cipher.feed.next = Feed::Filtered;
        if self.past_key.val() {
            self.cipher.feed.next = Feed::Feedback;
        } else if self.before_nonce.val() {
            self.cipher.value.next = self.read_value.val();
            self.cipher.feed.next = Feed::Plain;
        }

        if self.tick.val() {
            self.fetched.d.next = !self.takes_bit.val();
            if self.takes_bit.val() {
                if !self.past_key.val() {
                    self.address.d.next = self.address.q.val() + 1;
                } else if self.waiting_bit.q.val() == self.cipher.keystream.val() {
                    self.differs.d.next = true;
                }
                if !self.before_nonce.val() {
                    self.bit_waits.d.next = false;
                }
            }
            if self.bit_valid.val() {
                self.bit_waits.d.next = true;
                self.waiting_bit.d.next = self.bit_value.val();
            }
            if self.starts.val() {
                self.address.d.next = KEY_ADDRESS.into();
                self.fetched.d.next = false;
                self.bit_waits.d.next = false;
                self.differs.d.next = false;
            }
        }
    }
}
