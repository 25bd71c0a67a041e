//! `BuiltInField`. The end-to-end tests of the demo talk to its tags.

use crate::bench::*;
use hitag_hdl::shell::BuiltInField;
use hitag_wire::carrier_setting;
use rust_hdl_core::prelude::*;

/// The sample of each period, which must be steady on its tick and the clock after.
fn samples(field: &mut BuiltInField, periods: usize) -> Vec<u64> {
    let period = |_| {
        let held = [true, false, false, false].map(|tick| {
            field.tick.next = tick;
            let sample = field.sample.val().to_u64();
            field.edge();
            sample
        });
        assert_eq!(held[0], held[1]);
        held[0]
    };
    (0..periods).map(period).collect()
}

#[test]
fn only_the_mu_talks_first_and_the_level_peaks_at_125_khz() {
    let mut field = powered(BuiltInField::new(12_000_000));
    field.field.next = true;
    let heard: std::collections::BTreeSet<_> = samples(&mut field, 900).into_iter().collect();
    assert!(heard.into_iter().eq([0, 190]));

    field.level_channel.next = true;
    let [low, tuned, high] = [115_000, 125_000, 135_000].map(|hz| {
        field.carrier.next = carrier_setting(12_000_000, hz).to_bits();
        samples(&mut field, 3)[2]
    });
    field.field.next = false;
    assert!(low < tuned && high < tuned && samples(&mut field, 3)[2] == 0x800);
}
