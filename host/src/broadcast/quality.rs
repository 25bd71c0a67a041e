//! Telling a signal from noise in a stream.

use crate::air::{Reply, mean_size, rms};
use crate::error::Error;

/// How much more slope power lies on the bit grid than between: about 1 for noise.
fn rhythm(stream: &Reply) -> f64 {
    let on_grid = |offset: usize| {
        rms(stream.slopes.iter().skip(16 + offset).step_by(2).map(|&slope| slope.into()))
    };
    on_grid(0) / on_grid(1).max(1.0)
}

pub(crate) fn has_signal(stream: &Reply) -> bool {
    rhythm(stream) > 1.0 + 2.5 / (stream.cells.len() as f64).sqrt()
}

/// The mean size of the decisions over their spread: about 1.3 for noise.
pub(crate) fn clarity(decisions: &[f64]) -> f64 {
    let level = mean_size(decisions);
    level / rms(decisions.iter().map(|value| value.abs() - level)).max(4.0)
}

pub(crate) fn no_id(signal: bool) -> Error {
    Error::NoTag(
        match signal {
            true => "there is a signal, but no FDX-B or EM4100 frame in it passes its checks: it is too weak, \
                     from several tags, or of a type that is not supported (FDX-A, FSK or PSK cards)",
            false => "no tag is talking; bring it closer and turn it. HDX tags are not supported, and give no signal",
        }
        .into(),
    )
}
