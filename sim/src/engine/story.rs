//! What the core is doing, by name, for a waveform viewer.

use hitag_hdl::Core;
use hitag_wire::Report;
use hitag_wire::layout::{op, opcode, query};
use rust_hdl_core::prelude::*;

/// The name of its scope in a VCD file.
const SCOPE: &str = "story";

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Operation {
    Idle,
    End,
    Gap,
    Field,
    Wait,
    Mode,
    Threshold,
    Align,
    Code,
    Cells,
    Time,
    Status,
    Identity,
    Require,
    Carrier,
    Listen,
}

impl Operation {
    fn of(word: u16) -> Self {
        match (op::OPCODE.get(word).into(), op::QUERY.get(word).into()) {
            (opcode::END, _) => Self::End,
            (opcode::GAP, _) => Self::Gap,
            (opcode::FIELD, _) => Self::Field,
            (opcode::WAIT, _) => Self::Wait,
            (opcode::MODE, _) => Self::Mode,
            (opcode::THRESHOLD, _) => Self::Threshold,
            (opcode::ALIGN, _) => Self::Align,
            (opcode::CODE, _) => Self::Code,
            (opcode::CELLS, _) => Self::Cells,
            (opcode::QUERY, query::TIME) => Self::Time,
            (opcode::QUERY, query::STATUS) => Self::Status,
            (opcode::QUERY, query::IDENTITY) => Self::Identity,
            (opcode::QUERY, _) => Self::Require,
            (..opcode::LISTEN, _) => Self::Carrier,
            _ => Self::Listen,
        }
    }
}

/// The bit that was decoded last.
#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Decoded {
    Nothing,
    Zero,
    One,
    Collision,
}

/// The core keeps its state as numbers, to stay small. This follows it, and is no part of it.
#[derive(LogicBlock, Default)]
pub(super) struct Story {
    operation: Signal<Out, Operation>,
    decoded: Signal<Out, Decoded>,
}

impl Logic for Story {
    fn update(&mut self) {}
}

impl Story {
    pub fn follow(&mut self, core: &Core) {
        // The queue shows no operation for one clock after each, which is no change of state.
        if core.tick.val() {
            self.operation.next = core.operation().map_or(Operation::Idle, Operation::of);
        }
        self.decoded.next = match core.report().map(Report::decode) {
            Some(Report::Bit(bit)) if bit.collision => Decoded::Collision,
            Some(Report::Bit(bit)) if bit.value => Decoded::One,
            Some(Report::Bit(_)) => Decoded::Zero,
            _ if matches!(self.operation.next, Operation::Gap | Operation::Idle) => {
                Decoded::Nothing
            }
            _ => self.decoded.val(),
        };
        self.update_all();
    }
}

/// The core with its story beside it, as one thing to record.
pub(super) struct Narrated<'a>(pub &'a Core, pub &'a Story);

impl Logic for Narrated<'_> {
    fn update(&mut self) {}
}

impl Block for Narrated<'_> {
    fn connect_all(&mut self) {}

    fn update_all(&mut self) {}

    fn has_changed(&self) -> bool {
        false
    }

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        self.0.accept(name, probe);
        self.1.accept(SCOPE, probe);
    }
}
