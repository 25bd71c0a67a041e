//! The `Protection` of HITAG S, against the data sheet's table of access rights.

use super::frames::*;
use crate::bench::*;
use hitag_hdl::{settle, tags::s::Protection};
use rust_hdl_core::prelude::*;

fn under(page_1: u32) -> Protection {
    let mut protection = powered(Protection::default());
    protection.settings.next = ((page_1 >> 8) as u16).reverse_bits().to_bits();
    protection.period();
    protection
}

/// The bits of a page that may become 1, and those that may become 0.
fn changeable(protection: &mut Protection, page: usize) -> (u32, u32) {
    if protection.writable_pages.val().to_u8() >> page & 1 == 0 {
        return (0, 0);
    }
    (0..32).fold((0, 0), |(set, cleared), place| {
        protection.write_address.next = (32 * page + place).to_bits();
        settle(protection);
        let (may_set, may_clear) = (protection.may_set.val(), protection.may_clear.val());
        (set << 1 | u32::from(may_set), cleared << 1 | u32::from(may_clear))
    })
}

#[test]
fn each_lock_takes_just_its_own_bits() {
    const NONE: (u32, u32) = (0, 0);
    const ALL: (u32, u32) = (u32::MAX, u32::MAX);
    let both = |bits| (bits, bits);
    let open = [NONE, both(0x00FF_FFFF), ALL, ALL, ALL, ALL, ALL, ALL];
    let locks_of_absent_pages = 0x0000_3F00;
    for (page_1, changes) in [
        (AUT | PIGEON_RACE | locks_of_absent_pages, vec![]),
        (LCON, vec![(1, (0x0000_FFFF, 0x0000_00FF))]),
        (LKP, vec![(2, NONE), (3, NONE)]),
        (AUT | LKP, vec![(1, both(0x00FF_FF00)), (2, NONE), (3, NONE)]),
        (LCK7, vec![(4, NONE), (5, NONE)]),
        (LCK7 | PIGEON_RACE, vec![(4, NONE), (5, both(0x0000_FFFF))]),
        (LCK6, vec![(6, NONE), (7, NONE)]),
    ] {
        let (mut protection, mut wanted) = (under(page_1), open);
        changes.into_iter().for_each(|(page, bits)| wanted[page] = bits);
        let found = std::array::from_fn(|page| changeable(&mut protection, page));
        assert_eq!(found, wanted, "page 1 is {page_1:08X}");
    }
}

#[test]
fn the_keys_are_hidden_only_under_both_aut_and_lkp() {
    let found = [0, LKP, AUT, AUT | LKP]
        .map(under)
        .map(|protection| (protection.needs_challenge.val(), protection.hides_keys.val()));
    assert_eq!(found, [(false, false), (false, false), (true, false), (true, true)]);
}
