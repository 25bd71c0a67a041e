//! `LinePrinter`, and the `NumberPrinter` in it, against `format!`.

use crate::bench::*;
use hitag_hdl::{settle, standalone::LinePrinter};
use rand::Rng;
use rust_hdl_core::prelude::*;

/// Takes characters at random moments until the line ends. Another ID comes on every clock.
fn take_line(printer: &mut LinePrinter) -> String {
    let (mut line, mut random) = (String::new(), seeded(1));
    for _ in 0..1000 {
        printer.edge();
        (printer.animal_found.next, printer.em4100_found.next) = (false, true);
        (printer.country.next, printer.em4100_id.next) = (5.into(), 5.into());
        printer.ready.next = random.random_bool(0.3);
        settle(printer);
        if printer.valid.val() && printer.ready.val() {
            line.push(printer.data.val().to_u8().into());
        }
        if line.ends_with('\n') {
            printer.edge();
            return line;
        }
    }
    panic!("the line does not end: {line}")
}

#[test]
fn prints_both_kinds_of_id_in_turn() {
    let (mut printer, mut random) = (powered(LinePrinter::default()), seeded(2));
    let awkward = [(0, 0), (999, 99_999_999_999), (1000, 100_000_000_000), (1023, (1 << 38) - 1)];
    let others = (0..12)
        .map(|bits| (random.random_range(0..1000), random.random::<u64>() >> (26 + 3 * bits)));
    for (country, number) in awkward.into_iter().chain(others) {
        (printer.animal_found.next, printer.em4100_found.next) = (true, false);
        (printer.country.next, printer.national_number.next) = (bits(country), bits(number));
        assert_eq!(take_line(&mut printer), format!("{country:03}{number:012}\r\n"));

        let id = number << 2 | country & 3;
        printer.em4100_id.next = bits(id);
        assert_eq!(take_line(&mut printer), format!("{id:010X}\r\n"));
    }
}
