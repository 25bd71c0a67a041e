//! `scan` and `inventory`.

use crate::args::{InventoryArguments, Options};
use crate::output::{self, Record};
use crate::{records, session::Session};
use hitag::mu::Extra;
use hitag::{BroadcastId, Error, Family, Found, InventoryOptions, Progress, Repeating, Result};
use serde_json::json;

fn progress_bar() -> impl FnMut(Progress) {
    let bar = output::progress("{spinner} {bar:30} {pos} of about {len} tags");
    move |progress| {
        bar.set_length(progress.estimated as u64);
        bar.set_position(progress.found as u64);
    }
}

pub fn extra(animal_ids: bool, blocks: Option<u8>, count: u8) -> Extra {
    let otherwise = if animal_ids { Extra::AnimalCode } else { Extra::Nothing };
    blocks.map_or(otherwise, |first| Extra::Blocks { first, count })
}

fn report(
    options: &Options,
    tags: &[Found],
    broadcasts: &[BroadcastId],
    data: &[Repeating],
    air_periods: u64,
    may_be_incomplete: bool,
) -> Result<()> {
    let notation = options.notation.unwrap_or_default();
    let found = tags.iter().map(|tag| records::tag(tag, notation));
    found
        .chain(broadcasts.iter().map(|id| records::broadcast(id, notation)))
        .chain(data.iter().map(records::repeating))
        .try_for_each(|record| record.print(options.json))?;
    let seconds = air_periods as f64
        / f64::from(options.carrier.unwrap_or(hitag::Options::default().carrier_hz));
    let doubt = if may_be_incomplete {
        "; some replies stayed undecodable, so the list may be incomplete"
    } else {
        ""
    };
    Record {
        json: json!({"kind": "summary", "tags": tags.len(), "air_periods": air_periods, "may_be_incomplete": may_be_incomplete}),
        text: format!("{} {} answered in {seconds:.2} s of air{doubt}", tags.len(), if tags.len() == 1 { "tag" } else { "tags" }),
    }
    .print(options.json)?;
    match (tags.len() + broadcasts.len() + data.len(), may_be_incomplete) {
        (0, true) => Err(Error::NoTag(
            "there is a signal, but nothing in it passes its checks: it is too weak, from several tags, \
             or of a type that is not supported (FDX-A, FSK or PSK cards)"
                .into(),
        )),
        (0, false) => Err(Error::NoTag("no tag was found; bring it closer and turn it. HDX tags are not supported".into())),
        _ => Ok(()),
    }
}

pub fn scan(session: &mut Session, options: &Options) -> Result<()> {
    let scan = session.reader(options)?.scan(options.family, progress_bar())?;
    report(
        options,
        &scan.tags,
        &scan.broadcasts,
        &scan.data,
        scan.air_periods,
        scan.may_be_incomplete,
    )
}

pub fn inventory(
    session: &mut Session,
    options: &Options,
    arguments: &InventoryArguments,
) -> Result<()> {
    let mut wanted = InventoryOptions::default();
    wanted.thorough = arguments.thorough;
    wanted.extra = extra(arguments.animal_ids, arguments.blocks, arguments.count);
    let implied = (wanted.extra != Extra::Nothing).then_some(Family::Mu);
    let family = options
        .family
        .or(implied)
        .ok_or(Error::Invalid("say --family mu or --family s, or use `scan` for both".into()))?;
    let inventory = session.reader(options)?.inventory(family, &wanted, progress_bar())?;
    report(options, &inventory.tags, &[], &[], inventory.air_periods, inventory.may_be_incomplete)
}
