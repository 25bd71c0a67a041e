//! The names and notations of the formats that are sent as two tones.

use super::animal::AnimalId;
use super::format::ToneFormat;

pub(super) struct FdxA;

impl ToneFormat for FdxA {
    type Id = u64;

    const KIND: &str = "fdx-a";
    const NAME: &str = "FDX-A";

    fn text(id: &u64) -> String {
        format!("{id:010X}")
    }
}

pub(super) struct Hdx;

impl ToneFormat for Hdx {
    type Id = AnimalId;

    const KIND: &str = "hdx";
    const NAME: &str = "HDX";

    fn text(id: &AnimalId) -> String {
        id.to_string()
    }

    fn animal(id: &AnimalId) -> Option<AnimalId> {
        Some(*id)
    }
}

pub(super) struct Tiris;

impl ToneFormat for Tiris {
    type Id = u64;

    const KIND: &str = "tiris";
    const NAME: &str = "TIRIS";

    fn text(data: &u64) -> String {
        format!("{data:016X}")
    }
}
