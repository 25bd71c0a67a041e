//! Sending one frame to a HITAG 2, and judging its reply. Each frame changes the tag's state, so none is repeated here.

use crate::air::{Air, Answer, Chain, Reply, Request, Shape, Timing};
use crate::error::Result;
use hitag_protocol::bits::from_msb_first;
use hitag_protocol::hitag2::{WORD_BITS, reply_shape};
use hitag_protocol::ids::Coding;
use std::ops::Range;

/// A reply with this many wrong bits expected still needs a second that agrees.
const MOST_ERRORS: f64 = 1e-3;
/// With fewer, its bits are beyond doubt.
const ERRORS_IN_A_STRONG_REPLY: f64 = 1e-9;
/// Of the reply's level. A lone tag's last edge is whole or missing, and never like this.
const SHARES_OF_A_PARTIAL_EDGE: Range<f64> = 0.13..0.8;
/// A weaker decision is no edge.
const LEAST_SHARE_OF_AN_EDGE: f64 = 0.5;

/// How a tag's replies are heard.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Hearing {
    pub coding: Coding,
    /// `None` takes it from the first edge.
    load_is_high: Option<bool>,
}

/// An unconfirmed reply.
#[derive(Clone, Copy)]
pub(super) struct Heard {
    pub value: u32,
    /// One tag explains it, as far as the front end can show.
    pub is_one_tag: bool,
    /// A mask of the bits that a second tag, or else noise, has weakened.
    pub weak_bits: u32,
    /// Those of them that a lone tag's uneven edges cannot explain.
    pub surely_weak_bits: u32,
    /// It stands far above the noise.
    pub is_strong: bool,
}

impl Heard {
    /// Whether a bit was weak both times.
    pub fn shows_a_second_tag_with(&self, again: &Self) -> bool {
        self.weak_bits & again.weak_bits != 0
    }
}

impl Hearing {
    /// The likeliest first.
    pub fn all(air: &Air) -> Vec<Self> {
        let calibration = air.calibration();
        let shape = reply_shape("", WORD_BITS, Coding::Manchester);
        let by_first_edge = Self { coding: Coding::Manchester, load_is_high: None };
        let known = calibration.load_is_high().unwrap_or(true);
        let at_a_known_time = Coding::ALL.into_iter().flat_map(|coding| {
            [known, !known].map(|is_high| Self { coding, load_is_high: Some(is_high) })
        });
        let triggers = calibration.timing(&shape) == Timing::Triggered;
        triggers.then_some(by_first_edge).into_iter().chain(at_a_known_time).collect()
    }

    /// Adds the request and its reply to a chain, and runs that.
    pub fn run(
        self,
        air: &mut Air,
        mut chain: Chain,
        (request, shape): (&Request, &Shape),
    ) -> Result<Reply> {
        let timing = match (self.load_is_high, air.calibration().timing(shape)) {
            (Some(_), Timing::Triggered) => {
                Timing::Near(air.calibration().expected_delay_periods(shape))
            }
            (_, timing) => timing,
        };
        chain.load_is_high = self.load_is_high;
        air.run_for_reply(chain.exchange(request, shape, timing))
    }

    pub fn judge(self, air: &mut Air, reply: &Reply, shape: &Shape) -> Answer<Heard> {
        let count = shape.bits();
        let cells = reply.trusted_bits(count, MOST_ERRORS).filter(|_| !reply.sof_lacks_an_edge());
        let Some(cells) = cells else {
            return if reply.has_signal(shape) { Answer::Garbled } else { Answer::Silence };
        };
        air.learn_from(reply, shape, count);
        let mut weak_bits = reply.weak_bits(count);
        let bits = match self.coding {
            Coding::Manchester => cells,
            Coding::Biphase => {
                let last_edge = reply.decisions()[reply.sof.len() + count] / reply.level(count);
                let is_partial = !reply.one_bit && SHARES_OF_A_PARTIAL_EDGE.contains(&last_edge);
                weak_bits.extend(is_partial.then_some(count));
                biphase_bits(&cells, last_edge > LEAST_SHARE_OF_AN_EDGE)
            }
        };
        let is_strong = match reply.one_bit {
            true => !air.calibration().masks_tags(),
            false => {
                !air.calibration().tag_is_weak()
                    && reply.expected_errors(count) < ERRORS_IN_A_STRONG_REPLY
            }
        };
        let (value, is_one_tag) = (from_msb_first(&bits) as u32, reply.is_one_tag(shape));
        let [weak_bits, with_uneven_edges] = [weak_bits, reply.weak_bits_with_uneven_edges(count)]
            .map(|bits| bits.into_iter().fold(0, |mask, bit| mask | 1 << bit));
        let surely_weak_bits = weak_bits & with_uneven_edges;
        Answer::Verified(Heard { value, is_one_tag, weak_bits, surely_weak_bits, is_strong })
    }

    /// For a reply of so many bits.
    pub fn ask(self, air: &mut Air, request: &Request, bits: usize) -> Result<Answer<Heard>> {
        let shape = reply_shape("data", bits, self.coding);
        let reply = self.run(air, air.chain(), (request, &shape))?;
        Ok(self.judge(air, &reply, &shape))
    }
}

/// Each cell says whether the load ends after a bit, and a 1 lies between unlike edges. It ends after the SOF.
fn biphase_bits(cells: &[bool], ends_after_the_last: bool) -> Vec<bool> {
    let edges = [&[true], cells, &[ends_after_the_last]].concat();
    edges.windows(2).map(|pair| pair[0] != pair[1]).collect()
}
