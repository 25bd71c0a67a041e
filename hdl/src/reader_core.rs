//! The whole reader, less everything that knows a pin or a board clock.

use crate::air::tones::{Resting, ToneReceiver};
use crate::air::{PieTransmitter, Receiver, SampleTap, Sequencer};
use crate::link::HostLink;
use crate::prelude::*;
use hitag_wire::layout::{identity, mode, status, tones};

/// The bits of [`Core::leds`].
pub mod led {
    use crate::prelude::Field;

    /// A host is there.
    pub const AWAKE: Field<1> = Field::at(0);
    /// The field is on.
    pub const FIELD: Field<1> = Field::at(1);
    /// A tag was heard.
    pub const TAG: Field<1> = Field::at(2);
    /// Something has a fault.
    pub const FAULT: Field<1> = Field::at(3);
}

/// Adds the bits of the status and of the identity that are fixed when the core is made.
#[derive(LogicBlock)]
struct Traits {
    other_status: Signal<In, Bits<13>>,
    other_identity: Signal<In, Bits<9>>,
    status: Signal<Out, Bits<13>>,
    identity: Signal<Out, Bits<13>>,
    fixed_status: Constant<Bits<13>>,
    fixed_identity: Constant<Bits<13>>,
}

impl Traits {
    fn new(clock_sixteenths: u16, has_built_in_tags: bool) -> Self {
        let status =
            status::DOUBLES_LOW_CARRIERS.put(true) | status::BUILT_IN_TAGS.put(has_built_in_tags);
        Self {
            other_status: Default::default(),
            other_identity: Default::default(),
            status: Default::default(),
            identity: Default::default(),
            fixed_status: Constant::new(status.to_bits()),
            fixed_identity: Constant::new(
                identity::CLOCK_SIXTEENTHS.put(clock_sixteenths).to_bits(),
            ),
        }
    }
}

impl Default for Traits {
    fn default() -> Self {
        Self::new(0, false)
    }
}

impl Logic for Traits {
    #[hdl_gen]
    fn update(&mut self) {
        self.status.next = self.other_status.val() | self.fixed_status.val();
        self.identity.next =
            bit_cast::<13, 9>(self.other_identity.val()) | self.fixed_identity.val();
    }
}

/// Bytes in and out on one side; ticks, samples and the field on the other. No output depends on
/// an input of the same clock.
#[derive(LogicBlock, Default)]
pub struct Core {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Level, synchronous: back to power-up, with the field off and the queues empty. One clock of
    /// it is enough, and needs no tick.
    pub reset: Signal<In, bool>,
    /// Pulse: one carrier period. Never on two clocks in a row.
    pub tick: Signal<In, bool>,
    /// The envelope in two's complement; steady on `tick` and the clock after it.
    pub sample: Signal<In, Bits<12>>,
    /// Level: the front end works.
    pub front_end_ready: Signal<In, bool>,
    /// Constant: `hitag_wire::Identity`, with the clock in whole MHz.
    pub identity: Signal<In, Bits<9>>,
    /// Constant: `hitag_wire::Demodulators`. Synthesis leaves out those that it lacks.
    pub demodulators: Signal<In, Bits<2>>,
    /// For HDX: see [`Discriminator::signs`](crate::air::Discriminator::signs). Read on `tick`.
    pub coil_signs: Signal<In, Bits<8>>,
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
    /// The setting for a [`CarrierOscillator`](crate::shell::CarrierOscillator); 0 at power-up.
    pub carrier: Signal<Out, Bits<13>>,
    /// Level: sample the carrier level in place of the signal.
    pub level_channel: Signal<Out, bool>,
    /// Level: the host listens for an HDX tag, so the coil must be free to ring.
    pub lets_ring: Signal<Out, bool>,
    /// Level: a host is there.
    pub awake: Signal<Out, bool>,
    /// Levels, high for lit: see [`led`].
    pub leds: Signal<Out, Bits<4>>,
    link: HostLink,
    sequencer: Sequencer,
    pie: PieTransmitter,
    receiver: Receiver,
    tap: SampleTap,
    tone_receiver: Resting<ToneReceiver>,
    has_tone_report: Signal<Local, bool>,
    traits: Traits,
    localparams: Localparams<Self>,
}

localparams!(Core:
    mode::TAP_GAIN, mode::LEVEL_CHANNEL, status::FRONT_END_READY, status::LOAD_IS_HIGH,
    status::HEARD, status::PHASE_PERIODS, led::AWAKE, led::FIELD, led::TAG, led::FAULT,
    status::DEMODULATORS, tones::HALF_DUPLEX,
);

impl Core {
    /// It tells the host that its clock is this many sixteenths of a MHz faster than `identity` says,
    /// and whether its samples come from tags in the same FPGA.
    pub fn new(clock_sixteenths: u16, has_built_in_tags: bool) -> Self {
        Self { traits: Traits::new(clock_sixteenths, has_built_in_tags), ..Self::default() }
    }

    /// For a simulation: the operation that it is carrying out.
    pub fn operation(&self) -> Option<u16> {
        self.link.op_valid.val().then(|| self.link.op.val().to_u16())
    }

