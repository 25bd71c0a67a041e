//! Which part of the UID space to ask next.
//!
//! An empty probe is cheap and a collided one dear, so a crowded region is cut into parts that
//! should hold under one tag each, by an estimate that every answer corrects. The few tags that
//! still collide are split at their first differing bit.

use crate::air::crowd::{Crowd, MANY_TAGS};
use crate::bits::from_lsb_first;
use crate::family::{Prefix, SLOT_BITS};

/// The first guess for a crowd. It is high because erring that way is cheaper.
const FIRST_GUESS_TAGS: f64 = 128.0;
const MOST_TAGS_PER_PROBE: f64 = 1.2;
/// A round of 16 slots pays from the first of these, and is split above the second.
const TAGS_PER_ROUND: (f64, f64) = (2.0, 14.0);

/// A part of the UID space.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Node {
    pub prefix: Prefix,
    /// How often it was asked without a clear answer.
    pub tries: u8,
    /// Set if nothing is known of it but its region's density.
    region: Option<usize>,
}

impl Node {
    fn extended(self, value: u64, count: usize) -> Self {
        Self { prefix: self.prefix.extended(value, count), tries: 0, ..self }
    }

    pub fn slot(self, slot: usize) -> Self {
        self.extended(slot as u64, SLOT_BITS)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub node: Node,
    pub slotted: bool,
}

struct Region {
    length: usize,
    /// The first guess counts as one tag seen in the share that should hold one.
    tags_seen: f64,
    share_seen: f64,
}

impl Region {
    fn share(&self, node: Node) -> f64 {
        (self.length as f64 - node.prefix.length as f64).exp2()
    }

    fn expected_tags(&self, node: Node) -> f64 {
        self.tags_seen / self.share_seen * self.share(node)
    }
}

pub(super) struct Planner {
    uid_bits: usize,
    has_slots: bool,
    pub textbook: bool,
    waiting: Vec<Node>,
    regions: Vec<Region>,
}

impl Planner {
    pub fn new(uid_bits: usize, textbook: bool) -> Self {
        Self {
            uid_bits,
            has_slots: false,
            textbook,
            waiting: vec![Node::default()],
            regions: Vec::new(),
        }
    }

    /// The size of the whole crowd, if there is one.
    pub fn estimate(&self) -> Option<usize> {
        self.regions.first().map(|region| (region.tags_seen / region.share_seen).round() as usize)
    }

    pub fn next_probe(&mut self, has_slots: bool) -> Option<Step> {
        self.has_slots = has_slots;
        let mut node = self.waiting.pop()?;
        loop {
            let can_slot = self.has_slots && node.prefix.length + SLOT_BITS <= self.uid_bits;
            let Some(region) = node.region.map(|index| &self.regions[index]) else {
                return Some(Step { node, slotted: self.textbook && can_slot && node.tries == 0 });
            };
            let tags = region.expected_tags(node);
            let slotted = can_slot && tags >= TAGS_PER_ROUND.0;
            let most_tags = match (slotted, can_slot) {
                (true, _) => TAGS_PER_ROUND.1,
                (false, true) => TAGS_PER_ROUND.0,
                (false, false) => MOST_TAGS_PER_PROBE,
            };
            if tags <= most_tags || node.prefix.length == self.uid_bits {
                return Some(Step { node, slotted });
            }
            self.waiting.push(node.extended(1, 1));
            node = node.extended(0, 1);
        }
    }

    /// Counts `tags` towards the density of the node's region, and returns those expected in it.
    pub fn observe(&mut self, node: Node, tags: usize) -> f64 {
        let Some(region) = node.region.map(|index| &mut self.regions[index]) else { return 0.0 };
        let expected = region.expected_tags(node);
        region.tags_seen +=
            if tags < MANY_TAGS { tags as f64 } else { (tags as f64).max(2.0 * expected) };
        region.share_seen += region.share(node);
        expected
    }

    pub fn ask_again(&mut self, node: Node) {
        self.waiting.push(Node { tries: node.tries + 1, region: None, ..node });
    }

    /// Plans the parts of a node in which `crowd` collided. Each is at least one bit longer, so
    /// every search ends.
    pub fn split(&mut self, node: Node, crowd: &Crowd, expected_tags: f64) {
        let mut node = Node { tries: 0, region: None, ..node };
        if self.textbook && self.has_slots && node.prefix.length + SLOT_BITS <= self.uid_bits {
            self.waiting.push(node);
        } else if crowd.tags >= MANY_TAGS && !self.textbook {
            let guess = if node.prefix.length == 0 {
                FIRST_GUESS_TAGS
            } else {
                expected_tags.max(MANY_TAGS as f64)
            };
            self.regions.push(Region {
                length: node.prefix.length,
                tags_seen: 1.0,
                share_seen: 1.0 / guess,
            });
            self.waiting.push(Node { region: Some(self.regions.len() - 1), ..node });
        } else {
            let skipped = crowd.common.len().min(self.uid_bits - node.prefix.length - 1);
            node = node.extended(from_lsb_first(&crowd.common[..skipped]), skipped);
            self.waiting.extend([node.extended(1, 1), node.extended(0, 1)]);
        }
    }
}
