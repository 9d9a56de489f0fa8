//! Curves, minimum phase, warnings and refusals, through the one type that asks for any design.

use std::f64::consts::{PI, TAU};

use blmac_model::FilterSpec;
use blmac_model::design::{Design, DesignError, GainMask, Request};
use serde_json::{Value, json};

use super::{RATE, decibels, real};

pub fn try_design(mut request: Value) -> Result<Design, DesignError> {
    request.as_object_mut().unwrap().entry("sample_rate").or_insert(json!(RATE));
    serde_json::from_value::<Request>(request).unwrap().design(|_| ())
}

pub fn with(mut request: Value, more: Value) -> Value {
    request.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    request
}

fn taps(request: Value) -> Vec<f64> {
    real(&try_design(request).unwrap().filter).effective()
}

fn bell(hz: f64) -> f64 {
    6.0 * (-(hz / 2000.0).log2().powi(2)).exp()
}

fn table(points: i32, gain: impl Fn(f64) -> f64) -> Vec<(f64, f64)> {
    (0..=points)
        .map(|step| 20.0 * 1000_f64.powf(f64::from(step) / f64::from(points)))
        .map(|hz| (hz, gain(hz)))
        .collect()
}

#[test]
fn each_curve_is_followed_by_rounding_and_by_a_cheaper_search() {
    let cic = |hz: f64| 4.0 * 20.0 * (16.0 * (PI * hz / RATE / 16.0).sin() / (PI * hz / RATE).sin()).log10();
    let response = json!({"kind": "response", "table": table(6000, bell)});
    let cases: [(Value, _, &dyn Fn(f64) -> f64); 5] = [
        (with(response.clone(), json!({"minimum_phase": true})), 20..20_000, &bell),
        (response, 20..20_000, &bell),
        (json!({"kind": "hilbert", "cutoff": [1500, 20_000]}), 1500..20_000, &|_| 0.0),
        (json!({"kind": "differentiator", "cutoff": [23_500]}), 10..23_500, &|hz| {
            20.0 * (TAU * hz / RATE).log10()
        }),
        (
            json!({"kind": "cic-compensator", "order": 4, "ratio": 16, "cutoff": [9000], "stop": [14_000]}),
            1..9000,
            &cic,
        ),
    ];
    let mut saved = 0;
    for (request, band, wanted) in cases {
        let plain = with(request, json!({"ripple": 0.2}));
        let pulses =
            [plain.clone(), with(plain, json!({"fewest_pulses": true, "effort": 0.02}))].map(|request| {
                let design = try_design(request).unwrap();
                let taps = real(&design.filter);
                for hz in band.clone().step_by(37).map(f64::from) {
                    assert!(
                        (decibels(&taps.effective(), hz) - wanted(hz)).abs() <= 0.1,
                        "{}: {hz} Hz",
                        design.summary
                    );
                }
                assert_eq!(design.warnings, [""; 0]);
                blmac_model::Footprint::of(taps.coefficients()).pulses
            });
        assert!(pulses[1] <= pulses[0], "{band:?}: {pulses:?}");
        saved += usize::from(pulses[1] < pulses[0]);
    }
    assert!(saved >= 4);
}

#[test]
fn a_hilbert_transformer_turns_a_cosine_into_a_sine_and_a_differentiator_gives_its_slope() {
    let at_quarter_turn = |taps: Vec<f64>| -> f64 {
        let time = |tap: usize| 2.0 - (tap as f64 - (taps.len() - 1) as f64 / 2.0);
        taps.iter().enumerate().map(|(tap, h)| h * (TAU / 8.0 * time(tap)).cos()).sum()
    };
    let hilbert = taps(json!({"kind": "hilbert", "cutoff": [1800, 22_200]}));
    assert!(hilbert.len() % 2 == 1 && hilbert[hilbert.len() / 2..].iter().step_by(2).all(|&h| h == 0.0));
    assert!((at_quarter_turn(hilbert) - 1.0).abs() < 0.01);
    assert!(
        (at_quarter_turn(taps(json!({"kind": "differentiator", "cutoff": [20_000]}))) + TAU / 8.0).abs()
            < 0.01
    );
}

#[test]
fn an_inverted_measurement_is_made_flat_at_its_mean() {
    let measured = json!({"kind": "response", "table": table(200, |hz| 75.0 + bell(hz)), "ripple": 0.4});
    let correction = taps(with(measured.clone(), json!({"invert": true, "cutoff": [250, 16_000]})));
    let corrected = [300.0, 1000.0, 2000.0, 15_000.0].map(|hz| decibels(&correction, hz) + bell(hz));
    // The bell's area is 6 * sqrt(pi), over six octaves.
    assert!(corrected.iter().all(|db| (db - PI.sqrt()).abs() < 0.21), "{corrected:?}");
    // Beyond the part that was chosen, the gain stays near that at its ends.
    assert!(
        (0..250)
            .chain((16_000..24_000).step_by(20))
            .all(|hz| (decibels(&correction, hz.into()) - PI.sqrt()).abs() < 3.3)
    );
    assert!(try_design(measured).unwrap().warnings[0].contains("--invert"));
}

