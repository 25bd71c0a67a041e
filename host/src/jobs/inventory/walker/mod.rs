//! Taking a walk on the air, one short step at a time, with the reader's queue kept full.

mod replies;

use super::candidates::Unchecked;
use super::checks::{Called, Calls, check, check_up_to_the_first_tag, read_animal_id};
use super::judge::Slot;
use super::log::{End, Motion, Sighting, WalkLog};
use super::planner::{Hearing, Node};
use super::walk::{Step, Walk};
use crate::air::{Air, Answer, Reply, Shape, Timing};
use crate::error::Result;
use crate::family::{Asked, Confirmed, LoneTag, Method, Narrowing, Prefix, Probe};
use crate::unread::HeardBits;
use hitag_protocol::Uid;
use hitag_protocol::ids::AnimalId;
use hitag_signal::reply::Crowd;
use std::collections::VecDeque;

/// The least that a probe takes, without slots and with them.
const EMPTY_PROBE_PERIODS: u64 = 750;
const EMPTY_ROUND_PERIODS: u64 = 3000;
const UNANSWERED_CALL_PERIODS: u64 = 1300;
/// Among resting tags, this much more is kept queued than the link needs, against its jitter.
const SPARE_QUEUED_PERIODS: u64 = 2250;

#[derive(Debug)]
enum Stage {
    /// The given method is in use, and may yet hand a crowd over to its method for crowds.
    Opening,
    /// The method for crowds is in use.
    HandedOver,
    /// The given method is in use again, since the other did not work.
    Own,
}

/// What is in the reader's queue.
enum Queued {
    Probe(Node, Probe, Shape),
    Calls(Unchecked, Calls),
}

impl Queued {
    fn least_periods(&self) -> u64 {
        match self {
            Queued::Probe(_, probe, _) if probe.slotted => EMPTY_ROUND_PERIODS,
            Queued::Probe(..) => EMPTY_PROBE_PERIODS,
            Queued::Calls(part, _) => UNANSWERED_CALL_PERIODS * part.tags.len() as u64,
        }
    }
}

pub(crate) struct Walker {
    walk: Walk,
    stage: Stage,
    queued: VecDeque<Queued>,
    /// A crowd may be asked by a method that is too fast for some of its tags.
    pub may_hurry: bool,
    /// A lone HITAG S is asked for its animal ID before it is silenced.
    pub reads_a_lone_id: bool,
    /// Those that earlier walks have silenced.
    pub known: Vec<Uid>,
    /// The lone tag that was confirmed, and is still to be read and dismissed.
    confirmed: Option<Confirmed>,
    /// The lone tag whose animal ID has just been asked for.
    pub identified: Option<(Uid, Option<AnimalId>)>,
    /// What came of asking for a tag of the family that shares the first request, if the walk did.
    pub lone_tag: Option<Answer<LoneTag>>,
    /// It has ended early, for a tag that is better asked in another way.
    pub wants_other_crcs: bool,
    /// What the replies showed of their UIDs, until the gate takes it.
    pub heard_bits: Vec<HeardBits>,
    /// How many slots brought a reply or a jam.
    pub signals: usize,
}

impl Walker {
    pub fn new(
        air: &mut Air,
        method: &dyn Method,
        motion: Motion,
        is_blind: bool,
        log: WalkLog,
    ) -> Self {
        let hearing = match air.calibration() {
            calibration if is_blind || calibration.is_one_bit() => Hearing::Blind,
            calibration if calibration.subtracts() => Hearing::Cleaned,
            _ => Hearing::Triggered,
        };
        let walk = Walk::new(method, (motion, hearing), log, None);
        Self {
            walk,
            stage: Stage::Opening,
            queued: VecDeque::new(),
            may_hurry: true,
            reads_a_lone_id: false,
            known: Vec::new(),
            confirmed: None,
            identified: None,
            lone_tag: None,
            wants_other_crcs: false,
            signals: 0,
            heard_bits: Vec::new(),
        }
    }

    /// Begins with the method for crowds, if tags have answered a wake that asked by that.
    pub fn follow_a_fast_wake(&mut self, air: &Air, method: &dyn Method) {
        if let Some((fast, (request, reply))) = method.for_crowds().zip(air.opening())
            && *request == fast.requests(Probe::default())[0]
            && reply.heard()
        {
            self.begin_anew(&*fast, None);
            self.stage = Stage::HandedOver;
        }
    }

    pub fn log(&mut self) -> &mut WalkLog {
        &mut self.walk.log
    }

    pub fn estimate(&self) -> Option<usize> {
        self.walk.estimate()
    }

    pub fn is_blind(&self) -> bool {
        self.walk.hearing == Hearing::Blind
    }

    /// Whether the method for crowds has taken over, and so left the first reply unexplained.
    pub fn has_handed_over(&self) -> bool {
        matches!(self.stage, Stage::HandedOver)
    }

