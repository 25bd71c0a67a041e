//! Which words of the memory a request's block numbers mean.

use super::layout::{
    CONFIGURATION_BLOCK, CONFIGURATION_WORD, LAST_USER_BLOCK, PASSWORD_BLOCK, PASSWORD_WORD,
};
use crate::prelude::*;

/// The outputs follow the inputs by a tick. Blocks FEh and FFh exist only singly.
#[derive(LogicBlock, Default)]
pub struct BlockMap {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Pulse: one carrier period.
    pub tick: Signal<In, bool>,
    /// Level: the first block.
    pub block: Signal<In, Bits<8>>,
    /// Level: how many follow it.
    pub more_blocks: Signal<In, Bits<8>>,
    /// Level: all of them exist.
    pub exist: Signal<Out, bool>,
    /// Level, if so: the first one's word.
    pub first_word: Signal<Out, Bits<5>>,
    /// Level, if so: the word after the last one's.
    pub end_word: Signal<Out, Bits<5>>,
    all_exist: DFF<bool>,
    first: DFF<Bits<5>>,
    past_last: DFF<Bits<5>>,
    last_block: Signal<Local, Bits<9>>,
    localparams: Localparams<Self>,
}

localparams!(BlockMap:
    CONFIGURATION_BLOCK, CONFIGURATION_WORD, LAST_USER_BLOCK, PASSWORD_BLOCK, PASSWORD_WORD,
);

impl Logic for BlockMap {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, all_exist, first, past_last);
        self.exist.next = self.all_exist.q.val();
        self.first_word.next = self.first.q.val();
        self.end_word.next = self.past_last.q.val();
        self.last_block.next =
            bit_cast::<9, 8>(self.block.val()) + bit_cast::<9, 8>(self.more_blocks.val());
        if self.tick.val() {
            if self.block.val() == CONFIGURATION_BLOCK {
                self.all_exist.d.next = !self.more_blocks.val().any();
                self.first.d.next = CONFIGURATION_WORD.into();
                self.past_last.d.next = (CONFIGURATION_WORD + 1).into();
            } else if self.block.val() == PASSWORD_BLOCK {
                self.all_exist.d.next = !self.more_blocks.val().any();
                self.first.d.next = PASSWORD_WORD.into();
                self.past_last.d.next = (PASSWORD_WORD + 1).into();
            } else {
                self.all_exist.d.next = self.last_block.val() <= LAST_USER_BLOCK;
                self.first.d.next = self.block.val().get_bits::<5>(0);
                self.past_last.d.next = self.last_block.val().get_bits::<5>(0) + 1;
            }
        }
    }
}
