//! What can go wrong, as values: a kind, a finding and a next step.

use hitag_files::{FileError, Remedy};
use hitag_protocol::Invalid;
use std::{borrow::Cow, fmt};

/// The result of everything in this crate.
pub type Result<T> = std::result::Result<T, Error>;

/// Makes [`ErrorKind`] from one line for each kind: its class, its name and its usual next step.
macro_rules! kinds {
    ($($(#[$doc:meta])* $kind:ident: $class:ident, $name:literal, $next_step:expr;)*) => {
        /// A cause that a program may want to act on.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum ErrorKind {
            $($(#[$doc])* $kind,)*
        }

        const KINDS: &[(ErrorKind, ErrorKind, &str, &str)] =
            &[$((ErrorKind::$kind, ErrorKind::$class, $name, $next_step),)*];
    };
}

kinds! {
    /// Nothing answered.
    Silence: NoTag, "silence", "bring it closer and turn it";
    /// Something answered, but failed its checks.
    Garbled: NoTag, "garbled", "keep the tag still, and take other tags away";
    /// What is in the field is not what the work is for.
    OtherTag: NoTag, "other-tag", "put the right tag on the coil";
    /// A batch found no tag at all.
    EmptyBatch: NoTag, "empty-batch", "bring the tags closer, or have the batch wait for them";
    /// The work is for one tag, and there may be several.
    SeveralTags: Invalid, "several-tags", "name one by its UID";
    /// A single command would change every tag that hears it.
    EveryTag: Invalid, "every-tag", "name one tag, or allow the request to change all";
    /// Protection was asked for under a secret that every new tag has.
    PublicSecret: Invalid, "public-secret", "give the tag a secret of your own first";
    /// The tag did not take the password or key that was given.
    WrongSecret: Refused, "wrong-secret", "check it";
    /// The tag wants a key, and none was given.
    KeyNeeded: Refused, "key-needed", "give the tag's key";
    /// The tag wants a password, and none was given.
    PasswordNeeded: Refused, "password-needed", "give the tag's password";
    /// Authentication cannot be turned on without the key that the tag is to have.
    NewKeyNeeded: Invalid, "new-key-needed", "give it as the tag's secret";
    /// The tag did not answer with the [expected password](crate::Secrets::tag_password), or did not
    /// [prove](crate::Tag::verify) that it holds its secret.
    UnprovenTag: Refused, "unproven-tag", "check the secret, or distrust the tag";
    /// The block, page or setting is locked against this.
    Locked: Refused, "locked", "see the tag's configuration";
    /// The tag never lets this address be read.
    Unreadable: Refused, "unreadable", "read another address";
    /// The chip has no such block or page.
    NoSuchAddress: Refused, "no-such-address", "choose one of those";
    /// [`Consent::Irreversible`](crate::Consent) is needed.
    NeedsConsent: NeedsConsent, "needs-consent", "give consent to go ahead";
    /// The front end does not work.
    FrontEnd: Reader, "front-end", "check the front end's wiring";
    /// The board holds no gateware, or that of another link version.
    Gateware: Reader, "gateware", "build the gateware and flash it";
    /// No board was found by its USB identity.
    NoBoard: Reader, "no-board", "plug it in, or name its port";
    /// More than one was.
    SeveralBoards: Invalid, "several-boards", "name the port of one";
    /// A recording holds bits, but nothing that can be checked.
    UncheckedBits: NoTag, "unchecked-bits", "name its code to see its bits";
    /// A recording holds no bits, perhaps because it was read at the wrong rate.
    RecordingTiming: NoTag, "recording-timing", "check its sample rate, carrier and channel";
    /// More than one column of a list might be the one that is meant.
    ColumnNeeded: Invalid, "column-needed", Remedy::Column.next_step();
    /// A recording does not say what its carrier was.
    CarrierNeeded: Invalid, "carrier-needed", Remedy::Carrier.next_step();
    /// A recording does not say what its sample rate is.
    SampleRateNeeded: Invalid, "sample-rate-needed", Remedy::SampleRate.next_step();
    /// A file would be replaced.
    FileExists: Invalid, "file-exists", Remedy::Replace.next_step();
    /// Any other wrong usage or unusable input. Nothing was written.
    Invalid: Invalid, "invalid", "";
    /// Any other lack of a tag that can be understood.
    NoTag: NoTag, "no-tag", "";
    /// Any other refusal by the tag.
    Refused: Refused, "refused", "";
    /// Bytes were lost or damaged, more often than retrying could mend.
    Link: Link, "link", "check the USB cable and try again";
    /// The port or the reader is missing or unusable in any other way.
    Reader: Reader, "reader", "";
    /// The [stop flag](crate::Options::stop) was set.
    Stopped: Stopped, "stopped", "";
    /// Anything else.
    Other: Other, "other", "";
}

impl ErrorKind {
    /// The broad kind that it belongs to, which decides the exit status.
    pub fn class(self) -> Self {
        KINDS[self as usize].1
    }

    /// Its name in records, such as `silence`.
    pub fn name(self) -> &'static str {
        KINDS[self as usize].2
    }

    /// Its usual advice. The broad kinds have none.
    pub fn next_step(self) -> &'static str {
        KINDS[self as usize].3
    }

    /// A failure with the usual advice.
    pub fn error(self, finding: impl Into<Cow<'static, str>>) -> Error {
        Error { kind: self, finding: finding.into(), own_next_step: None, unfinished: None }
    }
}

/// What went wrong. It is shown as `FINDING; NEXT STEP`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Error {
    /// The cause.
    pub kind: ErrorKind,
    /// What was found, in words.
    pub finding: Cow<'static, str>,
    /// Advice that takes the place of its kind's.
    own_next_step: Option<Cow<'static, str>>,
    /// How far a series of writes had come, if it stopped part of the way.
    pub unfinished: Option<Box<UnfinishedWrites>>,
}

