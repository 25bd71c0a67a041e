//! One request to one tag, repeated until its reply is verified.
//!
//! A strong reply is found by its first edge. A weak one has no edge that stands out of the noise,
//! so it is decoded at a fixed delay, which the replies themselves correct, and repeats are averaged.

use super::{Reply, Request, Shape, Timing, rms};
use crate::{Reader, Result};

/// Below this many times the noise, a first edge is missed too often to trigger on.
const WEAK_LEVEL: f64 = 9.0;
/// Strong replies that fail this often are collisions, which repeating will not mend.
const STRONG_ATTEMPTS: usize = 3;
const ONE_BIT_ATTEMPTS: u32 = 6;
const EXTRA_DELAY_PERIODS: (f64, f64) = (-2.0, 32.0);

pub(crate) enum Answer<T> {
    Verified(T),
    Silence,
    /// Something answered, but failed its checks.
    Garbled,
}

impl<T> Answer<T> {
    pub fn map<U>(self, convert: impl FnOnce(T) -> U) -> Answer<U> {
        match self {
            Answer::Verified(value) => Answer::Verified(convert(value)),
            Answer::Silence => Answer::Silence,
            Answer::Garbled => Answer::Garbled,
        }
    }

    pub fn verified(self) -> Option<T> {
        if let Answer::Verified(value) = self { Some(value) } else { None }
    }
}

fn nominal_delay_periods(shape: &Shape) -> f64 {
    f64::from(shape.delay_periods.start + shape.delay_periods.end) / 2.0
}

/// Whether the decisions hold more power than noise would give them.
fn stands_out(reply: &Reply, shape: &Shape) -> bool {
    let count = (shape.sof.len() + shape.bits()).min(reply.cells.len());
    let size = rms(reply.cells[..count].iter().map(super::reply::signed));
    size > reply.noise.max(4.0) * (1.15 + 2.0 / (count as f64).sqrt())
}

impl Reader {
    /// The way of listening that worked last.
    pub(crate) fn timing(&self, shape: &Shape) -> Timing {
        match (self.is_one_bit(), self.learnt.weak) {
            (true, _) => Timing::Near(self.expected_delay_periods(shape)),
            (false, true) => Timing::Fixed(self.expected_delay_periods(shape)),
            (false, false) => Timing::Triggered,
        }
    }

    pub(crate) fn expected_delay_periods(&self, shape: &Shape) -> u16 {
        (nominal_delay_periods(shape) + self.learnt.extra_delay_periods).round() as u16
    }

    pub(crate) fn exchange(
        &mut self,
        request: &Request,
        shape: &Shape,
        timing: Timing,
    ) -> Result<Reply> {
        self.run_for_reply(self.chain().exchange(request, shape, timing))
    }

    /// Keeps what a verified reply of `bits` shows about the front end and the tag.
    pub(crate) fn learn_from(&mut self, reply: &Reply, shape: &Shape, bits: usize) {
        self.learnt.load_is_high = Some(reply.load_is_high);
        self.learnt.weak = !self.is_one_bit() && reply.level(bits) < WEAK_LEVEL * reply.noise;
        self.follow_delay(reply, shape, 0.5);
    }

    fn follow_delay(&mut self, reply: &Reply, shape: &Shape, gain: f64) {
        if shape.has_fixed_delay() {
            let delay_periods =
                f64::from(reply.delay_periods) + gain * reply.lateness_periods(shape);
            let (least, most) = EXTRA_DELAY_PERIODS;
            self.learnt.extra_delay_periods =
                (delay_periods - nominal_delay_periods(shape)).clamp(least, most);
        }
    }

