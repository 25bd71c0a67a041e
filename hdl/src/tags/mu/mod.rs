//! HITAG µ Advanced.

mod blocks;
mod decoder;
mod layout;
mod password;
mod protection;
mod reply;
mod request;
mod segments;
mod slots;
mod states;

pub use blocks::BlockMap;
pub use decoder::RequestDecoder;
pub use password::PasswordCheck;
pub use protection::Protection;
pub use reply::{Reply, ReplySender};
pub use request::{Addressing, CommandTable, Request};
pub use segments::{Segment, SegmentCounter};
pub use slots::SlotCounter;
pub use states::States;

use super::air::{AirInterface, FAST_STEP_PERIODS, SLOW_STEP_PERIODS, Timing, USUAL_STEP_PERIODS};
use super::memory::Memory;
use crate::prelude::*;
use layout::{BI_PHASE, FRAME_BITS, RATE, RATE_4K, RATE_8K};

/// A HITAG µ Advanced, with its password and its locks.
///
/// It starts without power, and has no reset but 625 periods without field. Its memory and its
/// locks last.
#[derive(LogicBlock)]
pub struct HitagMuAdvanced {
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
    blocks: BlockMap,
    password: PasswordCheck,
    protection: Protection,
    states: States,
    sender: ReplySender,
    memory: Memory,
    localparams: Localparams<Self>,
}

localparams!(HitagMuAdvanced:
    BI_PHASE, RATE, RATE_4K, RATE_8K, FRAME_BITS, FAST_STEP_PERIODS, USUAL_STEP_PERIODS,
    SLOW_STEP_PERIODS,
);

impl HitagMuAdvanced {
    /// A tag as delivered, except for `changed_blocks`, each a number from 00h to 0Fh, FEh or FFh
    /// and a value. Bit 0 of the UID and of a block is sent first. No block is locked.
    ///
    /// Panics on any other block, and on a UID of more than 48 bits.
    pub fn new(uid: u64, changed_blocks: &[(u8, u32)]) -> Self {
        Self {
            clock: Default::default(),
            tick: Default::default(),
            field: Default::default(),
            load: Default::default(),
            air: AirInterface::new(Timing::MU),
            decoder: RequestDecoder::new(uid),
            blocks: Default::default(),
            password: Default::default(),
            protection: Default::default(),
            states: Default::default(),
            sender: Default::default(),
            memory: Memory::new(&layout::words(uid, changed_blocks), layout::LAYOUT),
            localparams: Default::default(),
        }
    }
}

impl Logic for HitagMuAdvanced {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, air, decoder, blocks, password, protection, states, sender, memory);
        self.air.tick.next = self.tick.val();
        self.air.field.next = self.field.val();
        // Even an invalid frame puts the broadcast off.
        self.air.cannot_switch.next = false;
        self.air.reaction.next = self.states.reaction.val();
        self.air.pause_periods.next = self.states.pause_periods.val();
        self.air.reply_valid.next = self.sender.valid.val();
        self.air.reply_value.next = self.sender.value.val();
        self.air.reply_code.next = self.sender.code.val();
        self.air.reply_step_periods.next = USUAL_STEP_PERIODS.into();
        self.load.next = self.air.load.val();

        self.decoder.tick.next = self.tick.val();
        self.decoder.starts.next = self.air.request_starts.val();
        self.decoder.sof_ends.next = self.air.sof_ends.val();
        self.decoder.bit_valid.next = self.air.bit_valid.val();
        self.decoder.bit_value.next = self.air.bit_value.val();

        self.blocks.tick.next = self.tick.val();
        self.blocks.block.next = self.decoder.block.val();
        self.blocks.more_blocks.next = self.decoder.more_blocks.val();

        self.password.tick.next = self.tick.val();
        self.password.starts.next = self.air.request_starts.val();
        self.password.data_valid.next = self.decoder.data_valid.val();
        self.password.data_value.next = self.air.bit_value.val();
        self.password.read_value.next = self.memory.read_value.val();

        self.protection.tick.next = self.tick.val();
        self.protection.reset.next = self.air.unpowered.val();
        self.protection.settings.next = self.memory.settings.val();
        self.protection.request.next = self.decoder.request.val();
        self.protection.first_word.next = self.blocks.first_word.val();
        self.protection.has_password.next = self.password.passed.val();
        self.protection.login_ends.next = self.states.login_ends.val();
        self.protection.programmed.next = self.air.programmed.val();

        self.states.tick.next = self.tick.val();
        self.states.reset.next = self.air.unpowered.val();
        self.states.s_frame_ends.next = self.air.s_frame_ends.val();
        self.states.request_ends.next = self.air.request_ends.val();
        self.states.request.next = self.decoder.request.val();
        self.states.addressing.next = self.decoder.addressing.val();
        self.states.uid_matches.next = self.decoder.uid_matches.val();
        self.states.own_slot.next = self.decoder.own_slot.val();
        self.states.blocks_exist.next = self.blocks.exist.val();
        self.states.permitted.next = self.protection.permits.val();
        self.states.programmed.next = self.air.programmed.val();

        self.sender.tick.next = self.tick.val();
        self.sender.prepare.next = self.states.prepare.val();
        self.sender.reply.next = self.states.reply.val();
        self.sender.in_inventory.next = self.states.in_inventory.val();
        self.sender.mask_bits.next = self.decoder.mask_bits.val();
        self.sender.first_word.next = self.blocks.first_word.val();
        self.sender.end_word.next = self.blocks.end_word.val();
        self.sender.has_crc.next = self.decoder.reply_has_crc.val();
        self.sender.read_value.next = self.memory.read_value.val();
        self.sender.taken.next = self.air.reply_taken.val();

        self.memory.tick.next = self.tick.val();
        self.memory.reset.next = self.air.unpowered.val();
        self.memory.reply_address.next = self.sender.read_address.val();
        if self.password.reading.val() {
            self.memory.reply_address.next = self.password.read_address.val();
        }
        self.memory.data_valid.next = self.decoder.data_valid.val();
        self.memory.data_position.next = self.decoder.data_position.val();
        self.memory.data_value.next = self.air.bit_value.val();
        self.memory.store.next =
            self.air.programmed.val() && (self.decoder.request.val() != Request::Lock);
        self.memory.may_set.next = true;
        self.memory.may_clear.next = true;
        self.memory.store_word.next = self.blocks.first_word.val();
        self.memory.store_four_words.next = false;
        if (self.decoder.request.val() == Request::WriteIso)
            || (self.decoder.request.val() == Request::WriteAndLockIso)
        {
            self.memory.store_word.next = 0.into();
            self.memory.store_four_words.next = true;
        }

        // A LOGIN may come while the broadcast is still due.
        self.memory.may_broadcast.next =
            self.air.may_broadcast.val() && !self.password.reading.val();
        self.memory.broadcast_taken.next = self.air.broadcast_taken.val();
        self.memory.broadcast_last_position.next = (FRAME_BITS - 1).into();
        self.air.broadcast_value.next = self.memory.read_value.val();
        self.air.talks_first.next = true;
        self.air.broadcast_bi_phase.next = self.memory.settings.val().get_bit(BI_PHASE);
        match self.memory.settings.val().get_bits::<2>(RATE).index() {
            RATE_4K => self.air.broadcast_step_periods.next = USUAL_STEP_PERIODS.into(),
            RATE_8K => self.air.broadcast_step_periods.next = FAST_STEP_PERIODS.into(),
            _ => self.air.broadcast_step_periods.next = SLOW_STEP_PERIODS.into(),
        }
    }
}
