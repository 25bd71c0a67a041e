//! Resetting the tags, and stopping those that would talk first.

use super::{Chain, Request, rms};
use crate::{Error, Family, Reader, Result, mu, s};
use hitag_wire::{Alignment, Code, FrontEnd, Mode, Op};

/// 10 ms at 134.2 kHz. Some clones are not reset by the 5 ms of the data sheets.
pub(crate) const RESET_PERIODS: u32 = 1342;
/// Inside both families' windows.
const FIRST_GAP_PERIODS: u16 = 350;
/// Early enough for a HITAG S request to follow a SWITCH inside the window.
const EARLY_FIRST_GAP_PERIODS: u16 = 330;
const SWITCH_TO_REQUEST_PERIODS: u16 = 50;
/// Until any reply to a waking request is over, and its guard time too.
const WAKING_REPLY_PERIODS: u16 = 2600;
const RECOVERY_PERIODS: u16 = 200;
const NOISE_CELLS: usize = 20;
/// No tag that matters is talking if the RMS slope is below this.
pub(crate) const QUIET_NOISE: f64 = 8.0;
/// The least RMS slope of a broadcast through a comparator.
const ONE_BIT_TONE: f64 = 900.0;
const EM4095_POLL_PERIODS: u32 = 1000;
const EM4095_POLLS: u32 = 12;

/// What is sent in the window after a reset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Wake {
    /// Nothing: tags that talk first do.
    LetTalk,
    /// SWITCH, then a HITAG S UID REQUEST whose bits are SWITCH in the other order.
    BothFamilies,
    /// SWITCH, in this order of bits.
    Switch {
        reversed: bool,
    },
    MuReadUid,
    SUidRequest(s::Mode),
}

impl Reader {
    /// A chain that begins with a reset of the tags.
    pub(crate) fn reset_chain(&mut self, wake: Wake, off_periods: u32) -> Result<Chain> {
        self.await_front_end()?;
        let mut chain = self.chain();
        chain.mode(Mode::default()).push(self.carrier(self.options.carrier_hz)?);
        chain.hold_field(false, off_periods).push(Op::Field(true));
        let mut send = |at_periods, request: Request| {
            chain.push(Op::Wait(at_periods)).send(&request).ops.len()
        };
        match wake {
            Wake::LetTalk => return Ok(chain),
            Wake::BothFamilies => {
                send(EARLY_FIRST_GAP_PERIODS, mu::switch(false));
                send(SWITCH_TO_REQUEST_PERIODS, s::Mode::Advanced.uid_request())
            }
            Wake::Switch { reversed } => send(FIRST_GAP_PERIODS, mu::switch(reversed)),
            Wake::MuReadUid => {
                send(FIRST_GAP_PERIODS, mu::Request::new(mu::Command::ReadUid).frame())
            }
            Wake::SUidRequest(mode) => send(FIRST_GAP_PERIODS, mode.uid_request()),
        };
        chain.push(Op::Wait(WAKING_REPLY_PERIODS));
        Ok(chain)
    }

    /// An EM4095 sleeps whenever the reader does, and takes up to 35 ms to wake.
    pub(crate) fn await_front_end(&mut self) -> Result<()> {
        if self.front_end() != FrontEnd::Em4095 {
            return Ok(());
        }
        for _ in 0..EM4095_POLLS {
            if self.run(self.chain().status())?.status.front_end_ready {
                return Ok(());
            }
            self.run(self.chain().hold_field(false, EM4095_POLL_PERIODS))?;
        }
        Err(Error::Reader("the EM4095 gives no clock; run `hitag doctor`".into()))
    }

    /// Resets the tags, sends `wake`, and returns the RMS slope that follows.
    pub(crate) fn noise_after(&mut self, wake: Wake, off_periods: u32) -> Result<f64> {
        let mut chain = self.reset_chain(wake, off_periods)?;
        if wake == Wake::LetTalk {
            chain.push(Op::Wait(WAKING_REPLY_PERIODS));
        } else {
            // A lone gap gets no reply, and makes the front end recover as it does before one.
            chain.send(&Request::new("LONE GAP")).push(Op::Wait(RECOVERY_PERIODS));
        }
        chain.stream(Mode::default(), Alignment::Fixed, 0, Code::MANCHESTER, NOISE_CELLS).status();
        let outcome = self.run(&mut chain)?;
        outcome.check_front_end()?;
        // The first cell begins before the gateware keeps slopes.
        let slopes = outcome.replies.iter().flat_map(|reply| reply.slopes.iter().skip(4));
        Ok(rms(slopes.map(|&slope| slope.into())))
    }

    /// Resets all tags, and leaves those of `family` waiting for requests, with as little else
    /// talking as can be had.
    pub fn wake(&mut self, family: Family) -> Result<()> {
        let others: &[Wake] = match family {
            Family::Mu => &[Wake::MuReadUid],
            Family::S => {
                &[Wake::SUidRequest(s::Mode::Advanced), Wake::SUidRequest(s::Mode::Standard)]
            }
        };
        self.recovering(|reader| {
            let mut wakes: Vec<_> = [Wake::BothFamilies].iter().chain(others).copied().collect();
            wakes.sort_by_key(|&wake| wake != reader.learnt.wake);
            let mut best = (wakes[0], reader.noise_after(wakes[0], RESET_PERIODS)?);
            let usual_noise =
                if best.0 == reader.learnt.wake { 1.5 * reader.learnt.noise } else { 0.0 };
            let quiet = if reader.is_one_bit() { ONE_BIT_TONE } else { QUIET_NOISE };
            if best.1 > quiet.max(usual_noise) {
                let mut latest = best;
                for &wake in &wakes[1..] {
                    latest = (wake, reader.noise_after(wake, RESET_PERIODS)?);
                    if best.1 > quiet && latest.1 < quiet.max(best.1 / 2.0) {
                        best = latest;
                    }
                }
                if latest != best {
                    best.1 = reader.noise_after(best.0, RESET_PERIODS)?;
                }
            }
            (reader.learnt.wake, reader.learnt.noise) = best;
            reader.awake = true;
            Ok(())
        })
    }

    /// For a single request: wakes the tags only if the field has been off.
    pub(crate) fn keep_awake(&mut self, family: Family) -> Result<()> {
        if self.is_awake() { Ok(()) } else { self.wake(family) }
    }

    /// Whether the tags still have the states in which they were left.
    pub(crate) fn is_awake(&self) -> bool {
        self.awake && !self.may_have_slept()
    }

    /// The gateware may turn the field off after 0.44 s without work.
    pub(crate) fn may_have_slept(&self) -> bool {
        self.elapsed().saturating_sub(self.last_work) > std::time::Duration::from_millis(400)
    }
}
