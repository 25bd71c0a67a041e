//! An ID as a line of text, in the digits that people know.

use super::number_printer::NumberPrinter;
use crate::prelude::*;

const COUNTRY_DIGITS: u64 = 3;
const NATIONAL_DIGITS: u64 = 12;
const EM4100_DIGITS: u64 = 10;
const CARRIAGE_RETURN: u64 = b'\r' as u64;
const LINE_FEED: u64 = b'\n' as u64;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Printing {
    Nothing,
    Country,
    NationalNumber,
    Em4100,
    CarriageReturn,
    LineFeed,
}

/// Prints an animal ID as 15 decimal digits, or an EM4100 ID as 10 hex digits, and then CR LF. A
/// country above 999 takes one digit more. An ID that is found during a line is dropped.
#[derive(LogicBlock, Default)]
pub struct LinePrinter {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Pulse: print an animal ID. It wins over `em4100_found`.
    pub animal_found: Signal<In, bool>,
    /// With `animal_found`: its first part.
    pub country: Signal<In, Bits<10>>,
    /// From `animal_found` until the country's digits have been taken: its second part.
    pub national_number: Signal<In, Bits<38>>,
    /// Pulse: print an EM4100 ID.
    pub em4100_found: Signal<In, bool>,
    /// With `em4100_found`: the ID.
    pub em4100_id: Signal<In, Bits<40>>,
    /// Level: `data` waits, unchanged until a clock with `ready`.
    pub valid: Signal<Out, bool>,
    /// An ASCII character.
    pub data: Signal<Out, Bits<8>>,
    /// Level: the character is taken on this clock.
    pub ready: Signal<In, bool>,
    numbers: NumberPrinter,
    printing: DFF<Printing>,
    idle: Signal<Local, bool>,
    in_country: Signal<Local, bool>,
    localparams: Localparams<Self>,
}

localparams!(LinePrinter:
    COUNTRY_DIGITS, NATIONAL_DIGITS, EM4100_DIGITS, CARRIAGE_RETURN, LINE_FEED,
);

impl Logic for LinePrinter {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, numbers);
        dff_setup!(self, clock, printing);
        self.idle.next = self.printing.q.val() == Printing::Nothing;
        self.in_country.next = self.printing.q.val() == Printing::Country;
        self.numbers.start.next = self.in_country.val()
            || (self.idle.val() && (self.animal_found.val() || self.em4100_found.val()));
        if self.in_country.val() {
            self.numbers.number.next = bit_cast::<40, 38>(self.national_number.val());
        } else if self.animal_found.val() {
            self.numbers.number.next = bit_cast::<40, 10>(self.country.val());
        } else {
            self.numbers.number.next = self.em4100_id.val();
        }
        self.numbers.decimal.next = self.printing.q.val() != Printing::Em4100;
        match self.printing.q.val() {
            Printing::Country => self.numbers.least_digits.next = COUNTRY_DIGITS.into(),
            Printing::Em4100 => self.numbers.least_digits.next = EM4100_DIGITS.into(),
            _ => self.numbers.least_digits.next = NATIONAL_DIGITS.into(),
        }
        self.numbers.ready.next = self.ready.val();

        if self.printing.q.val() == Printing::CarriageReturn {
            self.valid.next = true;
            self.data.next = CARRIAGE_RETURN.into();
            if self.ready.val() {
                self.printing.d.next = Printing::LineFeed;
            }
        } else if self.printing.q.val() == Printing::LineFeed {
            self.valid.next = true;
            self.data.next = LINE_FEED.into();
            if self.ready.val() {
                self.printing.d.next = Printing::Nothing;
            }
        } else {
            self.valid.next = self.numbers.valid.val();
            self.data.next = self.numbers.data.val();
            if self.idle.val() && self.animal_found.val() {
                self.printing.d.next = Printing::Country;
            } else if self.idle.val() && self.em4100_found.val() {
                self.printing.d.next = Printing::Em4100;
            } else if self.in_country.val() && !self.numbers.busy.val() {
                self.printing.d.next = Printing::NationalNumber;
            } else if !self.idle.val() && !self.numbers.busy.val() {
                self.printing.d.next = Printing::CarriageReturn;
            }
        }
    }
}
