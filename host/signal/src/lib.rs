//! All the arithmetic on what the gateware reports: slopes, and the bits that it decides from them.
//!
//! Nothing here sends, waits or reads a file, so all of it can be tested on made-up slopes. Start
//! from [`reply::Reply`], which is what one listening brought. This crate is a part of `hitag`, and
//! promises nothing to other users.

#![allow(missing_docs, reason = "its names are public only for the sake of one other crate")]

pub mod cycle;
mod equalise;
pub mod formats;
pub mod interference;
mod least_squares;
pub mod noise;
pub mod overlay;
pub mod recording;
pub mod reply;
mod spectrum;
pub mod stream;
pub mod talkers;