/// The addresses of a series of writes that stopped part of the way.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct UnfinishedWrites {
    /// Those that were written and read back.
    pub written: Vec<u8>,
    /// The one at which it stopped.
    pub uncertain: u8,
    /// Those that were not reached.
    pub pending: Vec<u8>,
}

impl Error {
    /// With advice of its own.
    pub fn new(
        kind: ErrorKind,
        finding: impl Into<Cow<'static, str>>,
        next_step: impl Into<Cow<'static, str>>,
    ) -> Self {
        Self { own_next_step: Some(next_step.into()), ..kind.error(finding) }
    }

    /// Of the kind [`ErrorKind::Invalid`].
    pub fn invalid(
        finding: impl Into<Cow<'static, str>>,
        next_step: impl Into<Cow<'static, str>>,
    ) -> Self {
        Self::new(ErrorKind::Invalid, finding, next_step)
    }

    /// Of the kind [`ErrorKind::Other`].
    pub fn other(
        finding: impl Into<Cow<'static, str>>,
        next_step: impl Into<Cow<'static, str>>,
    ) -> Self {
        Self::new(ErrorKind::Other, finding, next_step)
    }

    /// For the end of work in which several things failed. It has the exit status of `kind`.
    pub fn summing_up(kind: ErrorKind, finding: String, next_step: &'static str) -> Self {
        let class = match kind.class() {
            ErrorKind::NeedsConsent => ErrorKind::Invalid,
            ErrorKind::Link => ErrorKind::Reader,
            ErrorKind::Stopped => ErrorKind::Other,
            class => class,
        };
        Self::new(class, finding, next_step)
    }

    /// Of the kind [`ErrorKind::Stopped`].
    pub fn stopped() -> Self {
        ErrorKind::Stopped.error("interrupted")
    }

    pub(crate) fn link(finding: &'static str) -> Self {
        ErrorKind::Link.error(finding)
    }

    pub(crate) fn garbled() -> Self {
        ErrorKind::Garbled.error("something answered, but failed its checks")
    }

    /// The same with its finding set in more words.
    pub fn reworded(self, finding: impl FnOnce(&str) -> String) -> Self {
        Self { finding: finding(&self.finding).into(), ..self }
    }

