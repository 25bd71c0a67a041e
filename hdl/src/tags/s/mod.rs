//! HITAG S256.

mod challenge;
mod cipher;
mod decoder;
mod layout;
mod protection;
mod reply;
mod request;
mod states;

pub use challenge::ChallengeCheck;
pub use cipher::{Cipher, Feed};
pub use decoder::RequestDecoder;
pub use protection::Protection;
pub use reply::{Reply, ReplySender};
pub use request::{Mode, Request};
pub use states::States;

use super::air::{
    AirInterface, FAST_STEP_PERIODS, Reaction, SLOW_STEP_PERIODS, Timing, USUAL_STEP_PERIODS,
};
use super::memory::{Memory, WORD_BITS};
use crate::prelude::*;
use layout::{BI_PHASE, BROADCAST, PAGES_4_TO_5, PAGES_4_TO_7, RATE, RATE_4K, RATE_8K};

const LAST_OF_ONE_PAGE: u64 = WORD_BITS - 1;
const LAST_OF_TWO_PAGES: u64 = 2 * WORD_BITS - 1;
const LAST_OF_FOUR_PAGES: u64 = 4 * WORD_BITS - 1;

/// A HITAG S256, with its cipher and its locks.
///
/// It starts without power, and has no reset but 600 periods without field. Its memory lasts.
#[derive(LogicBlock)]
pub struct HitagS256 {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Pulse: one carrier period, with or without field. It may be high on every clock.
    pub tick: Signal<In, bool>,
    /// Level, read on `tick`: the carrier is there in this period.
    pub field: Signal<In, bool>,
    /// Level, from the clock after `tick`: the load is on in that period.
    pub load: Signal<Out, bool>,
    air: AirInterface,
    decoder: RequestDecoder,
    challenge: ChallengeCheck,
    protection: Protection,
    states: States,
    sender: ReplySender,
    memory: Memory,
    localparams: Localparams<Self>,
}

localparams!(HitagS256:
    BI_PHASE, RATE, RATE_4K, RATE_8K, BROADCAST, PAGES_4_TO_5, PAGES_4_TO_7, LAST_OF_ONE_PAGE,
    LAST_OF_TWO_PAGES, LAST_OF_FOUR_PAGES, FAST_STEP_PERIODS, USUAL_STEP_PERIODS, SLOW_STEP_PERIODS,
);

impl HitagS256 {
    /// A tag as delivered, except for `changed_pages`, each a number from 1 to 7 and a value. The
    /// highest bit of the UID and of a page is sent first.
    ///
    /// Panics on any other page.
    pub fn new(uid: u32, changed_pages: &[(u8, u32)]) -> Self {
        Self {
            clock: Default::default(),
            tick: Default::default(),
            field: Default::default(),
            load: Default::default(),
            air: AirInterface::new(Timing::S),
            decoder: RequestDecoder::new(uid),
            challenge: ChallengeCheck::new(uid),
            protection: Default::default(),
            states: Default::default(),
            sender: Default::default(),
            memory: Memory::new(&layout::words(uid, changed_pages), layout::LAYOUT),
            localparams: Default::default(),
        }
    }
}

