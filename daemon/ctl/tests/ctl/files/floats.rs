//! Float recordings come out within 1e-4 of each channel's peak, or with a warning.

use std::f64::consts::PI;

use serde_json::json;

use crate::sandbox::{Sandbox, assert_contains};
use crate::signals::noise;

const LENGTH: usize = 200;

fn lfilter(h: &[f64], x: &[f64]) -> Vec<f64> {
    (0..x.len()).map(|n| h.iter().zip(x[..=n].iter().rev()).map(|(h, x)| h * x).sum()).collect()
}

fn scaled_noise(peak: f64) -> Vec<f64> {
    noise(LENGTH, 50).into_iter().map(|x| x as f64 * peak / 2f64.powi(49)).collect()
}

/// A smooth bump, of which a high difference leaves very little.
fn bump() -> Vec<f64> {
    (0..LENGTH).map(|n| (PI * n as f64 / LENGTH as f64).sin().powi(8)).collect()
}

#[test]
fn any_gain_and_any_mix_of_levels() {
    let sandbox = Sandbox::new();
    let x = [scaled_noise(1e-12), scaled_noise(0.9), scaled_noise(3e9), vec![0.0; LENGTH]];
    sandbox.write_columns("in.csv", &x);
    // These taps are exact in 16 bits.
    for gain in [2f64.powi(-40), 1.0, 1024.0] {
        let h = [0.875, -0.25, 3.0 / 4096.0].map(|h| h * gain);
        sandbox.write("f.json", json!(h).to_string());
        let said = sandbox.ctl("run in.csv -o out.csv --filter f.json --device sim").stderr;
        assert!(!said.contains("warning"), "{said}");
        sandbox.assert_columns("out.csv", &x.each_ref().map(|x| lfilter(&h, x)));
    }
}

#[test]
fn an_output_far_smaller_than_its_input_is_accurate_or_warned_of() {
    let sandbox = Sandbox::new();
    sandbox.write_columns("in.csv", &[bump()]);
    let run = |h: &[f64]| {
        sandbox.write("f.json", json!({"coefficients": h, "shift": 0}).to_string());
        sandbox.ctl("run in.csv -o out.csv --filter f.json --device sim").stderr
    };
    // It peaks at 1e-4 of the input, which 24-bit samples could not give accurately.
    let third_difference = [1.0, -3.0, 3.0, -1.0];
    assert!(!run(&third_difference).contains("warning"));
    sandbox.assert_columns("out.csv", &[lfilter(&third_difference, &bump())]);
    assert_contains(
        &run(&[1.0, -6.0, 15.0, -20.0, 15.0, -6.0, 1.0]),
        "warning: out.csv: the results on channel 1",
    );
}

#[test]
fn the_default_filter_of_the_daemon_and_complex_taps_are_as_accurate() {
    let sandbox = Sandbox::new();
    let [i, q] = [scaled_noise(5.0), bump()];
    let (real, imaginary) = ([40.5, -3.25], [0.5, 7.0]);
    sandbox.write_columns("in.csv", &[i.clone(), q.clone()]);
    sandbox.write("f.json", json!({"coefficients": real, "imaginary": imaginary}).to_string());
    let _daemon = sandbox.start_daemon("sim");
    sandbox.ctl("load f.json --name stored");
    assert_contains(&sandbox.ctl("run in.csv -o out.csv").stderr, "stored: 2 taps");
    let mix = |a: &[f64], sign: f64, b: &[f64]| -> Vec<f64> {
        lfilter(&real, a).iter().zip(lfilter(&imaginary, b)).map(|(a, b)| a + sign * b).collect()
    };
    sandbox.assert_columns("out.csv", &[mix(&i, -1.0, &q), mix(&q, 1.0, &i)]);
}

#[test]
fn a_pipe_has_headroom_and_warns_beyond_it() {
    let sandbox = Sandbox::new();
    sandbox.write("f.json", "[8.5]");
    for (level, warning) in
        [(3.0, None), (1e3, Some("clipped 1 input")), (1e-7, Some("results")), (1e-12, Some("too little"))]
    {
        let mut run = sandbox.start_ctl("run - -t f32 -o out.csv --filter f.json --device sim");
        run.feed(f32::to_le_bytes(level));
        run.close_input();
        assert!(run.ending().success());
        let said = sandbox.read_text("ctl.err");
        assert_eq!(said.contains("warning"), warning.is_some(), "{said}");
        match warning {
            Some(text) => assert_contains(&said, text),
            None => sandbox.assert_columns("out.csv", &[[25.5]]),
        }
    }
}

#[test]
fn an_over_range_marker_is_named() {
    let sandbox = Sandbox::new();
    sandbox.write("f.json", "[0.5]");
    sandbox.write("in.csv", "0.25,0.5\n0.5,0.75\n0.75,9.9e37\n0.5,0.25\n");
    let said = sandbox.ctl("run in.csv -o out.csv --filter f.json --device sim --quiet").stderr;
    assert_contains(&said, "warning: in.csv: sample 2 (counting from 0) of channel 2 is 9.9e37");
}

#[test]
fn text_of_counts_stays_integers_however_it_is_spelt() {
    let sandbox = Sandbox::new();
    sandbox.write("f.json", "[0.25]");
    for (input, output) in [
        ("1.001e+03\n-2.0e+00\n", "250\n0\n"),
        ("1.0\n0.5\n", "0.25\n0.125\n"),
        ("1.0\n2.0\n", "0.25\n0.5\n"),
    ] {
        sandbox.write("in.txt", input);
        assert_eq!(sandbox.ctl("run in.txt -o - --filter f.json --device sim").stdout, output);
    }
}
