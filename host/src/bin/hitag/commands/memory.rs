//! The commands that look at or change one tag.

use crate::args::{self, Options, PasswordArguments};
use crate::output::{self, Record};
use crate::{records, secrets, session::Session};
use hitag::{Error, Family, Plan, Result, Tag};
use serde_json::json;
use std::sync::atomic::Ordering;

pub fn info(session: &mut Session, options: &Options) -> Result<()> {
    let mut tag = session.tag(options, None)?;
    let info = tag.info()?;
    let (uid, chip) = (tag.uid(), info.chip);
    let unit = uid.family().memory_unit();
    let byte = |byte: Option<u8>| byte.map(|byte| format!("{byte:02X}"));
    let (manufacturer, ic_reference) = (byte(info.manufacturer), byte(info.ic_reference));
    let mut text = format!(
        "uid             {uid}\nchip            {}\nmemory          {} {unit}s of 32 bits",
        chip.title(),
        chip.blocks()
    );
    if let (Some(manufacturer), Some(ic_reference)) = (&manufacturer, &ic_reference) {
        text += &format!("\nmanufacturer    {manufacturer}\nIC reference    {ic_reference}");
    }
    let json = json!({
        "kind": "info",
        "family": uid.family().name(),
        "uid": uid.to_string(),
        "chip": chip.name(),
        "blocks": chip.blocks(),
        "manufacturer": manufacturer,
        "ic_reference": ic_reference,
    });
    Record { json, text }.print(options.json)?;
    info.configuration
        .map_or(Ok(()), |configuration| records::configuration(&configuration).print(options.json))
}

pub fn read(session: &mut Session, options: &Options, first: u8, count: usize) -> Result<()> {
    if usize::from(first) + count > 256 {
        return Err(Error::Invalid(format!(
            "addresses end at 255; give a count of at most {}",
            256 - usize::from(first)
        )));
    }
    let blocks = session.tag(options, None)?.read(first, count)?;
    (usize::from(first)..)
        .zip(blocks)
        .try_for_each(|(address, data)| records::block(address, data).print(options.json))
}

fn secret_changed() -> Record {
    Record {
        json: json!({"kind": "secret", "changed": true}),
        text: "the tag opens with the new secret".into(),
    }
}

pub fn write(
    session: &mut Session,
    options: &Options,
    address: u8,
    data: &str,
    dry_run: bool,
) -> Result<()> {
    let data =
        args::word(data).map_err(|cause| Error::Invalid(format!("the data to write: {cause}")))?;
    let mut tag = session.tag(options, None)?;
    if dry_run {
        let is_secret = tag.holds_secret(address)?;
        let plan = tag.plan_write(address, data, options.consent_unless(dry_run))?;
        return plan.changes().iter().copied().try_for_each(|mut change| {
            change.secret |= is_secret;
            records::change(&change).print(options.json)
        });
    }
    let held = tag.write(address, data, options.consent())?;
    if tag.holds_secret(address)? { secret_changed() } else { records::block(address.into(), held) }
        .print(options.json)
}

pub fn show_plan(options: &Options, plan: &Plan) -> Result<()> {
    if plan.changes().is_empty() {
        output::hint("the tag already holds that");
    }
    plan.changes().iter().try_for_each(|change| records::change(change).print(options.json))
}

pub fn apply(tag: &mut Tag, plan: &Plan) -> Result<()> {
    plan.warning().inspect(|warning| output::warning(warning));
    let _spinner = output::spinner("writing; keep the tag on the coil");
    tag.apply(plan)
}

pub fn config(
    session: &mut Session,
    options: &Options,
    settings: &[String],
    dry_run: bool,
) -> Result<()> {
    let malformed = |setting| {
        Error::Invalid(format!("{setting:?} is no setting; write NAME=VALUE, as in ttf-rate=4k"))
    };
    let settings =
        settings.iter().map(|setting| setting.split_once('=').ok_or_else(|| malformed(setting)));
    let settings = settings.collect::<Result<Vec<_>>>()?;
    let mut tag = session.tag(options, None)?;
    // A HITAG S shows its configuration without its key.
    let mut configuration = match tag.info()?.configuration {
        Some(configuration) if settings.is_empty() => {
            return records::configuration(&configuration).print(options.json);
        }
        _ => tag.configuration()?,
    };
    for (name, value) in settings {
        configuration.set(name.trim(), value.trim())?;
    }
    let plan = tag.plan_configuration(configuration, options.consent_unless(dry_run))?;
    if dry_run {
        return show_plan(options, &plan);
    }
    apply(&mut tag, &plan)?;
    records::configuration(&configuration).print(options.json)
}

pub fn password(
    session: &mut Session,
    options: &Options,
    arguments: &PasswordArguments,
) -> Result<()> {
    let typed = Some(arguments.new.join(" ")).filter(|text| !text.is_empty());
    let given =
        secrets::from_option(typed.as_deref(), arguments.new_file.as_deref(), "the new secret")?;
    let secret = given
        .map_or_else(|| secrets::from_environment("HITAG_NEW_SECRET"), |secret| Ok(Some(secret)))?;
    let secret = secret.ok_or(Error::Invalid(
        "give the new password or key as an argument, with --new-file or in HITAG_NEW_SECRET"
            .into(),
    ))?;
    let tag_password =
        secrets::tag_password(arguments.new_tag_password.as_deref(), "HITAG_NEW_TAG_PASSWORD")?;
    let mut change = || {
        let mut tag = session.tag(options, secret.is_key().then_some(Family::S))?;
        let plan = tag.plan_secret(secret, tag_password, options.consent())?;
        apply(&mut tag, &plan)
    };
    // Once its first write has begun, a change of secret is finished.
    change().map_err(|error| match error {
        Error::Stopped => Error::Other(
            "interrupted before the first write; the old password or key is still in force".into(),
        ),
        other => other,
    })?;
    if session.stop.load(Ordering::Relaxed) {
        output::warning("interrupted too late to stop; the new password or key is now in force");
    }
    secret_changed().print(options.json)
}

pub fn lock(session: &mut Session, options: &Options, address: u8) -> Result<()> {
    let locked = session.tag(options, None)?.lock(address, options.consent())?;
    let names: Vec<_> = locked.iter().map(u8::to_string).collect();
    Record {
        json: json!({"kind": "locked", "addresses": locked}),
        text: format!("locked {}", names.join(", ")),
    }
    .print(options.json)
}
