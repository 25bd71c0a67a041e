//! `CarrierGate`, with a field input that changes at the worst moments.

use crate::bench::*;
use hitag_hdl::shell::CarrierGate;
use rand::Rng;

#[test]
fn passes_whole_periods_parks_low_and_blanks_for_64_more() {
    let (mut gate, mut random) = (powered(CarrierGate::default()), seeded(1));
    assert_eq!((gate.coil.val(), gate.damp.val(), gate.blank.val()), (false, true, true));
    for on_periods in [0, 1, 2, 63, 64, 65, 300, 1, 70] {
        for period in 0..on_periods + random.random_range(1..4) {
            let on = period < on_periods;
            let high_clocks = random.random_range(1..5);
            for clock in 0..high_clocks + random.random_range(1..5) {
                gate.wave.next = clock < high_clocks;
                gate.period_starts.next = clock == 0;
                gate.field.next = if clock == 0 { on } else { random.random() };
                gate.edge();
                assert_eq!(gate.coil.val(), on && clock < high_clocks);
                assert_eq!(gate.damp.val(), !on);
                assert_eq!(gate.blank.val(), !on || period < 64, "period {period}");
            }
        }
    }
}
