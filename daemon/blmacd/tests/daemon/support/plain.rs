//! Filters of every kind in whole numbers, and their causal results, worked out with none of the model's code.

use blmac_daemon::JobOptions;
use blmac_model::FilterSpec;
use fastrand::Rng;

/// Taps of `bits` bits, with a shift that lets most results of noise fit.
pub fn random_taps(random: &mut Rng, taps: usize, bits: u32) -> FilterSpec {
    let mut spec = FilterSpec::new((0..taps).map(|_| f64::from(random.i32(..) >> (32 - bits))).collect());
    spec.shift = Some(bits - 1 + taps.ilog2() / 2);
    spec
}

/// A long filter that costs a board little: only its ends and a few other taps are not zero.
pub fn echoes(random: &mut Rng, taps: usize) -> FilterSpec {
    let mut spec = FilterSpec::new(vec![0.0; taps]);
    for tap in [0, random.usize(..taps), random.usize(..taps), taps - 1] {
        spec.coefficients[tap] = random.i32(1..128).into();
    }
    spec.shift = Some(9);
    spec
}

pub fn results(spec: &FilterSpec, samples: &[i32], options: JobOptions) -> Vec<i64> {
    if let Some((last, earlier)) = spec.stages.split_last() {
        assert!(options.exact, "the widths between rounded stages are the model's choice");
        let through =
            |samples: Vec<i32>, stage| results(stage, &samples, options).iter().map(|&y| y as i32).collect();
        return results(last, &earlier.iter().fold(samples.to_vec(), through), options);
    }
    let step = options.channels as usize;
    let channel = |first: usize| samples.iter().skip(first).step_by(step).map(|&x| x.into()).collect();
    let inputs: Vec<Vec<i64>> = (0..step).map(channel).collect();
    let finish = |spec: &FilterSpec, sums: Vec<i64>| -> Vec<i64> {
        let (divisor, limit) = (2f64.powi(spec.shift.unwrap_or(0) as i32), 1 << (options.sample_bits - 1));
        // The sums stay below 2^53, where floating point is exact.
        let round = |sum: i64| ((sum as f64 / divisor).round_ties_even() as i64).clamp(-limit, limit - 1);
        if options.exact { sums } else { sums.into_iter().map(round).collect() }
    };
    let outputs: Vec<Vec<i64>> = if let Some(columns) = spec.columns {
        let dot = |row: &[f64], x: &[i32]| row.iter().zip(x).map(|(&w, &x)| w as i64 * i64::from(x)).sum();
        let sums = |row| samples.chunks(columns).map(|vector| dot(row, vector)).collect();
        spec.coefficients.chunks(columns).map(|row| finish(spec, sums(row))).collect()
    } else {
        let filter = |index: usize| {
            let spec = spec.channels.get(index).unwrap_or(spec);
            let mut sums = upfirdn(spec, &spec.coefficients, &inputs[index]);
            if let Some(imaginary) = &spec.imaginary {
                let (crossed, sign) = (upfirdn(spec, imaginary, &inputs[index ^ 1]), [-1, 1][index % 2]);
                sums.iter_mut().zip(crossed).for_each(|(sum, crossed)| *sum += sign * crossed);
            }
            finish(spec, sums)
        };
        (0..step).map(filter).collect()
    };
    (0..outputs[0].len()).flat_map(|at| outputs.iter().map(move |channel| channel[at])).collect()
}

fn upfirdn(spec: &FilterSpec, taps: &[f64], x: &[i64]) -> Vec<i64> {
    let (up, down) = (spec.interpolate.unwrap_or(1) as usize, spec.decimate.unwrap_or(1) as usize);
    let mut y = vec![0; x.len() * up];
    for (delay, &tap) in taps.iter().enumerate().filter(|(_, tap)| **tap != 0.0) {
        y.iter_mut().skip(delay).step_by(up).zip(x).for_each(|(y, x)| *y += tap as i64 * x);
    }
    y.into_iter().step_by(down).collect()
}
