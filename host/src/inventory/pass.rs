//! One walk through the whole UID space, with the reader's queue kept full.

use super::crowd::{Crowd, MANY_TAGS};
use super::method::{Finding, Method};
use super::planner::{Node, Planner, Probe};
use super::{Found, Tally};
use crate::air::Shape;
use crate::{Family, Reader, Result, Uid};

use std::collections::VecDeque;

/// The air time kept queued: twice a USB bridge's 16 ms, and little enough to act on what is learnt.
const QUEUED_PERIODS: u64 = 4500;
const EMPTY_PROBE_PERIODS: u64 = 750;
const MOST_TRIES: u8 = 2;
/// A tag that arrived and talks first jams this many slots in a row; a reset stops it.
const JAMS_BEFORE_RESET: u32 = 4;
const MOST_RESETS_WITHOUT_A_FIND: u32 = 3;
/// UIDs that share all but their last bit need under 200.
const MOST_PROBES_WITHOUT_A_FIND: u32 = 400;
/// Replies that peak under this many times the noise can slip under the trigger.
const SAFE_PEAK: f64 = 12.0;

#[derive(Default)]
pub(super) struct PassResult {
    /// Every tag that answered and was verified, known before or not.
    pub tags: Vec<Uid>,
    /// How many probes brought some signal.
    pub signals: u32,
    /// Something answered that could not be made out.
    pub gave_up: bool,
    /// A weaker tag may have gone unnoticed beside one that was found, or in the noise.
    pub may_hide_tags: bool,
    /// It waited for no first edge, in the end. That hears weaker tags, but no probe ends early.
    pub blind: bool,
}

pub(super) struct Pass<'a, 'p> {
    reader: &'a mut Reader,
    tally: &'a mut Tally<'p>,
    method: Method,
    planner: Planner,
    queued: VecDeque<(Probe, Shape)>,
    doubtful: Vec<(Node, Found)>,
    probes_without_a_find: u32,
    resets_without_a_find: u32,
    jams: u32,
    result: PassResult,
}

impl<'a, 'p> Pass<'a, 'p> {
    pub fn run(
        reader: &'a mut Reader,
        tally: &'a mut Tally<'p>,
        method: Method,
        blind: bool,
        textbook: bool,
    ) -> Result<PassResult> {
        let mut pass = Self {
            reader,
            tally,
            method,
            planner: Planner::new(method.uid_bits(), textbook),
            queued: VecDeque::new(),
            doubtful: Vec::new(),
            probes_without_a_find: 0,
            resets_without_a_find: 0,
            jams: 0,
            result: PassResult { blind, ..Default::default() },
        };
        loop {
            let stuck = pass.probes_without_a_find > MOST_PROBES_WITHOUT_A_FIND
                || pass.resets_without_a_find > MOST_RESETS_WITHOUT_A_FIND
                || (method.is_fast() && pass.result.gave_up);
            let jammed = pass.jams >= JAMS_BEFORE_RESET;
            if !stuck && !jammed {
                pass.fill_queue()?;
            }
            if !pass.queued.is_empty() {
                pass.take_replies()?;
            } else if jammed && !stuck {
                pass.reset_tags()?;
            } else if let Some((node, found)) = pass.doubtful.pop() {
                pass.confirm(node, found)?;
            } else {
                pass.result.gave_up |= stuck;
                return Ok(pass.result);
            }
        }
    }

    fn fill_queue(&mut self) -> Result<()> {
        let periods = |(probe, _): &(Probe, Shape)| {
            if probe.slotted { 4 * EMPTY_PROBE_PERIODS } else { EMPTY_PROBE_PERIODS }
        };
        while self.queued.iter().map(periods).sum::<u64>() < QUEUED_PERIODS
            && let Some(probe) =
                self.planner.next_probe(self.method.family() == Family::Mu && !self.result.blind)
        {
            if probe.node.length == self.method.uid_bits() {
                // No bits are left to send, so only a request by UID can tell.
                self.doubtful.push((probe.node, Found::new(self.method.uid_of(probe.node))));
                continue;
            }
            let mut chain = self.reader.chain();
            if self.result.blind {
                // Without a first edge, each polarity is tried until one is proved.
                chain
                    .load_is_high
                    .get_or_insert((probe.node.length + usize::from(probe.node.tries)) % 2 == 0);
            }
            let shape = self.method.add_probe(self.reader, &mut chain, probe, self.result.blind);
            self.reader.submit(&mut chain)?;
            self.queued.push_back((probe, shape));
        }
        Ok(())
    }

