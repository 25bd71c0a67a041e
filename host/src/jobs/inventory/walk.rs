//! One walk through the whole UID space: the next request, given what was heard.
//!
//! A part of the space is done when its reply is silence, or is wholly explained. Any other reply
//! is split, or gives UIDs that are checked and silenced, after which the part is asked again.

use super::all_ones::Unproven;
use super::budget::Budget;
use super::candidates::{Candidates, Unchecked};
use super::judge::{Observation, Slot};
use super::planner::{Hearing, Node, Planner};
use super::record::{End, FEW_TAGS, Record, Rigour};
use crate::air::Answer;
use crate::family::{Method, Narrowing, Prefix, Probe};
use crate::findings::Found;
use crate::identity::Uid;
use hitag_signal::reply::Crowd;

/// How often an unclear reply is asked for again, and how often a jammed one.
pub(super) const MOST_TRIES: u8 = 2;
const MOST_JAMMED_TRIES: u8 = 8;
/// So short a reply shows little, and checking each of its UIDs costs less than asking on.
const MOST_BITS_TO_TRY_OUT: usize = 2;
/// Random UIDs seldom have this many bits in common, so they are likely a batch.
const FEWEST_BITS_TO_JUMP: usize = 8;

/// What must be done while no probe is queued.
#[derive(Debug)]
pub(super) enum Step {
    Check(Unchecked),
    Silence(Uid),
    Reset,
}

pub(super) struct Walk {
    pub record: Record,
    pub rigour: Rigour,
    pub hearing: Hearing,
    /// Set early if no more probes are to be sent.
    pub end: Option<End>,
    uid_bits: usize,
    planner: Planner,
    budget: Budget,
    unproven: Vec<Unproven>,
    /// Parts in which nobody answered.
    empty: Vec<Prefix>,
    candidates: Candidates,
    /// Parts to ask again once the tags found in them are silenced.
    revisits: Vec<Node>,
    /// A guess at common bits is made once for each part.
    jumps: Vec<Prefix>,
    /// Replies that were not explained, and may be once some of their tags are known.
    collisions: Vec<(Node, Slot)>,
    /// How it ends if nothing stops it early.
    outcome: End,
    /// A reply had clicks, or ran on. The next may be spoilt unnoticed, so only a CRC proves a UID.
    is_disturbed: bool,
}

impl Walk {
    /// It begins by asking all tags, unless it is known that they are this `crowd`.
    pub fn new(
        method: &dyn Method,
        (rigour, hearing): (Rigour, Hearing),
        record: Record,
        crowd: Option<&Crowd>,
    ) -> Self {
        let uid_bits = method.family().uid_bits();
        let mut walk = Self {
            record,
            rigour,
            hearing,
            end: None,
            uid_bits,
            planner: Planner::new(
                uid_bits,
                method.narrowing() == Narrowing::ByPrefixAndSlot && rigour != Rigour::Passing,
            ),
            budget: Budget::default(),
            unproven: Vec::new(),
            empty: Vec::new(),
            candidates: Candidates::default(),
            revisits: Vec::new(),
            jumps: Vec::new(),
            collisions: Vec::new(),
            is_disturbed: false,
            outcome: End::Done,
        };
        match crowd {
            Some(crowd) => walk.split(method, Node::default(), crowd),
            None => walk.planner.ask(Prefix::default()),
        }
        walk
    }

    /// The size of the whole crowd, if there is one.
    pub fn estimate(&self) -> Option<usize> {
        self.planner.estimate()
    }

    /// One that may be sent before the earlier ones are answered.
    pub fn next_probe(&mut self, method: &dyn Method) -> Option<(Node, Probe)> {
        if self.budget.is_spent() {
            self.end.get_or_insert(End::GaveUp);
        }
        while self.end.is_none()
            && !self.budget.needs_reset()
            && !self.candidates.are_due(self.rigour)
        {
            let (node, probe) = self.planner.next_probe(self.hearing)?;
            if node.prefix.length < self.uid_bits {
                return Some((node, probe));
            }
            // No bits are left to send, so only a request by UID can tell.
            if !self.record.silenced.contains(&method.uid_of(node.prefix)) {
                self.candidates.add_some(node, vec![Found::new(method.uid_of(node.prefix))]);
            }
        }
        None
    }

    /// For when no probe is due or unanswered. With `None`, the walk has either ended or has probes.
    pub fn next_step(&mut self, method: &dyn Method) -> Option<Step> {
        if self.end.is_none() && self.budget.needs_reset() {
            self.budget.note_reset();
            // A broadcast can pass for the UIDs of two tags, and will be silent after the reset.
            self.check_the_unproven();
            self.collisions.clear();
            self.candidates.refuted.clear();
            self.record.silenced.clear();
            return Some(Step::Reset);
        } else if self.end.is_some_and(|end| end != End::GaveUp) {
            return None;
        } else if self.candidates.is_empty() && self.end.is_none() {
            // Their probes were dropped.
            self.check_the_unproven();
        }
        if let Some(unchecked) = self.candidates.take_next() {
            return Some(Step::Check(unchecked));
        }
        let Some(&node) = self.revisits.last().filter(|_| self.end.is_none()) else {
            self.end.get_or_insert(self.outcome);
            return None;
        };
        let unsilenced = self.record.next_to_silence(method, node.prefix);
        if unsilenced.is_none() {
            self.revisits.pop();
            self.planner.ask_again(node);
        }
        unsilenced.map(Step::Silence)
    }

