//! Random filters and samples that favour the corners.

use proptest::collection::vec;
use proptest::prelude::*;

/// A signed number of `bits`, often zero or extreme.
pub fn number(bits: u32) -> impl Strategy<Value = i32> {
    let (least, most) = (i32::MIN >> (32 - bits), i32::MAX >> (32 - bits));
    prop_oneof![4 => least..=most, 2 => Just(0), 1 => Just(least), 1 => Just(most)]
}

/// Coefficients of any width and any of the five symmetries.
pub fn coefficients(most_taps: usize) -> impl Strategy<Value = Vec<i32>> {
    let taps = (2..=24_u32).prop_flat_map(move |bits| vec(number(bits), 1..=most_taps));
    (taps, -1..=1).prop_map(|(mut taps, sign)| {
        let last = taps.len() - 1;
        for tap in (0..=last / 2).filter(|_| sign != 0) {
            if sign < 0 {
                // The centre is zero, and the most negative number has no opposite.
                taps[tap] = if 2 * tap == last { 0 } else { taps[tap].max(1 - (1 << 23)) };
            }
            taps[last - tap] = sign * taps[tap];
        }
        taps
    })
}

/// A sample width and samples of that width.
pub fn signal(most_samples: usize) -> impl Strategy<Value = (u32, Vec<i32>)> {
    let width = prop_oneof![2..=32_u32, Just(8), Just(16), Just(32)];
    width.prop_flat_map(move |bits| (Just(bits), vec(number(bits), 0..=most_samples)))
}
