//! The contract's arithmetic and plain sample files, written without any of the project's code.

/// Full-scale noise.
pub fn noise(length: usize, bits: u32) -> Vec<i64> {
    let mut random = fastrand::Rng::with_seed(length as u64);
    (0..length).map(|_| random.i64(..) >> (64 - bits)).collect()
}

/// The full convolution, tail included.
pub fn convolve(h: &[i64], x: &[i64]) -> Vec<i64> {
    let mut y = vec![0; h.len() + x.len() - 1];
    for (n, sample) in x.iter().enumerate() {
        for (k, tap) in h.iter().enumerate() {
            y[n + k] += tap * sample;
        }
    }
    y
}

/// Rounded and saturated results for interleaved channels, and how many were clipped.
pub fn filtered(h: &[i64], shift: i32, x: &[i64], channels: usize, bits: u32) -> (Vec<i64>, usize) {
    // Spacing the taps out makes each meet one channel only.
    let mut spaced = vec![0; h.len() * channels];
    spaced.iter_mut().step_by(channels).zip(h).for_each(|(place, tap)| *place = *tap);
    let range = -1 << (bits - 1)..1 << (bits - 1);
    // The sums here stay below 2^53, where floating point is exact.
    let round = |sum: &i64| (*sum as f64 / 2f64.powi(shift)).round_ties_even() as i64;
    let rounded: Vec<_> = convolve(&spaced, x)[..x.len()].iter().map(round).collect();
    let clipped = rounded.iter().filter(|value| !range.contains(*value)).count();
    (rounded.into_iter().map(|value| value.clamp(range.start, range.end - 1)).collect(), clipped)
}

pub fn raw(samples: &[i64], bits: u32) -> Vec<u8> {
    samples.iter().flat_map(|sample| sample.to_le_bytes().into_iter().take(bits as usize / 8)).collect()
}

pub fn text(samples: &[i64]) -> String {
    samples.iter().map(|sample| format!("{sample}\n")).collect()
}

/// A 16-bit WAV file with the plain 44-byte header.
pub fn wav(samples: &[i64], channels: i64, rate: i64) -> Vec<u8> {
    let size = 2 * samples.len() as i64;
    let format =
        [raw(&[1, channels], 16), raw(&[rate, 2 * channels * rate], 32), raw(&[2 * channels, 16], 16)];
    let [file_size, format_size, data_size] = [size + 36, 16, size].map(|size| raw(&[size], 32));
    [
        b"RIFF",
        &file_size[..],
        b"WAVEfmt ",
        &format_size,
        &format.concat(),
        b"data",
        &data_size,
        &raw(samples, 16),
    ]
    .concat()
}
