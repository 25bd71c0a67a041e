//! From slopes to bits.

use crate::native::{NativeSlice, bit_cast_to_shift};
use rust_hdl_core::prelude::*;
use rust_hdl_widgets::prelude::*;

/// Keeps the latest 448 slopes, and walks through them in half steps from the start of the first
/// cell, catching up with the air. Each cell gives one report word, after those of its slopes.
/// In a stream it moves one period a cell towards the aligner's phase and ignores the weights:
/// the bit comes from the edge that every cell has.
#[derive(LogicBlock, Default)]
pub struct Slicer {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Pulse: one carrier period.
    pub tick: Signal<In, bool>,
    /// From the aligner.
    pub unloading: Signal<In, Bits<14>>,
    /// From the aligner.
    pub age: Signal<In, Bits<9>>,
    /// From the aligner.
    pub phase: Signal<In, Bits<6>>,
    /// From the aligner.
    pub locked: Signal<In, bool>,
    /// Level: cells are wanted.
    pub running: Signal<In, bool>,
    /// Level: the signal is a stream.
    pub stream: Signal<In, bool>,
    /// Level: report slopes too.
    pub report_slopes: Signal<In, bool>,
    /// The argument of `Op::Code`.
    pub code: Signal<In, Bits<11>>,
    /// 8, 16 or 32.
    pub step_periods: Signal<In, Bits<6>>,
    /// Level: `report` is to be sent on this tick.
    pub report_valid: Signal<Out, bool>,
    /// A bit or a slope.
    pub report: Signal<Out, Bits<16>>,
    /// Level: this tick ends a cell.
    pub cell_done: Signal<Out, bool>,
    /// The last two bits, the later one in bit 0.
    pub last_bits: Signal<Out, Bits<2>>,
    slopes: RAM<Bits<14>, 9>,
    started: DFF<bool>,
    deciding: DFF<bool>,
    pointer: DFF<Bits<9>>,
    half_steps: DFF<Bits<3>>,
    sum: DFF<Bits<16>>,
    was_positive: DFF<bool>,
    bits_seen: DFF<Bits<2>>,
    collision_level: DFF<Bits<11>>,
    edge_in_mid_cell: DFF<bool>,
    half_step: Signal<Local, Bits<6>>,
    backlog: Signal<Local, Bits<9>>,
    stride: Signal<Local, Bits<9>>,
    phase_error: Signal<Local, Bits<6>>,
    within_step: Signal<Local, Bits<6>>,
    weight: Signal<Local, Bits<8>>,
    term: Signal<Local, Bits<16>>,
    size: Signal<Local, Bits<16>>,
    confidence: Signal<Local, Bits<11>>,
    positive: Signal<Local, bool>,
    value: Signal<Local, bool>,
    collision: Signal<Local, bool>,
    reading: Signal<Local, bool>,
    behind: Signal<Local, bool>,
}

