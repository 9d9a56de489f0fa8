//! One small coefficient file of each kind that was once misread or refused, and its right value.

use blmac_formats::coefficients::{FilterFlags, Loaded};
use blmac_formats::{Error, ErrorKind};
use blmac_model::{FilterSpec, MAX_WEIGHTS};

use crate::coefficients::{assert_reads, assert_refuses, load};
use crate::literals::options;
use crate::{assert_says, file, joined};

fn read(name: &str, change: fn(&mut FilterFlags)) -> Result<Loaded, Error> {
    options(change).read_spec(&file("taps").join(name))
}

#[track_caller]
fn assert_taps<T: Copy + Into<f64>>(name: &str, change: fn(&mut FilterFlags), taps: &[T]) -> Loaded {
    let loaded = read(name, change).unwrap();
    assert_eq!(loaded.spec.coefficients, taps.iter().map(|&h| h.into()).collect::<Vec<_>>(), "{name}");
    loaded
}

#[test]
fn files_that_need_no_flag() {
    assert_taps("pyfda-slots.json", |_| (), &[0.125, 0.375, 0.375, 0.125]);
    assert_taps("same-array-twice.cpp", |_| (), &[-7, 30, 82, 30, -7]);
    assert_taps("scaled-expressions-bare.h", |_| (), &[4096, 12288, 12288, 4096]);
    assert_taps("scaled-expressions.h", |_| (), &[-2047, 10239, 16383, 10239, -2047]);
    assert_taps("unsigned-ramp.h", |_| (), &[9000, 21000, 40000, 65535, 40000, 21000, 9000]);
    let unrelated = assert_taps("unrelated-constants.h", |_| (), &[1000, 4000, 6384, 4000, 1000]);
    assert_eq!(unrelated.spec.quantise().unwrap().real("a test").unwrap().shift(), 14);
    assert_eq!(joined(&unrelated.notices), "");
    let xilinx = assert_taps("xilinx-model.h", |_| (), &[-2, 11, 48, 70, 48, 11, -2]);
    assert_eq!((xilinx.spec.decimate, xilinx.spec.shift), (Some(4), Some(0)));
}

#[test]
fn raw_32_bit_taps_have_a_full_scale_of_one() {
    assert_taps("full-scale-s32.raw", |o| o.taps_format = "s32".parse().ok(), &[0.0625, 0.5, 0.75, -0.125]);
    let small = [3i32, -70_000].map(i32::to_le_bytes).concat();
    assert_eq!(options(|_| ()).parse_spec(&small, "a.s32").unwrap().spec.coefficients, [3.0, -70_000.0]);
}

#[test]
fn halves() {
    assert_taps("not-antisymmetric.txt", |o| o.mirror = Some(5), &[10, 40, 90, 40, 10]);
    let spiked = [90, -12, -9, 2, 21, 44, 61, 68, 61, 44, 21, 2, -9, -12, 90];
    assert_taps("half-with-end-spike.v", |o| o.mirror = Some(15), &spiked);
    assert_says(joined(&read("half-with-end-spike.v", |_| ()).unwrap().notices), "--mirror 15");
    let whole = [-40, 150, 900, 2100, 2700, 2100, 900, 150, -40];
    assert_taps("half-said-in-comment.vhd", |o| o.mirror = Some(9), &whole);
    assert_says(joined(&read("half-said-in-comment.vhd", |_| ()).unwrap().notices), "--mirror");
}

#[test]
fn an_index_is_not_taken_for_the_taps() {
    assert_says(read("index-with-empty-column.csv", |_| ()).unwrap_err(), "missing");
    assert_refuses(&[
        ("tap\n0\n1\n2", "missing"),
        ("k;h\n1;\n2;\n3;", "missing"),
        ("nr\tvalue\n0\n1\n2", "missing"),
    ]);
}

#[test]
fn several_sets_are_never_one_filter() {
    assert_eq!(read("two-sets.dat", |_| ()).unwrap_err().kind(), ErrorKind::SeveralFilters);
    assert_taps("two-sets.dat", |o| o.pick = Some("1".into()), &[-3, 10, 42, 42, 10, -3]);
    assert_taps("two-sets.dat", |o| o.pick = Some("2".into()), &[5, -20, 31, 31, -20, 5]);
    for text in ["int h[] = {1,2,3,2,1, 4,5,6,6,5,4};", "01 02 03 02 01 0a 0b 0c 0b 0a 01 05 09 05 01"] {
        assert_says(load(text, None).unwrap_err(), "2 = set 2");
    }
}

#[test]
fn copies_are_one_filter_only_if_their_scales_agree() {
    assert_reads(&[("short left[] = {1, 2, 1};\nshort right[] = {1, 2, 1};", &[1.0, 2.0, 1.0])]);
    assert_refuses(&[
        ("// Q8\nshort f[] = {60, 99, 60};\n// Q9\nshort g[] = {60, 99, 60};", "several filters"),
        (r#"[{"ba": [[0.2, 0.2], [1, -0.6]]}, {"ba": [[0.5, 0.5], [1, 0]]}]"#, "1 = item 1 (IIR)"),
    ]);
}

#[test]
fn every_kind_of_filter_json_passes_whole() {
    let stage = r#"{"coefficients": [1, 2, 1], "shift": 2, "decimate": 2}"#;
    for text in [
        format!(r#"{{"name": "a", "stages": [{stage}, [0.5, 0.5]]}}"#),
        r#"{"name": "a", "coefficients": [0.5, 0.5], "sample_rate": 8000,
            "mask": [{"hz": [3900, 4000], "max_db": -20}]}"#
            .into(),
        r#"{"name": "a", "paths": [[[0.5], [0.25]], [[1.5], null]]}"#.into(),
    ] {
        assert_eq!(
            load(&format!("// mine\n{text}"), None).unwrap().spec,
            FilterSpec::from_json(&text).unwrap()
        );
    }
    assert_refuses(&[(r#"{"stages": [[1], [2]], "maks": [1]}"#, "maks")]);
}

#[test]
fn a_matrix_in_json_is_held_only_to_the_limit_on_weights() {
    let rows = vec![format!("{:?}", [0.5; 600]); 600].join(",");
    assert_eq!(load(&format!(r#"{{"matrix": [{rows}]}}"#), None).unwrap().spec.size(), 360_000);
    assert_refuses(&[(
        &format!(r#"{{"matrix": [[{}0]]}}"#, "0,".repeat(2 * MAX_WEIGHTS)),
        "4194304 weights",
    )]);
}
