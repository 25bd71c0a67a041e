//! Each record in words. Its JSON comes from the library.

use console::style;
use hitag::{
    AnimalId, BatchSummary, BroadcastId, Change, ChangeRecord, Configuration, Contents, Found,
    Info, Notation, Proof, Reason, Record, Repeating, Summary, TracedFrame, Uid, address_list,
    bit_string,
};
use hitag_files::trace;

/// `None` for a record that a warning has stood for. Unless `is_brief`, an animal ID shows every field.
pub fn of(record: &Record, notation: Notation, is_brief: bool) -> Option<String> {
    let given = |uid, id: &AnimalId| of_tag(uid, &id.text(notation));
    Some(match record {
        Record::Tag(found) => tag(found, notation),
        Record::LoneTag(uid) => tag(&Found::new(*uid), notation),
        Record::Id(id) if is_brief => broadcast(id, notation),
        Record::Id(id) => broadcast_in_full(id, notation),
        Record::Data(data) => repeating(data),
        Record::Summary(found) => summary(found),
        Record::Info { uid, info, had_a_secret } => chip(*uid, info, *had_a_secret),
        Record::Config(settings) => configuration(settings),
        Record::Block(address, data) => block(*address, *data),
        Record::Verified(uid, proofs) => of_tag(*uid, &verified(proofs)),
        Record::Change(uid, record) => of_tag(*uid, &change(*uid, record, notation)?),
        Record::File(path, contents) => {
            let saved = format!("saved the {} in {}", contents.name(), path.display());
            match contents {
                Contents::Capture { samples, codes_per_unit } => {
                    format!(
                        "{saved}: {samples} samples, none lost, {codes_per_unit} ADC codes a unit"
                    )
                }
                _ => saved,
            }
        }
        Record::Given { uid, id, is_locked: true } => given(*uid, id) + "  locked for good",
        Record::Given { uid, id, .. } | Record::Planned(uid, id) => given(*uid, id),
        Record::Skipped(uid, reason) => of_tag(*uid, &format!("skipped: it {reason}")),
        Record::Failed(uid, error) => of_tag(*uid, &format!("failed: {error}")),
        Record::Batch(summary) => batch(summary),
        Record::Frame(traced) => frame(traced),
        Record::StoredFrame(stored) => stored_frame(stored),
        Record::Burst { start_sample, bits, .. } => {
            format!("{start_sample:7}  {}", bit_string(bits))
        }
        Record::Check(check) => {
            let verdict = if check.fault { style("FAULT").red() } else { style("").dim() };
            format!("{verdict:5} {:14} {}", check.name, check.finding)
        }
        _ => return None,
    })
}

