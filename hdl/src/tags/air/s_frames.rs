//! Which family a frame is for.

use crate::prelude::*;

// A frame's first five bits follow a 1, which shows how many have come.
const NO_BITS: u64 = 0b1;
const SWITCH: u64 = 0b10_0011;
const OVER_FIVE_BITS: u64 = 0b10_0000;
const HAS_FIVE_BITS: Field<1> = Field::at(5);

/// Tells the frames of HITAG S from those of HITAG µ, which are a request with its SOF, a lone gap
/// and SWITCH.
#[derive(LogicBlock, Default)]
pub struct SFrameDetector {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Pulse: one carrier period.
    pub tick: Signal<In, bool>,
    /// Pulse: a frame starts.
    pub starts: Signal<In, bool>,
    /// Pulse: a bit has come.
    pub bit_valid: Signal<In, bool>,
    /// With `bit_valid`: the bit.
    pub bit_value: Signal<In, bool>,
    /// Pulse: an SOF has come.
    pub sof_ends: Signal<In, bool>,
    /// Level, from the tick after each of those: the frame so far is one of HITAG S.
    pub is_s_frame: Signal<Out, bool>,
    opening: DFF<Bits<6>>,
    has_sof: DFF<bool>,
    localparams: Localparams<Self>,
}

localparams!(SFrameDetector: NO_BITS, SWITCH, OVER_FIVE_BITS, HAS_FIVE_BITS);

impl Logic for SFrameDetector {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, opening, has_sof);
        self.is_s_frame.next = !self.has_sof.q.val()
            && (self.opening.q.val() != NO_BITS)
            && (self.opening.q.val() != SWITCH);
        if self.tick.val() {
            if self.starts.val() {
                self.opening.d.next = NO_BITS.into();
                self.has_sof.d.next = false;
            } else if self.sof_ends.val() {
                self.has_sof.d.next = true;
            } else if self.bit_valid.val() && self.opening.q.val().get_bit(HAS_FIVE_BITS) {
                self.opening.d.next = OVER_FIVE_BITS.into();
            } else if self.bit_valid.val() {
                self.opening.d.next = (bit_cast_to::<6>(self.opening.q.val()) << 1)
                    | (bit_cast_to::<6>(self.bit_value.val()) << 0);
            }
        }
    }
}
