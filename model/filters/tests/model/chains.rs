//! Chains and paths, against arithmetic that is written out plainly here.

use blmac_model::chain::{Chain, ChainError, Format, Precision};
use blmac_model::{Filter, FilterSpec, Overrides};
use proptest::prelude::*;

use crate::seeded;

fn filter(json: &str) -> Filter {
    FilterSpec::from_json(json).unwrap().quantise().unwrap()
}

fn refusal(json: &str) -> String {
    FilterSpec::from_json(json).and_then(|spec| spec.quantise()).unwrap_err().to_string()
}

fn bits(channels: usize, sample_bits: u32, result_bits: u32) -> Format {
    Format::new(channels, sample_bits).with_precision(Precision::Bits(result_bits))
}

/// Causal `upfirdn`, with no rounding.
fn unrounded(stage: &Filter, input: &[f64]) -> Vec<f64> {
    let (up, down) = (stage.interpolate() as usize, stage.decimate() as usize);
    let taps = stage.real("a test").unwrap().effective();
    let result = |at: usize| {
        (0..input.len()).filter_map(|n| Some(input[n] * taps.get(at.checked_sub(n * up)?)?)).sum::<f64>()
    };
    (0..input.len() * up).step_by(down).map(result).collect()
}

fn stage() -> impl Strategy<Value = FilterSpec> {
    (prop::collection::vec(-0.6..0.6, 1..9), 1..4_u32, 1..4_u32)
        .prop_map(|(taps, up, down)| FilterSpec::new(taps).with_rate_change(up, down))
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn no_inner_stage_clips_and_results_are_within_two(
        stages in prop::collection::vec(stage(), 1..5),
        sample_bits in 1..=24_u32,
        result_bits in 2..=24_u32,
        signs in prop::collection::vec(any::<bool>(), 40),
    ) {
        let filter = FilterSpec::chain(stages).quantise().unwrap();
        let chain = Chain::new(&filter, bits(1, sample_bits, result_bits)).unwrap();
        let full_scale = 1 << (sample_bits - 1);
        let samples: Vec<i32> = signs.iter().map(|&up| if up { (full_scale - 1).max(1) } else { -full_scale }).collect();

        let mut signal = samples.clone();
        for stage in &chain.stages()[..chain.stages().len() - 1] {
            let results = stage.run(&signal);
            prop_assert_eq!(results.clipped, 0);
            signal = results.values.iter().map(|&value| value as i32).collect();
        }
        let start: Vec<f64> = samples.iter().map(|&sample| sample.into()).collect();
        let ideal = filter.stages().iter().fold(start, |signal, stage| unrounded(stage, &signal));
        let (results, limit) = (chain.run(&samples).values, f64::from(1 << (result_bits - 1)));
        prop_assert_eq!(results.len(), ideal.len());
        for (result, ideal) in results.into_iter().zip(ideal) {
            let expected = (ideal * limit / f64::from(full_scale)).clamp(-limit, limit - 1.0);
            prop_assert!((result as f64 - expected).abs() <= 2.0, "{result} for {expected}");
        }
    }
}

