//! Finding every tag of a family.

mod crowd;
mod method;
mod pair;
mod pass;
mod planner;

pub(crate) use crowd::judge_tones;

use crate::air::{Answer, QUIET_NOISE, Reply};
use crate::bits::{from_lsb_first, without_crc};
use crate::mu::{self, Extra};
use crate::{AnimalId, Error, Family, Reader, Result, Uid, s};

use method::Method;
use pass::Pass;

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
/// What fits beside 16 slots of operations and keeps a reply under a tenth of a second.
const MOST_EXTRA_BLOCKS: u8 = 8;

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

/// A tag whose UID was verified.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Found {
    /// Its UID.
    pub uid: Uid,
    /// With [`Extra::AnimalCode`], if its first blocks are a sound FDX-B frame.
    pub animal_id: Option<AnimalId>,
    /// With [`Extra::Blocks`], if it gave them.
    pub blocks: Vec<u32>,
}

impl Found {
    fn new(uid: Uid) -> Self {
        Self { uid, animal_id: None, blocks: Vec::new() }
    }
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

/// How far an inventory has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// Tags so far.
    pub found: usize,
    /// The present guess at their whole number.
    pub estimated: usize,
}

struct Tally<'p> {
    tags: Vec<Found>,
    progress: &'p mut dyn FnMut(Progress),
}

impl Tally<'_> {
    fn add(&mut self, found: Found) {
        if let Err(index) = self.tags.binary_search_by_key(&found.uid, |known| known.uid) {
            self.tags.insert(index, found);
        }
    }

    fn report(&mut self, estimate: Option<usize>) {
        let found = self.tags.len();
        (self.progress)(Progress { found, estimated: estimate.unwrap_or(0).max(found) });
    }
}

impl Reader {
    /// Finds the tags of one family. An empty field is no error.
    pub fn inventory(
        &mut self,
        family: Family,
        options: &InventoryOptions,
        mut progress: impl FnMut(Progress),
    ) -> Result<Inventory> {
        match (family, options.extra) {
            (_, Extra::Nothing)
            | (
                Family::Mu,
                Extra::AnimalCode | Extra::Blocks { count: 1..=MOST_EXTRA_BLOCKS, .. },
            ) => {}
            (Family::Mu, _) => {
                return Err(Error::Invalid(format!(
                    "an inventory brings back 1 to {MOST_EXTRA_BLOCKS} blocks"
                )));
            }
            (Family::S, _) => {
                return Err(Error::Invalid(
                    "only HITAG µ sends data in an inventory; use `read` for HITAG S".into(),
                ));
            }
        }
        let mut tally = Tally { tags: Vec::new(), progress: &mut progress };
        let (complete, air_periods) = self.timing_air(|reader| {
            reader.recovering(|reader| reader.search(family, options, &mut tally))
        })?;
        for tag in tally.tags.iter_mut().filter(|_| options.extra == Extra::AnimalCode) {
            tag.animal_id = AnimalId::from_mu_blocks(&std::mem::take(&mut tag.blocks));
        }
        // Some tags were left quiet.
        self.awake = false;
        Ok(Inventory { tags: tally.tags, air_periods, may_be_incomplete: !complete })
    }

    /// Says whether the search is complete.
    fn search(
        &mut self,
        family: Family,
        options: &InventoryOptions,
        tally: &mut Tally,
    ) -> Result<bool> {
        self.wake(family)?;
        let mut thorough = options.thorough;
        let mut blind = self.is_one_bit();
        loop {
            let (mut complete, began_blind) = (true, blind);
            for method in Method::all(family, options.extra, options.thorough) {
                let mut passes_without_news = 0;
                // Neither a comparator's edges nor much noise leave room for 8-period steps.
                let too_fast =
                    |blind, noise| method.is_fast() && (blind || noise > MOST_NOISE_FOR_FAST_MODE);
                while passes_without_news < MOST_PASSES_WITHOUT_NEWS
                    && !too_fast(blind, self.learnt.noise)
                {
                    let known = tally.tags.len();
                    let pass = Pass::run(self, tally, method, blind, options.textbook)?;
                    blind = pass.blind;
                    thorough |= pass.may_hide_tags || pass.gave_up || pass.tags.len() <= FEW_TAGS;
                    if !thorough {
                        return Ok(true);
                    }
                    if !blind && self.learnt.noise > QUIET_NOISE {
                        // A tag too weak to trigger on may be talking now.
                        self.run(self.chain().hold_field(true, LONGEST_REPLY_PERIODS))?;
                    }
                    pass.tags.iter().try_for_each(|&uid| method.silence(self, uid))?;
                    passes_without_news =
                        if tally.tags.len() > known { 0 } else { passes_without_news + 1 };
                    // What one method cannot make out, the next may.
                    complete = pass.tags.is_empty() && pass.signals < FEWEST_SIGNALS_OF_A_TAG;
                    if pass.tags.is_empty() || (pass.gave_up && method.is_fast()) {
                        break;
                    }
                }
            }
            let remaining = match family {
                Family::Mu => self.find_remaining_mu(tally)?,
                Family::S => self.find_remaining_s(tally)?,
            };
            complete = remaining.unwrap_or(complete);
            if complete || began_blind {
                return Ok(complete);
            }
            blind = true;
        }
    }