impl Logic for Slicer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self,
            clock,
            started,
            deciding,
            pointer,
            half_steps,
            sum,
            was_positive,
            bits_seen,
            collision_level,
            edge_in_mid_cell
        );
        self.slopes.read_clock.next = self.clock.val();
        self.slopes.write_clock.next = self.clock.val();
        self.slopes.read_address.next = self.pointer.q.val();
        self.slopes.write_address.next = self.age.val();
        self.slopes.write_data.next = self.unloading.val();
        self.slopes.write_enable.next = self.tick.val();
        self.half_step.next = bit_cast::<6, 5>(self.step_periods.val().get_bits::<5>(1));
        self.backlog.next = self.age.val() + !self.pointer.q.val();
        self.reading.next = self.running.val()
            && self.started.q.val()
            && !self.deciding.q.val()
            && (self.backlog.val().get_bits::<3>(6) != 7);

        // Bit 0 of a weight says that the slope counts, bit 1 that it is negated.
        self.weight.next =
            bit_cast_to_shift::<8, 11>(self.code.val()) >> (self.half_steps.q.val() & 6);
        if self.stream.val() {
            self.weight.next = bit_cast::<8, 1>(
                (self.half_steps.q.val().get_bit(1) == self.edge_in_mid_cell.q.val()).into(),
            );
        }
        self.term.next = bit_cast::<16, 14>(self.slopes.read_data.val());
        if self.term.val().get_bit(13) {
            self.term.next = self.term.val() | 0xC000;
        }
        if self.weight.val().get_bit(1) {
            self.term.next = !self.term.val();
        }

        self.positive.next = !self.sum.q.val().get_bit(15);
        self.size.next = !self.sum.q.val();
        if self.positive.val() {
            self.size.next = self.sum.q.val();
        }
        self.confidence.next = self.size.val().get_bits::<11>(2);
        if self.size.val().get_bits::<2>(13) != 0 {
            self.confidence.next = 0x7FF.into();
        }
        self.value.next =
            self.positive.val() ^ (self.code.val().get_bit(9) && self.was_positive.q.val());
        self.collision.next =
            !self.code.val().get_bit(10) && (self.confidence.val() < self.collision_level.q.val());

        self.cell_done.next = self.deciding.q.val();
        self.last_bits.next = self.bits_seen.q.val();
        self.report_valid.next =
            self.deciding.q.val() || (self.reading.val() && self.report_slopes.val());
        self.report.next = bit_cast::<16, 14>(self.slopes.read_data.val()) | 0x8000;
        if self.deciding.q.val() {
            self.report.next = (bit_cast_to_shift::<16, 1>(self.value.val().into()) << 13)
                | (bit_cast_to_shift::<16, 1>(self.positive.val().into()) << 12)
                | (bit_cast_to_shift::<16, 1>(self.collision.val().into()) << 11)
                | bit_cast::<16, 11>(self.confidence.val())
                | 0x4000;
        }

        // Only the error within a step moves the pointer. Whole steps choose the edge, so a doubt
        // about which edge is the steady one does not disturb the reported slopes.
        self.phase_error.next = self.phase.val() - self.pointer.q.val().get_bits::<6>(0);
        self.within_step.next = self.phase_error.val() & (self.step_periods.val() - 1);
        self.behind.next = (self.phase_error.val() & self.half_step.val()) != 0;
        self.stride.next = bit_cast::<9, 6>(self.half_step.val());
        if self.deciding.q.val() {
            self.stride.next = 0.into();
            if self.stream.val() && self.behind.val() {
                self.stride.next = 511.into();
            } else if self.stream.val() && self.within_step.val().any() {
                self.stride.next = 1.into();
            }
        }

        if self.tick.val() {
            self.started.d.next = self.locked.val();
            if self.reading.val() || self.deciding.q.val() {
                self.pointer.d.next = self.pointer.q.val() + self.stride.val();
            }
            if self.reading.val() {
                self.half_steps.d.next = self.half_steps.q.val() + 1;
                self.deciding.d.next = (self.half_steps.q.val().get_bits::<2>(0) == 3)
                    && (self.half_steps.q.val().get_bit(2) || !self.code.val().get_bit(8));
                if self.weight.val().get_bit(0) && !self.half_steps.q.val().get_bit(0) {
                    self.sum.d.next = self.sum.q.val() + self.term.val();
                }
            }
            if self.deciding.q.val() {
                self.deciding.d.next = false;
                self.half_steps.d.next = 0.into();
                self.sum.d.next = 0.into();
                self.was_positive.d.next = self.positive.val();
                self.bits_seen.d.next =
                    (self.bits_seen.q.val() << 1) | bit_cast::<2, 1>(self.value.val().into());
                self.edge_in_mid_cell.d.next =
                    ((self.phase_error.val() & self.step_periods.val()) != 0) ^ self.behind.val();
                if self.code.val().get_bit(10) {
                    self.collision_level.d.next =
                        self.confidence.val() - (self.confidence.val() >> 2);
                }
            }
            if !self.started.q.val() {
                self.pointer.d.next =
                    bit_cast::<9, 6>(self.phase.val()) - bit_cast::<9, 6>(self.step_periods.val());
                self.edge_in_mid_cell.d.next = true;
                self.collision_level.d.next = 0.into();
            }
        }
    }
}