#[test]
fn result_bits_keep_full_scale_and_round_half_to_even() {
    let unity = filter(r#"{"coefficients": [1], "shift": 0}"#);
    let run = |format, samples: &[i32]| Chain::new(&unity, format).unwrap().run(samples);
    assert_eq!(run(bits(1, 16, 24), &[-32768, 1, 32767]).values, [-8_388_608, 256, 8_388_352]);
    let narrowed = run(bits(1, 24, 16), &[128, 384, -128, 8_388_607]);
    assert_eq!((narrowed.values, narrowed.clipped), (vec![0, 2, 0, 32767], 1));
    assert_eq!(run(Format::new(1, 1), &[-1, 1]).values, [-32768, 32767]);
}

#[test]
fn an_output_is_the_sum_of_its_paths_rounded_once() {
    let paths =
        filter(r#"{"paths": [[[0.5], {"coefficients": [0, 1], "shift": 2}], [null, [0.25]], [null, null]]}"#);
    let results = Chain::new(&paths, Format::new(2, 16)).unwrap().run(&[0, 2, 1, 40]);
    // Rounded apart, a half and a half would both go to zero.
    assert_eq!(results.values, [0, 0, 0, 1, 10, 0]);
}

#[test]
fn complex_taps_give_a_pair_from_one_real_channel() {
    let complex = filter(r#"{"coefficients": [1, 0], "imaginary": [0, 2], "shift": 0}"#);
    assert_eq!(Chain::new(&complex, Format::new(1, 16)).unwrap().run(&[3, 5]).values, [3, 0, 5, 6]);
    assert_eq!(Chain::new(&complex, Format::new(3, 16)), Err(ChainError::Unpaired(3)));
}

#[test]
fn exact_results_of_a_chain_are_exact_or_refused() {
    let stage = r#"{"coefficients": [2, 4], "shift": 3}"#;
    let small = filter(&format!(r#"{{"stages": [{stage}, {stage}]}}"#));
    let exact = Chain::finest(&small, 1, 16).unwrap();
    assert_eq!((exact.run(&[1, 0, 0]).values, small.exact_shifts()), (vec![4, 16, 16], vec![6]));
    assert_eq!(exact.result_scales(), [1.0 / 64.0]);

    let wide = filter(r#"{"stages": [[0.3, 0.7], [0.3, 0.7]]}"#);
    let exact = Format::new(1, 24).with_precision(Precision::Exact);
    assert_eq!(Chain::new(&wide, exact), Err(ChainError::Inexact));
    assert_eq!(Chain::finest(&wide, 1, 24).unwrap().format().precision, Precision::Fine);
}

#[test]
fn a_chain_that_cannot_keep_its_precision_names_what_it_can_give() {
    let loud = filter(r#"{"stages": [[100.3, -99.7], [100.3, 99.7]]}"#);
    let error = Chain::new(&loud, Format::new(1, 24)).unwrap_err();
    assert_eq!(error, ChainError::Imprecise { result_bits: 24, most: Some(17) });
    assert!(Chain::new(&loud, bits(1, 24, 17)).is_ok());
}

#[test]
fn what_is_not_a_chain_is_refused_with_its_cause() {
    let rated =
        |rate, decimate| format!(r#"{{"coefficients": [1], "sample_rate": {rate}, "decimate": {decimate}}}"#);
    let cases = [
        (format!(r#"{{"stages": [{}]}}"#, ["[1]"; 17].join(",")), "17 stages, and the limit is 16"),
        (
            format!(r#"{{"stages": [{}, {}]}}"#, rated(48000, 2), rated(48000, 1)),
            "48000 Hz, and would get 24000 Hz",
        ),
        (
            format!(r#"{{"stages": [{0}, {0}]}}"#, r#"{"coefficients": [1], "decimate": 2000}"#),
            "multiply to more",
        ),
        (r#"{"stages": [[1], []]}"#.into(), "stage 2: the filter is empty"),
        (r#"{"stages": []}"#.into(), "empty"),
        (r#"{"stages": [[1]], "shift": 1}"#.into(), "beside its stages"),
        (r#"{"paths": [[[1], [1]], [[1]]]}"#.into(), "a row for each output"),
        (r#"{"paths": [[null]]}"#.into(), "at least one filter"),
        (
            r#"{"paths": [[[1], {"coefficients": [1], "decimate": 2}]]}"#.into(),
            "paths differ in \"decimate\"",
        ),
        (r#"{"paths": [[{"stages": [[1]]}]]}"#.into(), "cannot have \"stages\""),
        (r#"{"paths": [[[1], {"coefficients": [1], "shift": 40}]]}"#.into(), "differ too much in scale"),
    ];
    for (json, cause) in cases {
        assert!(refusal(&json).contains(cause), "{json}: {}", refusal(&json));
    }
    let unmet = filter(r#"{"stages": [{"paths": [[[1]], [[1]], [[1]]]}, {"matrix": [[1, 1]]}]}"#);
    assert!(
        Chain::new(&unmet, Format::new(1, 16))
            .unwrap_err()
            .to_string()
            .starts_with("stage 2: the matrix has 2")
    );
}

#[test]
fn a_chain_is_stored_in_version_2_and_reads_back() {
    let chain = filter(
        r#"{"sample_rate": 8000, "stages": [{"stages": [[1, 1], [0.5]]}, {"paths": [[[1]], [null]]}]}"#,
    );
    let text = chain.spec().to_json();
    assert!(text.starts_with("{\n  \"version\": 2"), "{text}");
    assert_eq!((filter(&text), chain.stages().len()), (chain, 3));
}

#[test]
fn a_flag_never_multiplies_a_chains_own_decimation() {
    let decimated = |json: &str, factor| {
        let overrides = Overrides::default().with_rate_change(None, Some(factor));
        overrides.apply(FilterSpec::from_json(json).unwrap()).map(|(filter, _)| filter.decimate()).ok()
    };
    let by_four =
        r#"{"stages": [{"coefficients": [1], "decimate": 2}, {"coefficients": [1], "decimate": 2}]}"#;
    assert_eq!(decimated(r#"{"stages": [[1], [1]]}"#, 4), Some(4));
    assert_eq!((decimated(by_four, 4), decimated(by_four, 8)), (Some(4), None));
}

#[test]
fn a_chains_response_is_that_of_the_one_filter_that_does_the_same() {
    let chain = filter(r#"{"stages": [{"coefficients": [0.5, 0.5], "decimate": 2}, [0.5, 0.5]]}"#);
    let boxcar = filter("[0.25, 0.25, 0.25, 0.25]").responses().remove(0).effective;
    let response = chain.responses().remove(0).effective;
    assert!(response.distance_from(&boxcar) < 1e-12);
    assert_eq!(chain.taps(), 4);
    assert!((response.delay_at_peak() - 1.5).abs() < 1e-9);
}

#[test]
fn a_spoiled_stop_band_names_the_bits_that_would_keep_it() {
    // A Blackman-Harris window has its side lobes near -110 dB on a low-pass.
    let tap = |n: usize| {
        let (turn, x) = (std::f64::consts::TAU * n as f64 / 101.0, 0.6 * (n as f64 - 50.5));
        let window =
            0.35875 - 0.48829 * turn.cos() + 0.14128 * (2.0 * turn).cos() - 0.01168 * (3.0 * turn).cos();
        window * x.sin() / x * 0.6 / std::f64::consts::PI
    };
    let deep = FilterSpec::new((0..102).map(tap).collect());
    let notices = deep.quantise().unwrap().notices();
    let (_, advice) = notices[0].split_once("--bits ").expect(&notices[0]);
    let enough: u32 = advice[..2].parse().unwrap();
    assert!(deep.with_bits(enough).unwrap().quantise().unwrap().notices().is_empty());
    assert!(!deep.with_bits(enough - 1).unwrap().quantise().unwrap().notices().is_empty());
    assert!(filter(include_str!("../../../../examples/filter.json")).notices().is_empty());
}

#[test]
fn interpolating_with_a_gain_of_one_is_pointed_out() {
    let notices = |taps: &str| filter(&format!(r#"{{"coefficients": {taps}, "interpolate": 4}}"#)).notices();
    assert!(notices("[0.25, 0.25, 0.25, 0.25]")[0].contains("12 dB quieter"));
    assert!(notices("[0.5, 1.5, 1.5, 0.5]").is_empty());
}

#[test]
fn a_broken_mask_is_pointed_out() {
    let mask = r#""sample_rate": 8000, "mask": [{"hz": [3900, 4000], "max_db": -20}]"#;
    assert!(filter(&format!(r#"{{{mask}, "stages": [[0.5, 0.5]]}}"#)).notices().is_empty());
    assert!(
        filter(&format!(r#"{{{mask}, "coefficients": [0.75, 0.25]}}"#)).notices()[0]
            .contains("breaks its mask")
    );
}
