//! WAV files, from sound cards, audio editors and scripts.

use std::fmt::Display;
use std::io::Read;

use hound::{SampleFormat, WavReader};

use super::channel::Channel;
use super::options::Options;
use crate::error::Problem;

const FORMAT_FLOAT: u16 = 3;
const FORMAT_EXTENSIBLE: u16 = 0xFFFE;

pub(super) fn parse(bytes: &[u8], options: &Options) -> Result<Vec<Channel>, Problem> {
    let (format, data) = find_chunks(bytes)?;
    let field = |offset: usize| match format.get(offset..offset + 2) {
        Some(&[low, high]) => u16::from_le_bytes([low, high]),
        _ => 0,
    };
    let (channel_count, frame_bytes, sample_bits) = (field(2), field(12), field(14));
    let rate_hz = u32::from(field(4)) | u32::from(field(6)) << 16;
    let encoding = if field(0) == FORMAT_EXTENSIBLE { field(24) } else { field(0) };
    if channel_count == 0 || frame_bytes == 0 || rate_hz == 0 {
        return Err(unreadable("its format header is not valid"));
    }
    let data = &data[..data.len() - data.len() % usize::from(frame_bytes)];

    let names = (1..=channel_count).map(|number| (channel_count > 1).then(|| number.to_string()));
    let mut channels = Channel::for_each(names.collect())?;
    let periods_per_sample = options.periods_per_sample(Some(rate_hz.into()));
    let mut index = 0;
    let mut push = |value: hound::Result<f64>| {
        let value = value.map_err(unreadable)?;
        if !(value as f32).is_finite() {
            return Err(unreadable("a sample is not a finite number"));
        }
        let channel = &mut channels[index % usize::from(channel_count)];
        index += 1;
        channel.hold(value, periods_per_sample)
    };

    if encoding == FORMAT_FLOAT && sample_bits == 64 {
        // What SciPy writes by default; hound does not read it.
        data.as_chunks().0.iter().try_for_each(|&bytes| push(Ok(f64::from_le_bytes(bytes))))?;
    } else {
        let header = plain_header(format, data.len());
        let mut reader = WavReader::new(header.as_slice().chain(data)).map_err(unreadable)?;
        match reader.spec().sample_format {
            SampleFormat::Int => reader.samples::<i32>().try_for_each(|s| push(s.map(f64::from))),
            SampleFormat::Float => reader.samples::<f32>().try_for_each(|s| push(s.map(f64::from))),
        }?;
    }
    Ok(channels)
}

fn unreadable(detail: impl Display) -> Problem {
    Problem::new(
        format!("this is not a readable WAV file ({detail})"),
        "export it again as uncompressed 16-bit PCM",
    )
}

/// The bodies of the format and data chunks. hound refuses two kinds of file that are common:
/// those with tags of odd length, and those whose recorder never filled in the data length.
fn find_chunks(bytes: &[u8]) -> Result<(&[u8], &[u8]), Problem> {
    if !bytes.starts_with(b"RIFF") || bytes.get(8..12) != Some(b"WAVE") {
        return Err(unreadable("it does not start with RIFF and WAVE"));
    }
    let mut rest = &bytes[12..];
    let mut format = None;
    while let Some((header, after)) = rest.split_first_chunk::<8>() {
        let declared_bytes = u32::from_le_bytes([header[4], header[5], header[6], header[7]]);
        let body = &after[..after.len().min(declared_bytes as usize)];
        match (&header[..4], format) {
            (b"fmt ", _) => format = Some(body),
            (b"data", Some(format)) if declared_bytes == 0 => return Ok((format, after)),
            (b"data", Some(format)) => return Ok((format, body)),
            _ => {}
        }
        rest = after.get(body.len().next_multiple_of(2)..).unwrap_or_default();
    }
    Err(unreadable("it has no format or no samples"))
}

fn plain_header(format: &[u8], data_bytes: usize) -> Vec<u8> {
    let length = |bytes: usize| (bytes as u32).to_le_bytes();
    let riff_bytes = 20 + format.len() + data_bytes;
    let riff = [&b"RIFF"[..], &length(riff_bytes), b"WAVE"].concat();
    [&riff[..], b"fmt ", &length(format.len()), format, b"data", &length(data_bytes)].concat()
}
