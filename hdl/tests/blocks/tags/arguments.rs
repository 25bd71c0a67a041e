//! What the tags' constructors refuse.

use hitag_hdl::tags::{HitagMuAdvanced, HitagS256};

#[test]
#[should_panic(expected = "page 0 cannot be set; an S256 has pages 1 to 7 beside its UID")]
fn an_s256_takes_no_second_uid() {
    HitagS256::new(0x2C68_0DB4, &[(0, 1)]);
}

#[test]
#[should_panic(expected = "block 10 cannot be set; this tag has blocks 00 to 0F, FE and FF")]
fn a_mu_takes_no_block_that_it_lacks() {
    HitagMuAdvanced::new(0x0412_3456_789A, &[(0x10, 0)]);
}

#[test]
#[should_panic(expected = "UID 1000000000000 has more than 48 bits")]
fn a_mu_takes_no_uid_that_is_too_long() {
    HitagMuAdvanced::new(1 << 48, &[]);
}
