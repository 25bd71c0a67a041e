//! `ChallengeCheck`, at one clock a period and with every bit as early as it can come.

use crate::bench::*;
use crate::tags::frames::{highest_first, packed};
use hitag_hdl::tags::s::ChallengeCheck;

const UID: u32 = 0x5FC2_1184;
const KEY: u64 = 0x0123_4567_89AB;
const KEY_ADDRESS: usize = 80;
const CHALLENGE: u64 = 0xDEAD_BEEF_FEA7_44A3;
const SHORTEST_SYMBOL_PERIODS: u32 = 18;

/// It has first heard the start of another frame, which must leave no trace.
fn after(key: u64, challenge: u64) -> ChallengeCheck {
    let memory = [vec![false; KEY_ADDRESS], highest_first(key, 48), vec![false]].concat();
    let mut check = powered(ChallengeCheck::new(UID));
    check.tick.next = true;
    for bits in [vec![true; 40], highest_first(challenge, 64)] {
        for bit in [None].into_iter().chain(bits.into_iter().map(Some)) {
            for period in 0..SHORTEST_SYMBOL_PERIODS {
                check.starts.next = period == 0 && bit.is_none();
                check.bit_valid.next = period == 0 && bit.is_some();
                check.bit_value.next = period == 0 && bit == Some(true);
                let fetched = memory[usize::from(check.read_address.val().to_u8())];
                check.edge();
                check.read_value.next = fetched;
            }
        }
    }
    check
}

#[test]
fn the_right_challenge_passes_and_the_keystream_goes_on() {
    let mut check = after(KEY, CHALLENGE);
    assert!(check.passed.val());
    check.keystream_taken.next = true;
    for bit in packed("BC E8 0A 33 37", 40) {
        assert_eq!(check.keystream.val(), bit);
        check.edge();
    }
}

#[test]
fn any_wrong_bit_of_the_key_or_the_challenge_fails() {
    for place in 0..48 {
        assert!(!after(KEY ^ 1 << place, CHALLENGE).passed.val(), "key bit {place}");
    }
    for place in 0..64 {
        assert!(!after(KEY, CHALLENGE ^ 1 << place).passed.val(), "challenge bit {place}");
    }
}
