//! Clocking a block by hand.

use hitag_hdl::{air::*, link::*, prelude::Signal, settle, shell::*, standalone::*, tags};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rust_hdl_core::prelude::*;

/// The clocks of the listed boards, the slowest that a board may have, and two that are no multiple
/// of the baud rate.
pub const CLOCKS_HZ: [u32; 6] =
    [12_000_000, 16_000_000, 50_000_000, 8_000_000, 9_216_000, 25_000_000];

pub fn seeded(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

pub fn powered<B: Block>(mut block: B) -> B {
    block.connect_all();
    settle(&mut block);
    block
}

pub fn from_signed<const N: usize>(value: i32) -> Bits<N> {
    assert!((-(1 << (N - 1))..1 << (N - 1)).contains(&value), "{value} exceeds {N} bits");
    (value as u32 & ((1 << N) - 1)).to_bits()
}

pub fn to_signed<const N: usize>(bits: Bits<N>) -> i32 {
    (bits.to_u32() << (32 - N)) as i32 >> (32 - N)
}

pub trait Clocked: Block + Sized {
    fn clock_pin(&mut self) -> &mut Signal<In, Clock>;

    /// Applies the inputs and gives a rising edge. The outputs are then those of the next clock.
    fn edge(&mut self) {
        settle(self);
        self.clock_pin().next = true.into();
        settle(self);
        self.clock_pin().next = false.into();
    }
}

pub trait Ticked: Clocked {
    fn tick_pin(&mut self) -> &mut Signal<In, bool>;

    /// Runs one period at the fastest rate allowed. `look` sees the clock that has the tick.
    fn period_with<T>(&mut self, look: impl FnOnce(&Self) -> T) -> T {
        self.edge();
        self.tick_pin().next = true;
        settle(self);
        let seen = look(self);
        self.edge();
        self.tick_pin().next = false;
        seen
    }

    fn period(&mut self) {
        self.period_with(|_| ());
    }
}

macro_rules! clocked {
    ($($block:ty),+) => {$(
        impl Clocked for $block {
            fn clock_pin(&mut self) -> &mut Signal<In, Clock> {
                &mut self.clock
            }
        }
    )+};
}

macro_rules! ticked {
    ($($block:ty),+) => {$(
        clocked!($block);
        impl Ticked for $block {
            fn tick_pin(&mut self) -> &mut Signal<In, bool> {
                &mut self.tick
            }
        }
    )+};
}

clocked!(
    Queue<3>,
    Deframer,
    Framer,
    UartReceiver,
    UartTransmitter<5>,
    CarrierOscillator,
    CarrierGate
);
ticked!(ToneReceiver, SubcarrierDemodulator, Discriminator);
clocked!(SignSampler, BuiltInField);
clocked!(AdcReader, OneBitSampler, Synchronizer, Em4095Interface);
clocked!(AdcTop<HostedReader>, ComparatorTop<HostedReader>, Em4095Top<HostedReader>);
clocked!(FdxBFinder, Em4100Finder, RateFinder, LinePrinter);
ticked!(PieTransmitter, SlopeFilter, Aligner, Slicer, SampleTap, Sequencer);
ticked!(tags::HitagS256, tags::HitagMuAdvanced, tags::SerialCrc<8>, tags::SerialCrc<16>);
ticked!(tags::air::AirInterface, tags::air::GapTimer, tags::air::LineCoder, tags::air::Turns);
clocked!(tags::memory::Memory, tags::memory::Eeprom, tags::memory::SettingsReader);
ticked!(tags::s::RequestDecoder, tags::s::States, tags::s::ReplySender);
ticked!(tags::mu::BlockMap, tags::mu::SegmentCounter, tags::mu::SlotCounter, tags::mu::States);
clocked!(tags::mu::RequestDecoder, tags::mu::ReplySender, tags::mu::PasswordCheck);
clocked!(tags::s::Cipher, tags::s::ChallengeCheck);
ticked!(tags::air::SFrameDetector, tags::s::Protection, tags::mu::Protection);

impl<const CYCLE: u64> Clocked for ToneMeter<CYCLE> {
    fn clock_pin(&mut self) -> &mut Signal<In, Clock> {
        &mut self.clock
    }
}

impl<const CYCLE: u64> Ticked for ToneMeter<CYCLE> {
    fn tick_pin(&mut self) -> &mut Signal<In, bool> {
        &mut self.tick
    }
}