#[test]
fn minimum_phase_is_shorter_and_has_its_energy_early() {
    for attenuation in [50.0, 100.0] {
        let lowpass =
            json!({"kind": "lowpass", "cutoff": [4000], "stop": [7000], "attenuation": attenuation});
        let (linear, minimum) = (taps(lowpass.clone()), taps(with(lowpass, json!({"minimum_phase": true}))));
        let energy = |taps: &[f64]| taps.iter().map(|h| h * h).sum::<f64>();
        assert!(
            minimum.len() < linear.len() && energy(&minimum[..minimum.len() / 3]) > 0.8 * energy(&minimum)
        );
        assert!((7000..24_000).step_by(50).all(|hz| decibels(&minimum, f64::from(hz)) < -attenuation));
    }
    let windowed = json!({"kind": "lowpass", "cutoff": [4000], "taps": 63});
    let (linear, minimum) = (taps(windowed.clone()), taps(with(windowed, json!({"minimum_phase": true}))));
    assert!(
        [0.0, 3000.0, 4500.0].iter().all(|&hz| (decibels(&linear, hz) - decibels(&minimum, hz)).abs() < 0.02)
    );
}

#[test]
fn the_mask_is_stored_and_says_when_fewer_bits_break_it() {
    let design = try_design(json!({"kind": "highpass", "cutoff": [6000], "stop": [4000]})).unwrap();
    let stored = FilterSpec::from_json(&design.filter.spec().to_json()).unwrap();
    assert_eq!(stored.quantise().unwrap().notices(), [""; 0]);
    assert!(stored.with_bits(8).unwrap().quantise().unwrap().notices()[0].contains("above the mask"));
    for (text, cause) in [
        ("[]", "2 to 4096"),
        (r#"[{"hz": [2, 1], "max_db": 0}]"#, "rise"),
        (r#"[{"hz": [0, 2], "max_db": 0}, {"hz": [1, 3], "max_db": 0}]"#, "rise"),
        (r#"[{"hz": [0, 1], "db": [0], "max_db": 0}]"#, "one gain for each"),
        (r#"[{"hz": [0, 1], "min_db": 1, "max_db": 0}]"#, "below"),
    ] {
        assert!(serde_json::from_str::<GainMask>(text).unwrap_err().to_string().contains(cause), "{text}");
    }
}

#[test]
fn aliases_and_images_of_the_pass_band_are_warned_of() {
    for (request, warning) in [
        (json!({"kind": "lowpass", "cutoff": [4000], "decimate": 8}), Some("decimating by 8 aliases")),
        (json!({"kind": "lowpass", "cutoff": [2800], "stop": [3600], "decimate": 8}), Some("aliases")),
        (json!({"kind": "bandpass", "cutoff": [5000, 7000], "decimate": 8}), Some("aliases")),
        (json!({"kind": "lowpass", "cutoff": [30_000], "interpolate": 4}), Some("leaves images")),
        (json!({"kind": "rrc", "symbol_rate": 9600, "decimate": 8}), Some("aliases")),
        (json!({"kind": "lowpass", "cutoff": [3000], "decimate": 8}), None),
        (json!({"kind": "lowpass", "cutoff": [2500], "stop": [3500], "decimate": 8}), None),
        (json!({"kind": "bandpass", "cutoff": [6500, 8500], "decimate": 8}), None),
        (json!({"kind": "halfband", "cutoff": [20_000], "interpolate": 2}), None),
        (json!({"kind": "rrc", "symbol_rate": 9600, "decimate": 5}), None),
    ] {
        let warnings = try_design(request.clone()).unwrap().warnings;
        assert_eq!(warnings.len(), usize::from(warning.is_some()), "{request}: {warnings:?}");
        assert!(warning.is_none_or(|words| warnings[0].contains(words)), "{warnings:?}");
    }
}

#[test]
fn the_nearest_mask_that_a_refusal_names_can_be_met() {
    let lowpass = json!({"kind": "lowpass", "cutoff": [4000], "stop": [6000]});
    for request in [
        with(lowpass.clone(), json!({"taps": 31})),
        with(lowpass.clone(), json!({"bits": 6})),
        with(lowpass, json!({"ripple": 0.0001, "attenuation": 140})),
        json!({"kind": "response", "table": table(100, bell), "taps": 9}),
    ] {
        let Err(DesignError::Unmet { nearest, .. }) = try_design(request.clone()) else {
            panic!("{request}")
        };
        let words: Vec<&str> = nearest.split(' ').collect();
        let flags = words.chunks(2).map(|flag| (flag[0][2..].to_owned(), flag[1].parse::<Value>().unwrap()));
        assert!(try_design(with(request, Value::Object(flags.collect()))).is_ok(), "{nearest}");
    }
}
