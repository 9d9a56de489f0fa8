//! One small file of each kind that was once misread or refused, and its right value.

use serde_json::{Value, json};

use crate::sandbox::{Sandbox, assert_contains};
use crate::signals::raw;

/// A sandbox that has a copy of every file.
fn field() -> Sandbox {
    let sandbox = Sandbox::new();
    for entry in
        std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../../model/formats/tests/files/field"))
            .unwrap()
    {
        let path = entry.unwrap().path();
        std::fs::copy(&path, sandbox.path("").join(path.file_name().unwrap())).unwrap();
    }
    sandbox
}

/// Runs a recording through `taps` into `out.csv`, and returns what was said.
fn run(sandbox: &Sandbox, arguments: &str, taps: &str) -> String {
    sandbox.write("f.json", taps);
    sandbox.ctl(&format!("run {arguments} --filter f.json --device sim")).stderr
}

#[track_caller]
fn assert_filter(arguments: &str, wanted: Value) {
    let report = field().ctl_json(&format!("inspect {arguments}"));
    wanted.as_object().unwrap().iter().for_each(|(key, value)| assert_eq!(&report[key], value, "{key}"));
}

#[track_caller]
fn assert_recording(arguments: &str, channels: &[&[f64]]) -> String {
    let sandbox = field();
    let said = run(&sandbox, &format!("{arguments} -o out.csv"), "[1]");
    sandbox.assert_columns("out.csv", channels);
    said
}

macro_rules! filters {
    ($($test:ident: $file:literal => $wanted:tt,)*) => {$(
        #[test]
        fn $test() {
            assert_filter($file, json!($wanted));
        }
    )*};
}

// Fractions are given as they are quantised: -0.03125 is -1024 at shift 15.
filters! {
    core_generator: "core-generator.coe" => {"coefficients": [3, -12, 70, -12, 3]},
    float32_words: "float32-words.mem" => {"coefficients": [-1024, 9216, 16384, 9216, -1024], "shift": 15},
    raw_taps: "raw-taps.f32" => {"coefficients": [-1024, 9216, 16384, 9216, -1024], "shift": 15},
    mat: "taps.mat" => {"coefficients": [-1024, 9216, 16384, 9216, -1024], "shift": 15},
    npz: "taps.npz" => {"coefficients": [-1024, 9216, 16384, 9216, -1024], "shift": 15},
    intel: "intel.mif" => {"coefficients": [-20, 300, 1500, 300, -20]},
    intel_unsigned: "intel-unsigned.mif" => {"coefficients": [-36, 7000, -36]},
    leading_silence: "ir-leading-silence.wav" =>
        {"coefficients": ([&[0; 5000][..], &[16384, 8192, -4096]].concat()), "shift": 15},
    octave: "octave-taps-and-rate.txt" => {"coefficients": [4915, 19661, 8192], "shift": 15},
    pyfda: "pyfda-saved-fir.json" => {"coefficients": [8192, 16384, 8192], "shift": 15},
    quoted_binary: "quoted-binary.txt" => {"coefficients": [5, 50, 5]},
    quoted_binary_16: "quoted-binary-16.txt" => {"coefficients": [-25, 800, -25]},
    readmemh_address: "readmemh-address.hex" => {"coefficients": [-20, 1500, 300]},
    rew: "rew-impulse.txt" => {"coefficients": [1638, 22938, -6554, 1311], "shift": 15, "sample_rate": 16000.0},
    rew_with_no_marker: "rew-impulse-marker-removed.txt" =>
        {"coefficients": [1638, 22938, -6554, 1311], "shift": 15, "sample_rate": 16000.0},
    stated_dc_gain: "stated-dcgain.c" => {"coefficients": [-1200, 8100, 19000, 8100, -1200], "shift": 16},
    stated_fraction: "stated-fraction-length.h" => {"coefficients": [-700, 4100, 9400, 4100, -700], "shift": 15},
    typographic_name: "typographic-name.json" => {"name": "the “good” one, 300–3400 Hz"},
    verilog_sized: "verilog-sized.v" => {"coefficients": [-20, 1500, -300]},
    vhdl_based: "vhdl-based.vhd" => {"coefficients": [-20, 1500, 300]},
    vhdl_bit_strings: "vhdl-bit-strings.vhd" => {"coefficients": [-20, 1500, 300]},
    vhdl_hex_strings: "vhdl-hex-strings.vhd" => {"coefficients": [-20, 1500, 300]},
    vhdl_to_signed: "vhdl-to-signed.vhd" => {"coefficients": [-20, 1500, 300]},
    vhdl_downto: "vhdl-downto.vhd" => {"coefficients": [310, 900, -60, 11]},
    mirrored_half: "half-of-symmetric.hex --mirror 9" =>
        {"coefficients": [-30, 65, 912, 2848, 4096, 2848, 912, 65, -30]},
    complex_pairs: "complex-pairs.h" =>
        {"coefficients": [3277, 19661, 3277, 0], "imaginary": [-6554, 0, 6554, 1638], "shift": 15},
}

