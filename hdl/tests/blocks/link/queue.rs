//! `Queue` against two lists.

use crate::bench::*;
use hitag_hdl::link::Queue;
use rand::Rng;
use rust_hdl_core::prelude::*;
use std::collections::VecDeque;

const CAPACITY_WORDS: usize = 7;

#[test]
fn follows_the_model_through_stalls_discards_and_a_full_buffer() {
    let (mut queue, mut random) = (powered(Queue::<3>::default()), seeded(1));
    let (mut released, mut pending) = (VecDeque::new(), Vec::new());
    let (mut popped_words, mut refused_words, mut discarded_words) = (0, 0, 0);
    let mut valid = false;
    for clock in 0..20_000 {
        let full = released.len() + pending.len() == CAPACITY_WORDS;
        assert_eq!((queue.full.val(), queue.valid.val()), (full, valid), "clock {clock}");
        if valid {
            assert_eq!(queue.front.val().to_u16(), released[0], "clock {clock}");
        }

        let word: u16 = random.random();
        let push = random.random_bool(0.4);
        let pop = random.random_bool([0.05, 0.9][clock / 200 % 2]);
        let commit = random.random_bool(0.2);
        let discard = !commit && random.random_bool(0.1);
        queue.pushed.next = word.to_bits();
        (queue.push.next, queue.pop.next) = (push, pop);
        (queue.commit.next, queue.discard.next) = (commit, discard);
        queue.edge();

        let popped = pop && valid;
        valid = !released.is_empty() && !popped;
        if popped {
            released.pop_front();
            popped_words += 1;
        }
        if commit {
            released.extend(pending.drain(..));
        }
        if discard {
            discarded_words += pending.drain(..).count();
        } else if push && full {
            refused_words += 1;
        } else if push {
            pending.push(word);
        }
    }
    assert!(popped_words > 500 && refused_words > 500 && discarded_words > 500);
}
