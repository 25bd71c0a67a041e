//! The blocks that know pins and the board's clock.

mod adc;
mod bit_timer;
mod built_in_field;
mod carrier;
mod coil_driver;
mod core_clock;
mod em4095;
mod gate;
mod hosted_reader;
mod one_bit;
mod panel;
mod sign_sampler;
mod socket;
mod standalone_reader;
mod synchronizer;
mod tops;
mod uart;

pub use adc::AdcReader;
pub use built_in_field::BuiltInField;
pub use carrier::CarrierOscillator;
pub use em4095::Em4095Interface;
pub use gate::CarrierGate;
pub use hitag_wire::ONE_BIT_SAMPLE;
pub use hosted_reader::HostedReader;
pub use one_bit::OneBitSampler;
pub use panel::Panel;
pub use sign_sampler::SignSampler;
pub use socket::{Reader, Socket};
pub use standalone_reader::{STANDALONE_BAUD, StandaloneReader};
pub use synchronizer::Synchronizer;
pub use tops::{AdcTop, ComparatorTop, DemoTop, Em4095Top};
pub use uart::{UartReceiver, UartTransmitter};