    /// Whether something has answered, and the next request would be in the method that was given.
    pub fn is_about_to_narrow_by_its_own_method(&self) -> bool {
        self.signals > 0
            && self.walk.end.is_none()
            && self.queued.is_empty()
            && !self.has_handed_over()
    }

    /// Runs `work` with the method that the tags are now ready for.
    fn with_active<T>(
        &mut self,
        method: &dyn Method,
        work: impl FnOnce(&mut Self, &dyn Method) -> T,
    ) -> T {
        let for_crowds = method.for_crowds().filter(|_| self.has_handed_over());
        work(self, for_crowds.as_deref().unwrap_or(method))
    }

    /// Takes one reply or one check. Gives the end of the walk once nothing of it is queued.
    pub fn advance(
        &mut self,
        air: &mut Air,
        asked: Asked,
        method: &dyn Method,
    ) -> Result<Option<End>> {
        if !self.with_active(method, |walker, active| walker.step(air, asked, active))? {
            return Ok(None);
        }
        let is_in_vain =
            self.walk.log.tags.is_empty() && matches!(self.walk.end, Some(End::Done | End::Silent));
        match (&self.stage, self.walk.end) {
            (Stage::Opening, Some(End::GaveUp)) if method.narrowing() == Narrowing::None => {
                self.stage = Stage::HandedOver
            }
            (Stage::HandedOver, end) if is_in_vain || end == Some(End::Declined) => {
                self.stage = Stage::Own
            }
            // Some tags ignore a method for crowds, so its silence does not show that all were found.
            (Stage::HandedOver, Some(End::Silent)) => return Ok(Some(End::Done)),
            // A lone tag answers no prefix, and noise may have made its reply seem too long.
            (_, end) if is_in_vain && self.may_have_heard_a_resting_lone_tag() => {
                return self.ask_for_a_lone_tag(air, asked).map(|_| end);
            }
            (_, end) => return Ok(end),
        }
        self.with_active(method, |walker, active| walker.begin_anew(active, None));
        Ok(None)
    }

    fn may_have_heard_a_resting_lone_tag(&self) -> bool {
        self.signals > 0 && self.lone_tag.is_none() && self.walk.motion == Motion::Resting
    }

    fn begin_anew(&mut self, method: &dyn Method, crowd: Option<&Crowd>) {
        self.walk = Walk::new(
            method,
            (self.walk.motion, self.walk.hearing),
            std::mem::take(&mut self.walk.log),
            crowd,
        );
    }

    /// Silences one of the tags that were found, unless all are.
    pub fn silence_next(&mut self, air: &mut Air, method: &dyn Method) -> Result<bool> {
        let Some(uid) = self.walk.log.next_to_silence(method, Prefix::default()) else {
            return Ok(false);
        };
        self.with_active(method, |_, active| active.silence(air, uid)).map(|()| true)
    }

    /// Says whether the walk has ended.
    fn step(&mut self, air: &mut Air, asked: Asked, method: &dyn Method) -> Result<bool> {
        if let Some(tag) = self.confirmed.take() {
            let uid = tag.found.uid;
            let read =
                if tag.may_hold_an_id { read_animal_id(air, method, uid)? } else { Some(None) };
            self.identified = read.map(|id| (uid, id));
            return method.dismiss(air, &tag).map(|()| false);
        }
        let opening = self.fill_queue(air, method)?;
        match self.queued.pop_front() {
            Some(Queued::Probe(node, probe, shape)) => {
                let replies = opening.map_or_else(
                    || air.collect().map(|all| all.replies),
                    |reply| Ok(vec![reply]),
                )?;
                return self
                    .take_replies(air, (asked, method), (node, probe, shape), replies)
                    .map(|()| false);
            }
            Some(Queued::Calls(part, calls)) => {
                return self.take_calls(air, method, part, calls).map(|()| false);
            }
            None => {}
        }
        match self.walk.next_step(method) {
            Some(Step::Check(unchecked)) => self.check(air, method, unchecked)?,
            Some(Step::Silence(uid)) => method.silence(air, uid)?,
            Some(Step::Reset) => {
                if self.walk.motion != Motion::Passing {
                    air.wake(&asked.protocol.wakes())?;
                } else if air.wake_again()? && air.wake_again()? {
                    self.walk.end = Some(End::Jammed);
                    return Ok(true);
                }
                method.resume(air)?;
                air.take_longest_idle_periods();
            }
            None => return Ok(self.walk.end.is_some()),
        }
        Ok(false)
    }

