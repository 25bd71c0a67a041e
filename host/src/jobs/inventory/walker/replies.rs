//! What one reply means for a walk, and when a method for crowds takes over.

use super::{Stage, Walker};
use crate::air::{Air, Answer};
use crate::error::Result;
use crate::family::{Asked, Method, Narrowing};
use crate::jobs::inventory::judge::{Observation, Rest, Slot};
use crate::jobs::inventory::log::{End, Motion};
use crate::jobs::inventory::planner::{Hearing, Node};
use hitag_signal::reply::Crowd;

/// Beside a reply that peaks under this many times the trigger's threshold, others slip under it.
const SAFE_PEAK_OVER_THRESHOLD: f64 = 2.4;
/// As an RMS slope. Noise of 18 ADC codes in each sample gives that.
const MOST_NOISE_FOR_A_FAST_METHOD: f64 = 25.0;

/// Fewer need too few probes to repay the request that changes the method.
const FEWEST_TAGS_FOR_A_FAST_METHOD: f64 = 5.0;
/// If READ UID showed at most so many tags, one INVENTORY without slots can tell them all apart.
const MOST_TAGS_TO_ASK_WHOLE: f64 = 5.5;

impl Walker {
    pub(super) fn take(
        &mut self,
        air: &mut Air,
        (asked, method): (Asked, &dyn Method),
        node: Node,
        slot: Slot,
    ) -> Result<()> {
        // With the wrong polarity, the usual dual pattern can pass for another dialect's. The SOF shows that.
        let has_its_polarity = slot.reply.sof_is_right() && !slot.reply.sof_lacks_an_edge();
        let observation = slot.judge(method, !self.is_blind() || has_its_polarity);
        let (reply, shape) = (&slot.reply, &slot.shape);
        let is_reply = !matches!(observation, Observation::Empty | Observation::Jam);
        if is_reply && self.may_hide_fainter_tags(air, &slot) {
            match method.is_fast() {
                true => self.walk.end = self.walk.end.or(Some(End::Declined)),
                false => self.walk.hearing = Hearing::Blind,
            }
        }
        let lone = match &observation {
            Observation::Lone(found) => Some(found.uid),
            Observation::Candidates(tags, Rest::Nobody) if tags.len() == 1 && !method.has_crc() => {
                Some(tags[0].uid)
            }
            _ => None,
        };
        if (lone.is_some() || matches!(observation, Observation::Strongest(_)))
            && reply.sof_is_right()
        {
            air.learn_from(reply, shape, shape.bits());
        }
        let mut heard_bits = slot.heard_bits(method);
        if lone.is_some() {
            heard_bits = heard_bits.of_just(lone);
        }
        if is_reply
            && node.prefix.length == 0
            && method.may_be_from_a_lone_tag(reply)
            && self.ask_for_a_lone_tag(air, asked)?
        {
            if self.ends_at_the_lone_tag() {
                return Ok(());
            }
            // Such a tag uses another code, so the bits that were heard mean nothing.
            heard_bits.values = [0, 0];
        }
        let may_be_alone = node.prefix.length == 0
            && self.walk.motion == Motion::Resting
            && self.queued.is_empty();
        let is_unread = matches!(observation, Observation::Collision(..) | Observation::Unclear);
        if may_be_alone
            && is_unread
            && reply.is_one_tag(shape)
            && method.is_for_other_crcs(air, reply)?
        {
            (self.wants_other_crcs, self.stage, self.walk.end) =
                (true, Stage::Own, Some(End::GaveUp));
            return Ok(());
        }
        let for_crowds = method
            .for_crowds()
            .filter(|_| node.prefix.length == 0 && matches!(self.stage, Stage::Opening));
        let observation =
            self.reconsider(air, method, (node, &slot), observation, for_crowds.is_some())?;
        self.signals += usize::from(!matches!(observation, Observation::Empty));
        if !matches!(observation, Observation::Empty | Observation::Jam) {
            self.heard_bits.push(heard_bits);
        }
        let adds_up = !reply.is_nonlinear(shape);
        match (observation, for_crowds) {
            (Observation::Collision(crowd, _), Some(quicker))
                if self.may_hand_over(air, method, &crowd) =>
            {
                self.hand_over(air, method, &*quicker, &crowd)?
            }
            (observation, _) => {
                self.walk.observe(method, node, observation, Some(slot).filter(|_| adds_up))
            }
        }
        Ok(())
    }

    /// Says whether it asked.
    pub(super) fn ask_for_a_lone_tag(&mut self, air: &mut Air, asked: Asked) -> Result<bool> {
        // Its UID has no check, so a piece of some broadcast could pass for it.
        let Some(sharer) = asked.sharer.filter(|_| !air.calibration().masks_tags()) else {
            return Ok(false);
        };
        let answer = sharer.hear_lone_tag(air)?;
        if self.lone_tag.is_none() || !matches!(answer, Answer::Silence) {
            self.lone_tag = Some(answer);
        }
        Ok(true)
    }

    fn ends_at_the_lone_tag(&mut self) -> bool {
        let end = match self.lone_tag {
            Some(Answer::Verified(_)) => End::Done,
            // No prefix can tell them apart, and others are passing meanwhile.
            Some(Answer::Garbled) if self.walk.motion == Motion::Passing => End::GaveUp,
            _ => return false,
        };
        self.walk.end = Some(end);
        true
    }

