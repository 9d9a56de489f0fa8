//! Filters of several rows, and `blmac-ctl matmul`. `rows.py` holds the comparisons with NumPy, SciPy and SoX.

use std::path::Path;

use serde_json::json;

use crate::sandbox::{Printed, Sandbox, assert_contains};

#[track_caller]
fn compare(sandbox: &Sandbox, check: &str) {
    let python = blmac_hw::tools::pinned_folder().expect("the tools have a folder").join("bin/python3");
    let mut command = sandbox.command(python, "");
    command.args([
        concat!(env!("CARGO_MANIFEST_DIR"), "/tests/ctl/rows.py"),
        env!("CARGO_BIN_EXE_blmac-ctl"),
        check,
    ]);
    let output = command.output().expect("scripts/install-tools installs Python and SciPy");
    let Printed { stdout, stderr } = Printed::from(&output);
    assert!(output.status.success(), "{stderr}");
    print!("{stdout}");
}

#[test]
fn rational_rates_equal_upfirdn_in_every_mode() {
    compare(&Sandbox::new(), "rates");
}

#[test]
fn complex_taps_equal_upfirdn_with_each_part_rounded_once() {
    compare(&Sandbox::new(), "complex_taps");
}

#[test]
fn each_channel_has_its_own_taps_shift_and_delay() {
    compare(&Sandbox::new(), "channels");
}

#[test]
fn integer_products_equal_numpys_for_any_type_and_shape() {
    compare(&Sandbox::new(), "integer_matrices");
}

#[test]
fn float_products_are_close_at_any_scale() {
    compare(&Sandbox::new(), "float_matrices");
}

#[test]
fn a_bad_product_names_its_cause_and_writes_nothing() {
    compare(&Sandbox::new(), "bad_matrices");
}

#[test]
fn blmacd_stores_and_runs_rows() {
    let sandbox = Sandbox::new();
    let _daemon = sandbox.start_daemon("sim");
    compare(&sandbox, "stored");
}

#[test]
fn resampling_agrees_with_sox() {
    compare(&Sandbox::new(), "resampling");
}

#[test]
fn inspect_describes_and_draws_each_kind() {
    let sandbox = Sandbox::new();
    for (filter, rows, stride, words) in [
        (r#"{"coefficients": [0.5, 1, 0.5], "interpolate": 2}"#, 2, 1, "1 at DC"),
        (r#"{"coefficients": [0.5, 0], "imaginary": [0, -0.5]}"#, 2, 2, "peak 1 at -0.25"),
        (r#"{"matrix": [[1, 7, 0], [-1, 0, 4]]}"#, 2, 3, "pulses per weight   0.83"),
    ] {
        sandbox.write("f.json", filter);
        let report = sandbox.ctl_json("inspect f.json");
        assert_eq!(json!([report["rows"], report["stride"]]), json!([rows, stride]));
        assert_contains(&sandbox.ctl("inspect f.json").stdout, words);
        if report["kind"] == "matrix" {
            assert_contains(&sandbox.ctl_error("inspect f.json --plot f.svg"), "no frequency response");
        } else {
            sandbox.ctl("inspect f.json --plot f.svg");
            assert_contains(&sandbox.read_text("f.svg"), "row after row");
        }
    }
    sandbox.write("f.json", r#"{"channels": [[0.5], [0.25, 0.25]]}"#);
    assert_eq!(sandbox.ctl_json("inspect f.json")["channels"][1]["taps"], 2);
    assert_contains(&sandbox.ctl("inspect f.json").stdout, "Channel 2:");
}

#[test]
fn the_example_layer_sends_each_vector_once() {
    let sandbox = Sandbox::new();
    let example = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../examples/classifier/int8.npy");
    sandbox.write("layer.npy", std::fs::read(example).unwrap());
    let report = sandbox
        .ctl_json("bench --device sim:ecpix5-45f --filter layer.npy --matrix --sample-bits 8 -n 12800");
    assert_eq!(json!([report["vectors"], report["results"], report["passes"]]), json!([200, 2000, 1]));
    assert!((12_800..19_200).contains(&report["bytes_sent"].as_u64().unwrap()), "{report}");
}

#[test]
fn interpolation_fills_the_wire_with_results() {
    let report = Sandbox::new().ctl_json("bench --device sim --taps 15 --interpolate 4 -n 8000");
    assert_eq!(json!([report["results"], report["wire_msamples_per_second"]]), json!([32_000, 0.15]));
    assert!(report["wire_share"].as_f64().unwrap() > 0.8, "{report}");
}
