//! The `States` of HITAG S, against the data sheet's state diagram.

use crate::bench::*;
use hitag_hdl::tags::air::Reaction;
use hitag_hdl::tags::s::{Request, Request::*, States};

fn react(states: &mut States, request: Request) -> Reaction {
    (states.request_ends.next, states.request.next) = (true, request);
    let reaction = states.period_with(|states| states.reaction.val());
    states.request_ends.next = false;
    reaction
}

/// Every request is for this tag and for page 6.
fn after(needs_challenge: bool, requests: &[Request]) -> States {
    let mut states = powered(States::default());
    (states.uid_matches.next, states.page_exists.next, states.page.next) = (true, true, 6.into());
    (states.writable_pages.next, states.has_key.next) = (0xFE.into(), true);
    states.needs_challenge.next = needs_challenge;
    for &request in requests {
        assert_eq!(react(&mut states, request), Reaction::Reply);
    }
    states
}

#[test]
fn each_state_answers_its_own_requests() {
    let when_selected = [Select, ReadPage, ReadBlock, WritePage, WriteBlock, Quiet];
    let all = [&[Invalid, Uid, AcSequence, SelectQuiet, Challenge][..], &when_selected].concat();
    for (aut, before, wanted) in [
        (false, &[][..], &[Uid][..]),
        (false, &[Uid], &[Uid, AcSequence, SelectQuiet, Select]),
        (false, &[Uid, Select], &when_selected),
        (false, &[Uid, Select, Quiet], &[]),
        (false, &[Uid, SelectQuiet], &[]),
        (true, &[Uid, Select], &[Challenge, Select]),
        (true, &[Uid, Select, Challenge], &when_selected),
    ] {
        let mut answered = all.clone();
        answered.retain(|&request| react(&mut after(aut, before), request) == Reaction::Reply);
        assert_eq!(answered, wanted, "after {before:?}");
    }
}

#[test]
fn after_a_wrong_key_not_even_the_right_one_is_answered() {
    let mut states = after(true, &[Uid, Select]);
    states.has_key.next = false;
    assert_eq!(react(&mut states, Challenge), Reaction::Ignore);
    states.has_key.next = true;
    for request in [Challenge, Select, Uid] {
        assert_eq!(react(&mut states, request), Reaction::Ignore);
    }
}

#[test]
fn a_block_write_takes_data_up_to_the_end_of_its_block() {
    let mut states = after(false, &[Uid, Select, WriteBlock]);
    states.is_page_data.next = true;
    for page in [6, 7] {
        assert_eq!(react(&mut states, Invalid), Reaction::Program);
        states.programmed.next = true;
        assert_eq!(states.period_with(|states| states.written_page.val().to_u8()), page);
        states.programmed.next = false;
    }
    assert_eq!(react(&mut states, Invalid), Reaction::Ignore);
}
