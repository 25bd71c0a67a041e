//! Walks on scripted observations, without any air.

use super::judge::Observation;
use super::planner::Hearing;
use super::record::{End, Record, Rigour};
use super::walk::{Step, Walk};
use crate::air::Answer;
use crate::family::Method;
use crate::findings::Found;
use crate::identity::Uid;
use crate::s::Call;
use hitag_signal::reply::Crowd;
use proptest::prelude::*;

const METHOD: &dyn Method = &Call::Advanced;

/// `hear` gets the tags that answer a probe. Gives the UIDs found, the end and the number of probes.
fn walk(
    uids: &[u32],
    rigour: Rigour,
    hear: impl Fn(Vec<Found>) -> Observation,
) -> (Vec<u32>, End, usize) {
    let mut answering: Vec<_> = uids.iter().map(|&uid| Uid::S(uid)).collect();
    let (mut walk, mut probes) =
        (Walk::new(METHOD, (rigour, Hearing::Triggered), Record::default(), None), 0);
    loop {
        while let Some((node, _)) = walk.next_probe(METHOD) {
            let inside = answering.iter().filter(|&&uid| node.prefix.holds(METHOD.prefix_of(uid)));
            walk.note_probe();
            walk.observe(METHOD, node, hear(inside.copied().map(Found::new).collect()), None);
            probes += 1;
        }
        match (walk.next_step(METHOD), walk.end) {
            (Some(Step::Check(unchecked)), _) => {
                let mut call =
                    |found: &Found| match answering.extract_if(.., |uid| *uid == found.uid).count()
                    {
                        0 => (found.uid, Answer::Silence),
                        _ => (found.uid, Answer::Verified(found.clone())),
                    };
                let answers = unchecked.tags.iter().map(&mut call).collect();
                walk.note_checks(METHOD, unchecked, answers);
            }
            (Some(Step::Silence(uid)), _) => answering.retain(|&other| other != uid),
            (None, Some(end)) => {
                let mut found: Vec<_> =
                    walk.record.tags.iter().map(|found| found.uid.number() as u32).collect();
                found.sort();
                return (found, end, probes);
            }
            _ => {}
        }
    }
}

/// Two tags can be told apart, and more collide.
fn clearly(tags: Vec<Found>) -> Observation {
    match tags.len() {
        0 => Observation::Empty,
        1 | 2 => Observation::Whole(tags),
        _ => Observation::Collision(Crowd::default(), None),
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 32, rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn every_rigour_finds_random_and_consecutive_uids(mut uids in prop::collection::btree_set(any::<u32>(), 0..40), first in any::<u32>(), run in 0..20u32) {
        uids.extend((0..run).map(|place| first.wrapping_add(place)));
        let uids = Vec::from_iter(uids);
        for rigour in [Rigour::Quick, Rigour::Thorough, Rigour::Passing] {
            let (found, end, _) = walk(&uids, rigour, clearly);
            prop_assert!(found == uids && matches!(end, End::Done | End::Silent), "{rigour:?} {end:?}");
        }
    }
}

#[test]
fn an_empty_field_takes_one_probe_and_a_lone_tag_two() {
    assert_eq!(walk(&[], Rigour::Quick, clearly), (vec![], End::Silent, 1));
    assert_eq!(walk(&[7], Rigour::Quick, clearly), (vec![7], End::Silent, 2));
}

#[test]
fn a_ghost_is_never_listed_and_hides_nobody() {
    let with_a_ghost = |tags: Vec<Found>| match tags.len() {
        2 => Observation::Candidates(vec![Found::new(Uid::S(0x0BAD))], Some(Vec::new())),
        _ => clearly(tags),
    };
    assert_eq!(walk(&[1 << 28, 3 << 28], Rigour::Quick, with_a_ghost).0, [1 << 28, 3 << 28]);
}

#[test]
fn a_signal_that_ignores_the_probes_ends_the_walk_soon() {
    let (found, end, probes) =
        walk(&[], Rigour::Thorough, |_| Observation::Collision(Crowd::default(), None));
    assert!(found.is_empty() && end == End::GaveUp && probes < 100, "{end:?} {probes}");
    assert_eq!(walk(&[], Rigour::Passing, |_| Observation::Jam), (vec![], End::Jammed, 1));
}
