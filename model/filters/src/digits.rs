//! Minimal signed-digit recoding.

use std::ops::Range;

/// A number in non-adjacent form: digits of -1, 0 and +1, with no two pulses side by side.
/// No signed-digit form has fewer pulses.
#[derive(Clone, Copy)]
pub(crate) struct Digits {
    plus: u64,
    minus: u64,
}

impl Digits {
    pub fn of(value: i32) -> Self {
        // value = (3 * value - value) / 2, and subtracting bit by bit without borrows gives the digits.
        let (once, thrice) = (i64::from(value), 3 * i64::from(value));
        Self { plus: ((thrice & !once) >> 1) as u64, minus: ((once & !thrice) >> 1) as u64 }
    }

    /// One bit for each layer that has a pulse.
    pub fn layers(self) -> u64 {
        self.plus | self.minus
    }

    /// The digit in `layer`: -1, 0 or 1.
    pub fn at(self, layer: u32) -> i32 {
        (self.plus >> layer & 1) as i32 - (self.minus >> layer & 1) as i32
    }

    /// The number that the digits in `layers` make alone, the lowest of them counting 1.
    pub fn slice(self, layers: &Range<u32>) -> i32 {
        layers.clone().map(|layer| self.at(layer) << (layer - layers.start)).sum()
    }
}

/// How many additions a coefficient costs: the non-zero digits in its minimal signed-digit form.
///
/// ```
/// assert_eq!(blmac_model::pulse_count(118), 3); // 128 - 8 - 2
/// ```
pub fn pulse_count(coefficient: i32) -> u32 {
    Digits::of(coefficient).layers().count_ones()
}

/// The non-zero digits of `value` with their layers, lowest first. Each is odd and at most `largest` in size,
/// which is one less than a power of two.
///
/// Each digit is chosen to clear as many low bits as a digit can. This is the width-w non-adjacent form, and no
/// sum of such digits, shifted, has fewer terms.
pub(crate) fn odd_digits(value: i32, largest: u32) -> impl Iterator<Item = (u32, i32)> {
    let (mut rest, spare_bits) = (i64::from(value), i64::BITS - 2 - largest.clamp(1, 0xffff).ilog2());
    std::iter::from_fn(move || {
        let layer = (rest != 0).then(|| rest.trailing_zeros())?;
        let digit = rest >> layer << spare_bits >> spare_bits;
        rest -= digit << layer;
        Some((layer, digit as i32))
    })
}

/// Like [`pulse_count`], for a core whose odd digits go up to `largest_digit`: 1, 3, 7 or 15.
///
/// ```
/// assert_eq!(blmac_model::cores::pulses_with_digits(118, 7), 2); // 128 - 5 * 2
/// ```
pub fn pulses_with_digits(coefficient: i32, largest_digit: u32) -> u32 {
    odd_digits(coefficient, largest_digit).count() as u32
}
