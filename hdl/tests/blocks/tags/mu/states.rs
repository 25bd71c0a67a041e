//! The `States` of HITAG µ, against the data sheet's state diagram.

use crate::bench::*;
use hitag_hdl::tags::air::Reaction;
use hitag_hdl::tags::mu::{Addressing, Addressing::*, Request, States};

type Heard = (Request, Addressing, bool);

fn react(states: &mut States, (request, addressing, uid_matches): Heard) -> Reaction {
    (states.request.next, states.addressing.next) = (request, addressing);
    (states.uid_matches.next, states.blocks_exist.next) = (uid_matches, true);
    states.permitted.next = true;
    states.period();
    states.request_ends.next = true;
    let reaction = states.period_with(|states| states.reaction.val());
    states.request_ends.next = false;
    reaction
}

#[test]
fn each_state_answers_its_own_addressing() {
    let select = (Request::Select, Addressed, true);
    let select_another = (Request::Select, Addressed, false);
    let stay_quiet = (Request::StayQuiet, Addressed, true);
    let ready = [Unaddressed, Addressed, OneSlot];
    for (before, wanted) in [
        (&[][..], &ready[..]),
        (&[select_another], &ready),
        (&[select], &[Addressed, Selected]),
        (&[stay_quiet], &[Addressed]),
        (&[stay_quiet, select], &[Addressed, Selected]),
        (&[select, select_another], &[Addressed]),
        (&[select, (Request::StayQuiet, Selected, true)], &[Addressed]),
    ] {
        let mut states = powered(States::default());
        for &heard in before {
            react(&mut states, heard);
        }
        let mut answered = vec![Unaddressed, Addressed, Selected, OneSlot];
        answered.retain(|&to| react(&mut states, (Request::Read, to, true)) == Reaction::Reply);
        assert_eq!(answered, wanted, "after {before:?}");
    }
}
