//! Finding whatever is in the field.

use crate::air::Wake;
use crate::broadcast::Patience;
use crate::{BroadcastId, Error, Family, Found, InventoryOptions, Progress, Reader, Result, Uid};

/// Everything that was found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Scan {
    /// The tags that answer requests.
    pub tags: Vec<Found>,
    /// The IDs that tags sent by themselves.
    pub broadcasts: Vec<BroadcastId>,
    /// From the first gap to the end of the last listening window, on the gateware's counter.
    pub air_periods: u64,
    /// Something was heard that could not be made out.
    pub may_be_incomplete: bool,
}

impl Reader {
    /// Listens for tags that talk first, then takes a thorough inventory of each family, or only
    /// of `family`. An empty field is no error.
    pub fn scan(&mut self, family: Option<Family>, progress: impl FnMut(Progress)) -> Result<Scan> {
        let (mut heard, undecoded) = self.recovering(|reader| {
            reader.start_broadcasts(Wake::LetTalk)?;
            let first = reader.hear(Patience::ForAFaintSignal)?;
            let (others, undecoded) =
                if first.signal { reader.broadcasts_by_family()? } else { Default::default() };
            Ok((first.id.into_iter().chain(others).collect::<Vec<_>>(), undecoded))
        })?;
        let mut scan = self.scan_for_uids(family, progress)?;
        scan.may_be_incomplete |= undecoded;
        while let Some(&id) = heard.first() {
            heard.retain(|other| !other.is_same_tag(&id));
            scan.broadcasts.push(id);
        }
        Ok(scan)
    }

    fn scan_for_uids(
        &mut self,
        only: Option<Family>,
        mut progress: impl FnMut(Progress),
    ) -> Result<Scan> {
        let options = InventoryOptions { thorough: true, ..Default::default() };
        let (scan, air_periods) = self.timing_air(|reader| {
            let mut scan = Scan::default();
            for family in [Family::Mu, Family::S]
                .into_iter()
                .filter(|&family| only.is_none_or(|only| only == family))
            {
                let earlier = scan.tags.len();
                let inventory = reader.inventory(family, &options, |now| {
                    progress(Progress {
                        found: earlier + now.found,
                        estimated: earlier + now.estimated,
                    });
                })?;
                scan.tags.extend(inventory.tags);
                scan.may_be_incomplete |= inventory.may_be_incomplete;
            }
            Ok(scan)
        })?;
        Ok(Scan { air_periods, ..scan })
    }

    /// The UID of the one tag that answers requests. With several it fails and lists them, so that
    /// nothing meant for one tag reaches another.
    pub fn only_tag(&mut self, family: Option<Family>) -> Result<Uid> {
        const MOST_LISTED: usize = 20;
        let scan = self.scan_for_uids(family, |_| ())?;
        let uids: Vec<_> =
            scan.tags.iter().take(MOST_LISTED).map(|tag| tag.uid.to_string()).collect();
        match (scan.tags.as_slice(), scan.may_be_incomplete) {
            ([], true) => Err(Error::garbled()),
            ([], false) => Err(Error::NoTag(
                "no HITAG answers; bring it closer, take away tags that only broadcast, or run `hitag scan` to see what is there"
                    .into(),
            )),
            ([only], false) => Ok(only.uid),
            ([only], true) => Err(Error::Invalid(format!(
                "{} may not be alone in the field; name it with --uid",
                only.uid
            ))),
            (tags, _) => Err(Error::Invalid(format!(
                "{} tags are in the field; pick one with --uid: {}{}",
                tags.len(),
                uids.join(", "),
                if tags.len() > MOST_LISTED { ", and more that `hitag scan` lists" } else { "" }
            ))),
        }
    }
}
