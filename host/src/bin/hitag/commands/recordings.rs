//! `decode` and `capture`.

use super::animal::read_flipper_key;
use crate::args::{DecodeArguments, Options};
use crate::output::{self, Record};
use crate::{records, session::Session};
use hitag::{Decoded, Decoder, Error, Result, bit_string};
use hitag_files::{recording, trace};
use serde_json::json;
use std::path::Path;

fn show_trace(options: &Options, path: &Path) -> Result<()> {
    trace::read(path)?.iter().try_for_each(|frame| {
        let sender = if frame.from_tag { "tag" } else { "reader" };
        let byte = |bits: &[bool]| {
            format!(
                "{:02X}",
                (0..8).fold(0, |byte, bit| byte << 1 | u8::from(bits.get(bit) == Some(&true)))
            )
        };
        let packed = frame.bits.chunks(8).map(byte).collect::<Vec<_>>().join(" ");
        Record {
            text: format!(
                "{:9} +{:<5} {sender:6} {:3} bits  {packed}",
                frame.start_period,
                frame.duration_periods,
                frame.bits.len()
            ),
            json: json!({
                "kind": "frame",
                "from": sender,
                "start_period": frame.start_period,
                "periods": frame.duration_periods,
                "bits": bit_string(&frame.bits),
            }),
        }
        .print(options.json)
    })
}

fn print(options: &Options, decoded: &Decoded) -> Result<()> {
    match decoded {
        Decoded::Id(id) => records::broadcast_in_full(id, options.notation.unwrap_or_default()).print(options.json),
        Decoded::Burst { start_sample, periods_per_bit, bits } => Record {
            json: json!({"kind": "bits", "bits": bit_string(bits), "start_sample": start_sample, "period": periods_per_bit}),
            text: format!("{start_sample:7}  {}", bit_string(bits)),
        }
        .print(options.json),
        _ => Ok(()),
    }
}

pub fn decode(session: &mut Session, options: &Options, arguments: &DecodeArguments) -> Result<()> {
    let path = &arguments.file;
    if session.connection.vcd.is_some() {
        return Err(Error::Invalid(
            "`decode` plays a recording several times, and saves no waveforms; use --plot".into(),
        ));
    }
    match super::extension(path).as_deref() {
        Some("trace") => return show_trace(options, path),
        Some("rfid") => {
            return print(options, &Decoded::Id(read_flipper_key(path)?));
        }
        _ => {}
    }
    let reading = recording::Options {
        carrier_hz: options.carrier.map(f64::from),
        sample_rate_hz: arguments.sample_rate,
        channel: arguments.channel.clone(),
    };
    let mut failure = None;
    for recording in recording::read(path, &reading)? {
        let bar = output::progress("{bar:30} {pos} of {len} samples");
        bar.set_length(recording.samples.len() as u64);
        let mut decoder = Decoder::new(&recording.samples, session.engine());
        let found = match arguments.coding {
            Some(coding) => decoder.bits(coding, arguments.period),
            None => decoder.find(|done| bar.set_position(done as u64)),
        };
        drop(bar);
        decoder.frames().iter().cloned().for_each(session.frame_observer(options));
        if found.is_ok() || failure.is_none() {
            session.recording = recording.samples;
        }
        match found {
            Err(error @ Error::NoTag(_)) => failure = failure.or(Some(error)),
            found => {
                recording
                    .channel
                    .inspect(|channel| output::hint(format!("decoded channel {channel:?}")));
                return found?.iter().try_for_each(|decoded| print(options, decoded));
            }
        }
    }
    failure.map_or(Ok(()), Err)
}

pub fn capture(session: &mut Session, options: &Options, path: &Path, count: usize) -> Result<()> {
    hitag_files::check_writable(path, options.force)?;
    super::check_extension(path, "pm3")?;
    let reader = session.reader(options)?;
    let bar = output::progress("{bar:30} {pos} of {len} samples");
    bar.set_length(count as u64);
    let capture = reader.capture(count, |done| bar.set_position(done as u64))?;
    drop(bar);
    hitag_files::save(path, recording::to_pm3(&capture.samples).as_bytes(), options.force)?;
    let mut record = records::file("capture", path);
    record.text += &format!(
        ": {} samples, none lost, {} ADC codes a unit",
        capture.samples.len(),
        capture.codes_per_unit
    );
    record.json["samples"] = capture.samples.len().into();
    record.json["codes_per_unit"] = capture.codes_per_unit.into();
    record.print(options.json)
}
