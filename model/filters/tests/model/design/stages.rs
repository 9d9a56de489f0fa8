//! Lowpass filters in stages.

use std::f64::consts::TAU;

use blmac_model::chain::{Chain, Format, Precision};
use blmac_model::cores::chain::Shape;
use blmac_model::{Filter, Footprint};
use serde_json::{Value, json};

use super::real;
use super::requests::{try_design, with};

/// Measures the product of the stages' gains, each at its own rate, at every alias and image.
fn assert_within(filter: &Filter, request: &Value) {
    let number = |pointer| request.pointer(pointer).and_then(Value::as_f64).unwrap();
    let stages = Vec::from_iter(
        filter.stages().iter().map(|stage| (real(stage).effective(), stage.sample_rate().unwrap())),
    );
    let level = |hz: f64| -> f64 {
        let gain = |(taps, rate): &(Vec<f64>, f64)| {
            let part = |wave: fn(f64) -> f64| {
                taps.iter().zip(0..).map(|(h, tap)| h * wave(TAU * hz / rate * f64::from(tap))).sum()
            };
            f64::hypot(part(f64::sin), part(f64::cos))
        };
        20.0 * (stages.iter().map(gain).product::<f64>() / f64::from(filter.interpolate())).log10()
    };
    let (cutoff, stop, steps) = (number("/cutoff/0"), number("/stop/0"), 5 * filter.taps() as u32);
    let across = |low: f64, high: f64, steps: u32| {
        (0..=steps).map(move |step| low + (high - low) * f64::from(step) / f64::from(steps))
    };
    assert!(across(0.0, cutoff, 200).all(|hz| level(hz).abs() <= 0.505 * number("/ripple")), "{request}");
    assert!(
        across(stop, filter.sample_rate().unwrap() / 2.0, steps)
            .all(|hz| level(hz) <= -number("/attenuation")),
        "{request}"
    );
}

fn lowpass(sample_rate: u32, cutoff: u32, stop: u32, ripple: f64, attenuation: u32) -> Value {
    json!({"kind": "lowpass", "sample_rate": sample_rate, "cutoff": [cutoff], "stop": [stop], "ripple": ripple,
           "attenuation": attenuation, "stages": "auto"})
}

#[test]
fn a_microphone_takes_four_cycles_a_sample_on_the_chain_core() {
    let flags = json!({"decimate": 64, "fewest_pulses": true, "style": "chain", "effort": 0.05});
    let request = with(lowpass(3_072_000, 20_000, 28_000, 0.3, 80), flags);
    let filter = try_design(request.clone()).unwrap().filter;
    assert_within(&filter, &request);
    let chain = Chain::new(&filter, Format::new(1, 1).with_precision(Precision::Bits(16))).unwrap();
    assert!(Shape::for_chain(&chain, 1).unwrap().compile(&chain).unwrap().timing.cycles <= 256);
}

#[test]
fn any_change_of_rate_meets_its_mask_in_whole_numbers_with_a_whole_delay() {
    for (request, change, stages) in [
        (lowpass(2_400_000, 16_000, 24_000, 0.2, 70), json!({"decimate": 50}), None),
        (lowpass(48_000, 20_000, 28_000, 0.01, 90), json!({"interpolate": 8}), None),
        (lowpass(8000, 3000, 4000, 0.1, 60), json!({"interpolate": 6, "stages": 2}), Some(2)),
        (lowpass(48_000, 300, 400, 0.5, 50), json!({"decimate": 14, "stages": 3}), Some(3)),
        (lowpass(48_000, 2000, 3000, 0.5, 50), json!({"decimate": 7, "stages": 1}), Some(1)),
    ] {
        let request = with(request, change);
        let design = try_design(request.clone()).unwrap();
        assert_within(&design.filter, &request);
        assert!(stages.is_none_or(|stages| design.filter.stages().len() == stages));
        assert!(design.filter.stages().iter().all(|stage| stage.spec().shift.is_some()));
        assert_eq!((design.filter.taps() % 2, design.warnings), (1, Vec::new()));
    }
}

#[test]
fn stages_take_far_fewer_cycles_than_one_filter() {
    let cycles = |stages: Value| {
        let request =
            with(lowpass(768_000, 10_000, 12_000, 0.1, 70), json!({"decimate": 32, "stages": stages}));
        let mut runs = 32;
        let of_stage = |stage: &Filter| {
            runs /= stage.decimate() as usize;
            runs * Footprint::of(real(stage).coefficients()).words
        };
        try_design(request).unwrap().filter.stages().iter().map(of_stage).sum::<usize>()
    };
    assert!(4 * cycles(json!("auto")) < cycles(json!(1)));
}

#[test]
fn each_refusal_names_its_cause() {
    for (change, cause) in [
        (json!({"decimate": 6, "stages": 4}), "cannot be split into 4 stages"),
        (json!({"decimate": 16}), "below half the lower rate, 1500 Hz"),
        (json!({"decimate": 2, "interpolate": 3}), "`resample` does both"),
        (json!({"decimate": 2, "stop": [], "ripple": null, "attenuation": null}), "give --stop"),
    ] {
        let error = try_design(with(lowpass(48_000, 2000, 3000, 0.5, 50), change)).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
