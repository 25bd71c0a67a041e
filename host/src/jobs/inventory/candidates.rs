//! UIDs that were heard, and that count only once a request by name is answered.

use super::planner::Node;
use super::record::Rigour;
use crate::findings::Found;
use crate::identity::Uid;
use std::collections::{HashSet, VecDeque};

/// Checks need an empty queue, so among resting tags they wait until there are this many.
const MOST_WAITING_CHECKS: usize = 8;

/// The UIDs that were heard in one part.
#[derive(Debug)]
pub(super) struct Unchecked {
    pub node: Node,
    pub tags: Vec<Found>,
    /// The bits that the part's tags seem to share, or `None` if the UIDs explain its reply.
    pub common: Option<Vec<bool>>,
}

#[derive(Default)]
pub(super) struct Candidates {
    waiting: VecDeque<Unchecked>,
    /// The reader's queue is empty, so all of them get their turn.
    is_checking: bool,
    /// What the gateware's bits spelt in collisions.
    guesses: HashSet<Uid>,
    /// Nobody answered to these.
    pub refuted: HashSet<Uid>,
}

impl Candidates {
    pub fn add(&mut self, node: Node, tags: Vec<Found>, common: Option<Vec<bool>>) {
        self.waiting.push_back(Unchecked { node, tags, common });
    }

    /// For UIDs beside which others may have answered.
    pub fn add_some(&mut self, node: Node, tags: Vec<Found>) {
        self.add(node, tags, Some(Vec::new()));
    }

    pub fn is_empty(&self) -> bool {
        self.waiting.is_empty()
    }

    /// Whether they go before the next probe.
    pub fn are_due(&self, rigour: Rigour) -> bool {
        let is_urgent = rigour == Rigour::Passing || self.is_checking;
        self.waiting.len() >= if is_urgent { 1 } else { MOST_WAITING_CHECKS }
    }

    pub fn take_next(&mut self) -> Option<Unchecked> {
        let mut next = self.waiting.pop_front()?;
        self.is_checking = !self.waiting.is_empty();
        next.tags.retain(|found| !self.refuted.contains(&found.uid));
        Some(next)
    }

    /// Notes a guess, and says whether an earlier collision spelt it too and it may still be right.
    pub fn comes_again(&mut self, guess: Uid) -> bool {
        !self.guesses.insert(guess) && !self.refuted.contains(&guess)
    }
}

#[test]
fn checks_wait_for_a_full_batch_unless_the_tags_pass() {
    let mut candidates = Candidates::default();
    let due_after_each = [(); MOST_WAITING_CHECKS].map(|()| {
        candidates.add_some(Node::default(), vec![Found::new(Uid::S(1)), Found::new(Uid::S(2))]);
        assert!(candidates.are_due(Rigour::Passing));
        candidates.are_due(Rigour::Quick)
    });
    assert_eq!(due_after_each.iter().position(|&is_due| is_due), Some(MOST_WAITING_CHECKS - 1));
    candidates.refuted.insert(Uid::S(1));
    while let Some(next) = candidates.take_next() {
        assert_eq!(next.tags, [Found::new(Uid::S(2))]);
        assert_eq!(candidates.are_due(Rigour::Quick), !candidates.is_empty());
    }
}