macro_rules! recordings {
    ($($test:ident: $file:literal => [$([$($value:literal),*]),*],)*) => {$(
        #[test]
        fn $test() {
            assert_recording($file, &[$(&[$($value as f64),*]),*]);
        }
    )*};
}

recordings! {
    big_endian_extensible: "big-endian-extensible.wav" => [[1000, -2000, 3000]],
    s24_in_4_bytes: "s24-in-4-bytes.wav" => [[1000, -2000, 300000]],
    sc16: "capture.sc16" => [[100, 300], [-200, -400]],
    sigmf_data: "capture.sigmf-data" => [[100, 300], [-200, -400]],
    code_composer: "ccs-samples.dat" => [[100, -250, 75]],
    readmemb_samples: "readmemb-samples.txt" => [[0, 257, -16]],
    readmemh_samples: "readmemh-samples.hex" => [[0, 6699, -4083, 32767]],
    decimal_commas: "decimal-comma-column.csv" => [[21.5, 21.7, 22.1]],
    scope_no_cells: "scope-no-cells.csv" => [[0.5, -0.5], [0.25, 0.75]],
    scope_picked_column: "scope-no-heading.csv --columns 2" => [[0.011, 0.024, -0.017, 0.005, 0.009]],
    scope_sample_and_time: "scope-sample-and-time.csv" => [[0.25, 0.5, -0.125, 0.75]],
    scope_x_column: "scope-x-column.csv" => [[1.25, 2.5, -0.75, 0.5]],
    tektronix: "tek-layout.csv" => [[0.4, 0.8, -0.2, 0.6, 0.2]],
    gowin: "gowin-analyzer.csv --columns 3" => [[3, 7, 12, 5]],
    gowin_unpicked: "gowin-analyzer.csv" => [[3, 7, 12, 5]],
    ila_24_bit: "ila-24-bit.csv --columns 4" => [[-4000000, 125000, 7000000]],
    ila_hex_digits_only: "ila-hex-digits-only.csv --columns 4" => [[272, 293, 832, 409, 512]],
    ila_hex: "ila-hex.csv --columns 4" => [[16, 123, -1, -100, 512]],
    signaltap: "signaltap.txt --columns 2" => [[41, -17, 250, 96, -8, 33]],
    signaltap_unpicked: "signaltap.txt" => [[41, -17, 250, 96, -8, 33], [-61, -61, -95, 7, 7, 18]],
    labelled_log: "labelled-log.txt" => [[512, 530, 498, 505], [40, 38, 45, 41]],
}

#[test]
fn what_was_assumed_of_a_table_is_said() {
    let wave = [0.0, 0.5, 0.875, 0.5, 0.0, -0.5, -0.875, -0.5].repeat(25);
    let index: Vec<f64> = (1..=12).map(f64::from).collect();
    let cases: [(&str, &[&[f64]], &str); 4] = [
        ("one-row.csv", &[&wave], "its one row"),
        ("index-without-heading.txt", &[&index, &wave[..12]], "--columns 2"),
        ("total-row.csv", &[&[12.0, -30.0, 45.0]], "as a total"),
        ("uneven-time.txt", &[&[0.0, 0.01, 0.02, 0.22, 0.62, 0.64]], "the time steps are uneven"),
    ];
    for (file, channels, said) in cases {
        assert_contains(&assert_recording(file, channels), said);
    }
}

