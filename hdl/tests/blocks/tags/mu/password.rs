//! `PasswordCheck`, at one clock a period, with a memory that serves it only while it asks.

use crate::bench::*;
use crate::tags::frames::lowest_first;
use hitag_hdl::tags::mu::PasswordCheck;

const PASSWORD: u64 = 0x5EC2_E75A;
const PASSWORD_ADDRESS: u64 = 17 * 32;

fn passes(check: &mut PasswordCheck, data: u64) -> bool {
    (check.tick.next, check.starts.next) = (true, true);
    check.edge();
    check.starts.next = false;
    for bit in lowest_first(data, 32) {
        for period in 0..3 {
            (check.data_valid.next, check.data_value.next) = (period == 0, bit && period == 0);
            let place = check.read_address.val().to_u64() - PASSWORD_ADDRESS;
            let fetched = check.reading.val() && PASSWORD >> place & 1 == 1;
            check.edge();
            check.read_value.next = fetched;
        }
        assert!(!check.reading.val());
    }
    check.passed.val()
}

#[test]
fn any_wrong_bit_fails_and_the_next_frame_starts_afresh() {
    let mut check = powered(PasswordCheck::default());
    for place in 0..32 {
        assert!(!passes(&mut check, PASSWORD ^ 1 << place), "bit {place}");
        assert!(passes(&mut check, PASSWORD));
    }
}
