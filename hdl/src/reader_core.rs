//! The whole reader, less everything that knows a pin or a board clock.

use crate::air::{Aligner, PieTransmitter, SampleTap, Sequencer, Slicer, SlopeFilter};
use crate::link::{Deframer, Framer, Queue};
use crate::native::{NativeSlice, bit_cast_to_shift};
use rust_hdl_core::prelude::*;
use rust_hdl_widgets::prelude::*;

/// Bytes in and out on one side; ticks, samples and the field on the other. No output depends on
/// an input of the same clock.
#[derive(LogicBlock, Default)]
pub struct Core {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Pulse: one carrier period. Never on two clocks in a row.
    pub tick: Signal<In, bool>,
    /// The envelope in two's complement; steady on `tick` and the clock after it.
    pub sample: Signal<In, Bits<12>>,
    /// Level: the front end works.
    pub front_end_ready: Signal<In, bool>,
    /// Constant: `hitag_wire::Identity`.
    pub identity: Signal<In, Bits<9>>,
    /// Pulse: `rx_data` came from the host. It cannot be held off.
    pub rx_valid: Signal<In, bool>,
    /// A byte from the host.
    pub rx_data: Signal<In, Bits<8>>,
    /// Level: `tx_data` waits, unchanged until a clock with `tx_ready`.
    pub tx_valid: Signal<Out, bool>,
    /// A byte for the host.
    pub tx_data: Signal<Out, Bits<8>>,
    /// Level: the byte is taken on this clock.
    pub tx_ready: Signal<In, bool>,
    /// Level: drive the coil in the next period.
    pub field: Signal<Out, bool>,
    /// The carrier setting: see `hitag_wire::carrier_setting`.
    pub carrier: Signal<Out, Bits<13>>,
    /// Level: sample the carrier level in place of the signal.
    pub level_channel: Signal<Out, bool>,
    /// Level: a host is there.
    pub awake: Signal<Out, bool>,
    /// From bit 0: a host is there, the field is on, a tag was heard, the link has a fault.
    pub leds: Signal<Out, Bits<4>>,
    deframer: Deframer,
    ops: Queue<10>,
    sequencer: Sequencer,
    pie: PieTransmitter,
    filter: SlopeFilter,
    aligner: Aligner,
    slicer: Slicer,
    tap: SampleTap,
    reports: Queue<9>,
    framer: Framer,
    overflowed: DFF<bool>,
    mode: Signal<Local, Bits<10>>,
    step_periods: Signal<Local, Bits<6>>,
    shortest_span: Signal<Local, Bits<3>>,
    reporting: Signal<Local, bool>,
}