    /// Sends `request` until `verify` accepts a reply, alone or averaged with earlier ones. It
    /// returns the value and the number of bits that the reply had.
    pub(crate) fn ask<T>(
        &mut self,
        request: &Request,
        shape: &Shape,
        mut verify: impl FnMut(&Reply) -> Option<(T, usize)>,
    ) -> Result<Answer<T>> {
        if self.is_one_bit() {
            return self.ask_one_bit(request, shape, verify);
        }
        let (mut garbled, mut unheard_periods) = (false, 0);
        let (mut weak_replies, mut strong_failures) = (Vec::new(), 0);
        let (mut fixed, mut tried_other_way) = (self.learnt.weak, false);
        for attempt in 0..self.options.attempts.max(1) {
            let timing = if fixed {
                Timing::Fixed(self.expected_delay_periods(shape))
            } else {
                Timing::Triggered
            };
            let mut chain = self.chain();
            if attempt > 0 {
                // Uneven pauses keep a broadcast from falling on every repeat alike.
                chain.hold_field(true, unheard_periods + 1 + attempt * 11 % 32);
            }
            if strong_failures % 2 == 1 && !fixed {
                // Tags of one family need not move the envelope the same way.
                chain.load_is_high = None;
            }
            let mut reply = self.run_for_reply(chain.exchange(request, shape, timing))?;
            let heard = reply.heard() && (!fixed || stands_out(&reply, shape));
            // A tag too weak to trigger on may be talking now.
            unheard_periods =
                if reply.heard() { 0 } else { shape.periods() + u32::from(shape.guard_periods) };
            if fixed {
                weak_replies.push(reply.clone());
            }
            let mut mean = Reply::mean(&weak_replies);
            if fixed && self.learnt.load_is_high.is_none() && mean.sof_score() < 0.0 {
                reply.invert();
                mean.invert();
            }
            for candidate in
                [&reply, &mean].into_iter().take(if weak_replies.len() > 1 { 2 } else { 1 })
            {
                if let Some((value, bits)) = verify(candidate) {
                    self.learn_from(candidate, shape, bits);
                    return Ok(Answer::Verified(value));
                }
            }

            let strong = heard && reply.level(0) > WEAK_LEVEL * reply.noise.max(4.0);
            if strong {
                strong_failures += 1;
                fixed = strong_failures == STRONG_ATTEMPTS - 1 && !fixed;
                garbled = true;
                if strong_failures > STRONG_ATTEMPTS {
                    break;
                }
            } else if fixed && (heard || (weak_replies.len() > 1 && stands_out(&mean, shape))) {
                self.follow_delay(&reply, shape, 1.0 / (weak_replies.len() as f64).sqrt());
                garbled = true;
            } else if std::mem::replace(&mut tried_other_way, true) {
                break;
            } else {
                fixed = !fixed;
            }
        }
        Ok(if garbled { Answer::Garbled } else { Answer::Silence })
    }

    /// A comparator may idle at either level, so its first edge tells neither time nor polarity.
    fn ask_one_bit<T>(
        &mut self,
        request: &Request,
        shape: &Shape,
        mut verify: impl FnMut(&Reply) -> Option<(T, usize)>,
    ) -> Result<Answer<T>> {
        let (mut signals, mut silences) = (0, 0);
        for attempt in 0..self.options.attempts.clamp(1, ONE_BIT_ATTEMPTS) {
            let mut chain = self.chain();
            chain.load_is_high.get_or_insert(attempt % 2 == 0);
            let reply = self.run_for_reply(chain.exchange(request, shape, self.timing(shape)))?;
            if let Some((value, bits)) = verify(&reply) {
                self.learn_from(&reply, shape, bits);
                return Ok(Answer::Verified(value));
            } else if reply.has_signal(shape) {
                signals += 1;
            } else {
                silences += 1;
            }
            if silences == 2 {
                break;
            }
        }
        // Chatter looks like a reply now and then; a tag does every time.
        Ok(if silences < 2 && signals > 0 { Answer::Garbled } else { Answer::Silence })
    }

    /// For a reply without a CRC, which counts only when two askings agree.
    pub(crate) fn ask_twice<T: PartialEq>(
        &mut self,
        request: &Request,
        shape: &Shape,
        mut verify: impl FnMut(&Reply) -> Option<(T, usize)>,
        between: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<Answer<T>> {
        let first = match self.ask(request, shape, &mut verify)? {
            Answer::Verified(value) => value,
            unverified => return Ok(unverified),
        };
        between(self)?;
        Ok(match self.ask(request, shape, verify)? {
            Answer::Verified(second) if second == first => Answer::Verified(first),
            _ => Answer::Garbled,
        })
    }
}
