use blmac_model::{Filter, FilterSpec, PlanError, Reference};
use proptest::prelude::*;

use crate::{seeded, strategies};

fn run(json: &str, sample_bits: u32, samples: &[i32]) -> (Vec<i64>, u64) {
    let filter = FilterSpec::from_json(json).unwrap().quantise().unwrap();
    let results = Reference::new(&filter, sample_bits, false).unwrap().run_from_silence(samples);
    (results.values, results.clipped)
}

#[test]
fn halves_round_to_even() {
    assert_eq!(run("[0.5]", 16, &[1, 3, 5, -1, -3, -5]), (vec![0, 2, 2, 0, -2, -2], 0));
    assert_eq!(run("[0.25]", 16, &[1, 3, -1, -3]), (vec![0, 1, 0, -1], 0));
}

#[test]
fn results_saturate_after_rounding_and_are_counted() {
    assert_eq!(run("[1.5]", 8, &[84, 85, 127, -85, -86]), (vec![126, 127, 127, -128, -128], 3));
}

#[test]
fn extreme_shifts_neither_wrap_nor_panic() {
    assert_eq!(run("[1e-300]", 32, &[i32::MAX, i32::MIN]), (vec![0, 0], 0));
    assert_eq!(run("[1e300, 0.5]", 32, &[1, 0, -1]), (vec![i32::MAX.into(), 0, i32::MIN.into()], 2));
    assert_eq!(run("[100000.5]", 32, &[3]), (vec![300_000], 0));
}

#[test]
fn sums_past_64_bits_are_rounded_exactly_or_refused() {
    let filter = Filter::from_integers(&[-1 << 23; 4096], 40).unwrap();
    assert_eq!(Reference::new(&filter, 32, false).unwrap().run(&[i32::MIN; 4096]).values, [1 << 26]);
    assert_eq!(Reference::new(&filter, 28, true).unwrap().run(&[-1 << 27; 4096]).values, [1 << 62]);
    let refusal = Reference::new(&filter, 29, true).unwrap_err();
    assert_eq!(refusal, PlanError::ExactTooWide { sample_bits: 29, needed: 65 });
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn exact_results_are_the_definition(
        coefficients in strategies::coefficients(40),
        (sample_bits, samples) in strategies::signal(2500),
        decimate in prop_oneof![Just(1), 1..60_u32],
    ) {
        let mut spec = FilterSpec::new(coefficients.iter().map(|&h| h.into()).collect());
        spec.decimate = Some(decimate);
        let reference = Reference::new(&spec.quantise().unwrap(), sample_bits, true).unwrap();
        let y = |n: usize| coefficients.iter().zip(samples[..=n].iter().rev()).map(|(&h, &x)| i64::from(h) * i64::from(x)).sum();
        let expected: Vec<i64> = (0..samples.len()).step_by(decimate as usize).map(y).collect();
        assert_eq!(reference.run_from_silence(&samples).values, expected);
    }
}
