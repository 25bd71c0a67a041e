//! What differs between the families in an inventory: requests, and what makes a UID sure.

use super::Found;
use super::crowd::{Crowd, MANY_TAGS, judge_decisions, judge_tones};
use super::planner::{Node, Probe};
use crate::air::{Answer, Chain, Reply, Shape, Timing};
use crate::bits::{from_lsb_first, from_msb_first};
use crate::mu::{self, Addressing, Extra};
use crate::{Family, Reader, Result, Uid, s};

/// A HITAG S UID has no CRC. It is taken from one reply only if this few wrong bits are expected.
const ERRORS_IN_A_SURE_UID: f64 = 1e-9;
/// The peak-to-peak signal, in ADC codes, from which it may have been clipped.
const CLIPPING_CODES: f64 = 1700.0;

/// One way of asking for UIDs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Method {
    Mu(Extra),
    S(s::Mode),
}

/// What one slot showed.
pub(super) enum Finding {
    Empty,
    /// Something that did not stop when a reply would have.
    Jam,
    /// It looks like one tag, but its bits fail their checks.
    Unclear,
    /// One tag, and whether its UID needs no further proof.
    Single(Found, bool),
    Collision(Crowd),
    /// Two tags, both read from their collision.
    Pair([Uid; 2]),
}

impl Method {
    /// Every way that some tag may need, the best first.
    pub fn all(family: Family, extra: Extra, thorough: bool) -> Vec<Self> {
        match (family, extra) {
            (Family::Mu, Extra::Nothing) => vec![Method::Mu(extra)],
            // INVENTORY ISO 11785 sends whatever the blocks hold, without the CRC of the frame.
            (Family::Mu, Extra::AnimalCode) => {
                Self::all(family, Extra::Blocks { first: 0, count: 4 }, thorough)
            }
            (Family::Mu, _) => vec![Method::Mu(extra), Method::Mu(Extra::Nothing)],
            // A clone that ignores the fast mode goes on answering slowly, over the others.
            (Family::S, _) if thorough => {
                [s::Mode::Advanced, s::Mode::Standard, s::Mode::FastAdvanced].map(Method::S).into()
            }
            (Family::S, _) => {
                [s::Mode::FastAdvanced, s::Mode::Advanced, s::Mode::Standard].map(Method::S).into()
            }
        }
    }

    pub fn is_fast(self) -> bool {
        self == Method::S(s::Mode::FastAdvanced)
    }

    pub fn family(self) -> Family {
        if matches!(self, Method::Mu(_)) { Family::Mu } else { Family::S }
    }

    pub fn uid_bits(self) -> usize {
        if matches!(self, Method::Mu(_)) { mu::UID_BITS } else { s::UID_BITS }
    }

    /// The UID of a node that has all its bits.
    pub fn uid_of(self, node: Node) -> Uid {
        if matches!(self, Method::Mu(_)) {
            Uid::Mu(node.prefix)
        } else {
            Uid::S(from_msb_first(&node.bits()) as u32)
        }
    }

    fn mu_request(probe: Probe, extra: Extra) -> mu::Request {
        let mask = probe.node.mask();
        mu::Request::new(mu::Command::Inventory { mask, slotted: probe.slotted, extra })
    }

    /// Adds a probe to a chain, and returns the shape of its replies.
    pub fn add_probe(self, reader: &Reader, chain: &mut Chain, probe: Probe, blind: bool) -> Shape {
        let timing = |shape: &Shape| {
            if blind {
                Timing::Near(reader.expected_delay_periods(shape))
            } else {
                Timing::Triggered
            }
        };
        match self {
            Method::Mu(extra) => {
                let request = Self::mu_request(probe, extra);
                let shape = request.shape(&reader.learnt.mu);
                request.add_to(chain, &shape, timing(&shape));
                shape
            }
            Method::S(mode) => {
                let command = if probe.node.length == 0 {
                    s::Command::UidRequest
                } else {
                    s::Command::AcSequence(probe.node.bits())
                };
                let shape = mode.uid_shape(probe.node.length);
                chain.exchange(&command.frame(mode), &shape, timing(&shape));
                shape
            }
        }
    }

