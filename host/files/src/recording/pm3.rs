//! Proxmark3 `.pm3` files: one envelope sample on each line.

use super::channel::Channel;
use super::number;
use super::options::Options;
use crate::error::{Problem, quote};
use crate::text;

/// From Proxmark3's 8 bits to the decoder's 10.
const GAIN: f64 = 4.0;

/// Whether the text is nothing but 8-bit samples. Comments rule it out, because in a table they
/// may give the sample rate.
pub(super) fn recognise(text: &str) -> bool {
    text.lines().map(str::trim).all(|line| line.is_empty() || line.parse::<i8>().is_ok())
}

pub(super) fn parse(text: &str, options: &Options) -> Result<Vec<Channel>, Problem> {
    if text::content_lines(text).next().is_none() {
        return Err(Problem::new(
            "the recording is empty: the file holds no samples",
            "record it again",
        ));
    }
    let periods_per_sample = options.periods_per_sample(None);
    let mut channel = Channel::default();
    let (mut all_bytes, mut all_bits) = (true, true);
    for (line, content) in text::content_lines(text) {
        let value = number::parse(content).ok_or_else(|| {
            Problem::new(
                format!("{} is not a sample", quote(content)),
                "keep one number on each line, or name the file .csv if it is a table",
            )
            .at_line(line)
        })?;
        all_bytes &= f64::from(value as i8) == value;
        all_bits &= value == 0.0 || value == 1.0;
        channel.hold(value, periods_per_sample)?;
    }
    let is_one_bit = all_bits && !channel.is_constant();
    channel.fixed_gain = (all_bytes && !is_one_bit).then_some(GAIN);
    Ok(vec![channel])
}
