//! Chains and paths on a simulated board, against arithmetic that is written out plainly here.

use serde_json::{Value, json};

use crate::sandbox::{Sandbox, assert_contains};
use crate::signals::{noise, text};

/// Causal `upfirdn` of a stage of whole numbers, with no rounding.
fn unrounded(stage: &Value, input: &[f64]) -> Vec<f64> {
    let setting = |key: &str, default| stage[key].as_u64().unwrap_or(default) as usize;
    let (up, down, scale) =
        (setting("interpolate", 1), setting("decimate", 1), (1 << setting("shift", 0)) as f64);
    let taps: Vec<f64> = serde_json::from_value(stage["coefficients"].clone()).unwrap();
    let term =
        |at: usize, tap: usize| Some(taps[tap] * input[at.checked_sub(tap).filter(|at| at % up == 0)? / up]);
    let result = |at| (0..taps.len()).filter_map(|tap| term(at, tap)).sum::<f64>() / scale;
    (0..input.len() * up).step_by(down).map(result).collect()
}

fn floats(samples: &[i64]) -> Vec<f64> {
    samples.iter().map(|&sample| sample as f64).collect()
}

fn results(printed: &str) -> Vec<f64> {
    printed
        .split([' ', ',', '\t', '\n'])
        .filter(|word| !word.is_empty())
        .map(|word| word.parse().unwrap())
        .collect()
}

#[track_caller]
fn assert_within(results: &[f64], expected: &[f64], allowed: f64) {
    assert_eq!(results.len(), expected.len());
    let worst =
        results.iter().zip(expected).map(|(result, expected)| (result - expected).abs()).fold(0.0, f64::max);
    assert!(worst <= allowed, "a result is out by {worst}");
}

fn stages() -> [Value; 3] {
    [
        json!({"coefficients": noise(15, 12), "shift": 14, "decimate": 4}),
        json!({"coefficients": noise(22, 14), "shift": 16, "interpolate": 3}),
        json!({"coefficients": noise(9, 16), "shift": 17, "decimate": 5}),
    ]
}

#[test]
fn a_chain_is_within_two_of_the_unrounded_one_at_any_width_and_the_same_on_every_board() {
    let sandbox = Sandbox::new();
    sandbox.write("chain.json", json!({"stages": stages()}).to_string());
    for (sample_bits, result_bits) in [(1, 16), (12, 24), (24, 16)] {
        let bits: Vec<i64> = noise(900, 8).iter().map(|sample| sample & 1).collect();
        let (written, meant) = match sample_bits {
            1 => (bits.clone(), bits.iter().map(|bit| 2 * bit - 1).collect()),
            _ => (noise(900, sample_bits), noise(900, sample_bits)),
        };
        sandbox.write("in.txt", text(&written));
        let scale = f64::from(result_bits).exp2() / f64::from(sample_bits).exp2();
        let start = floats(&meant).iter().map(|sample| sample * scale).collect();
        let expected = stages().iter().fold(start, |signal: Vec<f64>, stage| unrounded(stage, &signal));

        let widths = format!("--sample-bits {sample_bits} --result-bits {result_bits}");
        let [large, small] = ["icebreaker", "icestick"].map(|board| {
            sandbox.ctl(&format!("run in.txt -o - -f chain.json {widths} --device sim:{board}")).stdout
        });
        assert_within(&results(&large), &expected, 2.0);
        assert_eq!(large, small);
    }
}

#[test]
fn then_makes_the_same_chain_and_blmacd_stores_it() {
    let sandbox = Sandbox::new();
    sandbox.write("chain.json", json!({"stages": stages()}).to_string());
    for (name, stage) in ["a", "b", "c"].iter().zip(stages()) {
        sandbox.write(&format!("{name}.json"), stage.to_string());
    }
    sandbox.write("in.txt", text(&noise(500, 16)));
    let direct = sandbox.ctl("run in.txt -o - -f chain.json --result-bits 20 --device sim").stdout;
    let _daemon = sandbox.start_daemon("sim");
    assert_eq!(
        sandbox.ctl("run in.txt -o - -f a.json --then b.json --then c.json --result-bits 20").stdout,
        direct
    );
    assert_contains(&sandbox.ctl("load chain.json").stdout, "3 stages");
    assert_eq!(sandbox.ctl("run in.txt -o - --result-bits 20").stdout, direct);
}

#[test]
fn a_crossover_and_a_mixer_are_stages() {
    let sandbox = Sandbox::new();
    let [low, high] = [31, 12].map(|taps| json!({"coefficients": noise(taps, 10), "shift": 13}));
    let (x, mixer) = (noise(300, 16), json!({"matrix": [[1, -1]], "shift": 1}));
    sandbox.write("in.txt", text(&x));
    sandbox.write("split.json", json!({"paths": [[low], [high]]}).to_string());
    sandbox.write("both.json", json!({"stages": [{"paths": [[low], [high]]}, mixer]}).to_string());
    let bands = || unrounded(&low, &floats(&x)).into_iter().zip(unrounded(&high, &floats(&x)));

    let run = |filter| results(&sandbox.ctl(&format!("run in.txt -o - -f {filter} --device sim")).stdout);
    assert_within(&run("split.json"), &bands().flat_map(<[f64; 2]>::from).collect::<Vec<_>>(), 0.5);
    assert_within(&run("both.json"), &bands().map(|(low, high)| (low - high) / 2.0).collect::<Vec<_>>(), 2.0);
    assert_eq!(sandbox.ctl_json("inspect split.json")["paths"][1]["output"], 1);
}

#[test]
fn inspect_gives_the_whole_chains_gain_delay_and_cost() {
    let sandbox = Sandbox::new();
    let boxcar = |decimate| json!({"coefficients": [1, 1, 1], "shift": 1, "decimate": decimate});
    sandbox.write("chain.json", json!({"sample_rate": 6000, "stages": [boxcar(3), boxcar(2)]}).to_string());
    let report = sandbox.ctl_json("inspect chain.json");
    let facts = ["taps", "decimate", "group_delay", "pulses", "cycles_per_sample", "cycles_per_input_sample"];
    // Each result takes two of the first stage's and one of the second's, at three cycles each.
    assert_eq!(json!(facts.map(|key| &report[key])), json!([9, 6, 4.0, 4, 9, 1.5]));
    assert_eq!(report["gain"]["dc"], 2.25);
    assert_contains(&sandbox.ctl("inspect chain.json").stdout, "4 input samples (0.66667 ms)");
}

#[test]
fn a_chain_that_cannot_run_is_refused_before_any_output() {
    let sandbox = Sandbox::new();
    sandbox.write("in.txt", text(&noise(10, 24)));
    let rated = json!({"coefficients": [1], "sample_rate": 8000, "decimate": 2});
    for (stages, cause) in [
        (json!([[100.3, -99.7], [100.3, 99.7]]), "cannot keep its precision"),
        (json!([rated, rated]), "rates do not meet"),
        (json!([[1], {"paths": [[[1], [1]]]}]), "stage 2: the filter is for 2 channels"),
    ] {
        sandbox.write("chain.json", json!({"stages": stages}).to_string());
        assert_contains(
            &sandbox.ctl_error("run in.txt -o out.txt -f chain.json --sample-bits 24 --device sim"),
            cause,
        );
        assert!(!sandbox.path("out.txt").exists());
    }
}
