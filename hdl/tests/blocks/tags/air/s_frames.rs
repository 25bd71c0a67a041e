//! `SFrameDetector`, on every short frame.

use crate::bench::*;
use crate::tags::frames::{highest_first, written};
use hitag_hdl::tags::air::SFrameDetector;

fn is_s_frame(detector: &mut SFrameDetector, has_sof: bool, bits: &[bool]) -> bool {
    detector.starts.next = true;
    detector.period();
    (detector.starts.next, detector.sof_ends.next) = (false, has_sof);
    detector.period();
    (detector.sof_ends.next, detector.bit_valid.next) = (false, true);
    for &bit in bits {
        detector.bit_value.next = bit;
        detector.period();
    }
    detector.bit_valid.next = false;
    detector.is_s_frame.val()
}

#[test]
fn every_frame_without_an_sof_is_one_except_the_lone_gap_and_switch() {
    let mut detector = powered(SFrameDetector::default());
    for length in 0..=8 {
        for bits in (0..1 << length).map(|value| highest_first(value, length)) {
            let wanted = length > 0 && bits != written("00011");
            assert_eq!(is_s_frame(&mut detector, false, &bits), wanted, "{bits:?}");
            assert!(!is_s_frame(&mut detector, true, &bits), "{bits:?}");
        }
    }
}
