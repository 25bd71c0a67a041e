//! The signal level, for someone who is moving a tag over the coil.

use crate::output;
use hitag::Heard;
use indicatif::ProgressBar;

/// The bar is in dB, up to the ADC's whole range.
const FULL_SCALE_DB: u64 = 72;

/// Shows only on a terminal.
pub fn new() -> ProgressBar {
    let meter = output::progress("{bar:36} {msg}");
    meter.set_length(FULL_SCALE_DB);
    meter
}

pub fn show(meter: &ProgressBar, heard: &Heard) {
    let what = match (heard.id, heard.data) {
        (Some(id), _) => id.to_string(),
        (None, Some(data)) if data.is_blank() => "a blank tag".into(),
        (None, Some(_)) => "data that is no ID".into(),
        _ if heard.unread => "unreadable".into(),
        _ => "waiting for a tag; Ctrl-C ends it".into(),
    };
    meter.set_position((20.0 * heard.level_codes.max(1.0).log10()) as u64);
    meter.set_message(format!("{:4.0} codes  {what}", heard.level_codes));
}
