//! The other side of the air: [`HitagS256`] and [`HitagMuAdvanced`], which see only the field and
//! answer only with a load.
//!
//! Each is an [`air::AirInterface`] and a [`memory::Memory`], which both families share, around a
//! request decoder, a state machine, its protection and a reply sender of its own.
//!
//! Every block reads its inputs and changes state only on `tick`, which may be high on every
//! clock. So a *pulse* here is an event on every tick on which it is high, and the number of
//! clocks between ticks makes no difference.

pub mod air;
mod crc;
pub mod memory;
pub mod mu;
pub mod s;
mod uid_rom;

pub use crc::SerialCrc;
pub use mu::HitagMuAdvanced;
pub use s::HitagS256;
pub use uid_rom::UidRom;

/// The demo and the exported tags have these. The exported testbench expects the first.
pub(crate) const DEMO_S_UID: u32 = 0x21A5_B473;
pub(crate) const DEMO_MU_UID: u64 = 0x0412_3456_789A;