pub fn of_tag(uid: Uid, text: &str) -> String {
    format!("{}  {}  {text}", uid.family(), style(uid).bold())
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn summary(summary: &Summary) -> String {
    let text = match (summary.tags + summary.lone_tags, summary.broadcasts) {
        (0, heard @ 1..) => format!("{} heard", counted(heard, "broadcast")),
        (tags, _) => {
            format!("{} answered in {:.2} s of air", counted(tags, "tag"), summary.air_seconds)
        }
    };
    match &summary.reasons[..] {
        [] => text,
        reasons => format!("{text}; the list may be incomplete: {}", Reason::in_words(reasons)),
    }
}

pub fn tag(found: &Found, notation: Notation) -> String {
    let blocks: Vec<_> = found.blocks.iter().map(|data| format!("{data:08X}")).collect();
    let animal_id = found.animal_id.map(|id| id.text(notation));
    let more = animal_id.into_iter().chain((!blocks.is_empty()).then(|| blocks.join(" ")));
    [found.title(), style(found.uid).bold().to_string()]
        .into_iter()
        .chain(more)
        .collect::<Vec<_>>()
        .join("  ")
}

fn chip(uid: Uid, info: &Info, had_a_secret: bool) -> String {
    let (title, blocks, unit) = (info.chip.title(), info.chip.blocks(), uid.family().memory_unit());
    let mut text = format!(
        "uid             {uid}\nchip            {title}\nmemory          {blocks} {unit}s of 32 bits"
    );
    if let (Some(manufacturer), Some(ic_reference)) = (info.manufacturer, info.ic_reference) {
        text +=
            &format!("\nmanufacturer    {manufacturer:02X}\nIC reference    {ic_reference:02X}");
    }
    if info.authenticated {
        text += "\nauthenticated   yes";
    } else if had_a_secret {
        text += "\nauthenticated   no: the tag did not ask for the secret";
    }
    text
}

fn verified(proofs: &[Proof]) -> String {
    let in_words = |proof: &Proof| match proof {
        Proof::Key => "it holds the key",
        Proof::TagPassword => "it answers with the tag password",
        _ => "it takes the password and refuses another",
    };
    match proofs {
        [] => "NOT shown to be genuine".into(),
        _ => format!("genuine: {}", proofs.iter().map(in_words).collect::<Vec<_>>().join(", and ")),
    }
}

fn block(address: u8, data: u32) -> String {
    format!("{address:3}  {data:08X}")
}

fn change(uid: Uid, record: &ChangeRecord, notation: Notation) -> Option<String> {
    Some(match record {
        ChangeRecord::Planned(Change { address, secret: true, .. }) => {
            format!("{address:3}  changes; it holds a secret")
        }
        ChangeRecord::Planned(Change { address, before, after, .. }) => {
            let before = before.map_or("unread".into(), |data| format!("{data:08X}"));
            format!("{address:3}  {before:8} -> {after:08X}")
        }
        ChangeRecord::Replaces(id) => {
            let text = id.animal().map_or(id.to_string(), |animal| animal.text(notation));
            format!("holds {} {}, which this replaces", id.format_name(), style(text).bold())
        }
        ChangeRecord::Block(address, data) => block(*address, *data),
        ChangeRecord::Config(settings) => configuration(settings),
        ChangeRecord::Secret(protected) if protected.is_empty() => {
            "opens with the new secret, which protects no block".into()
        }
        ChangeRecord::Secret(protected) => {
            let unit = uid.family().memory_unit();
            format!("opens with the new secret, which protects {unit}s {}", address_list(protected))
        }
        ChangeRecord::Id(id, locks) if locks.is_empty() => broadcast_in_full(id, notation),
        ChangeRecord::Id(id, locks) => {
            broadcast_in_full(id, notation) + &field("locked for good", &address_list(locks))
        }
        ChangeRecord::Locked { addresses, is_permanent: true } => {
            format!("locked {} for good", address_list(addresses))
        }
        ChangeRecord::Locked { addresses, .. } => format!(
            "locked {}, which can be undone until `hitag config lcon=on --irreversible`",
            address_list(addresses)
        ),
        ChangeRecord::Restored { written, kept, .. } => {
            let text = match written.is_empty() {
                true => {
                    "the tag already holds what could be restored, so nothing was written".into()
                }
                false => format!("written and read back: {}", address_list(written)),
            };
            match kept.is_empty() {
                true => text,
                false => format!(
                    "{text}; read-only or not in the dump, and so kept: {}",
                    address_list(kept)
                ),
            }
        }
        _ => return None,
    })
}

fn batch(summary: &BatchSummary) -> String {
    let verb = if summary.is_dry_run { "to write" } else { "written" };
    let [written, skipped, failed] =
        [&summary.written, &summary.skipped, &summary.failed].map(|tags| tags.len());
    format!(
        "tags {verb}: {written}, skipped: {skipped}, failed: {failed}; IDs left: {}",
        summary.ids_left
    )
}

fn configuration(configuration: &Configuration) -> String {
    let mut text = format!("configuration   {}", configuration.hex());
    for (name, value, values) in configuration.settings() {
        text += &format!("\n  {name:14}{value:12}{}", style(values.join(", ")).dim());
    }
    text
}

fn broadcast(id: &BroadcastId, notation: Notation) -> String {
    let text = match (id.animal(), id.printed_numbers()) {
        (Some(animal), _) => {
            format!("{}  {}", style(animal.text(notation)).bold(), animal.country_name())
        }
        (_, Some((decimal, facility, number))) => {
            format!("{}  printed as {decimal:010} or {facility:03},{number:05}", style(id).bold())
        }
        _ => style(id).bold().to_string(),
    };
    format!("{:9}{text}", id.format_name())
}

fn repeating(data: &Repeating) -> String {
    let (bits, period, coding) =
        (bit_string(&data.bits()), data.periods_per_bit(), data.coding().name());
    format!(
        "repeats  {bits}  {period} periods a bit; {} bits if its code is {coding}, which is a guess",
        bits.len()
    )
}

fn field(name: &str, value: &str) -> String {
    format!("\n  {name:18}{value}")
}

fn broadcast_in_full(id: &BroadcastId, notation: Notation) -> String {
    let text = broadcast(id, notation);
    let Some(id) = id.animal() else { return text };
    let flag = |set| if set { "1" } else { "0" }.to_string();
    let temperature = id.temperature_celsius().zip(id.temperature_fahrenheit());
    let fields = [
        ("country", format!("{:03}", id.country)),
        ("number", format!("{:012}", id.number)),
        ("animal flag", flag(id.animal)),
        ("data block flag", flag(id.data_block)),
        ("advanced flag", flag(id.advanced)),
        ("retagging", id.retagging.to_string()),
        ("user information", id.user_information.to_string()),
        ("visual start", id.visual_start_digit().to_string()),
        ("reserved", (id.reserved - id.visual_start_digit()).to_string()),
        ("trailer", id.trailer.map_or("not confirmed".into(), |trailer| format!("{trailer:06X}"))),
    ];
    let temperature = temperature.map(|(c, f)| ("temperature", format!("{c:.1} °C, {f:.1} °F")));
    fields
        .into_iter()
        .chain(temperature)
        .fold(text, |text, (name, value)| text + &field(name, &value))
}

fn sender(from_tag: bool) -> &'static str {
    if from_tag { "tag" } else { "reader" }
}

pub fn frame(frame: &TracedFrame) -> String {
    let fields: Vec<_> =
        frame.named_fields().map(|(name, text)| format!("{name}={text}")).collect();
    let shown = if frame.withheld { "(withheld)".into() } else { fields.join(" ") };
    let (start, periods) = (frame.start_period, frame.end_period - frame.start_period);
    format!("{start:9} +{periods:<5} {:6} {:22} {shown}", sender(frame.from_tag), frame.name)
}

fn stored_frame(frame: &trace::Frame) -> String {
    let byte = |bits: &[bool]| {
        (0..8).fold(0, |byte, bit| byte << 1 | u8::from(bits.get(bit) == Some(&true)))
    };
    let packed: Vec<_> = frame.bits.chunks(8).map(|bits| format!("{:02X}", byte(bits))).collect();
    let (start, periods, count) = (frame.start_period, frame.duration_periods, frame.bits.len());
    format!(
        "{start:9} +{periods:<5} {:6} {count:3} bits  {}",
        sender(frame.from_tag),
        packed.join(" ")
    )
}