    /// Finds tags too weak to trigger on, and plain chips, which have no inventory command and
    /// cannot be silenced. Says whether all was made out, if anything answered.
    fn find_remaining_mu(&mut self, tally: &mut Tally) -> Result<Option<bool>> {
        let method = Method::Mu(Extra::Nothing);
        let request = mu::Request::new(mu::Command::ReadUid);
        let shape = request.shape(&self.learnt.mu);
        let mut heard = Vec::new();
        loop {
            let uid = match self.mu_ask(&request)? {
                Answer::Verified(reply @ mu::Reply::Data(_)) => {
                    Uid::Mu(reply.numbers(mu::UID_BITS)[0])
                }
                Answer::Silence => return Ok((!heard.is_empty()).then_some(true)),
                _ => break,
            };
            if heard.contains(&uid) {
                break;
            } else if !method.confirm(self, uid)? {
                return Ok(Some(false));
            }
            heard.push(uid);
            tally.add(Found::new(uid));
            method.silence(self, uid)?;
        }
        let timing = self.timing(&shape);
        let reply = self.exchange(&request.frame(), &shape, timing)?;
        let uids = plain_tags(&reply, shape.bits());
        for &uid in &uids {
            if !heard.contains(&uid) && !method.confirm(self, uid)? {
                return Ok(Some(false));
            }
            tally.add(Found::new(uid));
        }
        // One reply of a weak tag may fail where the average of several did not.
        Ok(Some(!uids.is_empty() || (self.learnt.weak && !heard.is_empty())))
    }

    fn find_remaining_s(&mut self, tally: &mut Tally) -> Result<Option<bool>> {
        let mode = s::Mode::Advanced;
        let mut heard = Vec::new();
        loop {
            let uid = match self.s_ask(mode, &s::Command::UidRequest, false)? {
                Answer::Verified(words) => Uid::S(words[0]),
                Answer::Silence => return Ok((!heard.is_empty()).then_some(true)),
                Answer::Garbled => return Ok(Some(false)),
            };
            if heard.contains(&uid) || !Method::S(mode).confirm(self, uid)? {
                return Ok(Some(false));
            }
            heard.push(uid);
            tally.add(Found::new(uid));
            Method::S(mode).silence(self, uid)?;
        }
    }
}

/// The one or two UIDs that explain a READ UID reply, or none. The stronger tag decides each bit,
/// and where the weaker one differs, the decision is smaller.
fn plain_tags(reply: &Reply, count: usize) -> Vec<Uid> {
    let cells = reply.body().get(..count).unwrap_or_default();
    let sizes = || cells.iter().map(|cell| 4.0 * f64::from(cell.confidence));
    let (smallest, largest) = (sizes().fold(f64::MAX, f64::min), sizes().fold(0.0, f64::max));
    let alone = largest - smallest < 0.35 * largest + 6.0 * reply.noise;
    let uid_flipping_under = |least_size: f64| {
        let bits: Vec<_> = cells
            .iter()
            .zip(sizes())
            .map(|(cell, size)| cell.value ^ (size < least_size))
            .collect();
        Some(Uid::Mu(from_lsb_first(without_crc(&bits, 16)?.get(1..)?)))
    };
    let least_sizes = [0.0, (smallest + largest) / 2.0].into_iter().take(if alone { 1 } else { 2 });
    least_sizes.map(uid_flipping_under).collect::<Option<_>>().unwrap_or_default()
}
