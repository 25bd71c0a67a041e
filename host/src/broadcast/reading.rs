//! Accepting a reading of a signal only when it clearly beats every rival.
//!
//! Passing the checks is not enough. An FDX-B frame whose CRC ends in a zero byte is two edges away
//! from the valid frame of another animal that begins a byte earlier, and some EM4100 frames are
//! valid upside down. So every start, polarity and mending that is nearly as likely is tried too.

use super::fold::{Decision, Fold};
use super::format::{Coding, Format};

/// The natural logarithm of a million: how much likelier a reading must be than any other ID.
const LEAST_LEAD: f64 = 13.8;
/// A signal that leaves more frames than this to try is too doubtful anyway.
const MOST_TRIALS: usize = 200_000;

/// A frame that passes its checks.
struct Reading<'a, Id> {
    id: Id,
    frame: u128,
    doubt: f64,
    fold: &'a Fold,
    start: usize,
}

/// Gives `visit` the frame and every mending of it that adds at most `slack` to the doubt, with the
/// slack that is left, until it returns `None`. The decisions are in order of weight.
fn mend(
    frame: u128,
    decisions: &[Decision],
    slack: f64,
    visit: &mut impl FnMut(u128, f64) -> Option<()>,
) -> Option<()> {
    visit(frame, slack)?;
    let affordable = decisions.iter().take_while(|decision| decision.weight <= slack);
    affordable.zip(1..).try_for_each(|(decision, next)| {
        mend(frame ^ decision.toggles, &decisions[next..], slack - decision.weight, visit)
    })
}

/// Every valid reading of at most this doubt, or `None` if there are too many to try.
fn all_readings<F: Format>(folds: &[Fold], most_doubt: f64) -> Option<Vec<Reading<'_, F::Id>>> {
    let (mut readings, mut trials) = (Vec::new(), 0);
    for fold in folds {
        for start in 0..fold.cycle_bits() {
            let Some(placing) = fold.place::<F>(start, most_doubt) else { continue };
            let mut visit = |frame, slack: f64| {
                let doubt = most_doubt - slack;
                readings.extend(F::parse(frame).map(|id| Reading {
                    id,
                    frame,
                    doubt,
                    fold,
                    start,
                }));
                trials += 1;
                (trials < MOST_TRIALS).then_some(())
            };
            mend(placing.frame, &placing.decisions, most_doubt - placing.doubt, &mut visit)?;
        }
    }
    Some(readings)
}

/// The readings of several parts or versions of one signal.
pub(super) struct Readings {
    standard_periods_per_bit: Option<u16>,
    /// IDs that had a close rival. A smaller part of the signal, which may be just the part that a
    /// disturbance hit, must not settle the matter.
    contested: Vec<String>,
}

impl Readings {
    /// For edges of any scale.
    pub fn new() -> Self {
        Self { standard_periods_per_bit: None, contested: Vec::new() }
    }

    /// For edges that were picked out of a signal. A wrong guess at how to split one gives regular
    /// patterns that can pass weak checks, so each format is taken only in the rate, code and cycle
    /// of its standard. Edges that are logarithms of odds are not taken as surer than that.
    pub fn of_standard_tags(periods_per_bit: u16) -> Self {
        Self { standard_periods_per_bit: Some(periods_per_bit), ..Self::new() }
    }

    /// The ID that the edges hold: one for each cell, signed by its direction.
    pub fn read<F: Format>(&mut self, edges: &[f64]) -> Option<F::Id> {
        let codings = match F::CODING {
            Coding::Manchester => [Coding::Manchester, Coding::Biphase],
            Coding::Biphase => [Coding::Biphase, Coding::Manchester],
        };
        let (variants, most_log_odds_per_unit) = match self.standard_periods_per_bit {
            None => (usize::MAX, f64::INFINITY),
            Some(periods) if periods == F::PERIODS_PER_BIT => (1, 1.0),
            Some(_) => return None,
        };
        let covered =
            |&&cycle_bits: &&usize| cycle_bits == F::FRAME_BITS || cycle_bits < edges.len();
        for &cycle_bits in F::CYCLES_BITS.iter().take(variants).filter(covered) {
            // A reading in the standard's own code is a rival to one in the other, but not the
            // reverse: it is the very signal of a standard tag.
            let mut folds = Vec::new();
            for &coding in codings.iter().take(variants) {
                let fold = |flipped| {
                    Fold::new(edges, cycle_bits, (coding, flipped), most_log_odds_per_unit)
                };
                let is_clear = |fold: &Fold| fold.doubt <= F::MOST_DOUBT;
                folds.extend([false, true].map(fold).into_iter().filter(is_clear));
                let likely = all_readings::<F>(&folds, F::MOST_DOUBT)?;
                if let Some(best) = likely.iter().min_by(|one, two| one.doubt.total_cmp(&two.doubt))
                {
                    return self.unrivalled::<F>(best, &folds);
                }
            }
        }
        None
    }

    fn unrivalled<F: Format>(&mut self, best: &Reading<F::Id>, folds: &[Fold]) -> Option<F::Id> {
        let close = all_readings::<F>(folds, best.doubt + LEAST_LEAD)?;
        if close.iter().any(|rival| rival.id != best.id) {
            self.contested.extend(close.iter().map(|reading| F::text(&reading.id)));
        }
        if self.contested.contains(&F::text(&best.id)) {
            return None;
        }
        F::confirm(best.id, best.frame, &best.fold.repeats::<F>(best.start))
    }
}
