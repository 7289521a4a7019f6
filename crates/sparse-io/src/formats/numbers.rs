//! Binary numbers of any width and byte order.

use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Class {
    Signed,
    Unsigned,
    Float,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Encoding {
    pub(super) class: Class,
    pub(super) width: usize,
    pub(super) is_big_endian: bool,
}

impl Encoding {
    pub(super) fn is_known(self) -> bool {
        matches!(
            (self.class, self.width),
            (_, 2 | 4 | 8) | (Class::Float, 16) | (Class::Signed | Class::Unsigned, 1)
        )
    }

    /// Decodes each complete group of `width` bytes as a number.
    pub(super) fn decode(self, bytes: &[u8]) -> Vec<f64> {
        let word = |bytes: &[u8]| {
            let mut padded = [0; 16];
            padded[..bytes.len()].copy_from_slice(bytes);
            if self.is_big_endian {
                padded[..bytes.len()].reverse();
            }
            u128::from_le_bytes(padded)
        };
        let (words, unused) = (bytes.chunks_exact(self.width).map(word), 128 - 8 * self.width);
        match (self.class, self.width) {
            (Class::Unsigned, _) => words.map(|word| word as u64 as f64).collect(),
            (Class::Signed, _) => {
                words.map(|word| (((word << unused) as i128) >> unused) as i64 as f64).collect()
            }
            (Class::Float, 2) => words.map(|word| ieee(word, 5, 10)).collect(),
            (Class::Float, 4) => words.map(|word| f32::from_bits(word as u32).into()).collect(),
            (Class::Float, 8) => words.map(|word| f64::from_bits(word as u64)).collect(),
            // A long double is either x86's 80-bit format with padding, or IEEE's 128-bit format.
            // The 80-bit format is recognised by its explicit leading bit, which is set in every
            // normal number.
            _ if words.clone().all(|word| word >> 63 & 1 == 1 || word << 49 == 0)
                && words.clone().any(|word| word as u64 != 0) =>
            {
                words
                    .map(|word| {
                        ieee((word >> 64 & 0xffff) << 63 | word & (u128::MAX >> 65), 15, 63)
                    })
                    .collect()
            }
            _ => words.map(|word| ieee(word, 15, 112)).collect(),
        }
    }
}

/// The IEEE 754 number with these numbers of exponent and fraction bits.
fn ieee(word: u128, exponent_bits: u32, fraction_bits: u32) -> f64 {
    let fraction = (word & ((1 << fraction_bits) - 1)) as f64 / 2f64.powi(fraction_bits as i32);
    let (top, sign) = ((1 << exponent_bits) - 1, word >> (exponent_bits + fraction_bits) & 1);
    let size = match (word >> fraction_bits) as i32 & top {
        0 => fraction * 2f64.powi(1 - top / 2),
        exponent if exponent == top => {
            if fraction == 0.0 {
                f64::INFINITY
            } else {
                f64::NAN
            }
        }
        exponent => (1.0 + fraction) * 2f64.powi(exponent - top / 2),
    };
    if sign == 1 { -size } else { size }
}

/// Numbers that serve as indices or sizes.
#[cfg_attr(not(any(feature = "mat", feature = "npz")), allow(dead_code))]
pub(super) fn indices(numbers: &[f64]) -> Result<Vec<usize>> {
    let index = |&number: &f64| match number.fract() == 0.0 && (0.0..1e15).contains(&number) {
        true => Ok(number as usize),
        false => Err(Error::new(format!("has {number} where an index or a size is needed"))),
    };
    numbers.iter().map(index).collect()
}