#[test]
fn true_stereo_response() {
    let sandbox = field();
    sandbox.write("in.csv", "800,-80\n0,0\n0,0\n");
    let printed = sandbox.ctl("run in.csv -o - --filter true-stereo.wav --device sim");
    assert_eq!(printed.stdout, "400,-40\n0,200\n-10,0\n");
    assert_contains(&printed.stderr, "read as true stereo");
}

#[test]
fn refusals_name_the_cause() {
    let sandbox = field();
    for (file, cause) in [
        ("named-biquads.txt", "IIR"),
        ("octave-b-and-a.txt", "IIR"),
        ("half-of-symmetric.hex", "9 taps, but the file holds 5"),
    ] {
        assert_contains(&sandbox.ctl_error(&format!("inspect {file}")), cause);
    }
}

#[test]
fn scope_no_heading() {
    let columns: [&[f64]; 2] = [&[-3e-8, -2e-8, -1e-8, 0.0, 1e-8], &[0.011, 0.024, -0.017, 0.005, 0.009]];
    assert_contains(&assert_recording("scope-no-heading.csv", &columns), "looks like time");
}

#[test]
fn floats_are_neither_integers_nor_clipped_nor_lost() {
    let sandbox = field();
    let cases: [(&str, &str, &[&[f64]]); 3] = [
        ("whole-floats.csv", "[0.25, 0.5, 0.25]", &[&[0.25, 0.5, 0.25, 0.0]]),
        ("small-floats.csv", "[4.0, 4.0, 0.5]", &[&[0.012, 0.024, 0.0255, 0.0255]]),
        (
            "unlike-columns.csv",
            "[0.25, 0.5, 0.25]",
            &[&[25331.375, 75994.375, 101326.25], &[0.0003, 0.00145, 0.00285]],
        ),
    ];
    for (file, taps, wanted) in cases {
        let said = run(&sandbox, &format!("{file} -o out.csv"), taps);
        assert!(!said.contains("warning"), "{said}");
        sandbox.assert_columns("out.csv", wanted);
    }
}

#[test]
fn float_to_16_bit() {
    let sandbox = field();
    run(&sandbox, "float-to-16-bit.cf32 -o out.cs16", "[1]");
    assert_eq!(sandbox.read("out.cs16"), raw(&[16384, -8192, 4096, 24576], 16));
}

#[test]
fn sigmf_meta() {
    let sandbox = field();
    run(&sandbox, "capture.sigmf-meta -o out.sigmf-meta --interpolate 2", "[1, 1]");
    assert_eq!(sandbox.read("out.sigmf-data"), raw(&[100, -200, 100, -200, 300, -400, 300, -400], 16));
    let meta: Value = serde_json::from_slice(&sandbox.read("out.sigmf-meta")).unwrap();
    assert_eq!(meta["global"]["core:sample_rate"], 500_000.0);
    assert_eq!(meta["global"]["core:datatype"], "ci16_le");
}

#[test]
fn stereo_impulse_response() {
    let sandbox = field();
    sandbox.write("in.csv", "800,-80\n0,0\n0,0\n");
    let _daemon = sandbox.start_daemon("sim");
    assert_contains(&sandbox.ctl("load stereo-ir.wav").stdout, "for each of 2 channels");
    for filter in ["", "--filter stereo-ir.wav --device sim"] {
        assert_eq!(sandbox.ctl(&format!("run in.csv -o - {filter}")).stdout, "400,-20\n200,-40\n100,10\n");
    }
    assert_contains(&sandbox.ctl_error("run ccs-samples.dat -o - --filter stereo-ir.wav"), "--pick");
}
