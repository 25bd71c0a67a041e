//! The core in rust-hdl's own simulation.

use super::core_bench::{CLOCKS_PER_PERIOD, CoreBench};
use super::gateware::Gateware;
use super::story::{Narrated, Story};
use crate::{error::SimError, world::World};
use hitag_hdl::Core;
use rust_hdl_core::prelude::*;
use rust_hdl_core::vcd_probe::VCDProbe;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::sync::mpsc::{Receiver, Sender, channel};

/// Waveforms are drawn as if every period were 8 µs.
const CLOCK_PICOSECONDS: u64 = 8_000_000 / CLOCKS_PER_PERIOD as u64;

/// rust-hdl panics when a write fails, so failures go round it.
struct WaveformFile {
    file: Option<BufWriter<File>>,
    failures: Sender<io::Error>,
}

impl Write for WaveformFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if let Some(Err(error)) = self.file.as_mut().map(|file| file.write_all(bytes)) {
            self.file = None;
            self.failures.send(error).ok();
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub(super) struct RustEngine {
    bench: CoreBench,
    core: Box<Core>,
    story: Story,
    clocks: u64,
    probe: Option<VCDProbe<WaveformFile>>,
    failures: Option<Receiver<io::Error>>,
}

impl RustEngine {
    pub fn new(bench: CoreBench) -> Self {
        Self {
            bench,
            core: Core::powered(),
            story: Story::default(),
            clocks: 0,
            probe: None,
            failures: None,
        }
    }
}

impl Gateware for RustEngine {
    fn run_period(&mut self, world: &mut World) {
        self.bench.run_period(world, |inputs| {
            let outputs = self.core.cycle(inputs);
            self.clocks += 1;
            if let Some(mut probe) = self.probe.take() {
                probe.timestamp(self.clocks * CLOCK_PICOSECONDS).ok();
                self.story.follow(&self.core);
                self.probe = Some(write_vcd_change(probe, &Narrated(&self.core, &self.story)));
            }
            outputs
        });
    }

    fn write_waveforms(&mut self, file: File) -> Result<(), SimError> {
        let (failures, receiver) = channel();
        let file = WaveformFile { file: Some(BufWriter::new(file)), failures };
        let recorded = Narrated(&self.core, &self.story);
        self.probe = Some(write_vcd_dump(write_vcd_header(file, &recorded), &recorded));
        self.failures = Some(receiver);
        Ok(())
    }

    fn take_waveform_error(&mut self) -> io::Result<()> {
        match self.failures.as_ref().and_then(|failures| failures.try_recv().ok()) {
            Some(error) => Err(io::Error::other(format!("cannot write the waveforms: {error}"))),
            None => Ok(()),
        }
    }
}
