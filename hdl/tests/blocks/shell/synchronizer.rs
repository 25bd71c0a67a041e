//! `Synchronizer` as a delay line.

use crate::bench::*;
use hitag_hdl::shell::Synchronizer;
use rand::Rng;

#[test]
fn starts_high_and_lags_by_two_clocks() {
    let (mut synchronizer, mut random) = (powered(Synchronizer::default()), seeded(1));
    let pin: Vec<bool> = (0..100).map(|clock| clock > 0 && random.random()).collect();
    let mut levels = Vec::new();
    for &level in &pin {
        levels.push(synchronizer.level.val());
        synchronizer.pin.next = level;
        synchronizer.edge();
    }
    assert_eq!(levels, [&[true, true], &pin[..98]].concat());
}
