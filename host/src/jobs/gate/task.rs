//! What the schedule can ask of the gate, and what the gate tells it.

use crate::identity::Uid;
use crate::jobs::listen::Effort;
use hitag_chips::Family;

/// One method of one family.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Asking {
    pub family: Family,
    pub method: usize,
    pub deafens: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Task {
    Reset,
    Listen(Effort),
    /// A reset after which the noise is measured, and subtracted if it can be.
    Measure {
        tries_every_wake: bool,
    },
    Call(Asking, Vec<Uid>),
    Identify(Asking, Uid),
    Walk(Asking),
    /// A walk with a slower method, which ends as soon as something answers. That may be an
    /// ordinary tag that has only just come.
    Glance(Asking),
    CheckFrontEnd,
}

/// What the field is like when no HITAG answers.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Background {
    #[default]
    Unmeasured,
    Quiet,
    /// They are subtracted.
    Tones,
    /// Noise or a broadcast, either of which may hide a tag that talks first.
    Loud,
}

impl Background {
    /// Whether a tag that begins to talk stands out of it.
    pub fn is_calm(self) -> bool {
        matches!(self, Background::Quiet | Background::Tones)
    }
}

/// What came of a spell of listening.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Listened {
    pub has_read: bool,
    pub is_whole: bool,
    pub is_crowded: bool,
    pub is_only_tones: bool,
}
