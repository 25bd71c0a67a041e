//! Stands where the shell does, for the engines that run the core alone.

use crate::analog::{Drive, Sensed};
use crate::world::World;
use hitag_hdl::{CoreInputs, CoreOutputs, board::ALCHITRY_CU};
use hitag_wire::{BAUD, Demodulators, FrontEnd, Identity, SIGNS_PER_PERIOD, Tones, carrier_hz};

pub(super) const CLOCKS_PER_PERIOD: u32 = 2;
const BYTES_PER_SECOND: f64 = BAUD as f64 / 10.0;

pub(super) struct CoreBench {
    identity: Identity,
    demodulators: Demodulators,
    outputs: CoreOutputs,
    sensed: Sensed,
    /// The setting, and the frequency that it gives.
    carrier: Option<(u16, f64)>,
    /// How far the serial line is through a byte.
    byte_progress: f64,
}

/// The sign at each eighth of the latest period, the earliest in bit 0.
fn coil_signs(world: &World) -> u8 {
    let sign = |place| world.coil_is_positive(place as f64 / SIGNS_PER_PERIOD as f64);
    (0..SIGNS_PER_PERIOD).map(|place| u8::from(sign(place)) << place).sum()
}

impl CoreBench {
    pub fn new(front_end: FrontEnd, half_duplex: bool) -> Self {
        let identity = ALCHITRY_CU.identity(front_end);
        let usual = ALCHITRY_CU.demodulators();
        Self {
            identity,
            demodulators: if half_duplex { usual.with(Tones::HalfDuplex) } else { usual },
            outputs: Default::default(),
            sensed: Default::default(),
            carrier: None,
            byte_progress: 0.0,
        }
    }

    pub fn run_period(
        &mut self,
        world: &mut World,
        mut cycle: impl FnMut(CoreInputs) -> CoreOutputs,
    ) {
        let CoreOutputs { field, awake, carrier: setting, level_channel, lets_ring, .. } =
            self.outputs;
        self.carrier.take_if(|(known, _)| *known != setting);
        let (_, carrier_hz) = *self
            .carrier
            .get_or_insert_with(|| (setting, carrier_hz(self.identity.clock_hz, setting)));
        // A damped coil does not ring.
        let coil_signs = if lets_ring { coil_signs(world) } else { 0 };
        // The sample is taken as a period starts, so it shows the period before.
        let sensed =
            std::mem::replace(&mut self.sensed, world.run(Drive { field, awake, carrier_hz }));
        for clock in 0..CLOCKS_PER_PERIOD {
            self.byte_progress +=
                BYTES_PER_SECOND * world.period_seconds / f64::from(CLOCKS_PER_PERIOD);
            let byte_time = self.byte_progress >= 1.0;
            self.byte_progress = self.byte_progress.fract();
            self.outputs = cycle(CoreInputs {
                reset: false,
                tick: clock == 0,
                sample: if level_channel { sensed.level } else { sensed.signal },
                front_end_ready: sensed.ready,
                identity: self.identity.encode(),
                demodulators: self.demodulators.encode(),
                coil_signs,
                received: if byte_time { world.to_reader.pop_front() } else { None },
                tx_ready: byte_time,
            });
            if let Some(byte) = self.outputs.offered.filter(|_| byte_time) {
                world.send_to_host(byte);
            }
        }
    }
}
