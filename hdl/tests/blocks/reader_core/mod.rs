//! `Core` as a whole, between a host's frames and synthetic samples.

mod chains;
mod corners;
mod damage;
mod limits;
mod replies;
mod reset;
mod rig;
mod signal;
mod streams;
mod tones;
