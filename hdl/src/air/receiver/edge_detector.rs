//! The size and the direction of a slope.

use crate::air::scale::SLOPE_SIGN;
use crate::prelude::*;

/// Ones' complement stands for negation here and in the other blocks of the receiver: it is off by
/// one and needs no adder. All outputs but `load_is_high` follow `slope` within the clock.
#[derive(LogicBlock, Default)]
pub(super) struct EdgeDetector {
    pub clock: Signal<In, Clock>,
    /// Level: back to power-up, when the load reads low.
    pub reset: Signal<In, bool>,
    /// Two's complement, positive where the envelope rises.
    pub slope: Signal<In, Bits<14>>,
    /// The smallest size that is an edge.
    pub threshold: Signal<In, Bits<12>>,
    /// Pulse: take the polarity. The last such pulse must come with a reply's first edge.
    pub learn: Signal<In, bool>,
    /// Level: take it from `given_high`, and not from the slope.
    pub polarity_given: Signal<In, bool>,
    /// Level: a loaded field reads high.
    pub given_high: Signal<In, bool>,
    /// The slope without its sign.
    pub size: Signal<Out, Bits<14>>,
    /// Level: `size` reaches `threshold`.
    pub is_edge: Signal<Out, bool>,
    /// The slope, made positive where the load goes off.
    pub unloading: Signal<Out, Bits<14>>,
    /// Level: the polarity last taken.
    pub load_is_high: Signal<Out, bool>,
    high: DFF<bool>,
    unsigned_slope: Signal<Local, Bits<14>>,
    localparams: Localparams<Self>,
}

localparams!(EdgeDetector: SLOPE_SIGN);

impl Logic for EdgeDetector {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, high);
        if self.slope.val().get_bit(SLOPE_SIGN) {
            self.unsigned_slope.next = !self.slope.val();
        } else {
            self.unsigned_slope.next = self.slope.val();
        }
        self.size.next = self.unsigned_slope.val();
        self.is_edge.next = self.unsigned_slope.val() >= bit_cast::<14, 12>(self.threshold.val());
        self.load_is_high.next = self.high.q.val();
        if self.high.q.val() {
            self.unloading.next = !self.slope.val();
        } else {
            self.unloading.next = self.slope.val();
        }

        if self.reset.val() {
            self.high.d.next = false;
        } else if self.learn.val() && self.polarity_given.val() {
            self.high.d.next = self.given_high.val();
        } else if self.learn.val() {
            // The first edge of a reply puts the load on.
            self.high.d.next = !self.slope.val().get_bit(SLOPE_SIGN);
        }
    }
}
