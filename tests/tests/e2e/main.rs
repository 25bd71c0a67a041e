//! The library, through the gateware, against the tag models.

mod batches;
mod broadcasts;
mod circuit;
mod decode;
mod engines;
mod front_ends;
mod gate;
mod guards;
mod inventory;
mod link_faults;
mod lists;
mod mu_commands;
mod mu_tags;
mod real_anticollision;
mod recordings;
mod released_api;
mod resonant_field;
mod restore;
mod s_commands;
mod s_tags;
mod standalone;
mod synthesis;
mod tag_leaves;
mod talkers;
mod tones;
mod weak_signals;
