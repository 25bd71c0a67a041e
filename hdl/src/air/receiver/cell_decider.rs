//! From the slopes of one cell to its bit.

use crate::air::scale::SLOPE_SIGN;
use crate::prelude::*;
use hitag_wire::layout::{code, report};

/// The bits by which a sum is wider than a slope.
const SIGN_EXTENSION: u64 = 0xC000;
const SUM_SIGN: Field<1> = Field::at(15);
/// A quarter of the sum's size, and the bits above that make it too large for a report.
const QUARTER: Field<11> = Field::at(2);
const EXCESS: Field<2> = Field::at(13);
const HIGHEST_CONFIDENCE: u64 = report::CONFIDENCE.largest() as u64;

/// Adds up slopes, and makes the sum a bit, a confidence and a collision mark.
#[derive(LogicBlock, Default)]
pub(super) struct CellDecider {
    pub clock: Signal<In, Clock>,
    /// Level: back to power-up, with an empty sum and earlier bits of 0.
    pub reset: Signal<In, bool>,
    /// From `hitag_wire::Code::encode`. The weights in it are not read.
    pub code: Signal<In, Bits<11>>,
    /// Pulse: add `slope` to the sum.
    pub add: Signal<In, bool>,
    /// Two's complement.
    pub slope: Signal<In, Bits<14>>,
    /// Level, with `add`: subtract it.
    pub negate: Signal<In, bool>,
    /// Pulse, never with `add`: `report` has been taken, so start the next cell.
    pub cell_ends: Signal<In, bool>,
    /// Pulse: mark no collision until a cell has set the level again.
    pub forget_level: Signal<In, bool>,
    /// The bit report for the sum so far.
    pub report: Signal<Out, Bits<16>>,
    /// The bits of the last two cells that have ended, the later one in bit 0.
    pub last_bits: Signal<Out, Bits<2>>,
    sum: DFF<Bits<16>>,
    was_positive: DFF<bool>,
    bits_seen: DFF<Bits<2>>,
    collision_level: DFF<Bits<11>>,
    term: Signal<Local, Bits<16>>,
    size: Signal<Local, Bits<16>>,
    confidence: Signal<Local, Bits<11>>,
    positive: Signal<Local, bool>,
    value: Signal<Local, bool>,
    collision: Signal<Local, bool>,
    localparams: Localparams<Self>,
}

localparams!(CellDecider:
    SLOPE_SIGN, SIGN_EXTENSION, SUM_SIGN, QUARTER, EXCESS, HIGHEST_CONFIDENCE, code::DIFFERENTIAL,
    code::SETS_LEVEL, report::KIND, report::BIT_KIND, report::BIT, report::POSITIVE,
    report::COLLISION, report::CONFIDENCE,
);

impl Logic for CellDecider {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, sum, was_positive, bits_seen, collision_level);
        self.term.next = bit_cast::<16, 14>(self.slope.val());
        if self.slope.val().get_bit(SLOPE_SIGN) {
            self.term.next = self.term.val() | SIGN_EXTENSION;
        }
        if self.negate.val() {
            self.term.next = !self.term.val();
        }

        self.positive.next = !self.sum.q.val().get_bit(SUM_SIGN);
        self.size.next = !self.sum.q.val();
        if self.positive.val() {
            self.size.next = self.sum.q.val();
        }
        self.confidence.next = self.size.val().get_bits::<11>(QUARTER);
        if self.size.val().get_bits::<2>(EXCESS) != 0 {
            self.confidence.next = HIGHEST_CONFIDENCE.into();
        }
        self.value.next = self.positive.val()
            ^ (self.code.val().get_bit(code::DIFFERENTIAL) && self.was_positive.q.val());
        self.collision.next = !self.code.val().get_bit(code::SETS_LEVEL)
            && (self.confidence.val() < self.collision_level.q.val());
        self.report.next = (bit_cast_to::<16>(report::BIT_KIND) << report::KIND)
            | (bit_cast_to::<16>(self.value.val()) << report::BIT)
            | (bit_cast_to::<16>(self.positive.val()) << report::POSITIVE)
            | (bit_cast_to::<16>(self.collision.val()) << report::COLLISION)
            | (bit_cast_to::<16>(self.confidence.val()) << report::CONFIDENCE);
        self.last_bits.next = self.bits_seen.q.val();

        if self.cell_ends.val() {
            self.sum.d.next = 0.into();
            self.was_positive.d.next = self.positive.val();
            self.bits_seen.d.next = (bit_cast_to::<2>(self.bits_seen.q.val()) << 1)
                | bit_cast::<2, 1>(self.value.val().into());
        } else if self.add.val() {
            self.sum.d.next = self.sum.q.val() + self.term.val();
        }
        if self.forget_level.val() {
            self.collision_level.d.next = 0.into();
        } else if self.cell_ends.val() && self.code.val().get_bit(code::SETS_LEVEL) {
            // The level is three quarters of this confidence.
            self.collision_level.d.next =
                self.confidence.val() - bit_cast::<11, 9>(self.confidence.val().get_bits::<9>(2));
        }
        if self.reset.val() {
            self.sum.d.next = 0.into();
            self.was_positive.d.next = false;
            self.bits_seen.d.next = 0.into();
        }
    }
}