    pub fn note_probe(&mut self) {
        self.budget.note_probe();
    }

    /// `slot` is kept if it is a collision, which the tags of one half may explain later.
    pub fn observe(
        &mut self,
        method: &dyn Method,
        node: Node,
        observation: Observation,
        slot: Option<Slot>,
    ) {
        self.budget.note(&observation);
        if matches!(observation, Observation::Jam)
            || slot.as_ref().is_some_and(|slot| slot.reply.had_clicks)
        {
            self.is_disturbed = true;
            self.check_the_unproven();
        }
        self.empty.extend(matches!(observation, Observation::Empty).then_some(node.prefix));
        if self.outcome != End::GaveUp {
            let is_silent = node.prefix.length == 0 && matches!(observation, Observation::Empty);
            self.outcome = if is_silent { End::Silent } else { End::Done };
        }
        if let Observation::Jam = observation {
            match self.rigour {
                // A clone that ignores the fast mode goes on answering slowly, over the others, each time.
                _ if method.is_fast() && node.tries > 0 => {
                    self.end = self.end.or(Some(End::Declined))
                }
                Rigour::Passing if node.prefix.length == 0 => {
                    self.end = self.end.or(Some(End::Jammed))
                }
                // The parts that are left hold the tags that have not been read, so the walk goes on.
                Rigour::Passing => self.budget.demand_reset(),
                Rigour::Quick | Rigour::Thorough => {}
            }
        }
        if self.settle(method, node.prefix, &observation) {
            return;
        }
        match &observation {
            Observation::Jam => {}
            Observation::Empty => self.planner.observe(node, Some(0)),
            Observation::Unclear | Observation::Strongest(_) => self.planner.observe(node, Some(1)),
            Observation::Whole(tags) | Observation::Candidates(tags, _) => {
                self.planner.observe(node, Some(tags.len()))
            }
            Observation::Collision(crowd, _) => {
                self.planner.observe(node, crowd.tags);
                self.collisions.extend(
                    slot.filter(|_| self.hearing != Hearing::Blind).map(|slot| (node, slot)),
                );
            }
        }
        self.act_on(method, node, observation);
    }

    fn act_on(&mut self, method: &dyn Method, node: Node, observation: Observation) {
        let bits_left = self.uid_bits - node.prefix.length;
        match observation {
            Observation::Empty => {}
            Observation::Whole(tags) => self.accept_whole(method, node, tags),
            Observation::Strongest(found) => {
                self.accept(found.clone());
                // Among passing tags the next walk soon finds whoever it hides.
                if self.rigour != Rigour::Passing {
                    self.candidates.add_some(node, vec![found]);
                }
            }
            Observation::Candidates(tags, common)
                if tags.iter().any(|found| !self.candidates.refuted.contains(&found.uid)) =>
            {
                self.candidates.add(node, tags, common);
            }
            Observation::Candidates(..) | Observation::Collision(..) | Observation::Unclear
                if bits_left <= MOST_BITS_TO_TRY_OUT && !method.has_crc() =>
            {
                (0..1 << bits_left)
                    .for_each(|bits| self.planner.ask(node.prefix.extended(bits, bits_left)));
            }
            Observation::Jam if node.tries < MOST_JAMMED_TRIES => self.planner.ask_again(node),
            Observation::Jam => self.outcome = End::GaveUp,
            Observation::Unclear if node.tries < MOST_TRIES => self.planner.ask_again(node),
            Observation::Unclear => self.split_few(method, node, Vec::new()),
            Observation::Candidates(_, common) => {
                self.split_few(method, node, common.unwrap_or_default())
            }
            // A split that changes nothing in the bits is not made twice.
            Observation::Collision(crowd, Some(guess))
                if node.tries == 0
                    && (self.rigour != Rigour::Quick || crowd.about_tags.is_none())
                    && self.candidates.comes_again(guess.uid) =>
            {
                self.candidates.add_some(node, vec![guess]);
            }
            Observation::Collision(crowd, _) => self.split(method, node, &crowd),
        }
    }

    fn split_few(&mut self, method: &dyn Method, node: Node, common: Vec<bool>) {
        self.split(method, node, &Crowd { tags: Some(2), about_tags: None, common });
    }

