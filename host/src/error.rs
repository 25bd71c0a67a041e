//! What can go wrong, sorted by what the user should do about it.

/// The result of everything in this crate.
pub type Result<T> = std::result::Result<T, Error>;

/// Each message names the cause and the next step. [`Error::kind`] tells the cause to a program.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Wrong usage or unusable input. Nothing was written.
    #[error("{0}")]
    Invalid(String),
    /// The work cannot be undone, and [`Consent::Irreversible`](crate::Consent) was not given.
    #[error("this can be for good: {0}; {next_step}", next_step = ErrorKind::NeedsConsent.next_step())]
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
        "{cause}\nwritten and read back: {}\nperhaps written: {uncertain}\nnot written: {}\nOnce \
         that is mended, run the same command again to finish.",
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

/// A cause that a program may want to act on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// Nothing answered.
    Silence,
    /// Something answered, but failed its checks.
    Garbled,
    /// What is in the field is not what the work is for.
    OtherTag,
    /// The work is for one tag, and there may be several.
    SeveralTags,
    /// The tag did not take the password or key that was given.
    WrongSecret,
    /// The tag wants a key, and none was given.
    KeyNeeded,
    /// The tag wants a password, and none was given.
    PasswordNeeded,
    /// Authentication cannot be turned on without the key that the tag is to have.
    NewKeyNeeded,
    /// The tag did not answer with the [expected password](crate::Tag::expect_password).
    UnprovenTag,
    /// The block, page or setting is locked against this.
    Locked,
    /// The tag never lets this address be read.
    Unreadable,
    /// The chip has no such block or page.
    NoSuchAddress,
    /// [`Consent::Irreversible`](crate::Consent) is needed.
    NeedsConsent,
    /// The front end does not work.
    FrontEnd,
    /// The board holds no gateware, or that of another link version.
    Gateware,
    /// No board was found by its USB identity.
    NoBoard,
    /// More than one was.
    SeveralBoards,
    /// A recording holds bits, but nothing that can be checked.
    UncheckedBits,
    /// A recording holds no bits, perhaps because it was read at the wrong rate.
    RecordingTiming,
}

type Variant = fn(String) -> Error;

/// Each kind's variant, and the next step that ends its messages. The variants of [`Error`] are
/// released and hold only text, so the next step is also what marks the kind.
const KINDS: &[(ErrorKind, Variant, &str)] = &[
    (ErrorKind::Silence, Error::NoTag, "bring it closer and turn it"),
    (ErrorKind::Garbled, Error::NoTag, "keep the tag still, and take other tags away"),
    (ErrorKind::OtherTag, Error::NoTag, "put the right tag on the coil"),
    (ErrorKind::SeveralTags, Error::Invalid, "name one by its UID"),
    (ErrorKind::WrongSecret, Error::Refused, "check it"),
    (ErrorKind::KeyNeeded, Error::Refused, "give the tag's key"),
    (ErrorKind::PasswordNeeded, Error::Refused, "give the tag's password"),
    (ErrorKind::NewKeyNeeded, Error::Invalid, "give it as the tag's secret"),
    (ErrorKind::UnprovenTag, Error::Refused, "check the expected password, or distrust the tag"),
    (ErrorKind::Locked, Error::Refused, "see the tag's configuration"),
    (ErrorKind::Unreadable, Error::Refused, "read another address"),
    (ErrorKind::NoSuchAddress, Error::Refused, "choose one of those"),
    (ErrorKind::NeedsConsent, Error::Irreversible, "give consent to go ahead"),
    (ErrorKind::FrontEnd, Error::Reader, "check the front end's wiring"),
    (ErrorKind::Gateware, Error::Reader, "build the gateware and flash it"),
    (ErrorKind::NoBoard, Error::Reader, "plug it in, or name its port"),
    (ErrorKind::SeveralBoards, Error::Invalid, "name the port of one"),
    (ErrorKind::UncheckedBits, Error::NoTag, "name its code to see its bits"),
    (ErrorKind::RecordingTiming, Error::NoTag, "check its sample rate, carrier and channel"),
];

impl ErrorKind {
    fn entry(self) -> (Variant, &'static str) {
        let entry = KINDS.iter().find(|(kind, ..)| *kind == self);
        entry.map(|&(_, variant, next_step)| (variant, next_step)).expect("every kind is listed")
    }

    /// The advice that ends each message of this kind, for a program that has better of its own.
    pub fn next_step(self) -> &'static str {
        self.entry().1
    }

    pub(crate) fn error(self, finding: impl std::fmt::Display) -> Error {
        let (variant, next_step) = self.entry();
        variant(format!("{finding}; {next_step}"))
    }
}

impl Error {
    pub(crate) fn garbled() -> Self {
        ErrorKind::Garbled.error("something answered, but failed its checks")
    }

    /// The cause, where it is one that [`ErrorKind`] lists. That of unfinished writes is the one
    /// that stopped them.
    pub fn kind(&self) -> Option<ErrorKind> {
        match self {
            Error::Unfinished { cause, .. } => cause.kind(),
            Error::Irreversible(_) => Some(ErrorKind::NeedsConsent),
            _ => {
                let message = self.to_string();
                let (_, ending) = message.rsplit_once("; ")?;
                KINDS.iter().find(|&&(.., next_step)| next_step == ending).map(|&(kind, ..)| kind)
            }
        }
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

#[test]
fn every_kind_is_told_again_from_its_error() {
    for &(kind, ..) in KINDS {
        assert_eq!(kind.error("it is so; very").kind(), Some(kind));
    }
    assert_eq!(Error::Invalid("check it".into()).kind(), None);
}
