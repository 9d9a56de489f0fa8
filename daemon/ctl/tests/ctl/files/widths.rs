//! Results of another width than the samples: floats, `--result-bits` and 1-bit input.

use crate::sandbox::{Sandbox, assert_contains};
use crate::signals::{raw, wav};

/// A sandbox with a filter of gain 3/4 in `f.json`, and a mean of two that halves the rate in `mean.json`.
fn with_filters() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("f.json", r#"{"coefficients": [3], "shift": 2}"#);
    sandbox.write("mean.json", r#"{"coefficients": [1, 1], "shift": 1, "decimate": 2}"#);
    sandbox
}

fn floats(values: &[f32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

#[test]
fn a_float_output_is_neither_rounded_nor_clipped() {
    let sandbox = with_filters();
    sandbox.write("loud.json", "[2.5]");
    sandbox.write("in.cu8", [129, 255, 127, 0]);
    for (filter, gain) in [("f.json", 0.75), ("loud.json", 2.5), ("f.json --then f.json", 0.5625)] {
        sandbox.ctl(&format!("run in.cu8 -o out.cf32 -d sim -f {filter}"));
        assert_eq!(sandbox.read("out.cf32"), floats(&[1.0, 127.0, -1.0, -128.0].map(|x| x * gain / 128.0)));
    }

    sandbox.write("in.s8", [1; 200]);
    sandbox.ctl("resample in.s8 -o out.f32 --rate 8k --to 4k -d sim");
    let output = sandbox.read("out.f32");
    let levels: Vec<f32> =
        output.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes) * 128.0).collect();
    assert!((0.6..0.9).contains(&levels[0]) && (levels[50] - 1.0).abs() < 0.02, "{levels:?}");
}

#[test]
fn result_bits_keep_full_scale_in_every_format() {
    let sandbox = with_filters();
    sandbox.write("in.wav", wav(&[1, -32_768], 1, 8000));
    let run = |arguments: &str| sandbox.ctl(&format!("run {arguments} -f f.json -d sim"));
    let wide = [192, -3 << 21];
    for (name, ending) in [
        ("out.wav", raw(&wide, 24)),
        ("out.s24", raw(&wide, 24)),
        ("out.npy", raw(&wide, 32)),
        ("out.sigmf-data", raw(&wide, 32)),
        ("out.f32", floats(&[0.75 / 32_768.0, -0.75])),
        ("out.csv", b"192\n-6291456\n".into()),
        ("out.hex", b"0000c0\na00000\n".into()),
    ] {
        run(&format!("in.wav -o {name} --result-bits 24"));
        assert!(sandbox.read(name).ends_with(&ending), "{name}");
    }
    run("out.wav -o back.wav --result-bits 16");
    assert_eq!(sandbox.read("back.wav"), wav(&[1, -18_432], 1, 8000));
    run("out.f32 -o back.wav --result-bits 16 --rate 8k");
    assert_eq!(sandbox.read("back.wav"), wav(&[1, -18_432], 1, 8000));
    assert_contains(&run("out.s24 -o back.raw --result-bits 16").stderr, "raw s16");
    assert_eq!(sandbox.read("back.raw"), raw(&[1, -18_432], 16));
    assert_contains(
        &sandbox.ctl_error("run in.wav -o out.s16 --result-bits 24 -f f.json -d sim"),
        "cannot hold",
    );
}

#[test]
fn a_packed_bit_stream_becomes_16_bit_audio_through_a_chain() {
    let sandbox = with_filters();
    sandbox.write("mic.pdm", [0b1111_1000, 0b1000_0000]);
    sandbox.ctl("run mic.pdm -o out.wav --sample-bits 1 --rate 32k -f mean.json --then mean.json -d sim");
    assert_eq!(sandbox.read("out.wav"), wav(&[8192, 32_767, -16_384, -32_768], 1, 8000));
}

#[test]
fn results_may_have_other_channels_than_the_samples() {
    let sandbox = with_filters();
    let path = |taps: &str| format!(r#"[{{"coefficients": {taps}, "shift": 1}}]"#);
    sandbox.write("split.json", format!(r#"{{"paths": [{}, {}]}}"#, path("[1, 1]"), path("[1, -1]")));
    sandbox.write("in.wav", wav(&[100, 40], 1, 8000));
    sandbox.ctl("run in.wav -o out.wav -f split.json -d sim");
    assert_eq!(sandbox.read("out.wav"), wav(&[50, 50, 70, -30], 2, 8000));

    sandbox.write("in.csv", "t,level\n0,0.5\n1,0.25\n2,0.25\n");
    let table = sandbox.ctl("run in.csv -o - -f split.json --keep-headings -d sim").stdout;
    assert_eq!(table, "t,output 1,output 2\n0,0.25,0.25\n1,0.375,-0.125\n2,0.25,0.0\n");

    sandbox.write("iq.json", r#"{"coefficients": [2, 0], "imaginary": [0, 1], "shift": 1}"#);
    sandbox.ctl("run in.wav -o out.sigmf-data -f iq.json -d sim");
    assert_eq!(sandbox.read("out.sigmf-data"), raw(&[100, 0, 40, 50], 16));
    assert_contains(&sandbox.read_text("out.sigmf-meta"), "ci16_le");
}

#[test]
fn a_long_table_keeps_its_times_under_a_change_of_rate() {
    let sandbox = with_filters();
    let rows: String = (0..20_000).map(|n| format!("{},4\n", 10 * n)).collect();
    sandbox.write("in.csv", format!("time,level\n{rows}"));
    sandbox.write("hold.json", r#"{"coefficients": [1, 1], "shift": 0, "interpolate": 2, "decimate": 25}"#);
    let wanted: String = (0..1600).map(|n| format!("{},4\n", 125 * n)).collect();
    let table = sandbox.ctl("run in.csv -o - -f hold.json --keep-headings -d sim").stdout;
    assert_eq!(table, format!("time,level\n{wanted}"));
    assert_contains(&sandbox.ctl_error("run in.csv -o out.npy -f f.json --keep-headings -d sim"), ".csv");
}
