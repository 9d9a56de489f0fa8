//! The compiler's first half: a row of coefficients becomes paired, recoded pulses, layer by layer.
//!
//! Every kind of code is an encoding of these layers: a board's words, each style of core's, and C.
//!
//! ```
//! use blmac_model::code::Operand;
//! use blmac_model::pulses::{Pairing, Recoder};
//!
//! // 7 is 8 - 1, and the two sevens share their pulses.
//! let layers = Recoder::new(Pairing::WholeRow).layers(&[7, 2, 7]);
//! let summary: Vec<_> = layers.iter().flatten().map(|pulse| (pulse.layer, pulse.digit(), pulse.operand)).collect();
//! assert_eq!(summary, [(0, -1, Operand::Sum), (1, 1, Operand::Single), (3, 1, Operand::Sum)]);
//! ```

use crate::code::Operand;
use crate::digits::odd_digits;
use crate::symmetry::Symmetry;

/// One non-zero signed digit of one coefficient, or of a coefficient and its mirror image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pulse {
    /// The coefficient's index. Of a mirrored pair, the lower one.
    pub tap: usize,
    /// The digit's weight is `2^layer`.
    pub layer: u32,
    /// Whether the digit is negative.
    pub negative: bool,
    /// The digit's size, which is odd.
    pub multiple: u32,
    /// Whether the mirrored tap's sample is added to this tap's, or subtracted from it.
    pub operand: Operand,
}

impl Pulse {
    /// The pulses of `coefficients` in the order that a classic core runs them.
    pub fn all(coefficients: &[i32]) -> impl Iterator<Item = Self> + '_ {
        Recoder::new(Pairing::WholeRow).layers(coefficients).into_iter().flatten()
    }

    /// The digit, with its sign.
    pub fn digit(&self) -> i32 {
        if self.negative { -(self.multiple as i32) } else { self.multiple as i32 }
    }
}

/// Two pulses of one layer and one size on mirrored taps can share a word. This says when a format allows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pairing {
    /// Never: the encoder pairs pulses itself, or has no pre-adder.
    Never,
    /// If the whole row is symmetric or antisymmetric.
    WholeRow,
    /// If their two coefficients are equal or opposite.
    EqualTaps,
    /// Always.
    Always,
}

/// The digits and the pairs that a format can encode.
#[derive(Clone, Copy, Debug)]
pub struct Recoder {
    pairing: Pairing,
    largest_digit: u32,
    sparing_within: Option<u32>,
}

impl Recoder {
    /// With digits of -1 and +1.
    pub fn new(pairing: Pairing) -> Self {
        Self { pairing, largest_digit: 1, sparing_within: None }
    }

    /// With odd digits up to `largest`, which is one less than a power of two.
    pub fn with_largest_digit(self, largest: u32) -> Self {
        Self { largest_digit: largest, ..self }
    }

    /// Large digits can reach a layer higher than digits of 1. With this, a coefficient has them only if they
    /// save a pulse and stay within `layers`.
    pub(crate) fn sparing_within(self, layers: u32) -> Self {
        Self { sparing_within: Some(layers), ..self }
    }

    /// The fewest pulses for `row`, from layer 0 to the highest that has one. There is always a layer.
    /// Within a layer, taps rise.
    pub fn layers(&self, row: &[i32]) -> Vec<Vec<Pulse>> {
        self.layers_in_window(row.len(), 0, row)
    }

    /// The same for a row that is zero but for `coefficients` from `first_tap` on. Taps mirror about the middle
    /// of the `window`.
    pub fn layers_in_window(&self, window: usize, first_tap: usize, coefficients: &[i32]) -> Vec<Vec<Pulse>> {
        let at =
            |tap: usize| *tap.checked_sub(first_tap).and_then(|index| coefficients.get(index)).unwrap_or(&0);
        let is_mirrored = self.pairing == Pairing::WholeRow
            && 2 * first_tap + coefficients.len() == window
            && Symmetry::of(coefficients) != Symmetry::None;
        let mut layers = vec![Vec::new()];
        for (tap, &own) in (first_tap..window).zip(coefficients).filter(|(_, own)| **own != 0) {
            let mirror_tap = window - 1 - tap;
            let may_pair = match self.pairing {
                _ if mirror_tap == tap => false,
                Pairing::Never => false,
                Pairing::WholeRow => is_mirrored,
                Pairing::EqualTaps => own.unsigned_abs() == at(mirror_tap).unsigned_abs(),
                Pairing::Always => true,
            };
            let mut partners = self.digits(if may_pair { at(mirror_tap) } else { 0 }).peekable();
            for (layer, digit) in self.digits(own) {
                while partners.next_if(|&(other, _)| other < layer).is_some() {}
                let operand =
                    match partners.next_if(|&(other, size)| other == layer && size.abs() == digit.abs()) {
                        None => Operand::Single,
                        Some(_) if mirror_tap < tap => continue,
                        Some((_, partner)) if partner == digit => Operand::Sum,
                        Some(_) => Operand::Difference,
                    };
                layers.resize_with(layers.len().max(layer as usize + 1), Vec::new);
                let pulse =
                    Pulse { tap, layer, negative: digit < 0, multiple: digit.unsigned_abs(), operand };
                layers[layer as usize].push(pulse);
            }
        }
        layers
    }

    fn digits(&self, value: i32) -> impl Iterator<Item = (u32, i32)> + use<> {
        let large = || odd_digits(value, self.largest_digit);
        let pays = |layers| {
            large().all(|(layer, _)| layer < layers) && large().count() < odd_digits(value, 1).count()
        };
        odd_digits(value, if self.sparing_within.is_none_or(pays) { self.largest_digit } else { 1 })
    }
}
