//! Drives `Core` and collects what it sends.

use hitag_hdl::{Core, CoreInputs, CoreOutputs};
use hitag_wire::{Bit, Frame, FrameDecoder, Op, Report};

pub const IDENTITY: u16 = 0x132;

pub struct Rig {
    core: Box<Core>,
    decoder: FrameDecoder,
    frames_sent: u8,
    frames_read: usize,
    pub inputs: CoreInputs,
    pub outputs: CoreOutputs,
    pub frames: Vec<Frame>,
    /// The field after each tick.
    pub field: Vec<bool>,
}

impl Rig {
    pub fn new() -> Self {
        Self {
            core: Core::powered(),
            decoder: FrameDecoder::default(),
            frames_sent: 0,
            frames_read: 0,
            inputs: CoreInputs { identity: IDENTITY, tx_ready: true, ..CoreInputs::default() },
            outputs: CoreOutputs::default(),
            frames: Vec::new(),
            field: Vec::new(),
        }
    }

    pub fn clock(&mut self) {
        self.outputs = self.core.cycle(self.inputs);
        let taken = self.outputs.offered.filter(|_| self.inputs.tx_ready);
        if let Some(frame) = taken.and_then(|byte| self.decoder.push(byte)) {
            let frame = frame.expect("the reader sent a damaged frame");
            assert!(
                self.frames.last().is_none_or(|last| frame.sequence == (last.sequence + 1) % 16)
            );
            self.frames.push(frame);
        }
        (self.inputs.tick, self.inputs.received) = (false, None);
    }

    /// Gives no tick, so that the first operation runs in the next period.
    pub fn send_bytes(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            self.inputs.received = Some(byte);
            self.clock();
        }
        self.clock();
    }

    /// Sends the next frame. The first is a restart.
    pub fn send(&mut self, ops: &[Op]) {
        self.send_bytes(&frame(self.frames_sent == 0, self.frames_sent, ops).encode());
        self.frames_sent += 1;
    }

    pub fn restart(&mut self, ops: &[Op]) {
        self.frames_sent = 0;
        self.send(ops);
    }

    /// One clock of reset. The rig forgets what came before, too.
    pub fn reset(&mut self) {
        self.core.cycle(CoreInputs { reset: true, ..self.inputs });
        let core = std::mem::take(&mut self.core);
        *self = Self { core, ..Self::new() };
    }

    /// One period of two clocks.
    pub fn period(&mut self, sample: i16) {
        (self.inputs.tick, self.inputs.sample) = (true, sample);
        self.clock();
        self.clock();
        self.field.push(self.outputs.field);
    }

    pub fn play(&mut self, samples: &[i16]) {
        samples.iter().for_each(|&sample| self.period(sample));
    }

    pub fn idle(&mut self, periods: usize) {
        (0..periods).for_each(|_| self.period(0));
    }

    /// Lets the reader finish sending, and returns the reports since the last call.
    pub fn reports(&mut self) -> Vec<Report> {
        self.inputs.tx_ready = true;
        let mut quiet_clocks = 0;
        let finished = (0..5000).any(|_| {
            self.clock();
            quiet_clocks = if self.outputs.offered.is_some() { 0 } else { quiet_clocks + 1 };
            quiet_clocks > 4
        });
        assert!(finished, "the reader does not stop sending");
        let unread = &self.frames[std::mem::replace(&mut self.frames_read, self.frames.len())..];
        unread.iter().flat_map(|frame| &frame.words).map(|&word| Report::decode(word)).collect()
    }

    /// `in_step` and `overflowed` in the latest frame.
    pub fn flags(&self) -> (bool, bool) {
        let frame = self.frames.last().expect("no frame came");
        (frame.in_step, frame.overflowed)
    }
}

pub fn frame(restart: bool, sequence: u8, ops: &[Op]) -> Frame {
    Frame::to_reader(restart, sequence, ops.iter().map(|op| op.encode()).collect())
}

/// The reports of one chain on a new core.
pub fn run(ops: &[Op], samples: &[i16]) -> Vec<Report> {
    let mut rig = Rig::new();
    rig.send(&[ops, &[Op::End(1)]].concat());
    rig.play(samples);
    let mut reports = rig.reports();
    assert_eq!(reports.pop(), Some(end(1)), "the chain did not finish");
    reports
}

pub fn end(label: u16) -> Report {
    Report::End { label, cancelled: false }
}

pub fn cells(reports: &[Report]) -> Vec<Bit> {
    reports
        .iter()
        .filter_map(|r| if let Report::Bit(bit) = r { Some(*bit) } else { None })
        .collect()
}

pub fn bits(reports: &[Report]) -> Vec<bool> {
    cells(reports).iter().map(|bit| bit.value).collect()
}

pub fn values(reports: &[Report]) -> Vec<u16> {
    reports.iter().filter_map(|r| if let Report::Value(v) = r { Some(*v) } else { None }).collect()
}