    /// For a simulation: the report that it makes on this clock.
    pub fn report(&self) -> Option<u16> {
        self.link.report_valid.val().then(|| self.link.report.val().to_u16())
    }
}

impl Logic for Core {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, link, sequencer, pie, receiver, tap, tone_receiver);
        self.link.reset.next = self.reset.val();
        self.link.rx_valid.next = self.rx_valid.val();
        self.link.rx_data.next = self.rx_data.val();
        self.link.tx_ready.next = self.tx_ready.val();
        self.link.pop.next = self.sequencer.pop.val();
        self.has_tone_report.next = self.tone_receiver.report_valid.val()
            && !self.sequencer.report_valid.val()
            && !self.sequencer.slicing.val();
        // The other sources never meet: the receiver reports only while the sequencer waits for it.
        self.link.report_valid.next = self.tap.report_valid.val()
            || (self.tick.val()
                && (self.receiver.report_valid.val()
                    || self.sequencer.report_valid.val()
                    || self.has_tone_report.val()));
        if self.tap.report_valid.val() {
            self.link.report.next = self.tap.report.val();
        } else if self.has_tone_report.val() {
            self.link.report.next = self.tone_receiver.report.val();
        } else if self.sequencer.slicing.val() {
            self.link.report.next = self.receiver.report.val();
        } else {
            self.link.report.next = self.sequencer.report.val();
        }

        self.sequencer.reset.next = self.reset.val();
        self.sequencer.tick.next = self.tick.val();
        self.sequencer.op_valid.next = self.link.op_valid.val();
        self.sequencer.op.next = self.link.op.val();
        self.sequencer.due.next = self.pie.due.val();
        self.sequencer.cell_done.next = self.receiver.cell_done.val();
        self.sequencer.last_bits.next = self.receiver.last_bits.val();
        self.traits.other_identity.next = self.identity.val();
        self.sequencer.identity.next = self.traits.identity.val();
        self.traits.other_status.next = (bit_cast_to::<13>(self.front_end_ready.val())
            << status::FRONT_END_READY)
            | (bit_cast_to::<13>(self.receiver.load_is_high.val()) << status::LOAD_IS_HIGH)
            | (bit_cast_to::<13>(self.receiver.heard.val()) << status::HEARD)
            | (bit_cast_to::<13>(self.receiver.phase_periods.val()) << status::PHASE_PERIODS)
            | (bit_cast_to::<13>(self.demodulators.val()) << status::DEMODULATORS);
        self.sequencer.status.next = self.traits.status.val();

        self.pie.reset.next = self.reset.val();
        self.pie.tick.next = self.tick.val();
        self.pie.deadline_periods.next = self.sequencer.deadline_periods.val();
        self.pie.wants_gap.next = self.sequencer.wants_gap.val();
        self.pie.gap_periods.next = self.sequencer.gap_periods.val();
        self.pie.anchor.next = self.sequencer.anchor.val();
        self.pie.field_on.next = self.sequencer.field_on.val();

        self.receiver.reset.next = self.reset.val();
        self.receiver.tick.next = self.tick.val();
        self.receiver.sample.next = self.sample.val();
        self.receiver.period.next = self.sequencer.period.val();
        self.receiver.mode.next = self.sequencer.mode.val();
        self.receiver.threshold.next = self.sequencer.threshold.val();
        self.receiver.alignment.next = self.sequencer.alignment.val();
        self.receiver.code.next = self.sequencer.code.val();
        self.receiver.forget.next = self.sequencer.forget.val();
        self.receiver.listening.next = self.sequencer.listening.val();
        self.receiver.slicing.next = self.sequencer.slicing.val();

        self.tap.tick.next = self.tick.val();
        self.tap.sample.next = self.sample.val();
        self.tap.odd_period.next = self.sequencer.period.val().get_bit(0);
        self.tap.gain.next = self.sequencer.mode.val().get_bits::<2>(mode::TAP_GAIN);

        self.tone_receiver.tick.next = self.tick.val();
        self.tone_receiver.wanted.next = self.sequencer.tones.val() & self.demodulators.val();
        self.tone_receiver.sample.next = self.sample.val();
        self.tone_receiver.coil_signs.next = self.coil_signs.val();
        self.tone_receiver.period.next = self.sequencer.period.val();

        self.tx_valid.next = self.link.tx_valid.val();
        self.tx_data.next = self.link.tx_data.val();
        self.field.next = self.pie.field.val();
        self.carrier.next = self.sequencer.carrier.val();
        self.level_channel.next = self.sequencer.mode.val().get_bit(mode::LEVEL_CHANNEL);
        self.lets_ring.next = self.sequencer.tones.val().get_bit(tones::HALF_DUPLEX);
        self.awake.next = self.sequencer.awake.val();
        self.leds.next = (bit_cast_to::<4>(self.sequencer.awake.val()) << led::AWAKE)
            | (bit_cast_to::<4>(self.sequencer.field_on.val()) << led::FIELD)
            | (bit_cast_to::<4>(self.sequencer.field_on.val() && self.receiver.heard.val())
                << led::TAG)
            | (bit_cast_to::<4>(self.sequencer.awake.val() && self.link.fault.val()) << led::FAULT);
    }
}
