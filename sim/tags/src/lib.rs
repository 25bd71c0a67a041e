//! Strict models of the tags, written from the data sheets.
//!
//! A model sees only whether the field is there, and acts only on its load. This crate depends on
//! no other part of the reader, so that one mistake cannot cancel another.

mod spec;
mod tag;

pub use spec::*;
pub use tag::*;
