//! The sign bits and limits of samples and slopes, which are both in two's complement.

use crate::prelude::Field;

/// Xor with this turns a sample into offset binary, and back.
pub const SAMPLE_MID_SCALE: u64 = 1 << SAMPLE_SIGN.lowest;
/// Of a 12-bit sample.
pub const SAMPLE_SIGN: Field<1> = Field::at(11);

/// Xor with this turns a slope into offset binary.
pub const SLOPE_MID_SCALE: u64 = 1 << SLOPE_SIGN.lowest;
/// Of a 14-bit slope.
pub const SLOPE_SIGN: Field<1> = Field::at(13);
/// The most positive slope.
pub const HIGHEST_SLOPE: u64 = SLOPE_MID_SCALE - 1;
/// The most negative slope.
pub const LOWEST_SLOPE: u64 = SLOPE_MID_SCALE;
