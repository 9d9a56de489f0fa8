//! `blmac-ctl inspect`

use serde_json::{Value, json};

use crate::sandbox::{Sandbox, assert_contains};

fn report(sandbox: &Sandbox, arguments: &str) -> Value {
    serde_json::from_str(&sandbox.ctl(&format!("inspect {arguments} --json")).stdout).unwrap()
}

/// A sandbox with `low.json` in it.
fn with_lowpass(taps: usize) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.ctl(&format!("design lowpass --sample-rate 48000 --cutoff 4000 --taps {taps} -o low.json"));
    sandbox
}

#[test]
fn json_has_the_whole_numbers_and_their_cost() {
    let sandbox = Sandbox::new();
    sandbox.write("smooth.json", "[0.25, 0.5, 0.25]");
    sandbox.write("paper.txt", "1\n27\n7\n0\n2\n");
    for (file, expected) in [
        ("smooth.json", json!([3, [8192, 16384, 8192], 15, 2, 16])),
        // The paper's Table 2: seven pulses and one empty layer.
        ("paper.txt", json!([5, [1, 27, 7, 0, 2], 5, 7, 9])),
    ] {
        let report = report(&sandbox, file);
        let keys = ["taps", "coefficients", "shift", "pulses", "cycles_per_sample"];
        assert_eq!(json!(keys.map(|key| &report[key])), expected);
    }
    assert_contains(&sandbox.ctl("inspect paper.txt --json").stderr, "using shift 5");
}

#[test]
fn text_gives_the_facts_and_every_board() {
    let text = with_lowpass(127).ctl("inspect low.json").stdout;
    for fact in ["127, type I", "16 bits, shift 17", "at DC", "63 samples (1.3125 ms)", "quantisation error"]
    {
        assert_contains(&text, fact);
    }
    for board in ["icebreaker", "icestick", "hx8k", "ulx3s-12f", "ulx3s-85f", "ecpix5-45f"] {
        assert!(text.lines().any(|row| row.starts_with(board) && row.contains("Msample/s")), "{text}");
    }
}

#[test]
fn bits_applies_each_row_of_the_trade_table() {
    let sandbox = with_lowpass(63);
    sandbox.write("whole.json", report(&sandbox, "low.json")["coefficients"].to_string());
    for file in ["low.json", "whole.json"] {
        let table = report(&sandbox, file)["widths"].as_array().unwrap().clone();
        assert!(table.len() >= 5);
        assert!(table.is_sorted_by(|wide, narrow| wide["pulses"].as_u64() > narrow["pulses"].as_u64()));
        for row in table {
            let narrowed = report(&sandbox, &format!("{file} --bits {}", row["bits"]));
            for key in ["bits", "pulses", "cycles_per_sample", "quantisation_error_db"] {
                assert_eq!(narrowed[key], row[key], "{file}: {key}");
            }
        }
    }
}

#[test]
fn passes_are_listed_with_what_they_cost() {
    let sandbox = with_lowpass(701);
    let report = report(&sandbox, "low.json --board icestick --sample-bits 24");
    let passes = report["passes"].as_array().unwrap();
    let total = report["boards"].as_array().unwrap().iter().find(|row| row["board"] == "icestick").unwrap();
    // Three segments of taps at least, each with two slices of the samples.
    assert!(passes.len() >= 6 && total["passes"] == passes.len());
    let cycles: f64 = passes.iter().map(|pass| pass["cycles"].as_f64().unwrap()).sum();
    assert!((cycles - total["cycles"].as_f64().unwrap()).abs() < 1e-6);

    let text = sandbox.ctl("inspect low.json --board icestick --sample-bits 24").stdout;
    assert_eq!(
        text.lines().skip_while(|line| !line.starts_with("Passes on icestick")).count(),
        2 + passes.len()
    );
}

#[test]
fn a_plot_has_both_responses_and_a_mark_for_each_pulse() {
    let sandbox = with_lowpass(63);
    let pulses = report(&sandbox, "low.json --plot low.svg")["pulses"].as_u64().unwrap() as usize;
    let svg = String::from_utf8(sandbox.read("low.svg")).unwrap();
    for label in ["ideal", "quantised", "frequency (kHz)", "layer"] {
        assert_contains(&svg, label);
    }
    // The rest are the page and the swatches of the keys.
    assert_eq!(svg.matches("<rect").count(), pulses + 6);
}

#[test]
fn extreme_filters_are_reported_and_drawn() {
    let sandbox = Sandbox::new();
    let hostile_name = r#"{"name": "<a&b>", "coefficients": [1, 0, -1], "sample_rate": 1e-9}"#;
    for filter in ["[0]", "[1]", "[-8388608]", "[1e300, 0.5]", "[1e-320, 2e-320]", hostile_name] {
        sandbox.write("f.json", filter);
        let text = sandbox.ctl("inspect f.json --plot f.svg").stdout;
        let svg = String::from_utf8(sandbox.read("f.svg")).unwrap();
        assert!(!text.contains("NaN") && !svg.contains("NaN") && !svg.contains("<a&b>"), "{filter}: {text}");
    }
}

#[test]
fn a_refusal_names_its_cause() {
    let sandbox = with_lowpass(5);
    sandbox.write("long.json", format!("{:?}", [0.5; 65_537]));
    sandbox.write("wide.json", format!("{:?}", [8_000_000; 4096]));
    for (arguments, cause) in [
        ("long.json", "the limit is 65536"),
        ("wide.json --exact --sample-bits 32", "the limit is 64"),
        ("low.json --plot low.png", ".svg"),
        ("low.json --board icebraker", "icebreaker"),
        ("missing.json", "missing.json"),
    ] {
        assert_contains(&sandbox.ctl_error(&format!("inspect {arguments}")), cause);
    }
}
