//! The blocks that know pins and the board's clock.

mod adc;
mod carrier;
mod clocking;
mod em4095;
mod one_bit;
mod serial_core;
mod synchronizer;
mod tops;
mod uart;

pub use adc::AdcReader;
pub use carrier::{CarrierGate, CarrierOscillator};
pub use em4095::Em4095Interface;
pub use one_bit::OneBitSampler;
pub use synchronizer::Synchronizer;
pub use tops::{AdcTop, ComparatorTop, Em4095Top};
pub use uart::{UartReceiver, UartTransmitter};

pub use hitag_wire::ONE_BIT_SAMPLE;
