//! Sending any bits.

use crate::air::{Request, Segment, Timing};
use crate::bits::{crc8, crc16, from_lsb_first, from_msb_first};
use crate::{Consent, Error, Family, Reader, Result, mu, s};

const MOST_REQUEST_BITS: usize = 512;
const MOST_REPLY_BITS: usize = 2048;
/// Long enough for any write's reply.
const LONGEST_DELAY_PERIODS: u16 = 16_200;

/// A frame of any bits, and how to listen for its reply.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RawRequest {
    /// Whose framing to use.
    pub family: Family,
    /// The bits in air order, without a SOF; at most 512.
    pub bits: Vec<bool>,
    /// Append the family's CRC.
    pub append_crc: bool,
    /// HITAG S: the mode of the last UID REQUEST.
    pub mode: s::Mode,
    /// How many bits of the reply are in the anticollision code. For HITAG µ they follow the flag.
    pub anticollision_bits: usize,
    /// The most Manchester bits to decode; at most 2,048.
    pub reply_bits: usize,
}

/// A reply as the gateware decoded it. Nothing in it is verified.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RawReply {
    /// The bits after the SOF, up to where the signal ends.
    pub bits: Vec<bool>,
    /// The collision mark of each.
    pub collisions: Vec<bool>,
    /// From the request's last gap to the reply, the front end's delay included.
    pub delay_periods: i32,
}

impl RawRequest {
    /// Without a CRC, and for a Manchester reply of up to 160 bits.
    pub fn new(family: Family, bits: Vec<bool>) -> Self {
        Self {
            family,
            bits,
            append_crc: false,
            mode: s::Mode::Advanced,
            anticollision_bits: 0,
            reply_bits: 160,
        }
    }

    fn locks(&self) -> bool {
        match (self.family, self.bits.as_slice()) {
            (Family::Mu, bits) => {
                let field =
                    |start: usize, count: usize| bits.get(start..start + count).map(from_lsb_first);
                let block = field(if field(4, 1) == Some(1) { 11 + mu::UID_BITS } else { 11 }, 8);
                // LOCK BLOCK, WRITE ISO 11785 with lock, or a write to the password or configuration.
                matches!((field(5, 6), block), (Some(0x16 | 0x39), _) | (Some(0x14), Some(0xFE..)))
            }
            // WRITE PAGE or WRITE BLOCK that reaches page 1.
            (Family::S, [true, false, false, _, page @ ..]) => {
                page.get(..8).is_some_and(|page| from_msb_first(page) <= 1)
            }
            _ => false,
        }
    }
}

impl Reader {
    /// Sends the bits to the tags as they are, waking them first only if the field is off.
    pub fn raw(&mut self, raw: &RawRequest, consent: Consent) -> Result<Option<RawReply>> {
        if raw.bits.len() > MOST_REQUEST_BITS
            || raw.reply_bits.saturating_add(raw.anticollision_bits) > MOST_REPLY_BITS
        {
            return Err(Error::Invalid(format!(
                "send at most {MOST_REQUEST_BITS} bits, and ask for at most {MOST_REPLY_BITS}"
            )));
        } else if raw.locks() {
            consent.allows(|| "these bits are a command that can lock the tag".into())?;
        }
        let is_mu = raw.family == Family::Mu;
        let mut request =
            Request { has_sof: is_mu, ..Request::new("RAW") }.with_bits("bits", &raw.bits);
        if raw.append_crc {
            request = request.with_crc(if is_mu { crc16 } else { crc8 });
        }
        let data = Segment::manchester("bits", raw.reply_bits);
        let mut shape = match (is_mu, raw.anticollision_bits) {
            (true, bits) => mu::raw_shape(vec![
                Segment::manchester("error", 1),
                Segment { name: "uid", code: self.learnt.mu.code(), bits },
                data,
            ]),
            (false, 0) => raw.mode.shape(vec![data]),
            (false, bits) => {
                raw.mode.shape(vec![Segment { bits, ..raw.mode.uid_shape(0).segments[0] }, data])
            }
        };
        self.tidy()?;
        self.keep_awake(raw.family)?;
        let timing = self.timing(&shape);
        // Waiting longer would cost a HITAG S its state.
        let longest_delay_periods = if is_mu { LONGEST_DELAY_PERIODS } else { 800 };
        if timing == Timing::Triggered {
            shape.delay_periods.end = longest_delay_periods;
        }
        let mut chain = self.chain();
        chain.exchange(&request, &shape, timing);
        if timing != Timing::Triggered {
            chain.hold_field(true, longest_delay_periods.into());
        }
        let mut reply = self.run_for_reply(&mut chain)?;
        if timing != Timing::Triggered && !reply.has_signal(&shape) {
            reply.cells.clear();
        }
        // Collided bits are faint, but not over.
        let count = reply
            .apparent_bits()
            .max(raw.anticollision_bits + usize::from(is_mu))
            .min(reply.body().len());
        Ok(reply.heard().then(|| RawReply {
            bits: reply.bits(count),
            collisions: reply.body()[..count].iter().map(|cell| reply.collided(cell)).collect(),
            delay_periods: reply.delay_periods,
        }))
    }
}
