//! What a HITAG S does about each request in each state.

use super::layout::{CON2_ADDRESS, CONFIGURATION_PAGE, FIRST_KEY_PAGE, UID_PAGE, WITHIN_BLOCK};
use super::reply::Reply;
use super::request::{Mode, Request};
use crate::prelude::*;
use crate::tags::{air::Reaction, memory::WORD_SHIFT};

/// The longest wait for the next command. After it the tag needs a new UID REQUEST.
const LONGEST_IDLE_PERIODS: u64 = 5000;

/// The data sheet's states, and a Selected tag that expects the data of a write.
#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum State {
    Ready,
    Init,
    Authenticate,
    Selected,
    Writing,
    Quiet,
}

/// The state machine. It refuses by silence.
#[derive(LogicBlock, Default)]
pub struct States {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Pulse: one carrier period.
    pub tick: Signal<In, bool>,
    /// Level: go back to Ready.
    pub reset: Signal<In, bool>,
    /// Level: a gap starts, or the tag replies.
    pub active: Signal<In, bool>,
    /// Pulse: act on a frame of HITAG S, which the next eight ports describe.
    pub request_ends: Signal<In, bool>,
    /// What it is.
    pub request: Signal<In, Request>,
    /// The mode that it asks for.
    pub requested_mode: Signal<In, Mode>,
    /// How many UID bits it holds.
    pub known_uid_bits: Signal<In, Bits<5>>,
    /// They are this tag's.
    pub uid_matches: Signal<In, bool>,
    /// Its page exists.
    pub page_exists: Signal<In, bool>,
    /// Its page.
    pub page: Signal<In, Bits<3>>,
    /// It could be the data of a write.
    pub is_page_data: Signal<In, bool>,
    /// As a CHALLENGE, it shows that the reader has the key.
    pub has_key: Signal<In, bool>,
    /// Level: a CHALLENGE must follow SELECT.
    pub needs_challenge: Signal<In, bool>,
    /// Level: pages 2 and 3 cannot be read, and PWDH0 reads as ones.
    pub hides_keys: Signal<In, bool>,
    /// Level: a bit for each page that takes a write.
    pub writable_pages: Signal<In, Bits<8>>,
    /// Pulse: the data is being stored.
    pub programmed: Signal<In, bool>,
    /// With `request_ends`: what to do.
    pub reaction: Signal<Out, Reaction>,
    /// With `request_ends`: the kind of any reply.
    pub reply: Signal<Out, Reply>,
    /// With `request_ends`: its first bit of memory.
    pub first_address: Signal<Out, Bits<8>>,
    /// With `request_ends`: its last page.
    pub last_page: Signal<Out, Bits<3>>,
    /// Level: the mode of the latest UID REQUEST that was answered.
    pub mode: Signal<Out, Mode>,
    /// With `programmed`: the page to write.
    pub written_page: Signal<Out, Bits<3>>,
    state: DFF<State>,
    chosen_mode: DFF<Mode>,
    write_page: DFF<Bits<3>>,
    last_write_page: DFF<Bits<3>>,
    idle_periods: DFF<Bits<13>>,
    following: Signal<Local, State>,
    unselected: Signal<Local, bool>,
    selected: Signal<Local, bool>,
    reads_key: Signal<Local, bool>,
    writable_from_page: Signal<Local, Bits<8>>,
    writable_from_write_page: Signal<Local, Bits<8>>,
    localparams: Localparams<Self>,
}

localparams!(States:
    LONGEST_IDLE_PERIODS, UID_PAGE, CONFIGURATION_PAGE, FIRST_KEY_PAGE, CON2_ADDRESS, WITHIN_BLOCK,
    WORD_SHIFT,
);

