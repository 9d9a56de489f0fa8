use blmac_model::{Filter, FilterSpec, Symmetry};
use proptest::prelude::*;

use crate::seeded;

fn filter(json: &str) -> Filter {
    FilterSpec::from_json(json).unwrap().quantise().unwrap()
}

#[track_caller]
fn assert_quantises(json: &str, coefficients: &[i32], shift: i32) {
    let filter = filter(json);
    assert_eq!((filter.coefficients(), filter.shift()), (coefficients, shift), "{json}");
}

#[test]
fn fractions_fill_the_word() {
    assert_quantises("[0.25, 0.5, 0.25]", &[8192, 16384, 8192], 15);
    assert_quantises("[1, 0.5]", &[16384, 8192], 14);
    // The most negative number fits, unless it has a mirror image of the other sign.
    assert_quantises("[-0.5, 0.25]", &[-32768, 16384], 16);
    assert_quantises("[-0.5, 0, 0.5]", &[-16384, 0, 16384], 15);
    // It is the rounded value that must fit.
    assert_quantises("[0.99999]", &[16384], 14);
    assert_quantises("[-0.500007]", &[-32768], 16);
    assert_quantises(r#"{"coefficients": [100, 0.5, 1.5, 2.5, -2.5], "bits": 8}"#, &[100, 0, 2, 2, -2], 0);
    assert_quantises(r#"{"coefficients": [0.75], "bits": 24, "shift": 23}"#, &[3 << 21], 23);
}

#[test]
fn any_scale_gets_a_shift() {
    assert_quantises("[100000.5, 6]", &[25000, 2], -2);
    assert_quantises("[5e-324]", &[16384], 1088);
    assert_quantises("[1.7976931348623157e308, 0.5]", &[16384, 0], -1010);
}

#[test]
fn rounding_never_breaks_symmetry() {
    let symmetry = |json: &str| filter(&format!(r#"{{"bits": 8, "coefficients": {json}}}"#)).symmetry();
    assert_eq!(symmetry("[2.4999999999999, 100, 2.5000000000001]"), Symmetry::TypeI);
    assert_eq!(symmetry("[100, 2.4999999999999, 1e-15, -2.5000000000001, -100]"), Symmetry::TypeIII);
    assert_eq!(symmetry("[2.499, 100, 2.501]"), Symmetry::None);
}

#[test]
fn whole_numbers_are_kept_and_their_shift_comes_from_the_peak_gain() {
    assert_quantises("[1.0, 2.0, 1.0]", &[1, 2, 1], 2);
    assert_quantises("[-1, 2, -1]", &[-1, 2, -1], 2);
    // The peak is the root of 5 times 100: 2^7.8. The gain at 0 Hz is 100, and the magnitudes add to 300.
    assert_quantises("[100, 100, -100]", &[100, 100, -100], 8);
    assert_quantises("[181]", &[181], 7);
    assert_quantises("[182]", &[182], 8);
    assert_quantises("[0, 0]", &[0, 0], 0);
    assert_quantises(r#"{"coefficients": [-8388608, 8388607], "shift": 0}"#, &[-8388608, 8388607], 0);
    assert_quantises(r#"{"coefficients": [1000], "bits": 8, "shift": 3}"#, &[1000], 3);
}

#[test]
fn the_user_is_told_what_was_assumed() {
    assert!(filter("[1, 2, 1]").notices()[0].contains("shift 2"));
    assert!(filter("[0]").notices()[0].contains("zero"));
    assert!(filter(r#"{"coefficients": [1000], "bits": 8, "shift": 3}"#).notices()[0].contains("11 bits"));
    assert!(filter(r#"{"coefficients": [1, 2, 1], "shift": 2}"#).notices().is_empty());
    assert!(filter("[0.5]").notices().is_empty());
}

#[test]
fn narrowing_whole_numbers_keeps_the_gain() {
    let narrowed = |shift| {
        let spec = Filter::from_integers(&[1000, -300], shift).unwrap().spec().with_bits(8).unwrap();
        let filter = spec.quantise().unwrap();
        assert_eq!(filter.ideal(), [1000.0, -300.0].map(|h| h / f64::from(1 << shift)));
        (filter.coefficients().to_vec(), filter.shift())
    };
    assert_eq!(narrowed(10), (vec![125, -38], 7));
    assert_eq!(narrowed(1), (vec![500, -152], 0));
}

#[test]
fn group_delay_is_in_samples() {
    assert_eq!(filter("[1, 2, 2, 1]").group_delay(0.3), 1.5);
    assert_eq!(filter("[0, 3, 1]").group_delay(0.0), 1.25);
    assert!((filter("[0, 0, 5, 0]").group_delay(0.3) - 2.0).abs() < 1e-12);
}

#[test]
fn whole_numbers_beyond_the_limit_can_be_narrowed() {
    let mut overrides = blmac_model::Overrides::default();
    overrides.bits = Some(16);
    let q31 = FilterSpec::from_json("[536870912, 1073741824, 536870912]").unwrap();
    let (filter, notices) = overrides.apply(q31).unwrap();
    assert_eq!((filter.coefficients(), filter.shift()), (&[8192, 16384, 8192][..], 15));
    assert!(notices[0].contains("narrowed to 16 bits"), "{notices:?}");
    assert!(overrides.apply(FilterSpec::new(vec![f64::MAX; 3])).is_err());
}

#[test]
fn each_refusal_names_its_cause() {
    let too_long = format!("{:?}", [0.5; 65_537]);
    for (json, cause) in [
        ("[]", "empty"),
        ("{}", "missing field `coefficients`"),
        ("7", "an array of numbers"),
        ("[1,\n NaN]", "NaN or infinity at line 2"),
        ("[-Infinity]", "NaN or infinity"),
        ("[1e999]", "out of range"),
        ("[1, null]", "null"),
        ("[8388608]", "24 bits"),
        (&too_long, "limit is 65536"),
        (r#"{"coefficients": [1], "shfit": 1}"#, "`shfit`"),
        (r#"{"coefficients": [1], "shift": 1, "shift": 2}"#, "duplicate"),
        (r#"{"coefficients": [1], "shift": -1}"#, "\"shift\" must be a whole number"),
        (r#"{"coefficients": [0.5], "shift": 3}"#, "remove \"shift\""),
        (r#"{"coefficients": [0.5], "bits": 25}"#, "from 2 to 24"),
        (r#"{"coefficients": [0.5], "decimate": 0}"#, "from 1 to 65536"),
        (r#"{"coefficients": [0.5], "decimate": 1.5}"#, "\"decimate\" must be a whole number"),
        (r#"{"coefficients": [0.5], "sample_rate": 0}"#, "positive"),
        (r#"{"new_key": 1, "coefficients": [0.5], "version": 3}"#, "format version 3"),
    ] {
        let message = FilterSpec::from_json(json).and_then(|spec| spec.quantise()).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
    assert!(FilterSpec::new(vec![0.5, f64::NAN]).quantise().unwrap_err().to_string().contains("h[1] is NaN"));
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn the_shift_is_the_largest_that_fits(
        coefficients in proptest::collection::vec(-1.0..1.0_f64, 1..20),
        exponent in -60..30,
        bits in 2..=24_u32,
    ) {
        let mut spec = FilterSpec::new(coefficients.iter().map(|h| h * 2_f64.powi(exponent)).collect());
        (spec.bits, spec.name, spec.decimate, spec.sample_rate) = (Some(bits), Some("\"é".into()), Some(3), Some(0.5));
        assert_eq!(FilterSpec::from_json(&spec.to_json()).as_ref(), Ok(&spec));

        let filter = spec.quantise().unwrap();
        let at = |shift| spec.coefficients.iter().map(move |h| (h * 2_f64.powi(shift)).round_ties_even() as i32);
        assert!(at(filter.shift()).eq(filter.coefficients().iter().copied()));
        assert!(filter.bits() <= bits);
        assert!(at(filter.shift() + 1).any(|h| h >= 1 << (bits - 1) || h < -1 << (bits - 1)));
    }
}
