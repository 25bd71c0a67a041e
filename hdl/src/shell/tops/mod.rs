//! The top level for each front end, around any [`Reader`](super::Reader). Port names match the pin
//! files.

mod adc;
mod comparator;
mod em4095;

pub use adc::AdcTop;
pub use comparator::ComparatorTop;
pub use em4095::Em4095Top;
