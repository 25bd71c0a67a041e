//! What can go wrong, sorted by what the user should do about it.

/// The result of everything in this crate.
pub type Result<T> = std::result::Result<T, Error>;

/// Each message names the cause and the next step.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Wrong usage or unusable input. Nothing was written.
    #[error("{0}")]
    Invalid(String),
    /// The work cannot be undone, and [`Consent::Irreversible`](crate::Consent) was not given.
    #[error("this can be for good: {0}; add --irreversible to go ahead")]
    Irreversible(String),
    /// No tag answered, or none could be understood.
    #[error("{0}")]
    NoTag(String),
    /// The tag is there, and said no.
    #[error("{0}")]
    Refused(String),
    /// Bytes were lost or damaged, more often than retrying could mend.
    #[error("link fault: {0}; check the USB cable and try again")]
    Link(&'static str),
    /// The port or the reader is missing or unusable.
    #[error("{0}")]
    Reader(String),
    /// The [stop flag](crate::Options::stop) was set.
    #[error("interrupted")]
    Stopped,
    /// Any other failure.
    #[error("{0}")]
    Other(String),
    /// A series of writes stopped part of the way.
    #[error(
        "{cause}\nwritten and read back: {}\nperhaps written: {uncertain}\nnot written: {}\n\
         Once that is mended, run the same command again to finish.",
        list(written),
        list(pending)
    )]
    #[non_exhaustive]
    Unfinished {
        /// The addresses that were written and read back.
        written: Vec<u8>,
        /// The address at which it stopped.
        uncertain: u8,
        /// The addresses that were not reached.
        pending: Vec<u8>,
        /// Why it stopped.
        cause: Box<Error>,
    },
}

/// Addresses as ranges: `4-7, 255`.
pub(crate) fn list(addresses: &[u8]) -> String {
    let runs = addresses.chunk_by(|&earlier, &later| earlier.checked_add(1) == Some(later));
    let texts: Vec<_> = runs
        .map(|run| match run {
            [first, .., last] => format!("{first}-{last}"),
            _ => run[0].to_string(),
        })
        .collect();
    if texts.is_empty() { "none".into() } else { texts.join(", ") }
}

impl Error {
    pub(crate) fn garbled() -> Self {
        Error::NoTag(
            "something answered, but failed its checks; bring the tag closer and take other tags away".into(),
        )
    }

    /// The exit status of `hitag` for this error.
    pub fn exit_status(&self) -> u8 {
        match self {
            Error::Stopped | Error::Other(_) => 1,
            Error::Invalid(_) | Error::Irreversible(_) => 2,
            Error::NoTag(_) => 3,
            Error::Refused(_) => 4,
            Error::Link(_) | Error::Reader(_) => 5,
            Error::Unfinished { cause, .. } => cause.exit_status(),
        }
    }
}

impl From<hitag_files::FileError> for Error {
    fn from(error: hitag_files::FileError) -> Self {
        Error::Invalid(error.to_string())
    }
}

#[cfg(feature = "sim")]
impl From<hitag_sim::SimError> for Error {
    fn from(error: hitag_sim::SimError) -> Self {
        match error {
            hitag_sim::SimError::Build(_) | hitag_sim::SimError::Load { .. } => {
                Error::Other(error.to_string())
            }
            _ => Error::Invalid(error.to_string()),
        }
    }
}
