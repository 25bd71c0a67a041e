//! The bits that outlast a reset, and how they are written.

use crate::prelude::*;

/// A word is a page of HITAG S or a block of HITAG µ.
pub const WORD_BITS: u64 = 32;
/// An address is a word's number above this many bits, which count in air order.
pub const WORD_SHIFT: u64 = 5;
const LAST_OF_ONE_WORD: u64 = WORD_BITS - 1;
const LAST_OF_FOUR_WORDS: u64 = 4 * WORD_BITS - 1;

/// 32 words in one block RAM, and a buffer in another. A request's data goes into the buffer as it
/// comes, so a write that is damaged, refused or interrupted changes nothing.
#[derive(LogicBlock)]
pub struct Eeprom {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Pulse: one carrier period.
    pub tick: Signal<In, bool>,
    /// The bit to read.
    pub read_address: Signal<In, Bits<10>>,
    /// That bit, from the second tick with the address.
    pub read_value: Signal<Out, bool>,
    /// Pulse: put a bit into the buffer.
    pub data_valid: Signal<In, bool>,
    /// With `data_valid`: where.
    pub data_position: Signal<In, Bits<7>>,
    /// With `data_valid`: the bit.
    pub data_value: Signal<In, bool>,
    /// Pulse: copy the buffer to the memory. That takes two ticks a bit; leave both alone so long.
    pub store: Signal<In, bool>,
    /// With `store`: the first word to write.
    pub store_word: Signal<In, Bits<5>>,
    /// With `store`: write four words, and not one. The first is then a multiple of four.
    pub store_four_words: Signal<In, bool>,
    /// While it copies: the bit that it writes.
    pub write_address: Signal<Out, Bits<10>>,
    /// That bit may become 1. If not, a 1 in the buffer leaves it as it is.
    pub may_set: Signal<In, bool>,
    /// Likewise, that bit may become 0.
    pub may_clear: Signal<In, bool>,
    cells: RAM<bool, 10>,
    buffer: ZeroedRAM<bool, 7>,
    copying: DFF<bool>,
    fetched: DFF<bool>,
    first_word: DFF<Bits<5>>,
    four_words: DFF<bool>,
    position: DFF<Bits<7>>,
    may_write: Signal<Local, bool>,
    localparams: Localparams<Self>,
}

localparams!(Eeprom: WORD_SHIFT, LAST_OF_ONE_WORD, LAST_OF_FOUR_WORDS);

impl Eeprom {
    /// It starts as `words`, whose bit 0 is sent first, and then zeros.
    pub fn new(words: &[u32]) -> Self {
        let bits = words.iter().flat_map(|word| (0..WORD_BITS).map(move |at| word >> at & 1 == 1));
        Self {
            clock: Default::default(),
            tick: Default::default(),
            read_address: Default::default(),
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
            cells: RAM::starting_as(bits),
            buffer: Default::default(),
            copying: Default::default(),
            fetched: Default::default(),
            first_word: Default::default(),
            four_words: Default::default(),
            position: Default::default(),
            may_write: Default::default(),
            localparams: Default::default(),
        }
    }
}

impl Logic for Eeprom {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, copying, fetched, first_word, four_words, position);
        self.buffer.write_clock.next = self.clock.val();
        self.buffer.write_enable.next = self.tick.val() && self.data_valid.val();
        self.buffer.write_address.next = self.data_position.val();
        self.buffer.write_data.next = self.data_value.val();
        self.buffer.read_clock.next = self.clock.val();
        self.buffer.read_address.next = self.position.q.val();

        self.write_address.next = (bit_cast_to::<10>(self.first_word.q.val()) << WORD_SHIFT)
            | bit_cast::<10, 7>(self.position.q.val());
        self.may_write.next = self.may_clear.val();
        if self.buffer.read_data.val() {
            self.may_write.next = self.may_set.val();
        }
        self.cells.write_clock.next = self.clock.val();
        self.cells.write_enable.next =
            self.tick.val() && self.fetched.q.val() && self.may_write.val();
        self.cells.write_address.next = self.write_address.val();
        self.cells.write_data.next = self.buffer.read_data.val();
        self.cells.read_clock.next = self.clock.val();
        self.cells.read_address.next = self.read_address.val();
        self.read_value.next = self.cells.read_data.val();

        if self.tick.val() {
            self.fetched.d.next = self.copying.q.val() && !self.fetched.q.val();
            if self.store.val() {
                self.copying.d.next = true;
                self.first_word.d.next = self.store_word.val();
                self.four_words.d.next = self.store_four_words.val();
                self.position.d.next = 0.into();
            } else if self.fetched.q.val() {
                self.position.d.next = self.position.q.val() + 1;
                if self.four_words.q.val() {
                    self.copying.d.next = self.position.q.val() != LAST_OF_FOUR_WORDS;
                } else {
                    self.copying.d.next = self.position.q.val() != LAST_OF_ONE_WORD;
                }
            }
        }
    }
}
