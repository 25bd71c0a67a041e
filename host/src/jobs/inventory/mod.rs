//! Finding every tag of a family.

mod pass;
mod planner;
mod tally;

pub use tally::Progress;

use crate::air::Air;
use crate::broadcast::AnimalId;
use crate::error::Result;
use crate::family::{Extra, Found, Method, Protocol};
use pass::Pass;
use tally::Tally;

/// With this few tags, being thorough costs too little to skip.
const FEW_TAGS: usize = 8;
/// Tags that answer again were reset, or missed their silencing.
const MOST_PASSES_WITHOUT_NEWS: u32 = 3;
/// As an RMS slope; that of 18 ADC codes a sample.
const MOST_NOISE_FOR_FAST_MODE: f64 = 25.0;
/// A tag that is not made out answers the first probe, and again as its part is asked.
const FEWEST_SIGNALS_OF_A_TAG: u32 = 4;
/// Of a plain inventory, with its guard time.
const LONGEST_REPLY_PERIODS: u32 = 3900;

/// How to take an inventory.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct InventoryOptions {
    /// Silence the tags that were found and ask again, in every mode, until nothing answers.
    /// That is done anyway on a one-bit front end, after clipping, and for up to 8 tags.
    pub thorough: bool,
    /// What HITAG µ tags send with their UIDs; at most 8 blocks.
    pub extra: Extra,
    /// The benchmarks' baseline: recursive 16 slots, or a binary tree.
    #[doc(hidden)]
    pub textbook: bool,
}

/// The result of an inventory.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Inventory {
    /// In order of UID. Tags with equal UIDs count as one.
    pub tags: Vec<Found>,
    /// From the first gap to the end of the last listening window, on the gateware's counter.
    pub air_periods: u64,
    /// Some replies stayed undecodable, or were too near the noise to be sure of hearing all.
    pub may_be_incomplete: bool,
}

pub(crate) fn take(
    air: &mut Air,
    protocol: &dyn Protocol,
    options: &InventoryOptions,
    progress: &mut dyn FnMut(Progress),
) -> Result<Inventory> {
    let methods = protocol.methods(options.extra, options.thorough)?;
    let mut tally = Tally { tags: Vec::new(), progress };
    let (complete, air_periods) = air.timing_air(|air| {
        air.recovering(|air| search(air, protocol, &methods, options, &mut tally))
    })?;
    for tag in tally.tags.iter_mut().filter(|_| options.extra == Extra::AnimalCode) {
        tag.animal_id = AnimalId::from_mu_blocks(&std::mem::take(&mut tag.blocks));
    }
    // Some tags were left quiet.
    air.forget_tags();
    Ok(Inventory { tags: tally.tags, air_periods, may_be_incomplete: !complete })
}

/// Says whether the search is complete.
fn search(
    air: &mut Air,
    protocol: &dyn Protocol,
    methods: &[Box<dyn Method + '_>],
    options: &InventoryOptions,
    tally: &mut Tally,
) -> Result<bool> {
    air.wake(&protocol.wakes())?;
    let mut thorough = options.thorough;
    let mut blind = air.calibration().is_one_bit();
    loop {
        let (mut complete, began_blind) = (true, blind);
        for method in methods {
            let mut passes_without_news = 0;
            // Neither a comparator's edges nor much noise leave room for 8-period steps.
            let too_fast =
                |blind, noise| method.is_fast() && (blind || noise > MOST_NOISE_FOR_FAST_MODE);
            while passes_without_news < MOST_PASSES_WITHOUT_NEWS
                && !too_fast(blind, air.calibration().noise_slope())
            {
                let known = tally.tags.len();
                let pass = Pass::run(air, tally, protocol, &**method, blind, options.textbook)?;
                blind = pass.blind;
                thorough |= pass.may_hide_tags || pass.gave_up || pass.tags.len() <= FEW_TAGS;
                if !thorough {
                    return Ok(true);
                }
                if !blind && air.calibration().is_noisy() {
                    // A tag too weak to trigger on may be talking now.
                    air.pause(LONGEST_REPLY_PERIODS)?;
                }
                pass.tags.iter().try_for_each(|&uid| method.silence(air, uid))?;
                passes_without_news =
                    if tally.tags.len() > known { 0 } else { passes_without_news + 1 };
                // What one method cannot make out, the next may.
                complete = pass.tags.is_empty() && pass.signals < FEWEST_SIGNALS_OF_A_TAG;
                if pass.tags.is_empty() || (pass.gave_up && method.is_fast()) {
                    break;
                }
            }
        }
        let remaining = protocol.find_remaining(air, &mut |uid| tally.add(Found::new(uid)))?;
        complete = remaining.unwrap_or(complete);
        if complete || began_blind {
            return Ok(complete);
        }
        blind = true;
    }
}
