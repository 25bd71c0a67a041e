//! A number as ASCII digits.

use super::digit::Digit;
use crate::prelude::*;

const NUMBER_BITS: u64 = 40;
const TOP_BIT: Field<1> = Field::at(NUMBER_BITS as usize - 1);
/// Enough for 38 bits in decimal.
const DIGITS: usize = 12;
const DIGIT_COUNT: u64 = DIGITS as u64;
const ASCII_ZERO: u64 = b'0' as u64;
/// What a digit from 10 up is added to.
const ASCII_A_LESS_TEN: u64 = b'A' as u64 - 10;

/// Converts a number in 40 clocks, then offers its digits, the highest first.
#[derive(LogicBlock, Default)]
pub struct NumberPrinter {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Pulse: print `number`. Ignored while `busy`.
    pub start: Signal<In, bool>,
    /// With `start`: the number. In decimal it must have at most 12 digits.
    pub number: Signal<In, Bits<40>>,
    /// Level, steady while `busy`: print in decimal, and not in upper-case hex.
    pub decimal: Signal<In, bool>,
    /// Steady while `busy`: pad with zeros to this many digits, from 1 to 12.
    pub least_digits: Signal<In, Bits<4>>,
    /// Level: from the clock after `start` until the last digit has been taken.
    pub busy: Signal<Out, bool>,
    /// Level: `data` waits, unchanged until a clock with `ready`.
    pub valid: Signal<Out, bool>,
    /// An ASCII digit.
    pub data: Signal<Out, Bits<8>>,
    /// Level: the digit is taken on this clock.
    pub ready: Signal<In, bool>,
    /// The highest comes first.
    digits: [Digit; DIGITS],
    unconverted: DFF<Bits<40>>,
    bits_left: DFF<Bits<6>>,
    digits_left: DFF<Bits<4>>,
    past_zeros: DFF<bool>,
    converting: Signal<Local, bool>,
    shown: Signal<Local, bool>,
    advancing: Signal<Local, bool>,
    localparams: Localparams<Self>,
}

localparams!(NumberPrinter: NUMBER_BITS, TOP_BIT, DIGIT_COUNT, ASCII_ZERO, ASCII_A_LESS_TEN);

impl Logic for NumberPrinter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, unconverted, bits_left, digits_left, past_zeros);
        self.converting.next = self.bits_left.q.val().any();
        self.busy.next = self.digits_left.q.val().any();
        self.shown.next = self.past_zeros.q.val()
            || self.digits[0].value.val().any()
            || (self.digits_left.q.val() <= self.least_digits.val());
        self.valid.next = self.busy.val() && !self.converting.val() && self.shown.val();
        self.advancing.next =
            self.busy.val() && !self.converting.val() && (self.ready.val() || !self.shown.val());
        if self.digits[0].value.val() < 10 {
            self.data.next = bit_cast::<8, 4>(self.digits[0].value.val()) | ASCII_ZERO;
        } else {
            self.data.next = bit_cast::<8, 4>(self.digits[0].value.val()) + ASCII_A_LESS_TEN;
        }

        for place in 0..DIGITS {
            self.digits[place].clock.next = self.clock.val();
            self.digits[place].decimal.next = self.decimal.val();
            self.digits[place].double.next = self.converting.val();
            self.digits[place].advance.next = self.advancing.val();
        }
        for place in 1..DIGITS {
            self.digits[place - 1].carry_in.next = self.digits[place].carry_out.val();
            self.digits[place - 1].lower.next = self.digits[place].value.val();
        }
        // Printing leaves every digit at 0, ready for the next number.
        self.digits[11].carry_in.next = self.unconverted.q.val().get_bit(TOP_BIT);
        self.digits[11].lower.next = 0.into();

        if !self.busy.val() {
            self.unconverted.d.next = self.number.val();
            self.past_zeros.d.next = false;
            if self.start.val() {
                self.bits_left.d.next = NUMBER_BITS.into();
                self.digits_left.d.next = DIGIT_COUNT.into();
            }
        } else {
            self.unconverted.d.next = bit_cast_to::<40>(self.unconverted.q.val()) << 1;
            if self.converting.val() {
                self.bits_left.d.next = self.bits_left.q.val() - 1;
            } else if self.advancing.val() {
                self.digits_left.d.next = self.digits_left.q.val() - 1;
                self.past_zeros.d.next = self.shown.val();
            }
        }
    }
}