impl Logic for Core {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clock, deframer, ops, sequencer, pie, filter, aligner, slicer, tap, reports,
            framer
        );
        dff_setup!(self, clock, overflowed);
        self.mode.next = self.sequencer.mode.val();
        self.shortest_span.next = 4.into();
        self.step_periods.next =
            bit_cast_to_shift::<6, 3>(self.shortest_span.val()) << self.mode.val().get_bits::<2>(0);

        self.deframer.valid.next = self.rx_valid.val();
        self.deframer.data.next = self.rx_data.val();
        self.deframer.full.next = self.ops.full.val();
        self.ops.push.next = self.deframer.push.val();
        self.ops.pushed.next = self.deframer.word.val();
        self.ops.commit.next = self.deframer.accepted.val();
        self.ops.discard.next = self.deframer.refused.val();
        self.ops.pop.next = self.sequencer.pop.val();

        self.sequencer.tick.next = self.tick.val();
        self.sequencer.op_valid.next = self.ops.valid.val();
        self.sequencer.op.next = self.ops.front.val();
        self.sequencer.due.next = self.pie.due.val();
        self.sequencer.cell_done.next = self.slicer.cell_done.val();
        self.sequencer.last_bits.next = self.slicer.last_bits.val();
        self.sequencer.identity.next = self.identity.val();
        self.sequencer.status.next = (bit_cast_to_shift::<9, 1>(self.front_end_ready.val().into())
            << 8)
            | (bit_cast_to_shift::<9, 1>(self.aligner.load_is_high.val().into()) << 7)
            | (bit_cast_to_shift::<9, 1>(self.aligner.heard.val().into()) << 6)
            | bit_cast::<9, 6>(self.aligner.phase.val());

        self.pie.tick.next = self.tick.val();
        self.pie.deadline_periods.next = self.sequencer.deadline_periods.val();
        self.pie.wants_gap.next = self.sequencer.wants_gap.val();
        self.pie.gap_periods.next = self.ops.front.val().get_bits::<4>(8);
        self.pie.anchor.next = self.sequencer.anchor.val();
        self.pie.field_on.next = self.sequencer.field_on.val();

        self.filter.tick.next = self.tick.val();
        self.filter.sample.next = self.sample.val();
        self.filter.period.next = self.sequencer.period.val();
        self.filter.width_periods.next =
            bit_cast_to_shift::<6, 3>(self.shortest_span.val()) << self.mode.val().get_bits::<2>(2);

        self.aligner.tick.next = self.tick.val();
        self.aligner.slope.next = self.filter.slope.val();
        self.aligner.forget.next = self.sequencer.forget.val();
        self.aligner.listening.next = self.sequencer.listening.val();
        self.aligner.threshold.next = self.sequencer.threshold.val();
        self.aligner.alignment.next = self.sequencer.alignment.val();
        self.aligner.step_periods.next = self.step_periods.val();
        self.aligner.polarity.next = self.mode.val().get_bits::<2>(4);

        self.slicer.tick.next = self.tick.val();
        self.slicer.unloading.next = self.aligner.unloading.val();
        self.slicer.age.next = self.aligner.age.val();
        self.slicer.phase.next = self.aligner.phase.val();
        self.slicer.locked.next = self.aligner.locked.val();
        self.slicer.running.next = self.sequencer.slicing.val();
        self.slicer.stream.next = self.sequencer.alignment.val().get_bit(10);
        self.slicer.report_slopes.next = self.mode.val().get_bit(6);
        self.slicer.code.next = self.sequencer.code.val();
        self.slicer.step_periods.next = self.step_periods.val();

        self.tap.tick.next = self.tick.val();
        self.tap.sample.next = self.sample.val();
        self.tap.odd_period.next = self.sequencer.period.val().get_bit(0);
        self.tap.gain.next = self.mode.val().get_bits::<2>(7);

        // The three sources never meet: the slicer works only while the sequencer waits for it.
        self.reporting.next = self.tap.report_valid.val()
            || (self.tick.val()
                && (self.slicer.report_valid.val() || self.sequencer.report_valid.val()));
        self.reports.push.next = self.reporting.val();
        if self.tap.report_valid.val() {
            self.reports.pushed.next = self.tap.report.val();
        } else if self.sequencer.slicing.val() {
            self.reports.pushed.next = self.slicer.report.val();
        } else {
            self.reports.pushed.next = self.sequencer.report.val();
        }
        self.reports.commit.next = true;
        self.reports.discard.next = false;
        self.reports.pop.next = self.framer.pop.val();
        if self.reporting.val() && self.reports.full.val() {
            self.overflowed.d.next = true;
        } else if self.deframer.restarted.val() {
            self.overflowed.d.next = false;
        }

        self.framer.word_valid.next = self.reports.valid.val();
        self.framer.word.next = self.reports.front.val();
        self.framer.announce.next = self.deframer.refused.val();
        self.framer.in_step.next = self.deframer.in_step.val();
        self.framer.overflowed.next = self.overflowed.q.val();
        self.framer.ready.next = self.tx_ready.val();
        self.tx_valid.next = self.framer.valid.val();
        self.tx_data.next = self.framer.data.val();

        self.field.next = self.pie.field.val();
        self.carrier.next = self.sequencer.carrier.val();
        self.level_channel.next = self.mode.val().get_bit(9);
        self.awake.next = self.sequencer.awake.val();
        self.leds.next = bit_cast::<4, 1>(self.sequencer.awake.val().into())
            | (bit_cast_to_shift::<4, 1>(self.sequencer.field_on.val().into()) << 1)
            | (bit_cast_to_shift::<4, 1>(
                (self.sequencer.field_on.val() && self.aligner.heard.val()).into(),
            ) << 2)
            | (bit_cast_to_shift::<4, 1>(
                (self.sequencer.awake.val()
                    && (self.overflowed.q.val() || !self.deframer.in_step.val()))
                .into(),
            ) << 3);
    }
}
