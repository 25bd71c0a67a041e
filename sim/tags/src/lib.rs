//! Strict models of the tags, written from the data sheets.
//!
//! A model sees only whether the field is there, and acts only on its load. This crate depends on
//! no other part of the reader, so that one mistake cannot cancel another.

mod air;
mod bits;
mod broadcast_only;
mod crc;
mod error;
mod mu;
mod s;
mod spec;
mod tag;

pub use error::SpecError;
pub use spec::*;
pub use tag::*;

use air::Transponder;
use broadcast_only::BroadcastOnly;
use mu::HitagMu;
use s::HitagS;

/// Builds an unpowered tag, as delivered except for what `spec` says.
///
/// Quirks that belong to another family are ignored, so one set can serve a mixed field.
pub fn build(spec: &TagSpec) -> Result<Box<dyn Tag>, SpecError> {
    if !(0.0..=1.0).contains(&spec.tolerance) {
        return Err(SpecError::Tolerance(spec.tolerance));
    }
    let mu = |variant| Transponder::boxed(HitagMu::new(spec, variant)?, spec);
    let s = |variant| Transponder::boxed(HitagS::new(spec, variant)?, spec);
    match spec.chip {
        Chip::Mu => mu(&mu::PLAIN),
        Chip::MuAdvanced => mu(&mu::ADVANCED),
        Chip::MuAdvancedPlus => mu(&mu::ADVANCED_PLUS),
        Chip::MuIso18000 => mu(&mu::ISO_18000),
        Chip::Mu8265 => mu(&mu::CLONE_8265),
        Chip::S256 => s(&s::S256),
        Chip::S2048 => s(&s::S2048),
        Chip::S8211 => s(&s::CLONE_8211),
        Chip::S8268 => s(&s::CLONE_8268),
        Chip::FdxB => Transponder::boxed(BroadcastOnly::fdx_b(spec)?, spec),
        Chip::Em4100 => Transponder::boxed(BroadcastOnly::em4100(spec)?, spec),
    }
}
