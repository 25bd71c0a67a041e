//! A field with three tags in it, for a board without a front end.

use crate::prelude::*;
use crate::tags::{DEMO_MU_UID, DEMO_S_UID, HitagMuAdvanced, HitagS256};
use hitag_wire::carrier_setting;

/// In ADC codes. No two add up to the third, and none is twice another.
const FIRST_S_CODES: u64 = 150;
const SECOND_S_CODES: u64 = 110;
const MU_CODES: u64 = 190;
/// The carrier level's zero and its peak, in two's complement.
const NO_LEVEL: u64 = 0x800;
const PEAK_LEVEL: u64 = 0xE40;
const TUNED_HZ: u32 = 125_000;
/// The FDX-B frame of the test ID 999000000112233.
const ANIMAL_BLOCKS: [(u8, u32); 4] =
    [(0, 0x3B6B_4C00), (1, 0xF9E0_4020), (2, 0xCA46_0201), (3, 0x8040_201D)];

/// The HITAG S256 tags 21A5B473 and 21E5947C, and the HITAG µ Advanced 04123456789A, which
/// broadcasts an animal ID. The carrier level peaks at 125 kHz, as that of a tuned coil would.
#[derive(LogicBlock)]
pub struct BuiltInField {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Pulse: one carrier period. At least four clocks lie between two.
    pub tick: Signal<In, bool>,
    /// Level, read on `tick`: the coil is driven.
    pub field: Signal<In, bool>,
    /// The carrier's setting.
    pub carrier: Signal<In, Bits<13>>,
    /// Level: give the carrier level in place of the loads.
    pub level_channel: Signal<In, bool>,
    /// Two's complement: the sum of the loads. It changes on the third clock after `tick`.
    pub sample: Signal<Out, Bits<12>>,
    first_s: HitagS256,
    second_s: HitagS256,
    mu: HitagMuAdvanced,
    ticks_ago: DFF<Bits<2>>,
    detuning: DFF<Bits<13>>,
    kept: DFF<Bits<12>>,
    first_s_codes: Signal<Local, Bits<12>>,
    second_s_codes: Signal<Local, Bits<12>>,
    mu_codes: Signal<Local, Bits<12>>,
    peak_level: Constant<Bits<12>>,
    tuned_setting: Constant<Bits<13>>,
    localparams: Localparams<Self>,
}

localparams!(BuiltInField: FIRST_S_CODES, SECOND_S_CODES, MU_CODES, NO_LEVEL);

impl BuiltInField {
    /// For the carrier settings of this clock.
    pub fn new(clock_hz: u32) -> Self {
        Self {
            clock: Default::default(),
            tick: Default::default(),
            field: Default::default(),
            carrier: Default::default(),
            level_channel: Default::default(),
            sample: Default::default(),
            first_s: HitagS256::new(DEMO_S_UID, &[]),
            second_s: HitagS256::new(0x21E5_947C, &[]),
            mu: HitagMuAdvanced::new(DEMO_MU_UID, &ANIMAL_BLOCKS),
            ticks_ago: Default::default(),
            detuning: Default::default(),
            kept: Default::default(),
            first_s_codes: Default::default(),
            second_s_codes: Default::default(),
            mu_codes: Default::default(),
            peak_level: Constant::new(PEAK_LEVEL.into()),
            tuned_setting: Constant::new(carrier_setting(clock_hz, TUNED_HZ).to_bits()),
            localparams: Default::default(),
        }
    }
}

impl Logic for BuiltInField {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, first_s, second_s, mu);
        dff_setup!(self, clock, ticks_ago, detuning, kept);
        self.first_s.tick.next = self.tick.val();
        self.second_s.tick.next = self.tick.val();
        self.mu.tick.next = self.tick.val();
        self.first_s.field.next = self.field.val();
        self.second_s.field.next = self.field.val();
        self.mu.field.next = self.field.val();
        self.sample.next = self.kept.q.val();

        self.first_s_codes.next = 0.into();
        self.second_s_codes.next = 0.into();
        self.mu_codes.next = 0.into();
        if self.first_s.load.val() {
            self.first_s_codes.next = FIRST_S_CODES.into();
        }
        if self.second_s.load.val() {
            self.second_s_codes.next = SECOND_S_CODES.into();
        }
        if self.mu.load.val() {
            self.mu_codes.next = MU_CODES.into();
        }
        self.detuning.d.next = self.carrier.val() - self.tuned_setting.val();
        if self.carrier.val() < self.tuned_setting.val() {
            self.detuning.d.next = self.tuned_setting.val() - self.carrier.val();
        }

        // The reader needs its sample steady for one clock after a tick.
        self.ticks_ago.d.next =
            (self.ticks_ago.q.val() << 1) | bit_cast::<2, 1>(self.tick.val().into());
        if self.ticks_ago.q.val().get_bit(1) {
            if !self.level_channel.val() {
                self.kept.d.next =
                    self.first_s_codes.val() + self.second_s_codes.val() + self.mu_codes.val();
            } else if self.field.val() {
                self.kept.d.next = self.peak_level.val() - self.detuning.q.val().get_bits::<12>(1);
            } else {
                self.kept.d.next = NO_LEVEL.into();
            }
        }
    }
}
