//! `HitagS256` against recordings of real tags, from Proxmark3's traces.

use super::frames::{page_bits, select};
use crate::bench::*;
use crate::tags::frames::{Frame, dual_pattern, manchester, packed, written};
use crate::tags::rig::LogicTag;
use hitag_hdl::tags::HitagS256;

/// The recording has 207 or 208.
const REPLY_PERIODS: u64 = 208;
const READER_WAIT_PERIODS: u64 = 90;

/// SELECT, and READ PAGE 0 to 7, from `lf_HitagS256_dump.trace`: the request, its bits, and the
/// reply with its CRC.
const ANSWERED: [(&str, usize, &str); 9] = [
    ("01 0D 2D A3 9C 60", 45, "C9 00 00 AA 75"),
    ("C0 0A B0", 20, "21 A5 B4 73 53"),
    ("C0 1B 60", 20, "C9 00 00 AA 75"),
    ("C0 29 10", 20, "48 54 4F 4E 2C"),
    ("C0 38 C0", 20, "4D 49 4B 52 1E"),
    ("C0 4D F0", 20, "00 00 00 00 A6"),
    ("C0 5C 20", 20, "00 00 00 00 A6"),
    ("C0 6E 50", 20, "00 00 00 00 A6"),
    ("C0 7F 80", 20, "57 5F 4F 4B 88"),
];

#[test]
fn a_tag_as_delivered_gives_every_recorded_reply() {
    let mut tag = powered(HitagS256::new(0x21A5_B473, &[]));
    tag.restart();
    let uid = dual_pattern(&[written("111"), packed("21 A5 B4 73", 32)].concat(), 16);
    tag.assert_reply(&Frame::bare(&packed("C0", 5)), REPLY_PERIODS, &uid);
    for (request, request_bits, reply) in ANSWERED {
        tag.assert_idle(READER_WAIT_PERIODS);
        let reply = manchester(&[written("111111"), packed(reply, 40)].concat(), 16);
        tag.assert_reply(&Frame::bare(&packed(request, request_bits)), REPLY_PERIODS, &reply);
    }
    tag.assert_idle(READER_WAIT_PERIODS);
    let read_page_8 = Frame::bare(&packed("C0 84 30", 20));
    tag.assert_reply(&read_page_8, 3000, &[]);
}

/// No CHALLENGE of a real HITAG S is on record. This is the login of a real HITAG 2, which has the
/// same cipher and exchange, from `lf_hitag_crypto_dump.trace`. Its plain reply is 0EAA4854.
#[test]
fn a_challenge_gets_the_reply_that_a_hitag_2_gave() {
    const UID: u32 = 0x10BD_A810;
    let mut tag = powered(HitagS256::new(UID, &[(1, 0xC980_0EAA)]));
    tag.restart();
    let uid = dual_pattern(&[written("1"), page_bits(UID)].concat(), 16);
    tag.assert_reply(&Frame::bare(&written("00110")), REPLY_PERIODS, &uid);
    let challenge = packed("00 00 00 00 1D 1F E0 49", 64);
    for (request, reply) in [(select(UID), 0xC980_0EFF), (challenge, 0x46FE_CBFF)] {
        tag.assert_idle(READER_WAIT_PERIODS);
        let reply = manchester(&[written("1"), page_bits(reply)].concat(), 16);
        tag.assert_reply(&Frame::bare(&request), REPLY_PERIODS, &reply);
    }
    tag.assert_idle(READER_WAIT_PERIODS);
}
