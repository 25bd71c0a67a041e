//! One walk through the whole UID space, with the reader's queue kept full.

use super::planner::{Node, Planner, Step};
use super::tally::Tally;
use crate::air::crowd::{Crowd, MANY_TAGS, judge_decisions, judge_tones};
use crate::air::{Air, Shape, Timing};
use crate::error::Result;
use crate::family::{Finding, Found, Method, Probe, Protocol, Slot};
use crate::identity::Uid;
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
    air: &'a mut Air,
    tally: &'a mut Tally<'p>,
    protocol: &'a dyn Protocol,
    method: &'a dyn Method,
    planner: Planner,
    queued: VecDeque<(Step, Shape)>,
    doubtful: Vec<(Node, Found)>,
    probes_without_a_find: u32,
    resets_without_a_find: u32,
    jams: u32,
    result: PassResult,
}

impl<'a, 'p> Pass<'a, 'p> {
    pub fn run(
        air: &'a mut Air,
        tally: &'a mut Tally<'p>,
        protocol: &'a dyn Protocol,
        method: &'a dyn Method,
        blind: bool,
        textbook: bool,
    ) -> Result<PassResult> {
        let mut pass = Self {
            air,
            tally,
            protocol,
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
        let periods = |(probe, _): &(Step, Shape)| {
            if probe.slotted { 4 * EMPTY_PROBE_PERIODS } else { EMPTY_PROBE_PERIODS }
        };
        while self.queued.iter().map(periods).sum::<u64>() < QUEUED_PERIODS
            && let Some(probe) =
                self.planner.next_probe(self.method.has_slots() && !self.result.blind)
        {
            if probe.node.prefix.length == self.method.uid_bits() {
                // No bits are left to send, so only a request by UID can tell.
                self.doubtful.push((probe.node, Found::new(self.method.uid_of(probe.node.prefix))));
                continue;
            }
            let mut chain = self.air.chain();
            if self.result.blind {
                // Without a first edge, each polarity is tried until one is proved.
                chain.load_is_high.get_or_insert(
                    (probe.node.prefix.length + usize::from(probe.node.tries)) % 2 == 0,
                );
            }
            let shape = self.method.shape(asked(probe));
            let timing = match self.result.blind {
                true => Timing::Near(self.air.calibration().expected_delay_periods(&shape)),
                false => Timing::Triggered,
            };
            self.method.add_probe(&mut chain, asked(probe), timing);
            self.air.submit(&mut chain)?;
            self.queued.push_back((probe, shape));
        }
        Ok(())
    }

    fn take_replies(&mut self) -> Result<()> {
        let Some((probe, shape)) = self.queued.pop_front() else { return Ok(()) };
        self.probes_without_a_find += 1;
        for (slot, reply) in self.air.collect()?.replies.iter().enumerate() {
            let node = if probe.slotted { probe.node.slot(slot) } else { probe.node };
            let slot = Slot { probe: asked(probe), prefix: node.prefix, shape: &shape, reply };
            let (mut finding, may_hide_tags) = self.judge(&slot);
            if matches!(finding, Finding::Collision(_)) && !self.planner.textbook {
                finding = self.method.separate(&slot).map_or(finding, Finding::Pair);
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
                    && node.prefix.length == 0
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
        if node.prefix.length < self.method.uid_bits() {
            self.planner.split(node, crowd, expected_tags);
        } else {
            self.doubtful.push((node, Found::new(self.method.uid_of(node.prefix))));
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
        if self.method.confirm(self.air, found.uid)? {
            self.accept(found);
        } else if node.prefix.length < self.method.uid_bits() {
            self.probes_without_a_find += 8;
            self.split_blindly(node);
        }
        Ok(())
    }

    fn reset_tags(&mut self) -> Result<()> {
        (self.jams, self.resets_without_a_find) = (0, self.resets_without_a_find + 1);
        self.air.wake(&self.protocol.wakes())?;
        self.method.resume(self.air)
    }

    /// Also says whether the front end could have hidden a weaker tag.
    fn judge(&mut self, slot: &Slot) -> (Finding, bool) {
        let Slot { probe, prefix, shape, reply } = *slot;
        if !reply.has_signal(shape) {
            return (Finding::Empty, false);
        } else if reply.runs_on(shape) {
            return (Finding::Jam, false);
        }
        let nonlinear = reply.is_nonlinear(shape);
        let mut crowd = match nonlinear || !self.method.has_usual_code() {
            true => judge_decisions(reply, shape),
            false => judge_tones(reply, shape),
        };
        // With slots, a reply repeats the slot's number, and only what follows it is news.
        let repeats_slot = crowd.common.starts_with(&prefix.bits()[probe.prefix.length..]);
        crowd.common = match repeats_slot && reply.sof_is_right() {
            true => crowd.common.split_off(prefix.length - probe.prefix.length),
            false => Vec::new(),
        };
        match self.method.judge(self.air, slot, crowd) {
            Finding::Single(found, sure) => (Finding::Single(found, sure && !nonlinear), nonlinear),
            // So strong a signal that is not one tag's is a crowd's, whatever its bits say.
            Finding::Collision(_) | Finding::Unclear
                if nonlinear && !reply.one_bit && prefix.length == 0 =>
            {
                (Finding::Collision(Crowd::of(MANY_TAGS)), false)
            }
            other => (other, false),
        }
    }
}

fn asked(step: Step) -> Probe {
    Probe { prefix: step.node.prefix, slotted: step.slotted }
}