    fn split(&mut self, method: &dyn Method, node: Node, crowd: &Crowd) {
        if method.narrowing() == Narrowing::None {
            self.outcome = End::GaveUp;
        } else if node.prefix.length == self.uid_bits {
            self.candidates.add_some(node, vec![Found::new(method.uid_of(node.prefix))]);
        } else if crowd.common.len() >= FEWEST_BITS_TO_JUMP
            && crowd.common.contains(&false)
            && !self.jumps.contains(&node.prefix)
        {
            self.jumps.push(node.prefix);
            // The common bits are a guess, so whoever it leaves out is asked for afterwards.
            self.planner.jump(node, &crowd.common);
            self.revisits.push(node);
        } else {
            self.planner.split(node, crowd);
        }
    }

    fn accept_whole(&mut self, method: &dyn Method, node: Node, tags: Vec<Found>) {
        if method.narrowing() == Narrowing::None && tags.len() > 1 {
            // The gateware has framed one of them at most.
            return self.candidates.add(node, tags, None);
        } else if method.has_crc() {
            return self.accept_part(method, node, tags);
        }
        // It may have come since it was last called.
        self.candidates.refuted.retain(|&uid| {
            self.rigour != Rigour::Passing || tags.iter().all(|found| found.uid != uid)
        });
        // A few tags will be silenced in any case, which checks them too.
        let unproven = Unproven::new(method, node, tags);
        if self.rigour != Rigour::Quick
            || self.is_disturbed
            || self.estimate().is_none_or(|tags| tags <= FEW_TAGS)
        {
            self.candidates.add_some(node, unproven.tags);
        } else if self.empty.contains(&unproven.probe) {
            self.accept_part(method, node, unproven.tags);
        } else {
            self.planner.ask(unproven.probe);
            self.unproven.push(unproven);
        }
    }

    /// Says whether the observation was the answer that unproven tags waited for.
    fn settle(&mut self, method: &dyn Method, probe: Prefix, observation: &Observation) -> bool {
        let Some(index) = self.unproven.iter().position(|unproven| unproven.probe == probe) else {
            return false;
        };
        let Unproven { node, tags, .. } = self.unproven.swap_remove(index);
        match observation {
            Observation::Empty => self.accept_part(method, node, tags),
            _ => self.candidates.add_some(node, tags),
        }
        true
    }

    fn check_the_unproven(&mut self) {
        for Unproven { node, tags, .. } in self.unproven.drain(..) {
            self.candidates.add_some(node, tags);
        }
    }

    /// A collision less the tags of one of its halves leaves those of the other, which then need
    /// not be asked.
    fn accept_part(&mut self, method: &dyn Method, half: Node, tags: Vec<Found>) {
        tags.into_iter().for_each(|found| self.accept(found));
        let is_above = |(node, _): &(Node, Slot)| {
            node.prefix.length + 1 == half.prefix.length && node.prefix.holds(half.prefix)
        };
        let Some(index) = self.collisions.iter().position(is_above) else { return };
        let (node, slot) = self.collisions.swap_remove(index);
        if let Some(tags) = slot.rest(method, &self.record.inside(method, node.prefix)) {
            self.planner.cancel(node.prefix.extended(1, 1));
            self.accept_whole(method, node, tags);
        }
    }

    fn accept(&mut self, found: Found) {
        if !self.record.has(found.uid) {
            self.record.tags.push(found);
            self.budget.note_find();
            self.candidates.refuted.retain(|_| self.rigour != Rigour::Passing);
        }
    }

    /// Takes the answers to a [`Step::Check`].
    pub fn note_checks(
        &mut self,
        method: &dyn Method,
        Unchecked { node, common, .. }: Unchecked,
        answers: Vec<(Uid, Answer<Found>)>,
    ) {
        let (mut silenced_one, mut answers_on, asks_all) =
            (false, false, method.narrowing() == Narrowing::None);
        for (uid, answer) in answers {
            self.record.lost.extend(matches!(answer, Answer::Garbled).then_some(uid));
            let Some(found) = answer.verified() else {
                self.candidates.refuted.insert(uid);
                self.budget.note_failed_check();
                continue;
            };
            let was_silenced = !self.record.silenced.insert(uid);
            if !was_silenced || (node.tries < MOST_TRIES && !asks_all) {
                silenced_one = true;
            } else if method.has_crc() && !asks_all && !uid.is_shared() {
                // The bits of three tags can add up to a fourth, with its CRC.
                self.candidates.refuted.insert(uid);
            } else {
                answers_on = true;
            }
            self.accept(found);
        }
        self.record.has_unsilenced_tag |= answers_on && !(asks_all && common.is_none());
        if node.prefix.length == self.uid_bits || (asks_all && silenced_one) {
            // Nobody else can be there, or else the next walk asks just the same.
        } else if silenced_one {
            self.planner.ask_again(node);
        } else if !answers_on {
            self.split_few(method, node, common.unwrap_or_default());
        }
    }
}
