//! The library's next steps, in terms of this program's commands and options.

use hitag::{Error, ErrorKind};

/// The next steps that end the messages about files and engines, which have no kind.
const ENDINGS: [(&str, &str); 5] = [
    (
        "name the column, by its heading or number",
        "choose one with --column, by its heading or number",
    ),
    ("give the carrier", "give --carrier"),
    ("give the sample rate", "give --sample-rate"),
    ("allow replacing it", "add --force to replace it"),
    ("choose that engine", "leave out --engine"),
];

fn next_step(kind: ErrorKind) -> Option<&'static str> {
    Some(match kind {
        ErrorKind::SeveralTags => "pick one with --uid; `hitag scan` lists them all",
        ErrorKind::KeyNeeded => "give --key",
        ErrorKind::PasswordNeeded => "give --password",
        ErrorKind::NewKeyNeeded => "give it with --key or --password",
        ErrorKind::UnprovenTag => "check --tag-password, or distrust the tag",
        ErrorKind::Locked => "see `hitag config`",
        ErrorKind::NeedsConsent => "add --irreversible to go ahead",
        ErrorKind::FrontEnd => "run `hitag doctor`",
        ErrorKind::Gateware => "load the gateware with `hitag flash`",
        ErrorKind::NoBoard => "name a port with --port, or simulate with --sim",
        ErrorKind::SeveralBoards => "pick one with --port",
        ErrorKind::UncheckedBits => "see its bits with --coding manchester or --coding biphase",
        ErrorKind::RecordingTiming => "check its --sample-rate, --carrier and --channel",
        _ => return None,
    })
}

pub fn message(error: &Error) -> String {
    let message = error.to_string();
    let advice = error.kind().and_then(|kind| Some((kind.next_step(), next_step(kind)?)));
    let ending = || ENDINGS.into_iter().find(|(general, _)| message.ends_with(general));
    advice.or_else(ending).map_or(message.clone(), |(general, ours)| message.replace(general, ours))
}

/// An error with the exit status of `other`.
pub fn like(other: &Error, message: String) -> Error {
    let variants = [Error::Invalid, Error::NoTag, Error::Refused, Error::Reader];
    let same = variants
        .into_iter()
        .find(|variant| variant(String::new()).exit_status() == other.exit_status());
    same.unwrap_or(Error::Other)(message)
}