    /// Corrects a judgement of one reply by what the walk knows beside it.
    fn reconsider(
        &self,
        air: &mut Air,
        method: &dyn Method,
        (node, slot): (Node, &Slot),
        observation: Observation,
        may_hand_over: bool,
    ) -> Result<Observation> {
        let Slot { reply, shape, .. } = slot;
        // Passing tags may leave during a needless reset, or during a walk through what is only a
        // broadcast. So the reader listens for a moment, to tell a jam from a collision.
        let is_in_doubt = match &observation {
            Observation::Jam => true,
            Observation::Collision(..) | Observation::Unclear => node.prefix.length == 0,
            // A broadcast can be taken apart into UIDs, since those have no check.
            Observation::Candidates(tags, _) if tags.len() > 1 && !method.has_crc() => {
                reply.runs_on(shape)
            }
            Observation::Candidates(tags, _) => tags.is_empty() && node.prefix.length == 0,
            _ => false,
        };
        let asks_the_air = self.walk.motion == Motion::Passing
            && is_in_doubt
            && self.queued.is_empty()
            && !air.calibration().subtracts_a_tag();
        Ok(match observation {
            _ if asks_the_air && air.still_talks()? => Observation::Jam,
            Observation::Jam if asks_the_air => Observation::Unclear,
            // What is left of a broadcast passes a CRC now and then, and a walk through it asks hundreds of times.
            Observation::Lone(found) | Observation::Strongest(found)
                if node.prefix.length > 0 && air.hears_talk() =>
            {
                Observation::Candidates(vec![found], Rest::Unknown(Vec::new()))
            }
            // It may be the end of a reply to the request before, from a tag that has just come.
            Observation::Collision(..) if asks_the_air && node.tries == 0 && slot.ends_early() => {
                Observation::Unclear
            }
            // With the wrong polarity a lone tag sounds like several, and no prefix can choose a plain chip.
            Observation::Collision(..)
                if self.is_blind()
                    && self.walk.motion == Motion::Resting
                    && method.narrowing() == Narrowing::None
                    && node.tries == 0 =>
            {
                Observation::Unclear
            }
            // Three tags with consecutive UIDs can add up to a fourth, with its CRC, each time they are asked.
            Observation::Strongest(_) | Observation::Candidates(_, Rest::Unknown(_))
                if may_hand_over && method.has_crc() && self.knows_all_of(&observation) =>
            {
                Observation::Collision(Crowd { tags: Some(3), ..Crowd::default() }, None)
            }
            // Several of these UIDs may be false, which only slow requests would show.
            Observation::Candidates(tags, Rest::Unknown(_))
                if tags.len() > 1 && may_hand_over && method.narrowing() == Narrowing::None =>
            {
                Observation::Collision(Crowd { tags: Some(tags.len()), ..Crowd::default() }, None)
            }
            observation => observation,
        })
    }

    fn knows_all_of(&self, observation: &Observation) -> bool {
        let tags = match observation {
            Observation::Strongest(found) => std::slice::from_ref(found),
            Observation::Candidates(tags, _) => tags,
            _ => &[],
        };
        !tags.is_empty() && tags.iter().all(|found| self.known.contains(&found.uid))
    }

    /// Whether a reply is so near the trigger's threshold that others may stay under it.
    fn may_hide_fainter_tags(&self, air: &Air, Slot { reply, shape, .. }: &Slot) -> bool {
        let calibration = air.calibration();
        // A tag that passes is weak only for a moment, at the edge of a clean field.
        let may_stay_weak = self.walk.motion != Motion::Passing || calibration.is_noisy();
        let safe_peak =
            SAFE_PEAK_OVER_THRESHOLD * calibration.threshold_slope() * shape.step.noise_gain();
        let was_triggered = !calibration.trips_the_trigger() && !reply.one_bit;
        may_stay_weak && was_triggered && reply.sof_is_right() && reply.peak() < safe_peak
    }

    fn hand_over(
        &mut self,
        air: &mut Air,
        method: &dyn Method,
        quicker: &dyn Method,
        crowd: &Crowd,
    ) -> Result<()> {
        quicker.resume(air)?;
        air.take_longest_idle_periods();
        // More can be told apart in a reply that has the anticollision code, if they keep still.
        let tags = crowd.tags.map(|tags| tags as f64).or(crowd.about_tags);
        let asks_whole = method.narrowing() == Narrowing::None
            && !self.is_blind()
            && self.walk.motion == Motion::Resting
            && tags.is_some_and(|tags| tags <= MOST_TAGS_TO_ASK_WHOLE);
        self.begin_anew(quicker, Some(crowd).filter(|_| !asks_whole));
        self.stage = Stage::HandedOver;
        Ok(())
    }

    /// Neither a comparator's edges nor much noise leave room for a fast method's short steps.
    fn may_hand_over(&self, air: &Air, method: &dyn Method, crowd: &Crowd) -> bool {
        let suits = self.may_hurry
            && !self.is_blind()
            && air.calibration().noise_slope() <= MOST_NOISE_FOR_A_FAST_METHOD
            && !air.calibration().subtracts_a_tag();
        method.narrowing() == Narrowing::None
            || (suits
                && match self.walk.motion {
                    Motion::Resting => {
                        crowd.tags.is_none()
                            && crowd
                                .about_tags
                                .is_none_or(|tags| tags > FEWEST_TAGS_FOR_A_FAST_METHOD)
                    }
                    // A lone tag that is still coming sounds like several.
                    Motion::Passing => crowd.about_tags.is_none_or(|tags| tags > 1.0),
                })
    }
}