    fn take_replies(&mut self) -> Result<()> {
        let Some((probe, shape)) = self.queued.pop_front() else { return Ok(()) };
        self.probes_without_a_find += 1;
        for (slot, reply) in self.reader.collect()?.replies.iter().enumerate() {
            let node = if probe.slotted { probe.node.slot(slot) } else { probe.node };
            let (mut finding, may_hide_tags) =
                self.method.judge(self.reader, probe, node, &shape, reply);
            if matches!(finding, Finding::Collision(_)) && !self.planner.textbook {
                finding = self
                    .method
                    .separate(self.reader, probe, node, &shape, reply)
                    .unwrap_or(finding);
            }
            self.jams = if matches!(finding, Finding::Jam) { self.jams + 1 } else { 0 };
            if !matches!(finding, Finding::Empty) {
                self.result.signals += 1;
                let faint = reply.sof_is_right()
                    && reply.peak() < SAFE_PEAK * reply.noise
                    && !matches!(finding, Finding::Jam);
                self.result.may_hide_tags |= may_hide_tags || faint;
                self.result.blind |= faint;
            }
            self.act_on(node, finding);
        }
        self.tally.report(self.planner.estimate());
        Ok(())
    }

    fn act_on(&mut self, node: Node, finding: Finding) {
        let tags = match &finding {
            Finding::Empty | Finding::Jam => 0,
            Finding::Collision(crowd) => crowd.tags,
            Finding::Pair(_) => 2,
            _ => 1,
        };
        let expected_tags =
            if matches!(finding, Finding::Jam) { 0.0 } else { self.planner.observe(node, tags) };
        match finding {
            Finding::Empty => {}
            Finding::Single(found, true) => self.accept(found),
            Finding::Pair(uids) => uids.into_iter().for_each(|uid| self.accept(Found::new(uid))),
            Finding::Single(found, false) => {
                self.probes_without_a_find = self.probes_without_a_find.saturating_sub(4);
                self.doubtful.push((node, found));
            }
            // A clone that ignores the fast mode answers slowly, so that mode is left to clean crowds.
            Finding::Collision(crowd)
                if self.method.is_fast()
                    && node.length == 0
                    && crowd.tags < MANY_TAGS
                    && !self.planner.textbook =>
            {
                self.result.gave_up = true
            }
            Finding::Jam if node.tries < 4 * MOST_TRIES && !self.method.is_fast() => {
                self.planner.ask_again(node)
            }
            Finding::Jam => self.result.gave_up = true,
            Finding::Unclear if node.tries < MOST_TRIES => self.planner.ask_again(node),
            Finding::Unclear => self.split_blindly(node),
            Finding::Collision(crowd) => self.split(node, &crowd, expected_tags),
        }
    }

    fn split(&mut self, node: Node, crowd: &Crowd, expected_tags: f64) {
        if node.length < self.method.uid_bits() {
            self.planner.split(node, crowd, expected_tags);
        } else {
            self.doubtful.push((node, Found::new(self.method.uid_of(node))));
        }
    }

    fn split_blindly(&mut self, node: Node) {
        self.split(node, &Crowd::of(2), 0.0);
    }

    fn accept(&mut self, found: Found) {
        if !self.result.tags.contains(&found.uid) {
            self.result.tags.push(found.uid);
            (self.probes_without_a_find, self.resets_without_a_find) = (0, 0);
        }
        self.tally.add(found);
    }

    fn confirm(&mut self, node: Node, found: Found) -> Result<()> {
        if self.method.confirm(self.reader, found.uid)? {
            self.accept(found);
        } else if node.length < self.method.uid_bits() {
            self.probes_without_a_find += 8;
            self.split_blindly(node);
        }
        Ok(())
    }

    fn reset_tags(&mut self) -> Result<()> {
        (self.jams, self.resets_without_a_find) = (0, self.resets_without_a_find + 1);
        self.reader.wake(self.method.family())?;
        if let Method::S(mode) = self.method {
            self.reader.call_s_tags(mode)?;
        }
        Ok(())
    }
}
