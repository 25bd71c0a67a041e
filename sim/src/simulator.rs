//! A simulated reader behind the same bytes as a real one.

use crate::analog::Analog;
use crate::engine::{CoilPulse, Engine, Gateware};
use crate::error::SimError;
use crate::population::Population;
use crate::setup::Setup;
use crate::shortfall::Shortfall;
use crate::world::{Source, World};
use hitag_tags::{Breach, Tag};
use hitag_wire::Transport;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::{io, time::Duration};

struct Running {
    engine: Engine,
    front_end: Analog,
    gateware: Box<dyn Gateware>,
    world: World,
}

/// Time passes only while a host waits in [`Transport::receive`], or in [`Simulator::run`].
/// Clones share one simulation, so a test can look at the tags while a host has the transport.
#[derive(Clone)]
pub struct Simulator(Arc<Mutex<Running>>);

impl Simulator {
    /// A reader at power-up. Any engine but `rust` is built on its first use.
    pub fn with_setup(setup: &Setup, engine: Engine) -> Result<Self, SimError> {
        Self::start(World::with_setup(setup)?, setup.front_end.clone(), engine)
    }

    /// A reader whose ADC gives `samples`, one a period, in a loop that starts with the field.
    pub fn replaying(samples: Vec<i16>, engine: Engine) -> Result<Self, SimError> {
        let world =
            World::new(Source::Recording { samples, position: 0 }, Population::default(), 0.0);
        Self::start(world, Analog::default(), engine)
    }

    /// A reader for HDX whose coil has these signs, from each time that the field goes off.
    pub fn replaying_signs(
        signs: Vec<bool>,
        rate_hz: f64,
        engine: Engine,
    ) -> Result<Self, SimError> {
        let source = Source::Signs { signs, rate_hz, field_off_seconds: 0.0 };
        Self::start(World::new(source, Population::default(), 0.0), Analog::default(), engine)
    }

    fn start(world: World, front_end: Analog, engine: Engine) -> Result<Self, SimError> {
        let gateware = engine.power_up(&front_end, &world)?;
        Ok(Self(Arc::new(Mutex::new(Running { engine, front_end, gateware, world }))))
    }

    fn lock(&self) -> MutexGuard<'_, Running> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Writes every signal of the core to a VCD file from now on.
    pub fn write_waveforms(&self, file: std::fs::File) -> Result<(), SimError> {
        self.lock().gateware.write_waveforms(file)
    }

    /// Lets time pass with no host listening; what the reader sends stays waiting.
    pub fn run(&self, periods: u64) {
        let Running { gateware, world, .. } = &mut *self.lock();
        (0..periods).for_each(|_| gateware.run_period(world));
    }

    /// Power-cycles the FPGA.
    pub fn reset_board(&self) -> Result<(), SimError> {
        let mut running = self.lock();
        running.gateware = running.engine.power_up(&running.front_end, &running.world)?;
        Ok(())
    }

    /// Carrier periods since the start.
    pub fn period(&self) -> u64 {
        self.lock().world.period
    }

    /// Whether the coil is being driven.
    pub fn field_is_on(&self) -> bool {
        self.lock().world.field_on
    }

    /// The sign of the coil's voltage at `share`, from 0 to 1, of the way through the latest
    /// period. Half-duplex tags show in it while the field is off.
    pub fn coil_is_positive(&self, share: f64) -> bool {
        self.lock().world.coil_is_positive(share)
    }

    /// Looks at the scene's tag number `index`, from 0.
    pub fn inspect<T>(&self, index: usize, look: impl FnOnce(&mut dyn Tag) -> T) -> T {
        look(&mut *self.lock().world.tags.members[index].tag)
    }

    /// Changes the periods during which that tag is in the field, as [`period`](Self::period) counts.
    pub fn set_stay(&self, index: usize, periods: std::ops::Range<u64>) {
        self.lock().world.tags.set_stay(index, periods);
    }

    /// The times, in seconds, during which that tag has had enough power to run, or would have had
    /// with the field on. Only the latest thousand are kept.
    pub fn powered_times(&self, index: usize) -> Vec<std::ops::Range<f64>> {
        self.lock().world.tags.members[index].powered_seconds.iter().cloned().collect()
    }

    /// The tags that have had too little power so far. Only the resonant field has any.
    pub fn shortfalls(&self) -> Vec<Shortfall> {
        self.lock().world.tags.shortfalls()
    }

    /// Removes and returns the timing limits that any tag saw broken.
    pub fn take_breaches(&self) -> Vec<Breach> {
        self.lock()
            .world
            .tags
            .members
            .iter_mut()
            .flat_map(|member| member.tag.take_breaches())
            .collect()
    }

    /// Removes and returns the latest pulses at the `coil` pin. Only the bitstream has that pin.
    pub fn take_coil_pulses(&self) -> Vec<CoilPulse> {
        self.lock().gateware.take_coil_pulses()
    }
}

impl Transport for Simulator {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.lock().world.to_reader.extend(bytes);
        Ok(())
    }

    fn receive(&mut self, bytes: &mut Vec<u8>, timeout: Duration) -> io::Result<()> {
        let Running { gateware, world, .. } = &mut *self.lock();
        let deadline_seconds = world.seconds + timeout.as_secs_f64();
        let arrived =
            |world: &World| world.to_host.front().is_some_and(|&(at, _)| at <= world.seconds);
        while !arrived(world) && world.seconds < deadline_seconds {
            gateware.run_period(world);
        }
        while arrived(world) {
            bytes.extend(world.to_host.pop_front().map(|(_, byte)| byte));
        }
        gateware.take_waveform_error()
    }

    fn elapsed(&self) -> Duration {
        Duration::from_secs_f64(self.lock().world.seconds)
    }
}
