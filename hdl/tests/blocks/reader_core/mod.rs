//! `Core` as a whole, between a host's frames and synthetic samples.

mod chains;
mod damage;
mod known_faults;
mod limits;
mod replies;
mod rig;
mod signal;
mod streams;