    /// `node` is the probe's own, or that of one of its slots. Also says whether the front end
    /// could have hidden a weaker tag.
    pub fn judge(
        self,
        reader: &mut Reader,
        probe: Probe,
        node: Node,
        shape: &Shape,
        reply: &Reply,
    ) -> (Finding, bool) {
        if !reply.has_signal(shape) {
            return (Finding::Empty, false);
        } else if reply.runs_on(shape) {
            return (Finding::Jam, false);
        }
        let nonlinear = is_nonlinear(shape, reply);
        let dialect = reader.learnt.mu;
        let usual_patterns = self.family() == Family::S
            || (dialect.patterns == mu::DEFAULT_PATTERNS && dialect.confirmed);
        let mut crowd = match nonlinear || !usual_patterns {
            true => judge_decisions(reply, shape),
            false => judge_tones(reply, shape),
        };
        // With slots, a reply repeats the slot's number, and only what follows it is news.
        let slot_bits = node.length - probe.node.length;
        let repeats_slot = crowd.common.starts_with(&node.bits()[probe.node.length..]);
        crowd.common = if repeats_slot && reply.sof_is_right() {
            crowd.common.split_off(slot_bits)
        } else {
            Vec::new()
        };

        let finding = match self {
            Method::Mu(extra) => {
                judge_mu(reader, &Self::mu_request(probe, extra), node, shape, reply, crowd)
            }
            Method::S(_) if !crowd.is_single() => Finding::Collision(crowd),
            Method::S(_) => match reply.trusted_bits(shape.bits(), 0.1) {
                Some(bits) => {
                    let uid = Uid::S(from_msb_first(&[node.bits(), bits.clone()].concat()) as u32);
                    let agreed = bits == crowd.louder;
                    let sure = !nonlinear
                        && agreed
                        && reply.expected_errors(shape.bits()) < ERRORS_IN_A_SURE_UID;
                    Finding::Single(Found::new(uid), sure)
                }
                None => Finding::Unclear,
            },
        };
        match finding {
            Finding::Single(found, sure) => {
                if sure || self.family() == Family::Mu {
                    reader.learn_from(reply, shape, shape.bits());
                }
                (Finding::Single(found, sure && !nonlinear), nonlinear)
            }
            // So strong a signal that is not one tag's is a crowd's, whatever its bits say.
            Finding::Collision(_) | Finding::Unclear
                if nonlinear && !reply.one_bit && node.length == 0 =>
            {
                (Finding::Collision(Crowd::of(MANY_TAGS)), false)
            }
            other => (other, false),
        }
    }

    /// Both tags of a collision, if it is one of two that can be told apart.
    pub fn separate(
        self,
        reader: &Reader,
        probe: Probe,
        node: Node,
        shape: &Shape,
        reply: &Reply,
    ) -> Option<Finding> {
        let dialect = reader.learnt.mu;
        if self != Method::Mu(Extra::Nothing) || !dialect.confirmed || is_nonlinear(shape, reply) {
            return None;
        }
        let uids = super::pair::separate(reply, shape, probe.node.mask(), &dialect)?;
        uids.iter().all(|&uid| node.holds(uid)).then(|| Finding::Pair(uids.map(Uid::Mu)))
    }

    /// Whether the tag with this UID answers a request that names it under a CRC.
    pub fn confirm(self, reader: &mut Reader, uid: Uid) -> Result<bool> {
        Ok(match (self, uid) {
            (Method::S(mode), Uid::S(uid)) => {
                matches!(reader.s_ask(mode, &s::Command::Select(uid), false)?, Answer::Verified(_))
            }
            _ => {
                let request = mu::Request::new(mu::Command::Read { first: 0, count: 1 })
                    .to(Addressing::Uid(uid.number()));
                matches!(reader.mu_ask(&request)?, Answer::Verified(_))
            }
        })
    }

    pub fn silence(self, reader: &mut Reader, uid: Uid) -> Result<()> {
        match (self, uid) {
            (Method::S(mode), Uid::S(uid)) => {
                match reader.s_ask(mode, &s::Command::SelectQuiet(uid), false)? {
                    // The tag that was confirmed last is still selected, and takes only QUIET.
                    Answer::Silence => reader.s_ask(mode, &s::Command::Quiet, false).map(drop),
                    _ => Ok(()),
                }
            }
            _ => reader
                .mu_ask(&mu::Request::new(mu::Command::StayQuiet).to(Addressing::Uid(uid.number())))
                .map(drop),
        }
    }
}

/// Whether the tags' signals may not simply have added up.
fn is_nonlinear(shape: &Shape, reply: &Reply) -> bool {
    reply.one_bit || reply.peak() > CLIPPING_CODES * f64::from(shape.step.periods()) / 4.0
}

fn judge_mu(
    reader: &mut Reader,
    request: &mu::Request,
    node: Node,
    shape: &Shape,
    reply: &Reply,
    mut crowd: Crowd,
) -> Finding {
    // UIDs that differ in one bit have CRCs that differ in several.
    let crc_cells = reply.body().get(shape.find("crc").0).unwrap_or_default();
    if !reply.one_bit && crc_cells.iter().filter(|cell| reply.collided(cell)).count() > 1 {
        crowd.tags = crowd.tags.max(2);
    }
    let mut dialect = reader.learnt.mu;
    let trusted = reply.trusted_bits(shape.bits(), mu::ERRORS_UNDER_CRC);
    // A probe that was queued before the dialect changed is decoded by the old one.
    let current = request.shape(&dialect).segments == shape.segments;
    let parsed = trusted.filter(|_| current).and_then(|bits| dialect.parse(request, &bits));
    let parsed = parsed.filter(|(uid, _)| node.holds(*uid));
    // All zeros pass the CRC under any reading, and so prove nothing.
    let telling = parsed.as_ref().is_some_and(|(uid, _)| uid >> node.length != 0)
        && mu::UID_BITS - node.length >= 16;
    reader.learnt.mu = mu::Dialect { confirmed: dialect.confirmed || telling, ..dialect };
    match parsed {
        Some((uid, data)) if crowd.is_single() => {
            let blocks = data.chunks(32).map(|block| from_lsb_first(block) as u32).collect();
            let found = Found { blocks, ..Found::new(Uid::Mu(uid)) };
            Finding::Single(found, telling && reply.expected_errors(shape.bits()) < 1e-3)
        }
        None if !current => Finding::Unclear,
        _ => match dialect.other_reading(request, reply) {
            Some(other) => {
                reader.learnt.mu = other;
                Finding::Unclear
            }
            None if crowd.is_single() => Finding::Unclear,
            None => Finding::Collision(crowd),
        },
    }
}
