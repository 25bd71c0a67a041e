//! The half-duplex frame: zeros, a start byte, 64 bits, their CRC and a trailer of 24 bits, each
//! from its lowest bit.

use super::animal::AnimalId;
use super::id::BroadcastId;
use crate::air::{mean_size, rms};
use crate::bits::from_lsb_first;
use crc::{CRC_16_KERMIT, Crc};
use std::ops::Range;

/// A tag sends about 16, but the first fall in the time that the receiver needs to recover.
const ZEROS: Range<usize> = 0..6;
const START_BYTE: Range<usize> = ZEROS.end..ZEROS.end + 8;
const CODE: Range<usize> = START_BYTE.end..START_BYTE.end + 64;
const CHECKSUM: Range<usize> = CODE.end..CODE.end + 16;
/// The start byte again, unless a data block takes its place.
const END_BYTE: Range<usize> = CHECKSUM.end..CHECKSUM.end + 8;
const TRAILER: Range<usize> = CHECKSUM.end..CHECKSUM.end + 24;
/// A TIRIS tag sends its first bits again there. Its field may give out in the last.
const TIRIS_ECHO: Range<usize> = END_BYTE.end..END_BYTE.end + 15;
const ANIMAL_START: u64 = 0x7E;
const TIRIS_START: u64 = 0xFE;
/// Half the distance of the two tones over their spread. Noise has 1.3, and a frame this clear has
/// the four wrong bits that can fool the CRC about once in 600.
const LEAST_CLARITY: f64 = 2.5;
/// In the least clear frame, noise takes a 0 to this share of a 1's level once in 10,000.
const CLEAR_SHARE: f64 = 0.5;
/// A tag's first zeros give this many levels within this span, and noise does not.
const STEADY_BITS: usize = 12;
const STEADY_SPAN: f64 = 2.0;
static CRC: Crc<u16> = Crc::<u16>::new(&CRC_16_KERMIT);

fn clarity(levels: &[f64]) -> f64 {
    let tone = |one: bool| {
        let own = levels.iter().filter(|&&level| (level > 0.0) == one);
        own.clone().sum::<f64>() / own.count() as f64
    };
    let (zero, one) = (tone(false), tone(true));
    let spread = rms(levels.iter().map(|&level| level - if level > 0.0 { one } else { zero }));
    (one - zero) / 2.0 / spread
}

/// The ID in a frame that starts here, and the trailer of one with a data block.
fn parse(levels: &[f64], bits: &[bool]) -> Option<(BroadcastId, Option<u32>)> {
    let field = |range: Range<usize>| bits.get(range).map(from_lsb_first);
    let (start_byte, code) = (field(START_BYTE)?, field(CODE)?);
    let animal = AnimalId::from_code(code);
    let (id, trailer) = match start_byte {
        ANIMAL_START if animal.data_block => {
            (BroadcastId::Hdx(animal), Some(field(TRAILER)? as u32))
        }
        ANIMAL_START => (BroadcastId::Hdx(animal), None),
        TIRIS_START => (BroadcastId::Tiris(code), None),
        _ => return None,
    };
    // The start bytes differ only in their last bit, which no CRC covers. With a data block the end
    // byte does not settle that, but a TIRIS tag's whole end does, or a clear bit.
    let has_echo = field(END_BYTE)? == TIRIS_START
        && field(TIRIS_ECHO) == Some(code % (1 << TIRIS_ECHO.len()));
    let is_clear = levels[START_BYTE.end - 1] >= CLEAR_SHARE * mean_size(&levels[CODE]);
    let is_of_its_kind = match id {
        BroadcastId::Tiris(_) => !animal.data_block || has_echo || is_clear,
        _ => !has_echo,
    };
    // Zeros pass the CRC, so without the end byte one burst in a steady tone would be a frame.
    let is_sound = field(ZEROS)? == 0
        && field(CHECKSUM)? == u64::from(CRC.checksum(&code.to_le_bytes()))
        && (trailer.is_some() || field(END_BYTE)? == start_byte)
        && is_of_its_kind
        && clarity(&levels[..CHECKSUM.end]) >= LEAST_CLARITY;
    is_sound.then_some((id, trailer))
}

