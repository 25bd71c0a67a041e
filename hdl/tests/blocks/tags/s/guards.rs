//! Which protection of a HITAG S each random request has met.

use super::frames::*;
use crate::tags::twins::Coverage;

const GUARDS: [(&str, u32); 6] = [
    ("LCON", LCON),
    ("LKP", LKP),
    ("AUT and LKP", AUT | LKP),
    ("LCK7", LCK7),
    ("LCK7 in pigeon race mode", LCK7 | PIGEON_RACE),
    ("LCK6", LCK6),
];

fn guards_of(page_1: u32) -> impl Iterator<Item = &'static str> {
    GUARDS.into_iter().filter(move |(_, bits)| page_1 & bits == *bits).map(|(name, _)| name)
}

fn access(command: &str, page: u8, guard: &str, answered: bool) -> String {
    format!("{command} of page {page} under {guard}, answered {answered}")
}

/// `page_1` is the one that the tag woke up with.
pub fn note_access(coverage: &mut Coverage, page_1: u32, command: &str, page: u8, answered: bool) {
    guards_of(page_1).for_each(|guard| coverage.note(access(command, page, guard, answered)));
}

/// Notes what has been written since the last reset, and applies from this one.
pub fn note_reset(coverage: &mut Coverage, old_page_1: u32, page_1: u32) {
    for (name, bits) in GUARDS.into_iter().chain([("AUT", AUT)]) {
        match [old_page_1, page_1].map(|page| page & bits == bits) {
            [false, true] => coverage.note(format!("{name} starts at a reset")),
            [true, false] => coverage.note(format!("{name} ends at a reset")),
            _ => {}
        }
    }
}

pub fn cases() -> Vec<String> {
    let accesses: [(&str, &[u8], &str, bool); 13] = [
        ("WritePage", &[2, 3], "LKP", false),
        ("WritePage", &[4, 5], "LCK7", false),
        ("WritePage", &[6, 7], "LCK6", false),
        ("WritePage", &[4], "LCK7 in pigeon race mode", false),
        ("Data", &[5], "LCK7 in pigeon race mode", true),
        ("Data", &[1], "LCON", true),
        ("Data", &[1], "AUT and LKP", true),
        // A block write stops at a locked page.
        ("Data", &[2], "LKP", false),
        ("Data", &[6], "LCK6", false),
        ("ReadPage", &[3], "LKP", true),
        ("ReadPage", &[1], "AUT and LKP", true),
        ("ReadPage", &[2, 3], "AUT and LKP", false),
        ("ReadBlock", &[0, 1], "AUT and LKP", false),
    ];
    let mut cases = Vec::new();
    for (command, pages, guard, answered) in accesses {
        cases.extend(pages.iter().map(|&page| access(command, page, guard, answered)));
    }
    for name in ["AUT", "LKP", "LCK7", "LCK6"] {
        cases.extend(["starts", "ends"].map(|change| format!("{name} {change} at a reset")));
    }
    cases.push("LCON starts at a reset".into());
    cases
}