    /// What to do about it. That is empty if nothing helps.
    pub fn next_step(&self) -> &str {
        self.own_next_step.as_deref().unwrap_or(self.kind.next_step())
    }

    /// The same with a program's own advice for its kind, unless it has advice of its own.
    pub fn advised(self, next_step: impl FnOnce(ErrorKind) -> Option<&'static str>) -> Self {
        let own_next_step = self.own_next_step.or_else(|| next_step(self.kind).map(Cow::from));
        Self { own_next_step, ..self }
    }

    pub(crate) fn with_kind(self, kind: ErrorKind) -> Self {
        Self { kind, own_next_step: Some(self.next_step().to_owned().into()), ..self }
    }

    pub(crate) fn with_unfinished(self, unfinished: Option<UnfinishedWrites>) -> Self {
        Self { unfinished: unfinished.map(Box::new), ..self }
    }

    /// Whether it is of this kind or class.
    pub fn is(&self, kind: ErrorKind) -> bool {
        self.kind == kind || self.kind.class() == kind
    }

    /// The exit status of `hitag` for it.
    pub fn exit_status(&self) -> u8 {
        match self.kind.class() {
            ErrorKind::Invalid | ErrorKind::NeedsConsent => 2,
            ErrorKind::NoTag => 3,
            ErrorKind::Refused => 4,
            ErrorKind::Link | ErrorKind::Reader => 5,
            _ => 1,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let opening = match self.kind {
            ErrorKind::Link => "link fault: ",
            ErrorKind::NeedsConsent => "this can be for good: ",
            _ => "",
        };
        let joint = if self.next_step().is_empty() { "" } else { "; " };
        write!(formatter, "{opening}{}{joint}{}", self.finding, self.next_step())?;
        let Some(writes) = &self.unfinished else { return Ok(()) };
        write!(
            formatter,
            "\nwritten and read back: {}\nperhaps written: {}\nnot written: {}\nOnce that is \
             mended, run the same command again to finish.",
            address_list(&writes.written),
            writes.uncertain,
            address_list(&writes.pending)
        )
    }
}

impl std::error::Error for Error {}

/// Addresses as ranges: `4-7, 255`.
pub fn address_list(addresses: &[u8]) -> String {
    let runs = addresses.chunk_by(|&earlier, &later| earlier.checked_add(1) == Some(later));
    let texts: Vec<_> = runs
        .map(|run| match run {
            [first, .., last] => format!("{first}-{last}"),
            _ => run[0].to_string(),
        })
        .collect();
    if texts.is_empty() { "none".into() } else { texts.join(", ") }
}

impl From<FileError> for Error {
    fn from(error: FileError) -> Self {
        let kind = match error.remedy {
            Some(Remedy::Column) => ErrorKind::ColumnNeeded,
            Some(Remedy::Carrier) => ErrorKind::CarrierNeeded,
            Some(Remedy::SampleRate) => ErrorKind::SampleRateNeeded,
            Some(Remedy::Replace) => ErrorKind::FileExists,
            _ => return Self::invalid(error.finding(), error.next_step),
        };
        kind.error(error.finding())
    }
}

impl From<Invalid> for Error {
    fn from(Invalid { finding, next_step }: Invalid) -> Self {
        Self::invalid(finding, next_step)
    }
}

#[cfg(feature = "sim")]
impl From<hitag_sim::SimError> for Error {
    fn from(error: hitag_sim::SimError) -> Self {
        use hitag_sim::SimError::{Build, Load, Netlist};
        let is_ours = matches!(error, Build(_) | Load { .. } | Netlist { .. });
        if is_ours { ErrorKind::Other } else { ErrorKind::Invalid }.error(error.to_string())
    }
}

#[test]
fn a_programs_advice_replaces_that_of_the_kind_and_no_other() {
    let advised = |error: Error| error.advised(|_| Some("press a button")).to_string();
    assert_eq!(advised(ErrorKind::Locked.error("no")), "no; press a button");
    assert_eq!(advised(Error::new(ErrorKind::Locked, "no", "give up")), "no; give up");
}
