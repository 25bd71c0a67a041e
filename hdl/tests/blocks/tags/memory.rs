//! `Eeprom`, `SettingsReader`, and the `Memory` that holds them. All run at one clock a period,
//! where a block RAM's delay shows most.

use super::frames::lowest_first;
use crate::bench::*;
use hitag_hdl::tags::memory::{Eeprom, Layout, Memory, SettingsReader};
use rust_hdl_core::prelude::*;

const WORDS: [u32; 6] = [0x0123_4567, 0x89AB_CDEF, 0xFFFF_FFFF, 0, 0x1357_9BDF, 0xA5A5_5A5A];

fn words_in(eeprom: &mut Eeprom) -> [u32; 6] {
    let mut words = [0; 6];
    for address in 0..6 * 32_usize {
        eeprom.read_address.next = address.to_bits();
        eeprom.edge();
        words[address / 32] |= u32::from(eeprom.read_value.val()) << (address % 32);
    }
    words
}

fn buffered(data: u128) -> Eeprom {
    let mut eeprom = powered(Eeprom::new(&WORDS));
    (eeprom.may_set.next, eeprom.may_clear.next) = (true, true);
    (eeprom.tick.next, eeprom.data_valid.next) = (true, true);
    for position in 0..128_usize {
        eeprom.data_position.next = position.to_bits();
        eeprom.data_value.next = data >> position & 1 == 1;
        eeprom.edge();
    }
    eeprom.data_valid.next = false;
    eeprom
}

fn store(eeprom: &mut Eeprom, word: u64, words: u32) {
    (eeprom.store.next, eeprom.store_word.next) = (true, word.into());
    eeprom.store_four_words.next = words == 4;
    eeprom.edge();
    eeprom.store.next = false;
    (0..2 * 32 * words).for_each(|_| eeprom.edge());
}

#[test]
fn only_a_store_changes_words_and_only_its_own() {
    let mut eeprom = buffered(0x4444_4444_3333_3333_2222_2222_8111_1111);
    assert_eq!(words_in(&mut eeprom), WORDS);
    store(&mut eeprom, 4, 1);
    assert_eq!(words_in(&mut eeprom)[3..], [0, 0x8111_1111, 0xA5A5_5A5A]);
    store(&mut eeprom, 0, 4);
    let stored = [0x8111_1111, 0x2222_2222, 0x3333_3333, 0x4444_4444, 0x8111_1111, 0xA5A5_5A5A];
    assert_eq!(words_in(&mut eeprom), stored);
}

#[test]
fn a_bit_changes_only_in_a_way_that_is_allowed() {
    for (may_set, may_clear, stored) in
        [(false, false, 0x0123_4567), (true, false, 0x0123_FFFF), (false, true, 0x0000_4567)]
    {
        let mut eeprom = buffered(0x0000_FFFF);
        (eeprom.may_set.next, eeprom.may_clear.next) = (may_set, may_clear);
        store(&mut eeprom, 0, 1);
        assert_eq!(words_in(&mut eeprom)[0], stored);
    }
}

#[test]
fn the_settings_are_read_once_after_each_reset() {
    let mut reader = powered(SettingsReader::default());
    reader.tick.next = true;
    for bytes in [0x81C5_u16, 0x7E3A] {
        reader.reset.next = true;
        reader.edge();
        reader.reset.next = false;
        for tick in 0..80 {
            assert_eq!(reader.reading.val(), tick < 32);
            let value = bytes >> reader.position.val().to_u8() & 1 == 1;
            reader.edge();
            reader.read_value.next = value;
        }
        assert_eq!(reader.settings.val().to_u16(), bytes);
    }
}

#[test]
fn the_memory_serves_the_settings_then_a_repeating_broadcast_or_a_reply() {
    let layout = Layout { settings_address: 40, broadcast_address: 128 };
    let mut memory = powered(Memory::new(&WORDS, layout));
    (memory.tick.next, memory.may_broadcast.next) = (true, true);
    memory.broadcast_last_position.next = 31.into();
    (0..33).for_each(|_| memory.edge());
    assert_eq!(memory.settings.val().to_u16(), 0xABCD);
    for bit in lowest_first(WORDS[4].into(), 32).repeat(2) {
        assert_eq!(memory.read_value.val(), bit);
        for taken in [true, false] {
            memory.broadcast_taken.next = taken;
            memory.edge();
        }
    }
    memory.may_broadcast.next = false;
    for (address, bit) in [(96, false), (95, true)] {
        memory.reply_address.next = address.into();
        memory.edge();
        assert_eq!(memory.read_value.val(), bit);
    }
}
