//! The tags in and near the field.

use crate::error::SimError;
use crate::setup::SetupTag;
use hitag_tags::Tag;

pub(crate) struct Member {
    pub tag: Box<dyn Tag>,
    coupling: f64,
    inside: bool,
    loading: bool,
    pub arrives_period: u64,
    pub leaves_period: u64,
}

/// Calls a tag only when the field changes or the tag asked for it, so that thousands are cheap.
#[derive(Default)]
pub(crate) struct Population {
    pub members: Vec<Member>,
    due_periods: Vec<u64>,
    earliest_due_period: u64,
    field_present: bool,
    loading_tags: usize,
    load: f64,
}

impl Population {
    pub fn new(tags: &[SetupTag]) -> Result<Self, SimError> {
        let build = |tag: &SetupTag| {
            let refused = |error| SimError::Scene(format!("tag {:X}: {error}", tag.spec.uid));
            Ok(Member {
                tag: hitag_tags::build_model(&tag.spec).map_err(refused)?,
                coupling: tag.coupling,
                inside: false,
                loading: false,
                arrives_period: tag.arrives_period,
                leaves_period: tag.leaves_period,
            })
        };
        let members = tags.iter().map(build).collect::<Result<_, SimError>>()?;
        Ok(Self { members, due_periods: vec![0; tags.len()], ..Default::default() })
    }

    /// For use after a member's times were changed.
    pub fn reschedule(&mut self, index: usize) {
        self.due_periods[index] = 0;
        self.earliest_due_period = 0;
    }

    /// Runs period `now`, and returns the sum of the couplings of the tags whose load is on.
    pub fn run(&mut self, now: u64, field_present: bool) -> f64 {
        let field_changed = field_present != self.field_present;
        if field_changed || now >= self.earliest_due_period {
            self.earliest_due_period = u64::MAX;
            for index in 0..self.members.len() {
                if field_changed || now >= self.due_periods[index] {
                    self.run_member(index, now, field_present);
                }
                self.earliest_due_period = self.earliest_due_period.min(self.due_periods[index]);
            }
            self.field_present = field_present;
        }
        if self.loading_tags == 0 {
            // Rounding errors must not pile up.
            self.load = 0.0;
        }
        self.load
    }

    fn run_member(&mut self, index: usize, now: u64, field_present: bool) {
        let member = &mut self.members[index];
        let tag = &mut member.tag;
        let inside = (member.arrives_period..member.leaves_period).contains(&now);
        if member.inside && tag.next_event() <= now {
            tag.advance(now);
        }
        if member.inside && !inside {
            tag.carried_out(now);
        } else if inside && !member.inside && self.field_present && field_present {
            tag.carried_in(now);
        } else if inside && field_present != self.field_present && (member.inside || field_present)
        {
            tag.field_changed(now, field_present);
        }
        member.inside = inside;
        self.due_periods[index] = match inside {
            true => tag.next_event().min(member.leaves_period),
            false if now < member.arrives_period => member.arrives_period,
            false => u64::MAX,
        };
        let loading = inside && tag.load_on();
        if loading != std::mem::replace(&mut member.loading, loading) {
            self.load += if loading { member.coupling } else { -member.coupling };
            self.loading_tags = if loading { self.loading_tags + 1 } else { self.loading_tags - 1 };
        }
    }
}
