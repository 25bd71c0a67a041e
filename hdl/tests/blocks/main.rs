//! A testbench for every block, in one binary so that it links once.

mod bench;
mod reader_core;
mod tags;
mod wishbone;

mod link {
    mod crc;
    mod deframer;
    mod framer;
    mod queue;
}

mod air {
    mod aligner;
    mod filter;
    mod pie;
    mod sequencer;
    mod slicer;
    mod tap;
    mod tones;
}

mod standalone {
    mod em4100;
    mod fdx_b;
    mod frames;
    mod printers;
    mod rate_finder;
}

mod shell {
    mod adc;
    mod built_in_field;
    mod em4095;
    mod gate;
    mod models;
    mod one_bit;
    mod oscillator;
    mod sign_sampler;
    mod synchronizer;
    mod tops;
    mod uart;
}