/// The ID of each frame in the discriminator's levels. A trailer has no CRC, so it is given only
/// if the frame before had the same.
pub(crate) fn read(levels: &[f64]) -> Vec<BroadcastId> {
    let bits: Vec<_> = levels.iter().map(|&level| level > 0.0).collect();
    let frames = (0..bits.len()).filter_map(|start| parse(&levels[start..], &bits[start..]));
    let mut last = None;
    let confirmed = |frame| match (frame, last.replace(frame) == Some(frame)) {
        ((BroadcastId::Hdx(id), trailer), true) => BroadcastId::Hdx(AnimalId { trailer, ..id }),
        ((id, _), _) => id,
    };
    frames.map(confirmed).collect()
}

/// Whether a tag began to answer. A pin that is stuck gives steady zeros too, but no 1.
pub(crate) fn has_reply(levels: &[f64]) -> bool {
    let is_steady = |levels: &[f64]| {
        let highest = levels.iter().copied().fold(f64::MIN, f64::max);
        highest < 0.0 && levels.iter().all(|level| highest - level <= STEADY_SPAN)
    };
    let zeros = levels.windows(STEADY_BITS).position(is_steady);
    zeros.is_some_and(|start| levels[start..].iter().any(|&level| level > 0.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn levels(start_byte: u8, code: u64, crc: u16, trailer: u32) -> Vec<f64> {
        let fields =
            [(0, 16), (start_byte.into(), 8), (code, 64), (crc.into(), 16), (trailer.into(), 24)];
        let bits =
            fields.into_iter().flat_map(|(value, bits)| (0..bits).map(move |bit| value >> bit & 1));
        bits.map(|bit| if bit == 1 { 8.5 } else { -8.5 }).collect()
    }

    #[test]
    fn the_frame_of_a_real_tag_reads_but_not_with_a_wrong_or_a_lost_bit() {
        let frame = levels(0xFE, 0x5555_5555_5555_5555, 0x852C, 0x5555FE);
        assert_eq!(read(&frame), [BroadcastId::Tiris(0x5555_5555_5555_5555)]);
        for place in 16..112 {
            let (mut wrong, mut short) = (frame.clone(), frame.clone());
            wrong[place] *= -1.0;
            short.remove(place);
            assert_eq!(read(&wrong), [], "{place}");
            assert!(read(&short).iter().all(|id| read(&frame).contains(id)), "{place}");
            assert!(has_reply(&wrong));
        }
    }

    #[test]
    fn an_animal_with_any_data_block_does_not_become_a_tiris_tag_by_one_doubtful_bit() {
        let code: u64 = 0x8001_F9C0_0001_B669;
        for first_byte in 0..=0xFF {
            let mut frame = levels(0x7E, code, CRC.checksum(&code.to_le_bytes()), first_byte);
            assert_eq!(read(&frame), [BroadcastId::Hdx(AnimalId::from_code(code))]);
            // The last bit of the start byte.
            frame[23] = 3.0;
            assert_eq!(read(&frame), []);
        }
    }

    #[test]
    fn one_burst_in_a_steady_tone_is_no_frame_and_the_tone_alone_no_reply() {
        assert_eq!(read(&levels(0x7E, 0, 0, 0)), []);
        assert!(!has_reply(&levels(0, 0, 0, 0)));
    }

    #[test]
    fn a_trailer_counts_once_two_frames_agree_on_it() {
        let code: u64 = 0x8001_F9C0_0001_B669;
        let frame = |trailer| levels(0x7E, code, CRC.checksum(&code.to_le_bytes()), trailer);
        let ids = read(&[0x16B, 0x16A, 0x16A].map(frame).concat());
        let trailers: Vec<_> = ids.iter().map(|id| id.animal().unwrap().trailer).collect();
        assert_eq!(trailers, [None, None, Some(0x16A)]);
    }
}
