//! `run`, `load` and `resample` with filters that do more than one thing.

use std::f64::consts::TAU;

use crate::sandbox::{Sandbox, assert_contains};
use crate::signals::{convolve, noise, raw, text, wav};

#[test]
fn each_channel_takes_a_filter_of_its_own() {
    let sandbox = Sandbox::new();
    sandbox.write("low.txt", "0.5\n0.25\n");
    sandbox.write("high.json", "[8.5]");
    sandbox.write("in.csv", "8,-2\n0,4\n");
    sandbox.write("floats.csv", "0.8,-2e3\n0,4e3\n");
    let _daemon = sandbox.start_daemon("sim");
    assert_contains(&sandbox.ctl("load low.txt high.json").stdout, "loaded low+high");
    for filters in ["", "-f low.txt -f high.json --device sim"] {
        let printed = sandbox.ctl(&format!("run in.csv -o - {filters}"));
        assert_eq!(printed.stdout, "4,-17\n2,34\n");
        assert_contains(&printed.stderr, "one for each channel (low, high)");
        sandbox.ctl(&format!("run floats.csv -o out.csv {filters}"));
        sandbox.assert_columns("out.csv", &[[0.4, 0.2], [-17e3, 34e3]]);
    }
    assert_contains(&sandbox.ctl_error("run in.csv -o - -f low.txt -f low.txt -f low.txt"), "3 channels");
}

#[test]
fn an_interleaved_coe_filters_i_and_q() {
    let sandbox = Sandbox::new();
    sandbox.write("f.coe", "radix=10; coefdata=2,1,0,-3;");
    sandbox.write("in.cs16", raw(&[10, 1, 0, 0], 16));
    let printed = sandbox.ctl("run in.cs16 -o - --exact --filter f.coe --complex --device sim");
    assert_eq!(printed.stdout, "19 12\n3 -30\n");
}

#[test]
fn interpolation_multiplies_the_rate() {
    let (sandbox, x) = (Sandbox::new(), noise(20, 12));
    sandbox.write("f.json", r#"{"coefficients": [1, 2, 3, -1], "shift": 0, "sample_rate": 24000}"#);
    sandbox.write("in.wav", wav(&x, 1, 8000));
    let said = sandbox.ctl("run in.wav -o out.wav -f f.json --interpolate 3 --decimate 2 -d sim").stderr;
    assert!(!said.contains("warning"), "{said}");
    let stuffed: Vec<i64> = x.iter().flat_map(|&x| [x, 0, 0]).collect();
    let y: Vec<i64> = convolve(&[1, 2, 3, -1], &stuffed).into_iter().step_by(2).take(30).collect();
    assert_eq!(sandbox.read("out.wav"), wav(&y, 1, 12_000));
}

#[test]
fn resample_keeps_a_tone_where_it_was() {
    let sandbox = Sandbox::new();
    let tone = |rate: f64, n: usize| 20_000.0 * (TAU * 1000.0 * n as f64 / rate).sin();
    let x: Vec<i64> = (0..301).map(|n| tone(8000.0, n).round() as i64).collect();
    sandbox.write("in.wav", wav(&x, 1, 8000));
    sandbox.ctl("resample in.wav -o out.wav --to 12k --device sim");
    let output = sandbox.read("out.wav");
    assert_eq!(output[..44], wav(&[0; 452], 1, 12_000)[..44]);
    for (n, y) in output[44..].as_chunks().0.iter().enumerate().take(390).skip(60) {
        assert!((f64::from(i16::from_le_bytes(*y)) - tone(12_000.0, n)).abs() < 4.0, "sample {n}");
    }

    sandbox.write("in.txt", text(&x));
    assert_contains(&sandbox.ctl_error("resample in.txt -o out.txt --to 12000 -d sim"), "--rate HZ");
    assert_contains(&sandbox.ctl_error("resample in.txt -o out.txt --to 9 -r 4.5 -d sim"), "whole number");
    assert_contains(&sandbox.ctl_error("resample in.wav -o out.txt --to 44101 -d sim"), "limit");
}
