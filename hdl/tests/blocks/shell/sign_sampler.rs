//! `SignSampler` on a `CarrierOscillator`, with a pin that is high for part of each period.

use crate::bench::*;
use hitag_hdl::shell::{CarrierOscillator, SignSampler};
use hitag_wire::{carrier_period_clocks, carrier_setting};
use rust_hdl_core::prelude::*;

#[test]
fn each_eighth_of_a_period_has_its_own_bit() {
    for (clock_hz, eighth) in CLOCKS_HZ.into_iter().flat_map(|hz| (0..8).map(move |at| (hz, at))) {
        let setting = carrier_setting(clock_hz, 134_200);
        let period_clocks = carrier_period_clocks(clock_hz, setting);
        let mut oscillator = powered(CarrierOscillator::new(clock_hz));
        oscillator.setting.next = setting.to_bits();
        let (mut sampler, mut clocks) = (powered(SignSampler::default()), 0);
        for _ in 0..4 * period_clocks {
            clocks = if oscillator.period_starts.val() { 0 } else { clocks + 1 };
            // High from half an eighth before that one starts to half an eighth after.
            sampler.pin.next = (8 * clocks + period_clocks / 2) / period_clocks % 8 == eighth;
            sampler.odd_eighth.next = oscillator.odd_eighth.val();
            sampler.period_starts.next = oscillator.period_starts.val();
            sampler.edge();
            oscillator.edge();
        }
        assert_eq!(sampler.signs.val().to_u32(), 1 << eighth, "at {clock_hz} Hz");
    }
}
