//! What is wrong with a board, or with what was asked of it.

/// A mistake in a board file, or a design that the board cannot hold.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{finding}; {next_step}")]
#[non_exhaustive]
pub struct BoardError {
    /// What is wrong.
    pub finding: String,
    /// What to do about it.
    pub next_step: String,
}

impl BoardError {
    pub(crate) fn new(finding: impl Into<String>, next_step: impl Into<String>) -> Self {
        Self { finding: finding.into(), next_step: next_step.into() }
    }
}
