//! The `Protection` of HITAG µ, for every word.

use crate::bench::*;
use hitag_hdl::tags::mu::{Protection, Request, Request::*};

const CONFIGURATION: u64 = 16;
const PASSWORD: u64 = 17;

fn permits(protection: &mut Protection, request: Request, word: u64) -> bool {
    (protection.request.next, protection.first_word.next) = (request, word.into());
    protection.period();
    protection.period();
    protection.permits.val()
}

fn refused(protection: &mut Protection, request: Request) -> Vec<u64> {
    (0..=PASSWORD).filter(|&word| !permits(protection, request, word)).collect()
}

fn log_in(protection: &mut Protection, has_password: bool) {
    protection.has_password.next = has_password;
    assert_eq!(permits(protection, Login, 0), has_password);
    protection.login_ends.next = true;
    protection.period();
    protection.login_ends.next = false;
}

fn reset(protection: &mut Protection) {
    protection.reset.next = true;
    protection.period();
    protection.reset.next = false;
}

#[test]
fn each_protection_bit_guards_its_blocks_the_secrets_and_every_lock() {
    for (bit, blocks) in [(3, 0..4), (4, 4..16), (5, 0..0), (6, 0..0)] {
        let mut protection = powered(Protection::default());
        protection.settings.next = (1 << bit).into();
        let guarded = Vec::from_iter(blocks.chain([CONFIGURATION, PASSWORD]));
        assert_eq!(refused(&mut protection, Write), guarded);
        assert_eq!(refused(&mut protection, Lock), Vec::from_iter(0..=PASSWORD));
        assert_eq!(refused(&mut protection, Read), [PASSWORD]);
        assert_eq!(permits(&mut protection, WriteIso, 9), bit != 3);
        assert!(!permits(&mut protection, WriteAndLockIso, 9));

        log_in(&mut protection, true);
        for request in [Write, Lock, WriteIso, WriteAndLockIso] {
            assert_eq!(refused(&mut protection, request), [0; 0]);
        }
        assert_eq!(refused(&mut protection, Read), [PASSWORD]);
    }
}

#[test]
fn a_wrong_password_or_a_reset_ends_the_login() {
    let mut protection = powered(Protection::default());
    protection.settings.next = 0x78.into();
    for end in [reset, |protection: &mut Protection| log_in(protection, false)] {
        log_in(&mut protection, true);
        assert!(permits(&mut protection, Write, 0));
        end(&mut protection);
        assert!(!permits(&mut protection, Write, 0));
    }
}

#[test]
fn a_lock_takes_just_its_own_words_and_outlasts_a_reset_and_a_login() {
    let single = (0..=PASSWORD).map(|word| (Lock, word, vec![word]));
    let others =
        [(WriteAndLockIso, 9, vec![0, 1, 2, 3]), (WriteIso, 9, vec![]), (Write, 9, vec![])];
    for (request, word, locked) in single.chain(others) {
        let mut protection = powered(Protection::default());
        assert!(permits(&mut protection, request, word));
        protection.programmed.next = true;
        protection.period();
        protection.programmed.next = false;
        reset(&mut protection);
        log_in(&mut protection, true);
        assert_eq!(refused(&mut protection, Write), locked);
        assert_eq!(refused(&mut protection, Lock), [0; 0]);
        assert_eq!(permits(&mut protection, WriteIso, 9), locked.iter().all(|&word| word >= 4));
    }
}
