//! The tags in and near the field.

use crate::error::SimError;
use crate::field::{air::Air, tank::Tank};
use crate::setup::SetupTag;
use crate::shortfall::Shortfall;
use hitag_tags::Tag;
use std::ops::Range;

/// A tag's supply bridges a pause shorter than this. Gaps are far shorter, resets far longer.
const BRIDGED_PERIODS: u64 = 64;
/// A tag with just enough supply nears it without end. Eight time constants at a Q of 40.
const LONGEST_RING_UP_PERIODS: u64 = 100;

pub(crate) struct Member {
    pub tag: Box<dyn Tag>,
    tank: Tank,
    stay_periods: Range<u64>,
    inside: bool,
    /// Inside, and with enough supply whenever the field is on.
    running: bool,
    /// What the tag was last told.
    sees_field: bool,
    /// It has seen no field since it came, so it may have been carried in during a gap.
    awaits_field: bool,
    loading: bool,
    has_run: bool,
    /// The most that it got while it had too little to run.
    best_shortfall: Option<Shortfall>,
    /// The latest request or write that it missed.
    missed: Option<Shortfall>,
}

/// The field as tags see it in one period.
#[derive(Clone, Copy, Default)]
struct Moment {
    now: u64,
    carrier_hz: f64,
    present: bool,
    changed_period: u64,
    /// The latest pause was a gap, and no more.
    after_gap: bool,
}

/// Calls a tag only when the field changes or the tag asked for it, so that thousands are cheap.
#[derive(Default)]
pub(crate) struct Population {
    pub members: Vec<Member>,
    due_periods: Vec<u64>,
    earliest_due_period: u64,
    next_move_period: u64,
    field: Moment,
}

impl Population {
    pub fn new(tags: &[SetupTag]) -> Result<Self, SimError> {
        let build = |tag: &SetupTag| {
            let refused = |error| SimError::Scene(format!("tag {:X}: {error}", tag.spec.uid));
            Ok(Member {
                tag: hitag_tags::build_model(&tag.spec).map_err(refused)?,
                tank: tag.tank,
                stay_periods: tag.arrives_period..tag.leaves_period,
                inside: false,
                running: false,
                sees_field: false,
                awaits_field: false,
                loading: false,
                has_run: false,
                best_shortfall: None,
                missed: None,
            })
        };
        let members = tags.iter().map(build).collect::<Result<_, SimError>>()?;
        Ok(Self { members, due_periods: vec![0; tags.len()], ..Default::default() })
    }

    pub fn set_stay(&mut self, index: usize, periods: Range<u64>) {
        self.members[index].stay_periods = periods;
        self.next_move_period = 0;
    }

    pub fn shortfalls(&self) -> Vec<Shortfall> {
        let of =
            |member: &Member| member.missed.or(member.best_shortfall.filter(|_| !member.has_run));
        self.members.iter().filter_map(of).collect()
    }

    /// Runs the field and the tags in it through period `now`.
    pub fn run(&mut self, air: &mut dyn Air, now: u64, carrier_hz: f64, driven: bool) {
        let moved = now >= self.next_move_period;
        if moved {
            self.move_tags(air, now);
        }
        let retuned = air.tune(carrier_hz);
        let present = air.run(driven);
        let field = &mut self.field;
        (field.now, field.carrier_hz) = (now, carrier_hz);
        let switched = present != field.present;
        if switched {
            let was_on_before = field.changed_period > 0;
            field.after_gap =
                present && was_on_before && now - field.changed_period < BRIDGED_PERIODS;
            (field.present, field.changed_period) = (present, now);
        }
        let concerns_all = moved || retuned || switched;
        if concerns_all || now >= self.earliest_due_period {
            self.earliest_due_period = u64::MAX;
            for (index, due_period) in self.due_periods.iter_mut().enumerate() {
                if concerns_all || now >= *due_period {
                    *due_period = self.members[index].run(index, air, &self.field);
                }
                self.earliest_due_period = self.earliest_due_period.min(*due_period);
            }
        }
    }

    fn move_tags(&mut self, air: &mut dyn Air, now: u64) {
        self.next_move_period = u64::MAX;
        for (index, member) in self.members.iter_mut().enumerate() {
            let Range { start, end } = member.stay_periods;
            let inside = member.stay_periods.contains(&now);
            if inside != std::mem::replace(&mut member.inside, inside) {
                air.place(index, inside);
            }
            let next_move = [start, end].into_iter().find(|&period| period > now);
            self.next_move_period = self.next_move_period.min(next_move.unwrap_or(u64::MAX));
        }
    }
}

impl Member {
    /// Returns when it is next due.
    fn run(&mut self, index: usize, air: &mut dyn Air, field: &Moment) -> u64 {
        let (now, supply) = (field.now, air.supply(index));
        let shortfall = |needed_volts, lost_write| {
            let (volts, carrier_hz) = (supply.volts, field.carrier_hz);
            Some(Shortfall { tag_index: index, lost_write, volts, needed_volts, carrier_hz })
        };
        if self.running && self.tag.next_event() <= now {
            self.tag.advance(now);
        }
        self.follow_supply(self.inside && supply.can_read, field);
        let is_ringing_up = self.running
            && field.present
            && !self.sees_field
            && !field.after_gap
            && now < field.changed_period + LONGEST_RING_UP_PERIODS
            && !air.has_rung_up(index);
        if self.running && self.sees_field != field.present && !is_ringing_up {
            self.sees_field = field.present;
            match std::mem::take(&mut self.awaits_field) && field.after_gap {
                true => self.tag.carried_in(now),
                false => self.tag.field_changed(now, field.present),
            }
        }
        if self.running && !supply.can_write && self.tag.is_programming() {
            self.missed = shortfall(self.tank.write_volts, true);
            self.tag.carried_out(now);
            self.tag.carried_in(now);
        }
        self.has_run |= self.sees_field;
        if self.inside && !self.running && field.present {
            if field.after_gap && field.changed_period == now {
                self.missed = shortfall(self.tank.read_volts, false);
            } else if self.best_shortfall.is_none_or(|best| best.volts < supply.volts) {
                self.best_shortfall = shortfall(self.tank.read_volts, false);
            }
        }
        let loading = self.running && self.tag.load_on();
        if loading != std::mem::replace(&mut self.loading, loading) {
            air.switch_load(index, loading);
        }
        match self.running {
            true if is_ringing_up => now + 1,
            true => self.tag.next_event(),
            false => u64::MAX,
        }
    }

    /// To a tag, losing or gaining its supply is the same as being carried out or in.
    fn follow_supply(&mut self, running: bool, field: &Moment) {
        let field_was_on = field.present && field.changed_period < field.now;
        if self.running && !running {
            self.tag.carried_out(field.now);
            self.sees_field = false;
        } else if running && !self.running && field_was_on {
            self.tag.carried_in(field.now);
            self.sees_field = true;
        }
        self.awaits_field = running && !self.sees_field && (self.awaits_field || !self.running);
        self.running = running;
    }
}
