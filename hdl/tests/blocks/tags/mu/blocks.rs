//! `BlockMap`, for every first block.

use crate::bench::*;
use hitag_hdl::tags::mu::BlockMap;

#[test]
fn just_the_16_user_blocks_and_the_two_special_ones_singly_exist() {
    let mut map = powered(BlockMap::default());
    for block in 0..=255_u64 {
        for more in [0, 1, 15, 16, 255] {
            (map.block.next, map.more_blocks.next) = (block.into(), more.into());
            map.period();
            let words = map.first_word.val().to_u64()..map.end_word.val().to_u64();
            let wanted = match (block, more) {
                (0xFF, 0) => Some(16..17),
                (0xFE, 0) => Some(17..18),
                _ => (block + more < 16).then_some(block..block + more + 1),
            };
            assert_eq!(map.exist.val().then_some(words), wanted, "{block} and {more} more");
        }
    }
}