    fn take_replies(
        &mut self,
        air: &mut Air,
        (asked, method): (Asked, &dyn Method),
        (node, probe, shape): (Node, Probe, Shape),
        replies: Vec<Reply>,
    ) -> Result<()> {
        // Tags take the first probe after any pause.
        if air.take_longest_idle_periods() > method.longest_idle_periods() && node.prefix.length > 0
        {
            self.walk.end = Some(End::Stalled);
        }
        self.walk.note_probe();
        self.walk.reply_time_and_level = air.last_reply();
        for (number, reply) in replies.into_iter().enumerate() {
            let node = if probe.slotted { node.slot(number) } else { node };
            let mut slot = Slot::new(air, probe, node.prefix, shape.clone(), reply);
            slot.may_unmix = self.walk.motion.allows_unmixing(method);
            self.take(air, (asked, method), node, slot)?;
        }
        Ok(())
    }

    fn take_calls(
        &mut self,
        air: &mut Air,
        method: &dyn Method,
        part: Unchecked,
        calls: Calls,
    ) -> Result<()> {
        let mut called = calls.collect(air, method)?;
        let takes_inventory = method.has_crc() && method.narrowing() != Narrowing::None;
        for (called, found) in called.iter_mut().zip(&part.tags) {
            let is_there = self.walk.motion == Motion::Resting && self.walk.log.has(found.uid);
            if *called == Called::Silent && takes_inventory && is_there && !found.uid.is_shared() {
                *called = Called::Ignored;
            }
        }
        let are_final =
            called.iter().zip(&part.tags).all(|(called, found)| called.is_final(method, found.uid));
        // Those that answered do not wait for the slower requests to the others.
        let answers = called.iter().zip(&part.tags);
        for sighting in answers.filter_map(|(called, found)| called.sighting_of(found)) {
            self.walk.accept(sighting);
        }
        let part = Unchecked { called: Some(called), ..part };
        if are_final {
            return self.check(air, method, part);
        }
        self.walk.check_later(part);
        Ok(())
    }

    fn check(&mut self, air: &mut Air, method: &dyn Method, mut part: Unchecked) -> Result<()> {
        let (node, tags) = (part.node, std::mem::take(&mut part.tags));
        let is_lone = (node.prefix.length, node.tries, tags.len()) == (0, 0, 1);
        let can_be_called = tags.iter().all(|found| method.call(found.uid).is_some());
        let answers = if is_lone && self.reads_a_lone_id && method.quiet_needs_reset() {
            let answer = method.confirm(air, tags[0].clone())?;
            let found = answer.map(|confirmed| self.confirmed.insert(confirmed).found.clone());
            vec![(tags[0].uid, found.map(|found| Sighting::in_last_reply(air, found)))]
        } else if self.walk.motion == Motion::Passing && !can_be_called {
            check_up_to_the_first_tag(air, method, tags)?
        } else {
            check(air, method, tags, part.called.take())?
        };
        self.walk.note_checks(method, part, answers);
        Ok(())
    }

    /// The air time that is queued. The first item is already running, so it counts as the shortest probe.
    fn queued_periods(&self) -> u64 {
        let first = self.queued.front().map_or(0, |_| EMPTY_PROBE_PERIODS);
        first + self.queued.iter().skip(1).map(Queued::least_periods).sum::<u64>()
    }

    /// Gives the reply to the first probe, if the wake has brought that already.
    fn fill_queue(&mut self, air: &mut Air, method: &dyn Method) -> Result<Option<Reply>> {
        // A jam makes every queued probe last as long as a reply, for which passing tags do not wait.
        let spare_periods =
            if self.walk.motion == Motion::Passing { 1 } else { SPARE_QUEUED_PERIODS };
        while self.queued_periods() < air.round_trip_periods() + spare_periods {
            if Calls::are_possible(air, method)
                && !(self.reads_a_lone_id
                    && method.quiet_needs_reset()
                    && matches!(self.stage, Stage::Opening))
                && let Some(part) = self.walk.next_calls()
            {
                let uids: Vec<_> = part.tags.iter().map(|found| found.uid).collect();
                self.queued.push_back(Queued::Calls(part, Calls::submit(air, method, &uids)?));
                continue;
            }
            let Some((node, probe)) = self.walk.next_probe(method) else { break };
            let (mut chain, shape, requests) =
                (air.chain(), method.shape(probe), method.requests(probe));
            self.queued.push_back(Queued::Probe(node, probe, shape.clone()));
            if let Some(reply) = air.take_opening(&requests[0]).filter(|_| !self.is_blind()) {
                return Ok(Some(reply));
            }
            let timing = if self.is_blind() {
                // Without a first edge, each polarity is tried until one is proved.
                let known = chain
                    .load_is_high
                    .map(|known| known != (node.prefix.length == 0 && node.tries % 2 == 1));
                chain.load_is_high =
                    known.or(Some((node.prefix.length + usize::from(node.tries)) % 2 == 0));
                Timing::Near(air.calibration().expected_delay_periods(&shape))
            } else {
                // Detuning can turn any tag's signal over.
                chain.load_is_high = None;
                Timing::Triggered
            };
            requests.iter().for_each(|request| _ = chain.exchange(request, &shape, timing));
            air.submit(&mut chain)?;
        }
        Ok(None)
    }
}
