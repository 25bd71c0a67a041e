//! What a gap leaves behind in a real receiver.

/// An offset that each gap leaves on the signal, and that fades slowly.
///
/// While it exceeds a tag's signal a comparator shows no edge, so the start of a reply is lost.
/// After that it makes the loads look longer than they are.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Recovery {
    /// The offset as the field comes back, in ADC codes. A positive one looks like a tag's load.
    pub codes: f64,
    /// Its time constant.
    pub periods: f64,
}

impl Recovery {
    /// An offset of `codes` that fades with a time constant of `periods`.
    pub fn new(codes: f64, periods: f64) -> Self {
        Self { codes, periods }
    }

    pub(crate) fn codes_after(self, periods_on: u32) -> f64 {
        self.codes * (-f64::from(periods_on) / self.periods).exp()
    }
}
