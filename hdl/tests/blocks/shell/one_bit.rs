//! `OneBitSampler`, with a pin that never rests.

use crate::bench::*;
use hitag_hdl::shell::{ONE_BIT_SAMPLE, OneBitSampler};
use rand::Rng;

#[test]
fn follows_the_pin_but_holds_for_the_clock_after_a_tick() {
    let (mut sampler, mut random) = (powered(OneBitSampler::default()), seeded(1));
    // The synchroniser starts high.
    let mut pin = vec![true, true];
    for clock in 0..300 {
        let before = to_signed(sampler.sample.val());
        pin.push(random.random());
        sampler.pin.next = pin[clock + 2];
        sampler.tick.next = clock % 5 == 4;
        sampler.edge();
        let following = i32::from(if pin[clock] { ONE_BIT_SAMPLE } else { -ONE_BIT_SAMPLE });
        let wanted = if sampler.tick.val() { before } else { following };
        assert_eq!(to_signed(sampler.sample.val()), wanted, "clock {clock}");
    }
}
