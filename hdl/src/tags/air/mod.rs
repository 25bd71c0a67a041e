//! What both families do between the field and the bits.

mod gap_timer;
mod line_coder;
mod s_frames;
mod timing;
mod turns;

pub use gap_timer::GapTimer;
pub use line_coder::{LineCode, LineCoder};
pub use s_frames::SFrameDetector;
pub use timing::Timing;
pub use turns::{Reaction, Turns};

use crate::prelude::*;

/// The step of Manchester and bi-phase at 8 kbit/s.
pub(super) const FAST_STEP_PERIODS: u64 = 8;
/// At 4 kbit/s.
pub(super) const USUAL_STEP_PERIODS: u64 = 16;
/// At 2 kbit/s.
pub(super) const SLOW_STEP_PERIODS: u64 = 32;

/// Passes on the frames that start while the tag listens, and sends its reply or its broadcast
/// when that is due.
#[derive(LogicBlock)]
pub struct AirInterface {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Pulse: one carrier period, with or without field.
    pub tick: Signal<In, bool>,
    /// Level: the carrier is there.
    pub field: Signal<In, bool>,
    /// Level: the load is on. It is off after a tick without field.
    pub load: Signal<Out, bool>,
    /// See [`Turns::unpowered`].
    pub unpowered: Signal<Out, bool>,
    /// Level: a gap starts, or the tag replies.
    pub active: Signal<Out, bool>,
    /// Pulse: an undamaged frame of HITAG S has ended, even one that the tag did not listen to.
    pub s_frame_ends: Signal<Out, bool>,

    /// Pulse: a frame starts while the tag listens. The next four ports show no other frame.
    pub request_starts: Signal<Out, bool>,
    /// See [`GapTimer::bit_valid`].
    pub bit_valid: Signal<Out, bool>,
    /// See [`GapTimer::bit_value`].
    pub bit_value: Signal<Out, bool>,
    /// See [`GapTimer::sof_ends`].
    pub sof_ends: Signal<Out, bool>,
    /// Pulse: the frame has ended undamaged, and not during a broadcast.
    pub request_ends: Signal<Out, bool>,
    /// Level: however the frame goes on, it cannot prevent the broadcast.
    pub cannot_switch: Signal<In, bool>,
    /// See [`Turns::reaction`].
    pub reaction: Signal<In, Reaction>,
    /// See [`Turns::pause_periods`].
    pub pause_periods: Signal<In, Bits<12>>,
    /// See [`Turns::programmed`].
    pub programmed: Signal<Out, bool>,

    /// Level: the reply is being sent.
    pub replying: Signal<Out, bool>,
    /// Level: the reply has another bit.
    pub reply_valid: Signal<In, bool>,
    /// With `reply_valid`: the bit.
    pub reply_value: Signal<In, bool>,
    /// With `reply_valid`: its code.
    pub reply_code: Signal<In, LineCode>,
    /// Level: the length of the reply's steps.
    pub reply_step_periods: Signal<In, Bits<6>>,
    /// Pulse: the bit is taken.
    pub reply_taken: Signal<Out, bool>,

    /// See [`Turns::talks_first`].
    pub talks_first: Signal<In, bool>,
    /// See [`Turns::may_broadcast`].
    pub may_broadcast: Signal<Out, bool>,
    /// Level: the broadcast's next bit.
    pub broadcast_value: Signal<In, bool>,
    /// Level: the broadcast is in bi-phase, and not in Manchester.
    pub broadcast_bi_phase: Signal<In, bool>,
    /// Level: the length of its steps.
    pub broadcast_step_periods: Signal<In, Bits<6>>,
    /// Pulse: the bit is taken.
    pub broadcast_taken: Signal<Out, bool>,

    gaps: GapTimer,
    s_frames: SFrameDetector,
    turns: Turns,
    coder: LineCoder,
    hearing: DFF<bool>,
    may_switch: DFF<bool>,
    had_field: DFF<bool>,
    still_may_switch: Signal<Local, bool>,
    within_gap: Signal<Local, bool>,
}

