//! The frame of ISO 11785's FDX-B.

use crate::prelude::*;

/// The header is these zeros and a 1. The 1 after each byte keeps them out of the rest.
const HEADER_ZEROS: u64 = 10;
const BYTE_BITS: u64 = 8;
/// The code has eight bytes, of which the first six are the ID. The CRC's two follow.
const ID_BYTES: u64 = 6;
const LAST_CRC_BYTE: u64 = 9;
/// x^16 + x^12 + x^5 + 1, for bits that come lowest first. It starts at 0, and ends there.
const CRC_POLYNOMIAL: u64 = 0x8408;
const NATIONAL_NUMBER: Field<38> = Field::at(0);
const COUNTRY: Field<10> = Field::at(38);

/// Finds an ID whose header, ten control bits and CRC are right, with no doubtful bit among them.
/// The flags and the trailer are not passed on.
#[derive(LogicBlock, Default)]
pub struct FdxBFinder {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Pulse: a bit has come. May come on every clock.
    pub valid: Signal<In, bool>,
    /// With `valid`: the bit, after bi-phase decoding.
    pub value: Signal<In, bool>,
    /// With `valid`: drop the frame that holds this bit.
    pub doubtful: Signal<In, bool>,
    /// Pulse, on the clock after the control bit that follows the CRC: the ID is good.
    pub found: Signal<Out, bool>,
    /// From `found`, for at least 11 more bits: the country or the manufacturer.
    pub country: Signal<Out, Bits<10>>,
    /// Likewise: the number within it.
    pub national_number: Signal<Out, Bits<38>>,
    zeros: DFF<Bits<4>>,
    in_frame: DFF<bool>,
    bits_done: DFF<Bits<4>>,
    bytes_done: DFF<Bits<4>>,
    crc: DFF<Bits<16>>,
    id: DFF<Bits<48>>,
    good: DFF<bool>,
    shifted_crc: Signal<Local, Bits<16>>,
    localparams: Localparams<Self>,
}

localparams!(FdxBFinder:
    HEADER_ZEROS, BYTE_BITS, ID_BYTES, LAST_CRC_BYTE, CRC_POLYNOMIAL, NATIONAL_NUMBER, COUNTRY,
);

impl Logic for FdxBFinder {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, zeros, in_frame, bits_done, bytes_done, crc, id, good);
        self.found.next = self.good.q.val();
        self.country.next = self.id.q.val().get_bits::<10>(COUNTRY);
        self.national_number.next = self.id.q.val().get_bits::<38>(NATIONAL_NUMBER);
        self.good.d.next = false;
        self.shifted_crc.next = bit_cast::<16, 15>(self.crc.q.val().get_bits::<15>(1));
        if self.crc.q.val().get_bit(0) != self.value.val() {
            self.shifted_crc.next = self.shifted_crc.val() ^ CRC_POLYNOMIAL;
        }

        if self.valid.val() {
            if self.value.val() || self.doubtful.val() {
                self.zeros.d.next = 0.into();
            } else if self.zeros.q.val() != HEADER_ZEROS {
                self.zeros.d.next = self.zeros.q.val() + 1;
            }
            if !self.in_frame.q.val() {
                self.in_frame.d.next = self.value.val() && (self.zeros.q.val() == HEADER_ZEROS);
                self.bits_done.d.next = 0.into();
                self.bytes_done.d.next = 0.into();
                self.crc.d.next = 0.into();
            } else if self.bits_done.q.val() != BYTE_BITS {
                self.bits_done.d.next = self.bits_done.q.val() + 1;
                self.crc.d.next = self.shifted_crc.val();
                if self.bytes_done.q.val() < ID_BYTES {
                    self.id.d.next = (bit_cast_to::<48>(self.value.val()) << 47)
                        | bit_cast::<48, 47>(self.id.q.val().get_bits::<47>(1));
                }
            } else {
                self.bits_done.d.next = 0.into();
                self.bytes_done.d.next = self.bytes_done.q.val() + 1;
                self.in_frame.d.next =
                    self.value.val() && (self.bytes_done.q.val() != LAST_CRC_BYTE);
                self.good.d.next = self.value.val()
                    && !self.doubtful.val()
                    && (self.bytes_done.q.val() == LAST_CRC_BYTE)
                    && (self.crc.q.val() == 0);
            }
            if self.doubtful.val() {
                self.in_frame.d.next = false;
            }
        }
    }
}
