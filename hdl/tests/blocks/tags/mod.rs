//! The tags in logic: each block alone, and each whole tag beside its software model.

mod arguments;
mod crc;
mod frames;
mod icarus;
mod rig;
mod twins;
mod uid_rom;

mod air {
    mod gap_timer;
    mod interface;
    mod line_coder;
    mod s_frames;
    mod turns;
}

mod memory;

mod s {
    mod against_model;
    mod challenge;
    mod cipher;
    mod decoder;
    mod frames;
    mod guards;
    mod protection;
    mod recorded;
    mod reply;
    mod states;
}

mod mu {
    mod against_model;
    mod blocks;
    mod decoder;
    mod frames;
    mod guards;
    mod password;
    mod protection;
    mod reply;
    mod request;
    mod segments;
    mod slots;
    mod states;
}
