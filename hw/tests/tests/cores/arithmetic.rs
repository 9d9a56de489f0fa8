//! Every result equals convolution. The bench compares each as it comes.

use crate::bench::{Bench, benches, mirrored};

/// The inputs that give the highest and the lowest result of the filter's first row, ending on an output that is kept.
fn stream_worst_cases(bench: &mut Bench, filter: Vec<i32>) {
    let row: Vec<i32> = filter.iter().step_by(bench.core.interpolate as usize).copied().collect();
    bench.load(filter);
    for extreme in [bench.lowest_sample(), !bench.lowest_sample()] {
        let lead = (row.len() - 1).next_multiple_of(bench.core.decimate as usize) + 1 - row.len();
        let mut samples = bench.noise(lead);
        samples.extend(row.iter().rev().map(|&h| if h > 0 { extreme } else { !extreme }));
        assert!(!bench.stream(samples, 0).is_empty());
    }
}

#[test]
fn random_filters_of_every_symmetry_equal_convolution_under_stalls() {
    for mut bench in benches(1) {
        let rounds = (100 / bench.taps()).min(6) + 1;
        for &mirror in bench.mirrors().iter().cycle().take(3 * rounds) {
            let filter = bench.random_filter(mirror);
            let steps = bench.load(filter).steps() as u32;
            for spell in [1, 4, 2 * steps] {
                assert_eq!(bench.stream_noise(8, spell).len(), 8 * bench.core.period().1 as usize);
            }
        }
    }
}

#[test]
fn extreme_coefficients_survive_their_worst_case_inputs() {
    for mut bench in benches(2) {
        let (largest, digit) = (bench.largest_coefficient(), bench.core.largest_digit);
        // The largest digit, as often as it can come, fills the accumulator furthest.
        let places = (0..24).step_by((digit + 1).ilog2() as usize + 1);
        let densest = places.map(|place| (digit as i32) << place).sum::<i32>() & largest;
        let values = if bench.taps() > 100 {
            &[!largest, densest][..]
        } else {
            &[0, -1, largest, !largest, densest, -densest]
        };
        for &mirror in bench.mirrors() {
            for &value in values {
                let filter = mirrored(vec![value; bench.taps()], mirror, largest);
                stream_worst_cases(&mut bench, filter);
            }
            let filter = bench.random_filter(mirror);
            stream_worst_cases(&mut bench, filter);
        }
    }
}

#[test]
fn each_tap_alone_meets_its_own_sample_with_each_digit() {
    for mut bench in benches(3) {
        bench.load(vec![0; bench.taps()]);
        bench.stream_noise(bench.taps(), 0);
        let largest = bench.largest_coefficient();
        for &mirror in bench.mirrors() {
            for digit in (1..=largest.min(bench.core.largest_digit as i32)).step_by(2) {
                for tap in 0..bench.taps() {
                    let alone = (0..bench.taps()).map(|other| if other == tap { digit } else { 0 }).collect();
                    bench.load(mirrored(alone, mirror, largest));
                    assert!(bench.stream_noise(3, 0).len() >= 3);
                }
            }
        }
    }
}

#[test]
fn rounding_is_exact_for_every_input_of_a_small_core() {
    for mut bench in benches(5).filter(|bench| bench.core.rounding_shift.is_some() && bench.taps() == 2) {
        for filter in (-2..2).flat_map(|first| (-2..2).map(move |second| vec![first, second])) {
            bench.load(filter);
            let samples = (-8..8).flat_map(|old| (-8..8).flat_map(move |new| [old, new])).collect();
            assert_eq!(bench.stream(samples, 2).len(), 512);
        }
    }
}
