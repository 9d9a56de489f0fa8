//! The reference's inner loops. They work on whole numbers held in `f64`, where a CPU multiplies
//! fastest; the caller keeps every sum small enough to be exact, so the order of addition is free.

/// Sets `sums[j]` to the dot product of `reversed` and the samples from `j * step` on, using the
/// widest vector instructions that this CPU has.
#[allow(unsafe_code)] // Calling code built for an optional instruction set is unsafe.
pub(super) fn convolve(reversed: &[f64], samples: &[f64], step: usize, sums: &mut [f64]) {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
        if is_x86_feature_detected!("avx512f") {
            // SAFETY: the CPU has the instructions that the function enables.
            return unsafe { with_avx512(reversed, samples, step, sums) };
        }
        // SAFETY: the CPU has the instructions that the function enables.
        return unsafe { with_avx2(reversed, samples, step, sums) };
    }
    portable::<16>(reversed, samples, step, sums, |h, x, sum| h * x + sum);
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,fma")]
fn with_avx2(reversed: &[f64], samples: &[f64], step: usize, sums: &mut [f64]) {
    portable::<32>(reversed, samples, step, sums, f64::mul_add);
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512f,avx2,fma")]
fn with_avx512(reversed: &[f64], samples: &[f64], step: usize, sums: &mut [f64]) {
    portable::<32>(reversed, samples, step, sums, f64::mul_add);
}

/// Keeps `WIDTH` independent sums going, which the compiler turns into vector registers.
#[inline(always)]
fn portable<const WIDTH: usize>(
    reversed: &[f64],
    samples: &[f64],
    step: usize,
    sums: &mut [f64],
    multiply_add: impl Fn(f64, f64, f64) -> f64,
) {
    // Neighbouring outputs side by side, if their samples are neighbours too.
    let side_by_side = if step == 1 { sums.len() / WIDTH * WIDTH } else { 0 };
    for (index, group) in sums[..side_by_side].as_chunks_mut::<WIDTH>().0.iter_mut().enumerate() {
        let mut partial = [0.0; WIDTH];
        for (&h, window) in reversed.iter().zip(samples[index * WIDTH..].array_windows::<WIDTH>()) {
            for lane in 0..WIDTH {
                partial[lane] = multiply_add(h, window[lane], partial[lane]);
            }
        }
        *group = partial;
    }
    // Otherwise one output at a time, its taps side by side.
    let (tap_groups, last_taps) = reversed.as_chunks::<8>();
    for (index, sum) in sums.iter_mut().enumerate().skip(side_by_side) {
        let (sample_groups, last_samples) = samples[index * step..][..reversed.len()].as_chunks::<8>();
        let mut partial = [0.0; 8];
        for (taps, window) in tap_groups.iter().zip(sample_groups) {
            for lane in 0..8 {
                partial[lane] = multiply_add(taps[lane], window[lane], partial[lane]);
            }
        }
        *sum = last_taps.iter().zip(last_samples).map(|(h, x)| h * x).chain(partial).sum();
    }
}

#[cfg(test)]
mod tests {
    /// The integration tests reach only the variant that this CPU picks.
    #[test]
    fn the_fallback_agrees_with_the_vector_kernel() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut numbers = |count| (0..count).map(|_| f64::from(random.i16(..))).collect::<Vec<_>>();
        let (reversed, samples) = (numbers(37), numbers(400));
        for step in [1, 3] {
            let (mut vector, mut fallback) = ([0.0; 101], [1.0; 101]);
            super::convolve(&reversed, &samples, step, &mut vector);
            super::portable::<16>(&reversed, &samples, step, &mut fallback, |h, x, sum| h * x + sum);
            assert_eq!(vector, fallback);
        }
    }
}
