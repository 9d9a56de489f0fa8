//! Seeded random chains, small enough to simulate and odd enough to reach every part of the compiler.

use blmac_model::FilterSpec;
use blmac_model::chain::{Chain, Format, Precision};
use fastrand::Rng;

/// A chain, and a number of channels to interleave.
pub fn case(seed: u64) -> (Chain, u32) {
    let mut rng = Rng::with_seed(seed);
    let interleave = pick(&mut rng, &[1, 1, 1, 2, 3, 8]);
    loop {
        let sample_bits = pick(&mut rng, &[1, 1, 2, 5, 8, 12, 16, 24, 32]);
        let result_bits = pick(&mut rng, &[2, 7, 12, 16, 16, 24, 32]);
        let format = Format::new(pick(&mut rng, &[1, 1, 2, 3]), sample_bits);
        let mut channels = format.channels;
        let stages =
            (0..pick(&mut rng, &[1, 1, 2, 2, 3, 4])).map(|_| stage(&mut rng, &mut channels)).collect();
        let Ok(filter) = FilterSpec::chain(stages).quantise() else { continue };
        if let Ok(chain) = Chain::new(&filter, format.with_precision(Precision::Bits(result_bits))) {
            return (chain, interleave);
        }
    }
}

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

fn stage(rng: &mut Rng, channels: &mut usize) -> FilterSpec {
    let (interpolate, decimate) =
        pick(rng, &[(1, 1), (1, 1), (1, 2), (1, 2), (1, 5), (2, 1), (3, 2), (2, 4)]);
    let spec = if rng.u8(..3) == 0 {
        let inputs = std::mem::replace(channels, rng.usize(1..4));
        let mut row = || (0..inputs).map(|_| (rng.u8(..4) > 0).then(|| taps(rng))).collect();
        FilterSpec::from_paths((0..*channels).map(|_| row()).collect())
    } else {
        taps(rng)
    };
    spec.with_rate_change(interpolate, decimate)
}

fn taps(rng: &mut Rng) -> FilterSpec {
    let bits: u32 = pick(rng, &[1, 2, 4, 7, 12]);
    let mut taps: Vec<i32> = match rng.u8(..6) {
        0 => pick(rng, &[&[1, 1][..], &[1, 3, 3, 1], &[1, 4, 6, 4, 1], &[0, 0, 0, 1], &[-1]]).to_vec(),
        _ => (0..rng.usize(1..12)).map(|_| rng.i32(-1 << bits..=1 << bits)).collect(),
    };
    if rng.u8(..4) == 0 {
        taps.extend(taps.clone().iter().rev());
    }
    // Mostly a gain near 1, and sometimes far above or below it.
    let size: u32 = taps.iter().map(|tap| tap.unsigned_abs()).sum();
    let shift = size.max(1).ilog2().saturating_add_signed(pick(rng, &[0, 0, 1, 1, 1, -3, 6, -20]));
    FilterSpec::new(taps.into_iter().map(f64::from).collect()).with_shift(shift)
}