impl AirInterface {
    /// With a family's times.
    pub fn new(timing: Timing) -> Self {
        Self {
            clock: Default::default(),
            tick: Default::default(),
            field: Default::default(),
            load: Default::default(),
            unpowered: Default::default(),
            active: Default::default(),
            s_frame_ends: Default::default(),
            request_starts: Default::default(),
            bit_valid: Default::default(),
            bit_value: Default::default(),
            sof_ends: Default::default(),
            request_ends: Default::default(),
            cannot_switch: Default::default(),
            reaction: Default::default(),
            pause_periods: Default::default(),
            programmed: Default::default(),
            replying: Default::default(),
            reply_valid: Default::default(),
            reply_value: Default::default(),
            reply_code: Default::default(),
            reply_step_periods: Default::default(),
            reply_taken: Default::default(),
            talks_first: Default::default(),
            may_broadcast: Default::default(),
            broadcast_value: Default::default(),
            broadcast_bi_phase: Default::default(),
            broadcast_step_periods: Default::default(),
            broadcast_taken: Default::default(),
            gaps: GapTimer::new(timing),
            s_frames: Default::default(),
            turns: Turns::new(timing),
            coder: Default::default(),
            hearing: Default::default(),
            may_switch: Default::default(),
            had_field: Default::default(),
            still_may_switch: Default::default(),
            within_gap: Default::default(),
        }
    }
}

impl Logic for AirInterface {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, gaps, s_frames, turns, coder);
        dff_setup!(self, clock, hearing, may_switch, had_field);
        self.gaps.tick.next = self.tick.val();
        self.gaps.field.next = self.field.val();
        self.request_starts.next = self.gaps.frame_starts.val() && self.turns.listening.val();
        self.bit_valid.next = self.gaps.bit_valid.val() && self.hearing.q.val();
        self.bit_value.next = self.gaps.bit_value.val();
        self.sof_ends.next = self.gaps.sof_ends.val() && self.hearing.q.val();
        self.request_ends.next =
            self.gaps.frame_ends.val() && self.hearing.q.val() && !self.gaps.damaged.val();

        self.s_frames.tick.next = self.tick.val();
        self.s_frames.starts.next = self.gaps.frame_starts.val();
        self.s_frames.bit_valid.next = self.gaps.bit_valid.val();
        self.s_frames.bit_value.next = self.gaps.bit_value.val();
        self.s_frames.sof_ends.next = self.gaps.sof_ends.val();
        self.s_frame_ends.next = self.gaps.frame_ends.val()
            && !self.gaps.damaged.val()
            && self.s_frames.is_s_frame.val();

        self.still_may_switch.next =
            self.may_switch.q.val() && !self.gaps.frame_dropped.val() && !self.cannot_switch.val();
        self.within_gap.next = !self.field.val() && !self.had_field.q.val();
        self.turns.tick.next = self.tick.val();
        self.turns.field.next = self.field.val();
        self.turns.gap_starts.next = self.gaps.gap_starts.val();
        self.turns.power_fails.next = self.gaps.power_fails.val();
        self.turns.talks_first.next = self.talks_first.val();
        self.turns.holds_broadcast.next = self.still_may_switch.val() || self.within_gap.val();
        self.turns.request_ends.next = self.request_ends.val();
        self.turns.reaction.next = self.reaction.val();
        self.turns.pause_periods.next = self.pause_periods.val();
        self.turns.reply_ends.next = self.coder.ready.val() && !self.reply_valid.val();
        self.unpowered.next = self.turns.unpowered.val();
        self.active.next = self.gaps.gap_starts.val() || self.turns.replying.val();
        self.replying.next = self.turns.replying.val();
        self.programmed.next = self.turns.programmed.val();
        self.may_broadcast.next = self.turns.may_broadcast.val();

        self.coder.tick.next = self.tick.val();
        self.coder.reset.next = self.turns.unpowered.val();
        self.coder.valid.next =
            self.turns.broadcasting.val() || (self.turns.replying.val() && self.reply_valid.val());
        if self.turns.may_broadcast.val() {
            self.coder.value.next = self.broadcast_value.val();
            self.coder.step_periods.next = self.broadcast_step_periods.val();
            self.coder.code.next = LineCode::Manchester;
            if self.broadcast_bi_phase.val() {
                self.coder.code.next = LineCode::BiPhase;
            }
        } else {
            self.coder.value.next = self.reply_value.val();
            self.coder.step_periods.next = self.reply_step_periods.val();
            self.coder.code.next = self.reply_code.val();
        }
        self.reply_taken.next =
            self.coder.ready.val() && self.turns.replying.val() && self.reply_valid.val();
        self.broadcast_taken.next = self.coder.ready.val() && self.turns.broadcasting.val();
        self.load.next = self.coder.load.val() && self.had_field.q.val();

        if self.tick.val() {
            self.had_field.d.next = self.field.val();
            self.may_switch.d.next = self.request_starts.val()
                || (self.still_may_switch.val() && !self.gaps.frame_ends.val());
            if self.request_starts.val() {
                self.hearing.d.next = true;
            } else if self.gaps.frame_ends.val()
                || self.gaps.frame_dropped.val()
                || self.turns.broadcasting.val()
            {
                self.hearing.d.next = false;
            }
        }
    }
}