impl Logic for HitagS256 {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, air, decoder, challenge, protection, states, sender, memory);
        self.air.tick.next = self.tick.val();
        self.air.field.next = self.field.val();
        self.air.cannot_switch.next = self.decoder.rules_out_uid_request.val();
        self.air.reaction.next = Reaction::Ignore;
        if self.air.s_frame_ends.val() {
            self.air.reaction.next = self.states.reaction.val();
        }
        self.air.pause_periods.next = 0.into();
        self.air.reply_valid.next = self.sender.valid.val();
        self.air.reply_value.next = self.sender.value.val();
        self.air.reply_code.next = self.sender.code.val();
        self.air.reply_step_periods.next = self.sender.step_periods.val();
        self.load.next = self.air.load.val();

        self.decoder.tick.next = self.tick.val();
        self.decoder.starts.next = self.air.request_starts.val();
        self.decoder.bit_valid.next = self.air.bit_valid.val();
        self.decoder.bit_value.next = self.air.bit_value.val();
        self.decoder.sof_ends.next = self.air.sof_ends.val();

        self.challenge.tick.next = self.tick.val();
        self.challenge.starts.next = self.air.request_starts.val();
        self.challenge.bit_valid.next = self.air.bit_valid.val();
        self.challenge.bit_value.next = self.air.bit_value.val();
        self.challenge.read_value.next = self.memory.read_value.val();
        self.challenge.keystream_taken.next = self.sender.keystream_taken.val();

        self.protection.tick.next = self.tick.val();
        self.protection.settings.next = self.memory.settings.val();
        self.protection.write_address.next = self.memory.write_address.val().get_bits::<8>(0);

        self.states.tick.next = self.tick.val();
        self.states.reset.next = self.air.unpowered.val();
        self.states.active.next = self.air.active.val();
        self.states.request_ends.next = self.air.request_ends.val() && self.air.s_frame_ends.val();
        self.states.request.next = self.decoder.request.val();
        self.states.requested_mode.next = self.decoder.mode.val();
        self.states.known_uid_bits.next = self.decoder.known_uid_bits.val();
        self.states.uid_matches.next = self.decoder.uid_matches.val();
        self.states.page_exists.next = self.decoder.page_exists.val();
        self.states.page.next = self.decoder.page.val();
        self.states.is_page_data.next = self.decoder.is_page_data.val();
        self.states.has_key.next = self.challenge.passed.val();
        self.states.needs_challenge.next = self.protection.needs_challenge.val();
        self.states.hides_keys.next = self.protection.hides_keys.val();
        self.states.writable_pages.next = self.protection.writable_pages.val();
        self.states.programmed.next = self.air.programmed.val();

        self.sender.tick.next = self.tick.val();
        self.sender.prepare.next = self.air.request_ends.val();
        self.sender.reply.next = self.states.reply.val();
        self.sender.first_address.next = self.states.first_address.val();
        self.sender.last_page.next = self.states.last_page.val();
        self.sender.mode.next = self.states.mode.val();
        self.sender.read_value.next = self.memory.read_value.val();
        self.sender.keystream.next = self.challenge.keystream.val();
        self.sender.taken.next = self.air.reply_taken.val();

        self.memory.tick.next = self.tick.val();
        self.memory.reset.next = self.air.unpowered.val();
        // A reply's SOF leaves time to fetch its first bit.
        self.memory.reply_address.next = bit_cast::<10, 8>(self.challenge.read_address.val());
        if self.air.replying.val() {
            self.memory.reply_address.next = bit_cast::<10, 8>(self.sender.read_address.val());
        }
        // Data has no head, so every frame goes into the buffer.
        self.memory.data_valid.next = self.air.bit_valid.val();
        self.memory.data_position.next = self.decoder.position.val();
        self.memory.data_value.next = self.air.bit_value.val();
        self.memory.store.next = self.air.programmed.val();
        self.memory.store_word.next = bit_cast::<5, 3>(self.states.written_page.val());
        self.memory.store_four_words.next = false;
        self.memory.may_set.next = self.protection.may_set.val();
        self.memory.may_clear.next = self.protection.may_clear.val();

        self.memory.may_broadcast.next = self.air.may_broadcast.val();
        self.memory.broadcast_taken.next = self.air.broadcast_taken.val();
        self.air.broadcast_value.next = self.memory.read_value.val();
        self.air.talks_first.next = self.memory.settings.val().get_bits::<2>(BROADCAST).any();
        self.air.broadcast_bi_phase.next = self.memory.settings.val().get_bit(BI_PHASE);
        match self.memory.settings.val().get_bits::<2>(RATE).index() {
            RATE_4K => self.air.broadcast_step_periods.next = USUAL_STEP_PERIODS.into(),
            RATE_8K => self.air.broadcast_step_periods.next = FAST_STEP_PERIODS.into(),
            _ => self.air.broadcast_step_periods.next = SLOW_STEP_PERIODS.into(),
        }
        match self.memory.settings.val().get_bits::<2>(BROADCAST).index() {
            PAGES_4_TO_5 => self.memory.broadcast_last_position.next = LAST_OF_TWO_PAGES.into(),
            PAGES_4_TO_7 => self.memory.broadcast_last_position.next = LAST_OF_FOUR_PAGES.into(),
            _ => self.memory.broadcast_last_position.next = LAST_OF_ONE_PAGE.into(),
        }
    }
}
