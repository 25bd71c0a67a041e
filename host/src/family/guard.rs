//! The guards before anything that can lock an owner out, or reach the wrong tag.

use crate::consent::{Consent, Permit};
use crate::error::{Error, ErrorKind, Result, address_list};
use hitag_protocol::{Family, Uid};

/// Why a write may not be undone.
#[derive(Debug, PartialEq)]
pub(crate) enum Hazard {
    Locks(Family, Vec<u8>),
    /// A single command or raw bits, whose data nobody checks, reach a password or key.
    UncheckedSecret,
    /// The same for the configuration.
    UncheckedConfiguration,
    /// The configuration cannot be read, and so is written whole.
    UnreadConfiguration,
    /// An address that no chip has.
    UnknownAddress(u8),
    PartOfSecret,
    /// It changes between password mode and key mode.
    OtherLogin,
    /// A password takes the place of a key.
    CipherOff,
    OtherTagPassword,
    OtherReplyCoding,
    /// A second tag would take the same writes, and the front end could not show it.
    UnheardTag,
    /// The bits of the configuration word that would change, or take a value without a meaning.
    ReservedBits(u32),
    CloneIdentity,
    MayBeHitag1,
    /// How the tag would open instead, in words that show no secret.
    MayLackCipher(String),
}

impl Hazard {
    fn consequence(&self) -> String {
        match self {
            Hazard::Locks(family, addresses) => {
                format!("it locks {} {}", family.memory_unit(), address_list(addresses))
            }
            Hazard::UncheckedSecret => {
                "an unchecked write to a password or key can lock you out".into()
            }
            Hazard::UncheckedConfiguration => {
                "an unchecked write to the configuration can lock the tag".into()
            }
            Hazard::UnreadConfiguration => {
                "the configuration cannot be read, so any protection in it would be lost unseen"
                    .into()
            }
            Hazard::UnknownAddress(address) => {
                format!(
                    "no chip has address {address}, and one that ignores its high bits would \
                     change another"
                )
            }
            Hazard::PartOfSecret => "it also changes the tag's secret, or part of it".into(),
            Hazard::OtherLogin => {
                "it changes between password and key, so the present secret no longer opens the tag"
                    .into()
            }
            Hazard::CipherOff => {
                "8 digits are a password, which replaces the key of 12 and crosses the air in the \
                 clear at every login"
                    .into()
            }
            Hazard::OtherTagPassword => {
                "it also changes the tag password, which other readers may expect".into()
            }
            Hazard::OtherReplyCoding => {
                "it changes the code of the tag's replies, which no recording confirms".into()
            }
            Hazard::UnheardTag => {
                "this front end cannot hear a weaker second HITAG 2, which would be \
                                   written too"
                    .into()
            }
            Hazard::ReservedBits(bits) => {
                format!(
                    "it changes reserved bits of the configuration ({bits:08X}), whose effect is \
                     unknown"
                )
            }
            Hazard::CloneIdentity => "the first byte of page 1 is how a clone is recognised".into(),
            Hazard::MayBeHitag1 => "this tag might be a HITAG 1, whose page 1 means other things \
                                    and can lock it"
                .into(),
            Hazard::MayLackCipher(way_in) => format!(
                "this tag seems to be an 8211-type clone, which should be given a password, and \
                 {way_in}"
            ),
        }
    }
}

/// Fails, naming every hazard, unless there is none or consent was given.
pub(crate) fn guard(consent: Consent, hazards: impl IntoIterator<Item = Hazard>) -> Result<()> {
    match in_words(&Vec::from_iter(hazards)).filter(|_| consent != Consent::Irreversible) {
        Some(consequences) => Err(ErrorKind::NeedsConsent.error(consequences)),
        None => Ok(()),
    }
}

/// What they would do, if there are any.
pub(crate) fn in_words(hazards: &[Hazard]) -> Option<String> {
    (!hazards.is_empty())
        .then(|| Vec::from_iter(hazards.iter().map(Hazard::consequence)).join(", and "))
}

/// Fails if a command that goes to the `selected` tag is meant for another.
pub(crate) fn guard_selection(permit: &Permit, selected: Option<Uid>) -> Result<()> {
    match permit.uid {
        Some(uid) if selected != Some(uid) => Err(Error::invalid(
            format!("this goes to the selected tag, which is not {uid}"),
            "select it first, on the same connection",
        )),
        _ => Ok(()),
    }
}
