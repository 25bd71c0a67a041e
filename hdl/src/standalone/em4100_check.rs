//! The header and the parities of one EM4100 frame.

use crate::prelude::*;

/// Nine 1s come first.
const HEADER: Field<9> = Field::at(55);
const FIRST_BIT: Field<1> = Field::at(63);
/// Then ten rows, each a digit and its even parity.
const ROWS: usize = 10;
/// Then the digits' even parities, and a 0.
const COLUMN_PARITIES: Field<4> = Field::at(1);
const STOP_BIT: Field<1> = Field::at(0);
const EVERY_COLUMN: u64 = 0b1111;

/// Checks 64 bits that start with the header, in either polarity. Combinational.
#[derive(LogicBlock, Default)]
pub(super) struct Em4100Check {
    /// The first bit is the highest.
    pub frame: Signal<In, Bits<64>>,
    /// Level: the frame, or its inverse, passes every check.
    pub good: Signal<Out, bool>,
    /// While `good`: its ID.
    pub id: Signal<Out, Bits<40>>,
    inverted: Signal<Local, bool>,
    rows_good: Signal<Local, bool>,
    columns: Signal<Local, Bits<4>>,
    digit: Signal<Local, Bits<4>>,
    digits: Signal<Local, Bits<40>>,
    localparams: Localparams<Self>,
}

localparams!(Em4100Check: HEADER, FIRST_BIT, COLUMN_PARITIES, STOP_BIT, EVERY_COLUMN);

impl Logic for Em4100Check {
    #[hdl_gen]
    fn update(&mut self) {
        // A row and a column both have an odd number of bits, so inverting makes them odd.
        self.inverted.next = !self.frame.val().get_bit(FIRST_BIT);
        self.rows_good.next = true;
        self.columns.next = self.frame.val().get_bits::<4>(COLUMN_PARITIES);
        self.digits.next = 0.into();
        for row in 0..ROWS {
            // The first row lies in bits 54 to 50, and each later one 5 bits lower.
            self.rows_good.next = self.rows_good.val()
                && (self.frame.val().get_bits::<5>(50 - 5 * row).xor() == self.inverted.val());
            self.digit.next = self.frame.val().get_bits::<4>(51 - 5 * row);
            self.columns.next = self.columns.val() ^ self.digit.val();
            self.digits.next =
                (bit_cast_to::<40>(self.digits.val()) << 4) | bit_cast::<40, 4>(self.digit.val());
        }
        if self.inverted.val() {
            self.columns.next = self.columns.val() ^ EVERY_COLUMN;
            self.digits.next = !self.digits.val();
        }
        self.good.next = self.rows_good.val()
            && (self.columns.val() == 0)
            && (self.frame.val().get_bit(STOP_BIT) == self.inverted.val())
            && (self.frame.val().get_bits::<9>(HEADER).all()
                || (self.frame.val().get_bits::<9>(HEADER) == 0));
        self.id.next = self.digits.val();
    }
}
