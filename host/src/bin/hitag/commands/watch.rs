//! `watch`: one line for each visit.

use super::animal::listening_reader;
use crate::args::{LogFormat, Options, WatchArguments};
use crate::{meter, output, session::Session};
use hitag::{Error, Notation, Result, Visit, VisitLog, Visitor, bit_string};
use hitag_files::Log;
use serde_json::json;
use std::{fs::File, io::Read, path::Path, time::SystemTime};

const CSV_HEADER: &str = "first_seen,duration_s,type,id,reads,country_name,temperature_c";

fn line(
    visit: &Visit<Visitor>,
    epoch: SystemTime,
    format: LogFormat,
    notation: Notation,
) -> String {
    let first_seen = humantime::format_rfc3339_millis(epoch + visit.first_seen).to_string();
    let seconds = (visit.last_seen - visit.first_seen).as_millis() as f64 / 1e3;
    let (kind, id) = match &visit.id {
        Visitor::Id(id) => (id.kind(), Some(id.to_string())),
        Visitor::Data(data) => ("broadcast", Some(bit_string(&data.bits()))),
        _ => ("unreadable", None),
    };
    let animal = if let Visitor::Id(id) = visit.id { id.animal() } else { None };
    let shown = animal.map(|animal| animal.text(notation)).or(id.clone());
    let country = animal.map(|animal| animal.country_name());
    let celsius = animal.and_then(|animal| animal.temperature_celsius());
    let (reads, country_text) =
        (if id.is_some() { visit.reads } else { 0 }, country.unwrap_or_default());
    let celsius_text =
        |unit| celsius.map_or(String::new(), |celsius| format!("{celsius:.1}{unit}"));
    match format {
        LogFormat::Text => format!(
            "{first_seen} {seconds:8.3} s  {}  {reads} reads  {country_text}  {}",
            shown.as_deref().unwrap_or(kind),
            celsius_text(" °C")
        )
        .trim_end()
        .into(),
        LogFormat::Csv => format!(
            "{first_seen},{seconds:.3},{kind},\"{}\",{reads},\"{country_text}\",{}",
            shown.unwrap_or_default(),
            celsius_text("")
        ),
        LogFormat::Json => json!({
            "kind": "visit",
            "first_seen": first_seen,
            "duration_s": seconds,
            "type": kind,
            "id": id,
            "reads": reads,
            "country_name": country,
            "temperature_c": celsius,
        })
        .to_string(),
    }
}

/// A CSV log is known by its header, the others by how their lines begin.
fn check_is_log(path: &Path, format: LogFormat) -> Result<()> {
    let mut start = Vec::new();
    if path.is_file() {
        File::open(path).and_then(|file| file.take(32).read_to_end(&mut start)).ok();
    }
    let start = String::from_utf8_lossy(&start);
    let start = start.trim_start_matches('\u{FEFF}').trim_start();
    let fits = match format {
        LogFormat::Csv => true,
        LogFormat::Json => start.starts_with(r#"{"kind":"visit""#),
        LogFormat::Text => start.get(10..11) == Some("T") && start.get(23..25) == Some("Z "),
    };
    let other = || {
        Error::Invalid(format!(
            "{} is not a log of visits in this format; name another file",
            path.display()
        ))
    };
    (fits || start.is_empty()).then_some(()).ok_or_else(other)
}

pub fn watch(session: &mut Session, options: &Options, arguments: &WatchArguments) -> Result<()> {
    let extension = arguments.out.as_deref().and_then(super::extension);
    let format = arguments.format.unwrap_or(match extension.as_deref() {
        Some("csv") => LogFormat::Csv,
        Some("json" | "jsonl") => LogFormat::Json,
        _ if options.json => LogFormat::Json,
        _ => LogFormat::Text,
    });
    let printed_format = if options.json { LogFormat::Json } else { format };
    arguments.out.as_deref().map_or(Ok(()), |path| check_is_log(path, format))?;
    let reader = listening_reader(session, options)?;
    let header = (format == LogFormat::Csv).then_some(CSV_HEADER);
    let mut log = arguments.out.as_ref().map(|path| Log::append(path, header)).transpose()?;
    if printed_format == LogFormat::Csv {
        output::line(CSV_HEADER)?;
    }

    let started = reader.elapsed();
    let epoch = SystemTime::now() - started;
    let notation = options.notation.unwrap_or_default();
    let meter = meter::new();
    // The file comes first, so that a closed pipe loses no visit.
    let mut record = |visits: Vec<Visit<Visitor>>| {
        if let Some(log) = &mut log {
            visits
                .iter()
                .try_for_each(|visit| log.line(&line(visit, epoch, format, notation)))
                .map_err(|error| Error::Other(error.to_string()))?;
        }
        meter.suspend(|| {
            visits
                .iter()
                .try_for_each(|visit| output::line(line(visit, epoch, printed_format, notation)))
        })
    };
    let mut visits = VisitLog::of_all_visitors(arguments.gap);
    let watched = reader.watch(|heard, now| {
        meter::show(&meter, heard);
        record(visits.note(heard, now))?;
        Ok(arguments.duration.is_none_or(|duration| now - started < duration))
    });
    record(visits.close())?;
    // Ctrl-C is the usual way to stop.
    if matches!(watched, Err(Error::Stopped)) { Ok(()) } else { watched }
}
