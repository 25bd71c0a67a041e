//! What a HITAG µ does about each request in each state.

use super::reply::Reply;
use super::request::{Addressing, Request};
use super::slots::SlotCounter;
use crate::prelude::*;
use crate::tags::air::Reaction;

/// From the last gap of STAY QUIET to the next frame.
const STAY_QUIET_PERIODS: u64 = 192;
/// The latest start of another tag's reply, and then its SOF.
const SILENT_SLOT_PERIODS: u64 = 309;

/// The data sheet's states, and the wait for the reset that must follow WRITE ISO 11785.
#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum State {
    Ready,
    Selected,
    Quiet,
    NeedsReset,
}

/// The state machine. It refuses with the error reply, or by silence in an inventory.
#[derive(LogicBlock, Default)]
pub struct States {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Pulse: one carrier period.
    pub tick: Signal<In, bool>,
    /// Level: go back to Ready, and end any round.
    pub reset: Signal<In, bool>,
    /// Pulse: a frame of HITAG S has ended. It ends a round even if it came too early to be heard.
    pub s_frame_ends: Signal<In, bool>,
    /// Pulse: act on the request, which the next six ports have described for two ticks.
    pub request_ends: Signal<In, bool>,
    /// What it is.
    pub request: Signal<In, Request>,
    /// Which tags it is for.
    pub addressing: Signal<In, Addressing>,
    /// Any UID, mask or manufacturer's code in it is this tag's.
    pub uid_matches: Signal<In, bool>,
    /// This tag's slot of 16.
    pub own_slot: Signal<In, Bits<4>>,
    /// Its blocks exist.
    pub blocks_exist: Signal<In, bool>,
    /// Neither a lock nor a missing or wrong password forbids it.
    pub permitted: Signal<In, bool>,
    /// Pulse: the write or lock that `request` still shows has been programmed.
    pub programmed: Signal<In, bool>,
    /// With `request_ends`: what to do.
    pub reaction: Signal<Out, Reaction>,
    /// With `request_ends`: the length of any pause.
    pub pause_periods: Signal<Out, Bits<12>>,
    /// Pulse: prepare a reply, which may have to wait for its slot.
    pub prepare: Signal<Out, bool>,
    /// With `prepare`: what it holds.
    pub reply: Signal<Out, Reply>,
    /// With `prepare`: it answers an inventory.
    pub in_inventory: Signal<Out, bool>,
    /// Pulse: a LOGIN for this tag has ended.
    pub login_ends: Signal<Out, bool>,
    slots: SlotCounter,
    state: DFF<State>,
    // These two only shorten paths.
    meant: DFF<bool>,
    answer: DFF<Reply>,
    takes_part: Signal<Local, bool>,
    slotted: Signal<Local, bool>,
    is_command: Signal<Local, bool>,
    writes_frame: Signal<Local, bool>,
    refused: Signal<Local, bool>,
    following: Signal<Local, State>,
    localparams: Localparams<Self>,
}

localparams!(States: STAY_QUIET_PERIODS, SILENT_SLOT_PERIODS);

impl Logic for States {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, slots);
        dff_setup!(self, clock, state, meant, answer);
        self.is_command.next = (self.request.val() != Request::Invalid)
            && (self.request.val() != Request::LoneGap)
            && (self.request.val() != Request::Switch);
        self.slotted.next = self.addressing.val() == Addressing::SixteenSlots;
        self.in_inventory.next =
            self.slotted.val() || (self.addressing.val() == Addressing::OneSlot);
        self.writes_frame.next = (self.request.val() == Request::WriteIso)
            || (self.request.val() == Request::WriteAndLockIso);
        self.refused.next = false;
        if (self.request.val() == Request::Read)
            || (self.request.val() == Request::Write)
            || (self.request.val() == Request::Lock)
        {
            self.refused.next = !self.blocks_exist.val() || !self.permitted.val();
        } else if self.writes_frame.val() || (self.request.val() == Request::Login) {
            self.refused.next = !self.permitted.val();
        }
        self.takes_part.next = self.meant.q.val() && (self.answer.q.val() != Reply::Error);
        self.prepare.next = self.request_ends.val() && self.is_command.val();
        self.reply.next = self.answer.q.val();
        self.login_ends.next =
            self.request_ends.val() && self.meant.q.val() && (self.request.val() == Request::Login);

        self.slots.tick.next = self.tick.val();
        self.slots.starts.next = self.prepare.val() && self.slotted.val();
        self.slots.own_slot.next = 0.into();
        if self.takes_part.val() {
            self.slots.own_slot.next = self.own_slot.val();
        }
        self.slots.abandon.next = self.reset.val()
            || self.s_frame_ends.val()
            || (self.request_ends.val() && (self.request.val() != Request::LoneGap));
        self.slots.advance.next = self.request_ends.val();

        self.reaction.next = Reaction::Listen;
        self.pause_periods.next = SILENT_SLOT_PERIODS.into();
        self.following.next = self.state.q.val();
        if self.state.q.val() == State::NeedsReset {
            self.reaction.next = Reaction::Ignore;
        } else if (self.request.val() == Request::LoneGap) && self.slots.has_another.val() {
            self.reaction.next = Reaction::Pause;
            if self.slots.own_is_next.val() {
                self.reaction.next = Reaction::Reply;
            }
        } else if !self.is_command.val() {
            if self.request.val() != Request::Switch {
                self.reaction.next = Reaction::RestartWindow;
            }
        } else if self.in_inventory.val() {
            self.reaction.next = Reaction::Pause;
            if self.takes_part.val() && !(self.slotted.val() && self.own_slot.val().any()) {
                self.reaction.next = Reaction::Reply;
            }
        } else if self.request.val() == Request::StayQuiet {
            self.reaction.next = Reaction::Pause;
            self.pause_periods.next = STAY_QUIET_PERIODS.into();
            if self.meant.q.val() {
                self.following.next = State::Quiet;
            }
        } else if self.meant.q.val() {
            self.reaction.next = Reaction::Reply;
            if self.request.val() == Request::Select {
                self.following.next = State::Selected;
            } else if (self.answer.q.val() == Reply::Acknowledge)
                && (self.request.val() != Request::Login)
            {
                self.reaction.next = Reaction::Program;
            }
        } else if (self.request.val() == Request::Select) && (self.state.q.val() == State::Selected)
        {
            self.following.next = State::Quiet;
        }

        if self.tick.val() {
            match self.addressing.val() {
                Addressing::Addressed => self.meant.d.next = self.uid_matches.val(),
                Addressing::Selected => {
                    self.meant.d.next =
                        self.uid_matches.val() && (self.state.q.val() == State::Selected)
                }
                _ => {
                    self.meant.d.next =
                        self.uid_matches.val() && (self.state.q.val() == State::Ready)
                }
            }

            match self.request.val() {
                Request::InventoryIso => self.answer.d.next = Reply::AnimalCode,
                Request::ReadUid => self.answer.d.next = Reply::Uid,
                Request::SystemInformation => self.answer.d.next = Reply::SystemInformation,
                Request::Read => self.answer.d.next = Reply::Blocks,
                _ => self.answer.d.next = Reply::Acknowledge,
            }
            if self.refused.val() {
                self.answer.d.next = Reply::Error;
            }

            if self.reset.val() {
                self.state.d.next = State::Ready;
            } else if self.request_ends.val() {
                self.state.d.next = self.following.val();
            } else if self.programmed.val() && self.writes_frame.val() {
                self.state.d.next = State::NeedsReset;
            }
        }
    }
}
