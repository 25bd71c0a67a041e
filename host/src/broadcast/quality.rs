//! Telling a signal from noise in a stream.

use crate::air::{Reply, mean_size, rms};

/// How much more slope power lies on the bit grid than between: about 1 for noise.
fn rhythm(stream: &Reply) -> f64 {
    let on_grid = |offset: usize| {
        rms(stream.slopes.iter().skip(16 + offset).step_by(2).map(|&slope| slope.into()))
    };
    on_grid(0) / on_grid(1).max(1.0)
}

pub(super) fn has_signal(stream: &Reply) -> bool {
    rhythm(stream) > 1.0 + 2.5 / (stream.cells.len() as f64).sqrt()
}

/// The mean size of the decisions over their spread: about 1.3 for noise.
pub(super) fn clarity(decisions: &[f64]) -> f64 {
    let level = mean_size(decisions);
    level / rms(decisions.iter().map(|value| value.abs() - level)).max(4.0)
}
