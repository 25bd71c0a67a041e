//! `animal read`, `write` and `show`.

use super::dumps::apply_after_backup;
use crate::args::{AnimalIdArguments, Options, Safety};
use crate::{output, records, session::Session};
use hitag::{AnimalId, BroadcastId, Error, Reader, Result};
use hitag_files::flipper;
use std::{path::Path, time::Duration};

const ISO_11785_CARRIER_HZ: u32 = 134_200;

/// The reader, on the carrier of animal tags unless another was chosen.
pub fn listening_reader<'s>(session: &'s mut Session, options: &Options) -> Result<&'s mut Reader> {
    let reader = session.reader(options)?;
    reader.options.carrier_hz = options.carrier.unwrap_or(ISO_11785_CARRIER_HZ);
    Ok(reader)
}

pub fn read_flipper_key(path: &Path) -> Result<AnimalId> {
    let (code, trailer) = flipper::read(path)?;
    let mut id = AnimalId::from_code(code);
    id.trailer = Some(trailer);
    Ok(id)
}

fn given_id(arguments: &AnimalIdArguments) -> Result<AnimalId> {
    let text = arguments.id.join(" ");
    let mut id = if text.to_ascii_lowercase().ends_with(".rfid") {
        read_flipper_key(Path::new(&text))?
    } else {
        text.parse()?
    };
    id.animal &= !arguments.not_animal;
    id.advanced |= arguments.advanced;
    id.data_block |= arguments.trailer.is_some();
    id.trailer = arguments.trailer.or(id.trailer).or(Some(0));
    id.retagging = arguments.retagging.unwrap_or(id.retagging);
    id.user_information = arguments.user_information.unwrap_or(id.user_information);
    Ok(id)
}

fn print_and_save(options: &Options, id: BroadcastId, path: Option<&Path>) -> Result<()> {
    records::broadcast_in_full(&id, options.notation.unwrap_or_default()).print(options.json)?;
    let Some(path) = path else { return Ok(()) };
    let (code, trailer) = match id {
        BroadcastId::FdxB(id) if id.trailer.is_some() || !id.data_block => {
            (id.code(), id.trailer.unwrap_or(0))
        }
        BroadcastId::FdxB(_) => {
            return Err(Error::NoTag(
                "the trailer was not confirmed, so nothing was saved; bring the tag closer".into(),
            ));
        }
        _ => {
            return Err(Error::Invalid(
                "only an FDX-B ID can be saved as a Flipper key; leave out --save".into(),
            ));
        }
    };
    hitag_files::save(path, flipper::encode(code, trailer).as_bytes(), options.force)?;
    records::file("key", path).print(options.json)
}

pub fn read(
    session: &mut Session,
    options: &Options,
    timeout: Duration,
    save: Option<&Path>,
) -> Result<()> {
    save.map_or(Ok(()), |path| hitag_files::check_writable(path, options.force))?;
    let reader = listening_reader(session, options)?;
    let spinner = output::spinner("listening");
    let id = reader.read_broadcast(timeout)?;
    drop(spinner);
    print_and_save(options, id, save)
}

pub fn write(
    session: &mut Session,
    options: &Options,
    id: &AnimalIdArguments,
    safety: &Safety,
) -> Result<()> {
    let id = given_id(id)?;
    let mut tag = session.tag(options, None)?;
    let plan = tag.plan_animal_id(id)?;
    if apply_after_backup(options, safety, &mut tag, &plan)? {
        print_and_save(options, BroadcastId::FdxB(id), None)
    } else {
        Ok(())
    }
}

pub fn show(options: &Options, id: &AnimalIdArguments, save: Option<&Path>) -> Result<()> {
    print_and_save(options, BroadcastId::FdxB(given_id(id)?), save)
}