impl Logic for States {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state, chosen_mode, write_page, last_write_page, idle_periods);
        self.mode.next = self.chosen_mode.q.val();
        self.written_page.next = self.write_page.q.val();
        self.unselected.next =
            (self.state.q.val() == State::Ready) || (self.state.q.val() == State::Init);
        self.selected.next =
            (self.state.q.val() == State::Selected) || (self.state.q.val() == State::Writing);

        self.reaction.next = Reaction::Ignore;
        self.reply.next = Reply::Acknowledge;
        self.first_address.next = bit_cast_to::<8>(self.page.val()) << WORD_SHIFT;
        self.last_page.next = self.page.val();
        if (self.request.val() == Request::ReadBlock) || (self.request.val() == Request::WriteBlock)
        {
            self.last_page.next = self.page.val() | WITHIN_BLOCK;
        }
        self.reads_key.next =
            (self.page.val() <= WITHIN_BLOCK) && (self.last_page.val() >= FIRST_KEY_PAGE);
        self.writable_from_page.next =
            bit_cast_to::<8>(self.writable_pages.val()) >> self.page.val();
        self.writable_from_write_page.next =
            bit_cast_to::<8>(self.writable_pages.val()) >> self.write_page.q.val();
        self.following.next = self.state.q.val();
        // Any frame ends a write. A block goes on only once a page has been programmed.
        if self.selected.val() {
            self.following.next = State::Selected;
        }

        if (self.state.q.val() == State::Writing) && self.is_page_data.val() {
            if self.writable_from_write_page.val().get_bit(0) {
                self.reaction.next = Reaction::Program;
            }
        } else if self.request.val() == Request::Uid {
            self.reply.next = Reply::Uid;
            self.first_address.next = 0.into();
            self.last_page.next = UID_PAGE.into();
            if self.unselected.val() {
                self.reaction.next = Reaction::Reply;
                self.following.next = State::Init;
            }
        } else if self.request.val() == Request::AcSequence {
            self.reply.next = Reply::Uid;
            self.first_address.next = bit_cast::<8, 5>(self.known_uid_bits.val());
            self.last_page.next = UID_PAGE.into();
            if (self.state.q.val() == State::Init) && self.uid_matches.val() {
                self.reaction.next = Reaction::Reply;
            }
        } else if self.request.val() == Request::Select {
            self.reply.next = Reply::Pages;
            if self.needs_challenge.val() {
                self.reply.next = Reply::MaskedPages;
            }
            self.first_address.next = bit_cast_to::<8>(CONFIGURATION_PAGE) << WORD_SHIFT;
            self.last_page.next = CONFIGURATION_PAGE.into();
            if (self.state.q.val() != State::Ready) && (self.state.q.val() != State::Quiet) {
                self.following.next = State::Init;
                if self.uid_matches.val() {
                    self.reaction.next = Reaction::Reply;
                    self.following.next = State::Selected;
                    if self.needs_challenge.val() {
                        self.following.next = State::Authenticate;
                    }
                }
            }
        } else if self.request.val() == Request::Challenge {
            self.reply.next = Reply::Password;
            self.first_address.next = CON2_ADDRESS.into();
            if self.state.q.val() == State::Authenticate {
                // After a wrong key, only a reset helps.
                self.following.next = State::Quiet;
                if self.has_key.val() {
                    self.reaction.next = Reaction::Reply;
                    self.following.next = State::Selected;
                }
            }
        } else if self.request.val() == Request::SelectQuiet {
            if (self.state.q.val() == State::Init) && self.uid_matches.val() {
                self.reaction.next = Reaction::Reply;
                self.following.next = State::Quiet;
            }
        } else if self.selected.val() && self.page_exists.val() {
            if (self.request.val() == Request::ReadPage)
                || (self.request.val() == Request::ReadBlock)
            {
                self.reply.next = Reply::Pages;
                if self.hides_keys.val() {
                    self.reply.next = Reply::MaskedPages;
                }
                if !self.hides_keys.val() || !self.reads_key.val() {
                    self.reaction.next = Reaction::Reply;
                }
            } else if (self.request.val() == Request::WritePage)
                || (self.request.val() == Request::WriteBlock)
            {
                if self.writable_from_page.val().get_bit(0) {
                    self.reaction.next = Reaction::Reply;
                    self.following.next = State::Writing;
                }
            } else if self.request.val() == Request::Quiet {
                self.reaction.next = Reaction::Reply;
                self.following.next = State::Quiet;
            }
        }

        if self.tick.val() {
            self.idle_periods.d.next = self.idle_periods.q.val() + 1;
            if self.active.val() {
                self.idle_periods.d.next = 1.into();
            } else if (self.idle_periods.q.val() == LONGEST_IDLE_PERIODS)
                && (self.state.q.val() != State::Quiet)
            {
                self.state.d.next = State::Ready;
            }
            if self.request_ends.val() {
                self.state.d.next = self.following.val();
                if (self.request.val() == Request::Uid) && self.unselected.val() {
                    self.chosen_mode.d.next = self.requested_mode.val();
                }
                if self.reaction.val() == Reaction::Reply {
                    self.write_page.d.next = self.page.val();
                    self.last_write_page.d.next = self.last_page.val();
                }
            }
            if self.programmed.val() && (self.write_page.q.val() != self.last_write_page.q.val()) {
                self.state.d.next = State::Writing;
                self.write_page.d.next = self.write_page.q.val() + 1;
            }
            if self.reset.val() {
                self.state.d.next = State::Ready;
            }
        }
    }
}
