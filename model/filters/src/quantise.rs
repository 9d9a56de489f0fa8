//! The paper's quantiser (section 3.2).

use crate::symmetry::Symmetry;

/// Mirrored coefficients this close, relative to the largest, are equal. It is single precision's
/// step, because many design tools work in `float`.
const SYMMETRY_TOLERANCE: f64 = f32::EPSILON as f64;

/// Whether a whole number fits `bits` signed bits.
pub(crate) fn fits(value: f64, bits: u32) -> bool {
    let half = f64::from(1 << (bits - 1));
    (-half..half).contains(&value)
}

/// `value * 2^exponent`, in two steps because the factor alone may be out of range.
pub(crate) fn scale(value: f64, exponent: i32) -> f64 {
    let power = |exponent: i32| f64::from_bits(((1023 + exponent) as u64) << 52);
    value * power(exponent / 2) * power(exponent - exponent / 2)
}

/// Makes nearly mirrored coefficients exactly so, so that rounding treats both alike.
pub(crate) fn symmetrise(coefficients: &[f64]) -> Vec<f64> {
    let sign = match Symmetry::within(coefficients, SYMMETRY_TOLERANCE * largest(coefficients)) {
        Symmetry::None => return coefficients.to_vec(),
        symmetry if symmetry.is_antisymmetric() => -1.0,
        _ => 1.0,
    };
    coefficients.iter().zip(coefficients.iter().rev()).map(|(near, far)| near.midpoint(sign * far)).collect()
}

/// Scales by the largest power of two at which every coefficient, rounded half to even, fits `bits`.
/// Returns the whole numbers and that power.
pub(crate) fn fill(coefficients: &[f64], bits: u32) -> (Vec<i32>, i32) {
    let largest = largest(coefficients);
    if largest == 0.0 {
        return (vec![0; coefficients.len()], 0);
    }
    let rounded = |shift| coefficients.iter().map(move |&h| scale(h, shift).round_ties_even());
    // Start too high whichever way the logarithm rounds, and come down.
    let mut shift = bits as i32 - largest.log2().floor() as i32;
    while !rounded(shift).all(|h| fits(h, bits)) {
        shift -= 1;
    }
    (round_at(coefficients, shift), shift)
}

/// The nearest whole numbers to `coefficients * 2^shift`.
pub(crate) fn round_at(coefficients: &[f64], shift: i32) -> Vec<i32> {
    coefficients.iter().map(|&h| scale(h, shift).round_ties_even() as i32).collect()
}

fn largest(coefficients: &[f64]) -> f64 {
    coefficients.iter().fold(0.0, |largest, h| h.abs().max(largest))
}
